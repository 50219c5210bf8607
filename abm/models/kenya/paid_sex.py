"""Paid sex, in towns and at the corridor's stops. Only acts that could pass HIV on are ever drawn."""

from collections.abc import Callable, Iterator
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from abm.engine.arrays import Column, Floats, Rows
from abm.models.kenya import codes, corridor
from abm.models.kenya.cohorts import NOBODY, first_chosen
from abm.models.kenya.exposure import Exposures
from abm.models.kenya.occupations import Occupations, Roster
from abm.models.kenya.society import Society

_DRAWS = 7  # For each act: one for its moment, and the rest for tries at finding a living partner.
_SLOT = 0.25
_MOST_SLOTS = 4096


class _Side(NamedTuple):
    """Those who buy, or those who sell, in one market."""

    roster: Roster
    layer: int
    rate: Column | float
    """Each one's acts a year, times the highest risk in one."""
    meet: Callable[[Rows, Floats], Rows]
    """The partners of some places in the roster, given a column of draws for each."""


def exposures(society: Society, occupations: Occupations, risks: Floats) -> Iterator[Exposures]:
    """`risks` are the highest in one act, by layer and region."""
    risks = risks * society.fading(society.p["partners_remaining"])
    sides = [*_in_town(society, occupations, risks[codes.PAID])]
    sides += _on_the_road(society, occupations, risks[codes.CORRIDOR, codes.OTHER])
    if not sides:
        return
    people, starts = society.people, [0, *accumulate(side.roster.holders.size for side in sides)]
    holders = np.concatenate([side.roster.holders for side in sides])
    places = people["infected"].take(holders).nonzero()[0]
    expected = people["dose"].take(holders[places]).astype(np.float64)
    for side, start, own in _by_side(sides, starts, places):
        expected[own] *= side.rate if isinstance(side.rate, float) else side.rate[places[own] - start]
    owners, slots, chances = _slots(expected)
    places = places[owners]
    # A trucker may also be a client in town, with separate luck in each.
    keys = (2 * holders[places] + (places >= _first_on_the_road(sides, starts))) * _MOST_SLOTS + slots
    luck = society.luck("paid acts", keys)
    acts = (luck < chances).nonzero()[0]
    if not acts.size:
        return
    places, margins = places[acts], luck[acts] / chances[acts]
    draws = society.tries("partner met", keys[acts], 1, _DRAWS)[0]
    for side, start, own in _by_side(sides, starts, places):
        targets = side.meet(places[own] - start, draws[:, own])
        yield Exposures.of(holders[places[own]], targets, side.layer, margins[own])


def _by_side(sides: list[_Side], starts: list[int], places: Rows) -> Iterator[tuple[_Side, int, slice]]:
    """Splits rising places in the joined rosters: each side that has any, its first place, and its part."""
    cuts = places.searchsorted(starts).tolist()
    for side, start, first, last in zip(sides, starts, cuts, cuts[1:], strict=False):
        if last > first:
            yield side, start, slice(first, last)


def _in_town(society: Society, occupations: Occupations, risks: Floats) -> Iterator[_Side]:
    """A region's workers share its clients' demand evenly."""
    for clients, workers, risk in zip(occupations.clients, occupations.sex_workers, risks, strict=True):
        if clients.holders.size and (working := np.count_nonzero(workers.filled())):
            yield from _town(clients, workers, society.p["client_acts"] * risk, int(working))


def _town(clients: Roster, workers: Roster, rate: float, working: int) -> tuple[_Side, _Side]:
    def client_met(_: Rows, draws: Floats) -> Rows:
        return clients.holders[(draws[0] * clients.holders.size).astype(np.intp)]

    return (
        _Side(clients, codes.PAID, rate, lambda _, draws: workers.pick(draws)),
        _Side(workers, codes.PAID, rate * clients.holders.size / working, client_met),
    )


def _on_the_road(society: Society, occupations: Occupations, risk: float) -> Iterator[_Side]:
    """A trucker meets the workers of the stop that is nearest at that moment, among stops that have any."""
    truckers, workers = occupations.truckers, occupations.roadside_workers
    stops = corridor.stops_of_workers(workers.draws)
    working = np.bincount(stops[workers.filled()], minlength=len(corridor.STOPS))
    staffed = working.nonzero()[0]
    if not (staffed.size and truckers.holders.size):
        return

    def stop_reached(places: Rows, moments: Floats) -> Rows:
        times, speed = society.start + society.step * moments, society.p["trucker_speed"]
        return corridor.nearest(
            corridor.kilometres_of_truckers(truckers.draws[places], times, speed), staffed
        )

    def worker_met(places: Rows, draws: Floats) -> Rows:
        here = stop_reached(places, draws[0])
        by_stop, sizes = workers.holders[stops.argsort(kind="stable")], np.bincount(stops)
        met = by_stop[(sizes.cumsum() - sizes)[here] + (draws[1:] * sizes[here]).astype(np.intp)]
        return first_chosen(met, society.people["alive"][met])

    def trucker_met(places: Rows, draws: Floats) -> Rows:
        met = (draws[1] * truckers.holders.size).astype(np.intp)
        return np.where(stop_reached(met, draws[0]) == stops[places], truckers.holders[met], NOBODY)

    rate = society.p["trucker_acts"] * risk
    yield _Side(truckers, codes.CORRIDOR, rate, worker_met)
    demand = rate * truckers.holders.size / np.maximum(working[stops], 1)
    yield _Side(workers, codes.CORRIDOR, demand, trucker_met)


def _first_on_the_road(sides: list[_Side], starts: list[int]) -> int:
    return starts[sum(side.layer == codes.PAID for side in sides)]


def _slots(expected: Floats) -> tuple[Rows, Rows, Floats]:
    """Cuts each expected number of acts into slots of equal chance, so that a lower rate keeps a subset.

    Gives each slot's owner, its number among that owner's, and its chance.
    """
    counts = np.minimum(np.ceil(expected / _SLOT), _MOST_SLOTS).astype(np.intp)
    owners = np.arange(counts.size).repeat(counts)
    slots = np.arange(owners.size) - (counts.cumsum() - counts)[owners]
    return owners, slots, np.minimum(expected[owners] - _SLOT * slots, _SLOT)
