"""Entry at 15, with the traits that a person keeps for life, and death from causes other than HIV."""

from functools import lru_cache

import numpy as np
from scipy.special import gammaincinv, logit

from abm.engine.arrays import Floats, Rows
from abm.models.kenya import tables
from abm.models.kenya.codes import ADULT_AGE, MALE
from abm.models.kenya.cohorts import cell, first_of_each
from abm.models.kenya.society import COHORTS_AT_START, Society

_MOST_ACTIVE = 50
_DEBUT_SCALE = 1.4  # Years, of a logistic distribution: a sixth start before 15 and a sixth after 20.
_JUST = 1e-3
_GOLDEN = (5**0.5 - 1) / 2
_QUANTILES = 8192


def populate(society: Society, size: int) -> None:
    """The adults at the start, with the ages of 1985."""
    quantiles = (np.arange(size, 0, -1) - society.streams["ages"].random(size)) / size
    _enrol(society, society.origin - np.maximum(tables.ages_at(quantiles), ADULT_AGE + _JUST))
    society.people.admit(society.origin - ADULT_AGE)


def enter(society: Society) -> None:
    while (year := society.cohorts - COHORTS_AT_START) < min(
        society.end - society.origin, society.entrants.size
    ):
        rng = society.streams["entry"]
        count = int(society.entrants[year] * society.p["entry_scale"] + rng.random())
        society.cohorts += 1
        within = _JUST + (1 - 2 * _JUST) * (np.arange(count) + rng.random(count)) / max(count, 1)
        _enrol(society, society.origin + year - ADULT_AGE + within)
    society.tally["entries"] += society.people.admit(society.end - ADULT_AGE).size


def die(society: Society) -> None:
    cohorts, ages = society.recent_cohorts()
    year = min(society.middle, society.p["deaths_fall_until"])
    expected = tables.death_rates(year, ages)[:, None, :] * society.step
    struck = society.everyone.events(society.streams["deaths"], cohorts, expected)
    struck = struck[first_of_each(struck)]
    # Those whom HIV killed are still drawn: this is when they would have died, and stop losing years.
    missed = society.people["missed"]
    society.missed -= int(np.count_nonzero(missed[struck]))
    missed[struck] = False
    dying = struck[society.people["alive"][struck]]
    society.tally["other_deaths"] += dying.size
    bury(society, dying)


def bury(society: Society, rows: Rows) -> None:
    people = society.people
    people.remove(rows)
    if people["infected"][rows].any():
        people["dose"][rows] = 0
        society.cases = society.cases[people["alive"].take(society.cases)]


def _enrol(society: Society, born: Floats) -> None:
    p, count, streams = society.p, born.size, society.streams
    # Sexes alternate and regions are spread evenly, so that a small population has its true make-up.
    sex = (np.arange(count) + streams["sex"].integers(2)) % 2
    passed = np.floor(np.arange(count // 2 + 2) * p["nyanza_share"] + streams["region"].random())
    region = np.diff(passed).astype(np.intp).repeat(2)[:count]
    appetite = _appetites(society, count)
    activity = np.minimum(appetite + streams["rounding"].random(count), _MOST_ACTIVE).astype(np.uint8)
    median_debut = np.array([p["debut_women"], p["debut_men"]])[sex]
    debut = median_debut + _DEBUT_SCALE * logit(_debut_quantiles(society, appetite))
    circumcised_share = (
        np.array([p["circumcised_other"], p["circumcised_nyanza"]]) * society.on["circumcision"]
    )
    rows = society.people.enrol(
        born,
        sex=sex,
        region=region,
        activity=activity,
        debut_at=born + np.maximum(debut, ADULT_AGE),
        circumcised=(sex == MALE) & (streams["circumcised"].random(count) < circumcised_share[region]),
        leaning=_around_one(streams["stigma"], p["stigma_spread"], count),
        stigma_met=np.ones(count),
    )
    cells = cell(society.cohort_of(born), region, sex)
    society.everyone.add(rows, cells)
    society.by_activity.add(rows.repeat(activity), cells.repeat(activity))


def _appetites(society: Society, count: int) -> Floats:
    """Gamma with mean 1. The few most active drive the epidemic, so every age and sex gets its due share."""
    places = np.arange(count)
    quantiles = (society.streams["activity"].random(2)[places % 2] + places // 2 * _GOLDEN) % 1
    return _gamma_quantiles(society.p["activity_spread"])[(quantiles * _QUANTILES).astype(np.intp)]


@lru_cache(maxsize=1)
def _gamma_quantiles(spread: float) -> Floats:
    variance = max(spread**2, 1e-6)
    return variance * gammaincinv(1 / variance, (np.arange(_QUANTILES) + 0.5) / _QUANTILES)


def _debut_quantiles(society: Society, appetite: Floats) -> Floats:
    """Uniform, and lower in the more active: some take their rank in activity, and the rest a draw."""
    quantiles, for_link = society.streams["debut"].random((2, appetite.size))
    linked = (for_link < society.p["debut_with_activity"]).nonzero()[0]
    ranked = linked[np.argsort(-appetite[linked], kind="stable")]
    quantiles[ranked] = (np.arange(ranked.size) + quantiles[ranked]) / ranked.size
    return quantiles


def _around_one(rng: np.random.Generator, spread: float, count: int) -> Floats:
    """Gamma draws with mean 1 and a coefficient of variation."""
    variance = max(spread**2, 1e-12)
    return rng.gamma(1 / variance, variance, count)
