"""The Kenya model as the simulation sees it: its processes in order, and its people and measures."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from abm.engine.arrays import Column, Rows
from abm.engine.streams import Streams
from abm.engine.world import Action, Partnerships, World
from abm.models.kenya import (
    attributes,
    beginning,
    care,
    casual,
    circumcision,
    codes,
    demography,
    disease,
    marriage,
    measures,
    stigma,
    transmission,
    widowhood,
)
from abm.models.kenya.occupations import Occupations
from abm.models.kenya.society import Society
from abm.scenario import Scenario

_LAYERS = np.array(codes.LAYERS, object)


class KenyaWorld(World):
    attributes = attributes.NAMES

    def __init__(self, scenario: Scenario, streams: Streams, trace: bool = False) -> None:
        super().__init__(scenario, streams, trace)
        self.society = society = Society(scenario, streams, self.tally)
        self.people = society.people
        self.scale = society.p["adults"] / scenario.size
        self.occupations = Occupations(society)
        demography.populate(society, scenario.size)
        beginning.live_the_past(society, self.occupations)
        if not beginning.seed_epidemic(society) and society.p["initial_prevalence"]:
            self.note("initial_prevalence gave nobody HIV in a population this small. Use more agents.")
        if scenario.step_taken < min(scenario.step, scenario.record_every):
            self.note("The Kenya model took steps of a month, because longer ones would slow the epidemic.")

    def processes(self) -> dict[str, Action]:
        society, on = self.society, self.scenario.processes
        in_order: dict[str, Callable[[], None]] = {
            "entry": partial(demography.enter, society),
            "occupations": self.occupations.turn_over,
            "marriage": partial(marriage.marry, society),
            "casual": partial(casual.pair, society),
            "medical_circumcision": partial(circumcision.circumcise, society),
            "transmission": self._transmit,
            "care": partial(care.attend, society),
            "progression": partial(disease.progress, society),
            "deaths": partial(demography.die, society),
            "widowhood": partial(widowhood.bereave, society, self.occupations),
            "stigma": partial(stigma.influence, society),
        }
        chosen = {name: partial(_do, work) for name, work in in_order.items() if on.get(name, True)}
        return {"calendar": self._open_step, **chosen}

    def measure(self, flows: Mapping[str, float]) -> dict[str, float]:
        found, card = measures.measure(self.society, flows, self.scale), self.scenario.card
        return {name: found[name] for name in (*card.states, *card.measures)}

    def read(self, attribute: str, rows: Rows) -> Column:
        return attributes.read(self.society, self.occupations, attribute, rows)

    def write(self, attribute: str, rows: Rows, value: Any) -> None:
        attributes.write(self.society, attribute, rows, value)

    def partnerships(self) -> Partnerships:
        women, men, layers = attributes.current(self.society)
        return Partnerships(men, women, _LAYERS[layers])

    def carriers(self) -> int:
        return self.society.cases.size

    def introduce(self, count: int, kind: str | None = None) -> Rows:
        return beginning.introduce(self.society, self.occupations, count, kind or "anyone")

    def _open_step(self, start: float, end: float) -> None:
        society = self.society
        society.move_to(start, end)
        society.p = self.scenario.values(society.middle)
        society.programmes.open(self.scenario.programme, society.middle, society.p)
        society.programmes.pay_for(society.step)
        measures.count_time_at_risk(society)

    def _transmit(self) -> None:
        if infections := transmission.transmit(self.society, self.occupations):
            times, sources, targets, layers = infections
            self.trace(times, sources, targets, _LAYERS[layers])


def _do(work: Callable[[], None], start: float, end: float) -> None:
    """The processes read the step's times from the society, where the calendar has put them."""
    work()
