"""What a model gives the simulation: its people, the processes that act on them, and its measures."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from abm.engine.arrays import Column, Floats, Rows
from abm.engine.people import People
from abm.engine.streams import Streams
from abm.scenario import Scenario

Action = Callable[[float, float], None]
"""One process's work between two times. A bound method, so that a simulation can be pickled."""

OCCUPATIONS = ("none", "trucker", "fsw")
ATTRIBUTES = (
    *("id", "sex", "age", "state", "hiv", "circumcised", "polygynous", "widowed", "cleansed", "inherited"),
    *("occupation", "stigma", "partners"),
)
"""The columns of every snapshot. A model may lack some, and add others."""


class Partnerships(NamedTuple):
    """Those in force now. Where they join a man and a woman, `first` is the man."""

    first: Rows
    second: Rows
    layer: Column


class Transmissions(NamedTuple):
    """Infections, between people named by id. A source of -1 is outside the population."""

    time: Floats
    source: Column
    target: Column
    layer: Column
    source_group: Column
    target_group: Column


class World(ABC):
    people: People
    scale: float
    """Scenario units that one agent stands for."""
    attributes: tuple[str, ...]
    """What `read` can tell about a person."""

    def __init__(self, scenario: Scenario, streams: Streams, trace: bool = False) -> None:
        self.scenario = scenario
        self.streams = streams
        self.now = scenario.start
        """The simulation moves this on after the processes of each step."""
        self.tally: defaultdict[str, float] = defaultdict(float)
        """Events since the start, in agents. Flows in results are differences of these."""
        self.notes: list[str] = []
        """What the user should know about this run, such as a target that could not be met."""
        self.transmissions: list[Transmissions] | None = [] if trace else None

    @abstractmethod
    def processes(self) -> dict[str, Action]:
        """By name, in the order in which each step runs them."""

    @abstractmethod
    def measure(self, flows: Mapping[str, float]) -> dict[str, float]:
        """A row of results, in scenario units. `flows` is the change in `tally`, and 0 for a missing key."""

    @abstractmethod
    def read(self, attribute: str, rows: Rows) -> Column:
        """An attribute as users see it: words for categories, booleans for yes and no."""

    @abstractmethod
    def write(self, attribute: str, rows: Rows, value: Any) -> None:
        """Changes an attribute as a user's rule asks, and all that follows from it, or raises InputError."""

    @abstractmethod
    def partnerships(self) -> Partnerships: ...

    @abstractmethod
    def carriers(self) -> int:
        """People who can infect, now or later. At 0 the chain of infection has ended."""

    @abstractmethod
    def introduce(self, count: int, kind: str | None = None) -> Rows:
        """Infects index cases of a kind, now. They are not counted as new infections."""

    def adopt(self, scenario: Scenario) -> None:
        """Goes on from now under changed parameters or programmes."""
        self.scenario = scenario

    def trace(self, times: Floats, sources: Rows, targets: Rows, layer: Column | str) -> None:
        if self.transmissions is not None and targets.size:
            ids = self.people["id"]
            source_ids = np.where(sources < 0, -1, ids[sources])
            layers = np.broadcast_to(layer, targets.shape)
            groups = np.where(sources < 0, "outside", self.groups(sources)), self.groups(targets)
            self.transmissions.append(Transmissions(times, source_ids, ids[targets], layers, *groups))

    def groups(self, rows: Rows) -> Column:
        """The groups between which infections are counted: by sex and occupation, unless a model says otherwise."""
        occupations = self.read("occupation", rows)
        others = np.where(self.read("sex", rows) == "female", "other women", "other men")
        return np.select(
            [occupations == "fsw", occupations == "trucker"], ["sex workers", "truckers"], others
        )

    def note(self, message: str) -> None:
        if message not in self.notes:
            self.notes.append(message)
