"""Paid sex, in towns and at the corridor's stops. Only acts that could pass HIV on are ever drawn."""

from collections.abc import Iterator

import numpy as np

from abm.engine.arrays import Column, Floats, Rows
from abm.models.kenya import codes, corridor
from abm.models.kenya.cohorts import NOBODY, first_chosen
from abm.models.kenya.exposure import Exposures, highest_risks
from abm.models.kenya.occupations import Occupations, Roster
from abm.models.kenya.society import Society

_TRIES = 6
_SLOT = 0.25
_MOST_SLOTS = 4096


def exposures(society: Society, occupations: Occupations) -> Iterator[Exposures]:
    risks, remaining = highest_risks(society)[codes.PAID], society.fading(society.p["partners_remaining"])
    for region, (clients, workers) in enumerate(
        zip(occupations.clients, occupations.sex_workers, strict=True)
    ):
        if working := np.count_nonzero(workers.filled()):
            acts = society.p["client_acts"] * remaining
            yield from _in_town(society, clients, workers, acts * risks[region], int(working))
    if occupations.roadside_workers.filled().any():
        acts = society.p["trucker_acts"] * remaining
        yield from _on_the_road(society, occupations, acts * highest_risks(society)[codes.CORRIDOR, 0])


def _in_town(
    society: Society, clients: Roster, workers: Roster, rate: float, working: int
) -> Iterator[Exposures]:
    """`rate` is a client's acts a year times the highest risk in one. Workers share the demand evenly."""
    if found := _acts(society, "client", clients, rate):
        places, keys, margins = found
        targets = workers.pick(society.tries("worker met", keys, 1, _TRIES)[0])
        yield Exposures.of(clients.holders[places], targets, codes.PAID, margins)
    if found := _acts(society, "worker", workers, rate * clients.holders.size / working):
        places, keys, margins = found
        targets = clients.holders[(society.luck("client met", keys) * clients.holders.size).astype(np.intp)]
        yield Exposures.of(workers.holders[places], targets, codes.PAID, margins)


def _on_the_road(society: Society, occupations: Occupations, rate: float) -> Iterator[Exposures]:
    """A trucker meets the workers of the stop that is nearest at that moment, among stops that have any."""
    truckers, workers = occupations.truckers, occupations.roadside_workers
    stops = corridor.stops_of_workers(workers.draws)
    working = np.bincount(stops[workers.filled()], minlength=len(corridor.STOPS))

    def stop_reached(places: Rows, moments: Floats) -> Rows:
        times = society.start + society.step * moments
        kilometres = corridor.kilometres_of_truckers(
            truckers.draws[places], times, society.p["trucker_speed"]
        )
        return corridor.nearest(kilometres, working.nonzero()[0])

    if found := _acts(society, "trucker", truckers, rate):
        places, keys, margins = found
        draws = society.tries("roadside worker met", keys, 1, 1 + _TRIES)[0]
        here = stop_reached(places, draws[:, 0])[:, None]
        by_stop, sizes = workers.holders[stops.argsort(kind="stable")], np.bincount(stops)
        met = by_stop[(sizes.cumsum() - sizes)[here] + (draws[:, 1:] * sizes[here]).astype(np.intp)]
        targets = first_chosen(met, society.people["alive"][met])
        yield Exposures.of(truckers.holders[places], targets, codes.CORRIDOR, margins)
    if found := _acts(
        society, "roadside", workers, rate * truckers.holders.size / np.maximum(working[stops], 1)
    ):
        places, keys, margins = found
        for_trucker, moments = society.tries("trucker met", keys, 2, 1)[:, :, 0]
        met = (for_trucker * truckers.holders.size).astype(np.intp)
        targets = np.where(stop_reached(met, moments) == stops[places], truckers.holders[met], NOBODY)
        yield Exposures.of(workers.holders[places], targets, codes.CORRIDOR, margins)


def _acts(
    society: Society, side: str, roster: Roster, rate: Column | float
) -> tuple[Rows, Rows, Floats] | None:
    """The acts that would infect a partner at the highest risk: whose place, a key for luck, and a margin.

    Each person's expected number is cut into slots of equal chance, so that a lower rate keeps a subset.
    """
    expected = society.people["dose"].take(roster.holders) * rate
    places = (expected > 0).nonzero()[0]
    if not places.size:
        return None
    counts = np.minimum(np.ceil(expected[places] / _SLOT), _MOST_SLOTS).astype(np.intp)
    places = places.repeat(counts)
    slots = np.arange(places.size) - (counts.cumsum() - counts).repeat(counts)
    keys = roster.holders[places] * _MOST_SLOTS + slots
    draws, chances = society.luck(f"{side} acts", keys), np.minimum(expected[places] - _SLOT * slots, _SLOT)
    acts = (draws < chances).nonzero()[0]
    return (places[acts], keys[acts], draws[acts] / chances[acts]) if acts.size else None
