"""Whom the programmes reach, and what they cost. Each process asks, and applies the effect itself."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from abm.engine.arrays import Column, Flags, Rows
from abm.engine.streams import Streams
from abm.models.kenya import codes
from abm.models.kenya.cohorts import Register
from abm.scenario.programme import KINDS, Programme

_MEMBERSHIP: dict[str, dict[str, int]] = {
    "all": {},
    "women": {"sex": codes.FEMALE},
    "men": {"sex": codes.MALE},
    "youth": {},
    "young_women": {"sex": codes.FEMALE},
    "fsw": {"occupation": codes.SEX_WORKER},
    "truckers": {"occupation": codes.TRUCKER},
    "clients": {"client": True},
    "widows": {"sex": codes.FEMALE, "marital": codes.WIDOWED},
    "nyanza": {"region": codes.NYANZA},
}
_YOUNG = ("youth", "young_women")
# The first and last state of those for whom a programme is paid by the year. The rest are paid by the event.
_PAID_YEARLY = {
    "testing": (codes.SUSCEPTIBLE, codes.UNDIAGNOSED),
    "treatment": (codes.DIAGNOSED, codes.LAPSED),
    "prep": (codes.SUSCEPTIBLE, codes.SUSCEPTIBLE),
    "condoms": (codes.SUSCEPTIBLE, codes.LAPSED),
    "stigma": (codes.SUSCEPTIBLE, codes.LAPSED),
    "funding_cut": (codes.SUSCEPTIBLE, codes.LAPSED),
}


class Programmes:
    """A programme reaches the same people throughout, while they are in its group, by luck of its own."""

    def __init__(self, people: Register, streams: Streams, tally: defaultdict[str, float]) -> None:
        self._people, self._streams, self._tally = people, streams, tally
        self._running: dict[str, list[tuple[Programme, float]]] = {}
        self._now = 0.0

    def __contains__(self, kind: str) -> bool:
        return kind in self._running

    def open(self, programmes: Sequence[Programme], now: float, p: Mapping[str, float]) -> None:
        self._running, self._now = {}, now
        for programme in programmes:
            if (
                programme.coverage
                and programme.start <= now
                and (programme.end is None or now < programme.end)
            ):
                usual = KINDS[programme.kind].cost_parameter
                cost = programme.unit_cost if programme.unit_cost is not None else p[usual] if usual else 0
                self._running.setdefault(programme.kind, []).append((programme, cost))

    def reach(self, kind: str, rows: Rows, pay: bool = False) -> Flags:
        """Whether each is reached by any programme of a kind. With `pay`, each costs one unit."""
        reached = np.zeros(rows.size, np.bool_)
        for programme, cost in self._running.get(kind, ()):
            luck = self._streams.keyed(f"{kind} for {programme.group} from {programme.start}", rows)
            added = (luck < programme.coverage) & self._members(programme.group, rows) & ~reached
            reached |= added
            if pay:
                self._tally["programme_cost"] += cost * np.count_nonzero(added)
        return reached

    def pay_for(self, years: float) -> None:
        for kind in self._running:
            if kind in _PAID_YEARLY:
                first, last = _PAID_YEARLY[kind]
                for programme, cost in self._running[kind]:
                    self._tally["programme_cost"] += years * cost * self._expected(programme, first, last)

    def share_untested(self, kind: str) -> float:
        """The share of people without a diagnosis whom programmes of a kind reach."""
        if kind not in self._running:
            return 0.0
        untested = self._people["alive"] & (self._people["state"] <= codes.UNDIAGNOSED)
        everyone = int(np.count_nonzero(untested))
        reached = (
            self._expected(programme, codes.SUSCEPTIBLE, codes.UNDIAGNOSED)
            for programme, _ in self._running[kind]
        )
        return 1 - math.prod(1 - count / max(everyone, 1) for count in reached)

    def _expected(self, programme: Programme, first_state: int, last_state: int) -> float:
        rows = slice(self._people.admitted)
        states = self._people["state"][rows]
        served = self._members(programme.group, rows) & (states >= first_state) & (states <= last_state)
        return programme.coverage * int(np.count_nonzero(served))

    def _members(self, group: str, rows: Rows | slice) -> Column:
        members = self._people["alive"][rows]
        for column, value in _MEMBERSHIP[group].items():
            members = members & (self._people[column][rows] == value)
        if group in _YOUNG:
            members = members & (self._people["born"][rows] > self._now - codes.YOUTH_ENDS)
        return members
