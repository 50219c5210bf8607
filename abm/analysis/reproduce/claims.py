"""A printed result beside the computed one. Each counts once, however many ways it is checked.

A claim differs only if no reading that is tried gives it and the paper states all that the check needs.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pandas as pd

REPRODUCED, DIFFERS, UNDETERMINED = "reproduced", "differs", "undetermined"
STATUSES = (REPRODUCED, DIFFERS, UNDETERMINED)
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
    unstated: str = ""
    """What the check had to assume because the paper does not give it."""

    @property
    def status(self) -> str:
        if self.holds:
            return REPRODUCED
        return UNDETERMINED if self.unstated else DIFFERS

    @property
    def working(self) -> str:
        assumed = f"The paper does not give {self.unstated}." if self.unstated else ""
        return " ".join(filter(None, (self.note, assumed)))


def assuming(unstated: str, claim: Claim) -> Claim:
    """A check that rests on our own choice of something, so that a miss is not the authors'."""
    return replace(claim, unstated=unstated)


def either(*readings: Claim) -> Claim:
    """One printed claim read in several ways. The most favourable stands, with the others in its note."""
    best = min(readings, key=lambda each: (REPRODUCED, UNDETERMINED, DIFFERS).index(each.status))
    return _beside(best, readings, "Another reading")


def together(*checks: Claim) -> Claim:
    """One printed claim that must hold in several cases. The least favourable stands."""
    worst = min(checks, key=lambda each: (DIFFERS, UNDETERMINED, REPRODUCED).index(each.status))
    return _beside(worst, checks, "Also checked")


def _beside(chosen: Claim, checks: Iterable[Claim], label: str) -> Claim:
    notes = [chosen.note]
    for other in checks:
        if other is not chosen:
            against = f" against {other.printed}" * (other.printed != chosen.printed)
            notes += [f"{label} ({other.text}): {other.computed}{against}.", other.note]
    return replace(chosen, note=" ".join(dict.fromkeys(filter(None, notes))))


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
    return " ".join(filter(None, (claim.working, agents, f"Tolerance: {claim.tolerance}.")))


def _figures(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 1e5 else f"{value:.6g}"
