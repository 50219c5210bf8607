"""Sex workers, their clients, truckers and professional cleansers: roles that people enter and leave."""

from dataclasses import dataclass

import numpy as np

from abm.engine.arrays import NO_ROWS, Column, Flags, Floats, Rows
from abm.models.kenya import codes
from abm.models.kenya.cohorts import NOBODY, cell, first_chosen, first_of_each
from abm.models.kenya.society import Society

_TRIES = 12
_AGE_LEEWAY = 4
_SEASON = 0.5  # Years between turnovers. Terms last years, and are rounded to it without bias.


@dataclass(frozen=True)
class Role:
    name: str
    """Its share of women or men aged 15-49 is the parameter NAME_share."""
    years: str
    sex: int
    youngest: float
    oldest_recruit: float
    retires: float
    column: str | None
    code: int = 1


SEX_WORKER = Role("fsw", "fsw_years", codes.FEMALE, 18, 28, 50, "occupation", codes.SEX_WORKER)
ROADSIDE_WORKER = Role("roadside_fsw", "fsw_years", codes.FEMALE, 18, 28, 50, "occupation", codes.SEX_WORKER)
CLIENT = Role("client", "client_years", codes.MALE, 18, 45, 65, "client")
TRUCKER = Role("trucker", "trucker_years", codes.MALE, 20, 40, 60, "occupation", codes.TRUCKER)
CLEANSER = Role("cleanser", "cleanser_years", codes.MALE, 25, 45, 60, None)


class Roster:
    """Places in a role. One whose holder dies stays empty for its term, so HIV moves nobody else's luck."""

    def __init__(self, society: Society, role: Role, region: int | None) -> None:
        self._society, self._role, self._region = society, role, region
        self._rng = society.streams[f"{role.name} in {region}"]
        self.holders = NO_ROWS
        self._ends: Floats = np.empty(0)
        self.draws: Floats = np.empty(0)
        """One for each place, which fixes its stop or its route."""

    def filled(self) -> Flags:
        return self._society.people["alive"].take(self.holders)

    def pick(self, draws: Floats) -> Rows:
        """A living holder for each column of draws, or NOBODY."""
        if not self.holders.size:
            return np.full(draws.shape[1], NOBODY)
        rows = self.holders[(draws * self.holders.size).astype(np.intp)]
        return first_chosen(rows, self._society.people["alive"][rows])

    def turn_over(self, adults: Column) -> None:
        """`adults` holds the people aged 15-49 by region and sex."""
        society, role = self._society, self._role
        if (leaving := self._ends <= society.end).any():
            self._mark(self.holders[leaving], 0)
            staying = ~leaving
            self.holders, self._ends, self.draws = (
                self.holders[staying],
                self._ends[staying],
                self.draws[staying],
            )
        eligible = adults[:, role.sex].sum() if self._region is None else adults[self._region, role.sex]
        wanted = society.p[f"{role.name}_share"] * eligible
        if wanted > 0 and (vacancies := max(1, round(wanted)) - self.holders.size) > 0:
            self._recruit(vacancies)

    def _recruit(self, count: int) -> None:
        society, role, people = self._society, self._role, self._society.people
        for_age, for_term, for_place = self._rng.random((3, count))
        for_cohort, for_region, for_ticket = self._rng.random((3, _TRIES, count))
        ages = role.youngest + (role.oldest_recruit - role.youngest) * for_age
        cohorts = society.cohort_of(society.end - ages - _AGE_LEEWAY * (for_cohort - 0.5))
        regions = for_region < society.p["nyanza_share"] if self._region is None else self._region
        pool = society.by_activity if role == CLIENT else society.everyone
        rows = pool.pick(cell(cohorts, regions, role.sex), for_ticket)
        free = people["alive"].take(rows) & (society.ages(rows) >= role.youngest)
        if role.column:
            free &= people[role.column].take(rows) == 0
        if role.sex == codes.FEMALE:
            free &= people["spouses"].take(rows) == 0
        rows = first_chosen(rows, free)
        recruits, distinct = np.full(count, NOBODY), first_of_each(rows)
        recruits[distinct] = rows[distinct]
        self._mark(recruits, role.code)
        terms = np.minimum(-society.p[role.years] * np.log1p(-for_term), role.retires - ages)
        self.holders = np.concatenate([self.holders, recruits])
        self._ends = np.concatenate([self._ends, society.end + terms - _SEASON / 2])
        self.draws = np.concatenate([self.draws, for_place])

    def _mark(self, rows: Rows, code: int) -> None:
        if self._role.column:
            self._society.people[self._role.column][rows[rows != NOBODY]] = code


class Occupations:
    def __init__(self, society: Society) -> None:
        self._society = society
        self.sex_workers, self.clients, self.cleansers = (
            [Roster(society, role, region) for region in (codes.OTHER, codes.NYANZA)]
            for role in (SEX_WORKER, CLIENT, CLEANSER)
        )
        self.roadside_workers = Roster(society, ROADSIDE_WORKER, None)
        self.truckers = Roster(society, TRUCKER, None)
        on = society.on
        self._in_use = [
            *[self.roadside_workers] * (on["paid_sex"] and on["trucking"]),
            *[self.truckers] * on["trucking"],
            *[*self.sex_workers, *self.clients] * on["paid_sex"],
            *self.cleansers * on["cleansing"],
        ]

    def turn_over(self) -> None:
        if not self._society.passes(_SEASON):
            return
        cohorts, ages = self._society.recent_cohorts()
        adults = self._society.everyone.sizes[cohorts][(ages >= codes.ADULT_AGE) & (ages < 50)].sum(axis=0)
        for roster in self._in_use:
            roster.turn_over(adults)
