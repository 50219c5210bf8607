"""A printed result beside the computed one. Its status is always the outcome of comparing the two."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pandas as pd

REPRODUCED, DIFFERS = "reproduced", "differs"
# A relative change smaller than this is the solver's error.
_NO_CHANGE = 1e-8


class Allowed(NamedTuple):
    low: float
    high: float
    words: str


Tolerance = Callable[[str], Allowed]
"""The computed values that would reproduce a printed one."""


@dataclass(frozen=True)
class Claim:
    text: str
    printed: str
    computed: str
    holds: bool
    tolerance: str
    note: str = ""
    simulated: float | None = None
    """The same quantity among agents."""

    @property
    def status(self) -> str:
        return REPRODUCED if self.holds else DIFFERS


def last_digit(printed: str) -> Allowed:
    """A whole unit, since papers both round and truncate."""
    unit = 10.0 ** int(Decimal(printed).as_tuple().exponent)
    return Allowed(float(printed) - unit, float(printed) + unit, "1 in the last printed digit")


def within(share: float) -> Tolerance:
    def allowed(printed: str) -> Allowed:
        margin = share * abs(float(printed))
        return Allowed(float(printed) - margin, float(printed) + margin, f"{100 * share:g}%")

    return allowed


def give_or_take(margin: float) -> Tolerance:
    return lambda printed: Allowed(float(printed) - margin, float(printed) + margin, f"{margin:g} either way")


FORMULA = within(1e-4)
"""For a printed formula, evaluated here."""
TABLE = within(0.05)
"""For the output of the authors' own solver or optimiser, printed with rounded inputs."""
ROUGHLY = within(0.15)
"""For a value given as "around" so much, or read from a figure."""


def number(
    text: str,
    printed: str | float,
    computed: float,
    tolerance: Tolerance,
    note: str = "",
    simulated: float | None = None,
) -> Claim:
    """`printed` is text as it stands in the paper, or the value of a printed formula."""
    shown = printed if isinstance(printed, str) else _figures(printed)
    low, high, words = tolerance(shown)
    return Claim(text, shown, _figures(computed), bool(low <= computed <= high), words, note, simulated)


def bounded(text: str, printed: str, computed: float, allowed: Allowed, note: str = "") -> Claim:
    """A claim in words, such as "above 1", that a number settles."""
    return Claim(
        text, printed, _figures(computed), bool(allowed.low <= computed <= allowed.high), allowed.words, note
    )


def above(text: str, limit: float, computed: float, note: str = "") -> Claim:
    return Claim(text, f"above {limit:g}", _figures(computed), bool(computed > limit), "none", note)


def below(text: str, limit: float, computed: float, note: str = "") -> Claim:
    return Claim(text, f"below {limit:g}", _figures(computed), bool(computed < limit), "none", note)


def statement(text: str, printed: str, computed: str, note: str = "") -> Claim:
    return Claim(text, printed, computed, printed == computed, "none", note)


def direction(values: Iterable[float]) -> str:
    """How a sequence moves from each value to the next."""
    series = np.fromiter(values, float)
    steps = np.diff(series)
    signs = np.sign(steps[np.abs(steps) > _NO_CHANGE * np.abs(series).max()])
    moves = signs[np.diff(signs, prepend=0) != 0]
    return ", then ".join("rises" if sign > 0 else "falls" for sign in moves) or "does not change"


def largest_first(values: Mapping[str, float]) -> str:
    return " > ".join(sorted(values, key=values.__getitem__, reverse=True))


def claims_table(claims: Mapping[str, Iterable[Claim]]) -> pd.DataFrame:
    """claims.csv, from each paper's claims."""
    rows = [
        (paper, claim.text, claim.printed, claim.computed, claim.status, _full_note(claim))
        for paper, its_claims in claims.items()
        for claim in its_claims
    ]
    return pd.DataFrame(rows, columns=["paper", "claim", "printed", "computed", "status", "note"])


def _full_note(claim: Claim) -> str:
    agents = "" if claim.simulated is None else f"Agents: {claim.simulated:.5g}."
    return " ".join(filter(None, (claim.note, agents, f"Tolerance: {claim.tolerance}.")))


def _figures(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 1e5 else f"{value:.6g}"
