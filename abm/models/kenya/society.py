"""What the processes share: the people, their partnerships, the parameters of the moment, and luck."""

import math
from collections import defaultdict
from functools import lru_cache

import numpy as np

from abm.engine.arrays import NO_ROWS, Column, Flags, Floats, Rows
from abm.engine.memory import require_room
from abm.engine.streams import Streams
from abm.models.kenya import tables
from abm.models.kenya.codes import ADULT_AGE, MALE
from abm.models.kenya.cohorts import Pool, Register, cell
from abm.models.kenya.programmes import Programmes
from abm.models.kenya.ties import Couples, Ties
from abm.scenario import Scenario

COHORTS_AT_START = 85
_COHORTS_ALIVE = 96
_BYTES_EACH = 82
_GAP_FLOOR = -3  # Years: a man is never drawn younger than this beside his partner.
_COLUMNS = {
    np.float32: ("born", "infected_at", "reserve", "virulence", "dose", "leaning", "debut_at"),
    np.float16: ("stigma_met",),
    np.uint8: ("sex", "region", "activity", "state", "marital", "spouses", "occupation"),
    np.bool_: (
        "infected",
        "settled",
        "disclosed",
        "circumcised",
        "cleansed",
        "inherited",
        "client",
        "missed",
    ),
}


class Society:
    def __init__(self, scenario: Scenario, streams: Streams, tally: defaultdict[str, float]) -> None:
        self.streams = streams
        self.tally = tally
        self.on = scenario.processes
        self.origin = self.start = self.end = scenario.start
        """`start` and `end` bound the present step."""
        self.tick = 0
        self.p = scenario.values(scenario.start)
        years = math.ceil(scenario.years)
        self.entrants = scenario.size * tables.entrants_per_adult(scenario.start, years) * self.on["entry"]
        expected = scenario.size + math.ceil(self.entrants.sum() * self.p["entry_scale"])
        require_room(expected, _BYTES_EACH)
        self.people = Register(expected)
        for dtype, names in _COLUMNS.items():
            for name in names:
                self.people.define(name, dtype)
        self.cohorts = COHORTS_AT_START
        self.everyone = Pool(COHORTS_AT_START + years, expected)
        self.by_activity = Pool(COHORTS_AT_START + years, expected + expected // 50)
        self.unions, self.casual = Ties(), Ties()
        self.rites: list[Couples] = []
        """Cleansings that transmission has yet to consider."""
        self.cases = NO_ROWS
        """The living who have HIV."""
        self.missed = 0
        """People whom HIV killed and who would otherwise be alive."""
        self.programmes = Programmes(self.people, streams, tally)

    @property
    def step(self) -> float:
        return self.end - self.start

    @property
    def middle(self) -> float:
        return (self.start + self.end) / 2

    def move_to(self, start: float, end: float) -> None:
        self.start, self.end = start, end
        self.tick += 1

    def passes(self, period: float) -> bool:
        """Whether this step ends a period of the calendar, such as a quarter."""
        return math.floor(self.end / period + 1e-6) > math.floor(self.start / period + 1e-6)

    def ages(self, rows: Rows) -> Column:
        return np.float32(self.end) - self.people["born"].take(rows)

    def aged(self, youngest: float, until: float) -> slice:
        """The rows, living or not, of those from one age up to another."""
        return slice(self.people.born_after(self.end - until), self.people.born_after(self.end - youngest))

    def recent_cohorts(self) -> tuple[slice, Column]:
        """The cohorts that may have living members, and their mean ages in this step."""
        return _recent_cohorts(self.cohorts, self.middle - self._first_birth - 0.5)

    def cohort_of(self, born: Column) -> Rows:
        return np.minimum(np.maximum(born - self._first_birth, 0), self.cohorts).astype(np.intp)

    def luck(self, decision: str, keys: Column) -> Floats:
        """Each person's own draw for a decision in this step."""
        return self.streams.keyed(decision, keys, self.tick)

    def tries(self, decision: str, keys: Column, kinds: int, each: int) -> Floats:
        """Several kinds of draw for each person, each repeated: an array of kinds by tries by people."""
        return self.luck(decision, keys * (kinds * each) + np.arange(kinds * each).reshape(kinds, each, 1))

    def has_trait(self, trait: str, rows: Rows, share: Column | float) -> Flags:
        """Whether each is among a share of people. The answer is the same all their life."""
        return self.streams.keyed(trait, rows) < share

    def suitors(self, women: Rows, pool: Pool, median_gap: float, draws: Floats) -> Rows:
        """Men whom each woman meets: mostly older, by a log-logistic gap, and mostly of her own region."""
        for_age, for_region, for_ticket = draws
        gaps = _GAP_FLOOR + (median_gap - _GAP_FLOOR) * (for_age / (1 - for_age)) ** self.p["age_gap_spread"]
        # Meeting at random across regions, for a share of meetings, keeps the flows between them even.
        mixing, nyanza = self.p["region_mixing"], self.p["nyanza_share"]
        regions = for_region < mixing * nyanza + (1 - mixing) * self.people["region"].take(women)
        cohorts = self.cohort_of(self.people["born"].take(women) - gaps)
        return pool.pick(cell(cohorts, regions, MALE), for_ticket)

    def fading(self, remaining: float, delay: float = 0) -> float:
        """Goes from 1 to `remaining` along the S-curve on which sexual risk fell."""
        since = self.middle - self.p["change_year"] - delay
        done = (1 + math.tanh(since / (2 * self.p["change_years"]))) / 2
        return 1 - done * (1 - remaining)

    @property
    def _first_birth(self) -> float:
        return self.origin - ADULT_AGE - COHORTS_AT_START


@lru_cache(maxsize=1)  # Most processes ask in every step.
def _recent_cohorts(count: int, age_of_first: float) -> tuple[slice, Column]:
    first = max(0, count - _COHORTS_ALIVE)
    return slice(first, count), age_of_first - np.arange(first, count, dtype=np.float64)
