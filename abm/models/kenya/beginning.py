"""The population at the start: its past lived without HIV, and then the first infections."""

import numpy as np

from abm.engine.arrays import Rows
from abm.errors import InputError, suggest
from abm.models.kenya import casual, codes, demography, disease, marriage, widowhood
from abm.models.kenya.occupations import Occupations
from abm.models.kenya.society import Society

INDEX_KINDS = ("anyone", "fsw", "trucker", "widow")
_YEARS_OF_MARRIAGE, _YEARS_OF_WORK, _YEARS_OF_CASUAL = 45, 15, 4
_MEAN_YEARS_INFECTED = 1.5  # In an epidemic that doubles about yearly.
_WEIGHT_OF_SEX_WORK, _WEIGHT_OF_BUYING = 60, 8


def live_the_past(society: Society, occupations: Occupations) -> None:
    """Forms the network a year at a time, so that a run starts near its equilibrium."""
    for years_ago in range(_YEARS_OF_MARRIAGE, 0, -1):
        society.move_to(society.origin - years_ago, society.origin - years_ago + 1)
        if years_ago <= _YEARS_OF_WORK:
            occupations.turn_over()
        if society.on["marriage"]:
            marriage.marry(society)
            widowhood.bereave_in_the_past(society, occupations)
        if society.on["casual"] and years_ago <= _YEARS_OF_CASUAL:
            casual.pair(society)
    society.move_to(society.origin, society.origin)


def seed_epidemic(society: Society) -> int:
    """Gives HIV to `initial_prevalence` of adults under 50, most often to those with the most partners."""
    people, p = society.people, society.p
    rows = _adults_under_50(society)
    rows = rows[(people["debut_at"][rows] <= society.end) | (people["spouses"][rows] > 0)]
    occupation = people["occupation"][rows]
    weights = 0.5 + people["activity"][rows] + _WEIGHT_OF_SEX_WORK * (occupation == codes.SEX_WORKER)
    weights += _WEIGHT_OF_BUYING * (people["client"][rows] | (occupation == codes.TRUCKER))
    by_region = p["initial_prevalence"] * np.array([1, p["initial_nyanza"]])
    wanted = by_region * np.bincount(people["region"][_adults_under_50(society)], minlength=2)
    counts = (wanted + society.streams["first cases"].random(2)).astype(np.intp)
    ranked = rows[np.argsort(-np.log(society.streams.keyed("first cases", rows)) / weights)]
    rows = np.concatenate([ranked[people["region"][ranked] == region][:n] for region, n in enumerate(counts)])
    years = -_MEAN_YEARS_INFECTED * np.log(society.streams.keyed("years infected", rows))
    disease.infect(society, rows, society.origin - np.minimum(years, society.ages(rows) - codes.ADULT_AGE))
    people["reserve"][rows] = np.maximum(people["reserve"][rows], p["late_years"])
    people["settled"][rows] = True
    return rows.size


def introduce(society: Society, occupations: Occupations, count: int, kind: str) -> Rows:
    """Index cases, newly infected. A widow is newly widowed too, so that the practices lie ahead of her."""
    if kind not in INDEX_KINDS:
        raise InputError(f'"{kind}" is not a kind of index case. {suggest(kind, INDEX_KINDS)}')
    people = society.people
    rows = _adults_under_50(society) if kind in ("anyone", "widow") else people.living()
    if kind == "widow":
        rows = np.intersect1d(rows, society.unions.couples.women)
    elif kind != "anyone":
        rows = rows[people["occupation"][rows] == (codes.SEX_WORKER if kind == "fsw" else codes.TRUCKER)]
    rows = rows[~people["infected"][rows]]
    if rows.size < count:
        raise InputError(
            f"{count} index cases were asked for, but {rows.size} people without HIV are of the kind {kind}. "
            "Use fewer index cases or more agents."
        )
    rows = society.streams["index cases"].choice(rows, count, replace=False)
    infect_now(society, rows)
    if kind == "widow":
        women, men, _ = society.unions.couples
        husbands = np.unique(men[np.isin(women, rows)])
        society.tally["other_deaths"] += husbands.size
        demography.bury(society, husbands)
        widowhood.bereave(society, occupations)
    return rows


def infect_now(society: Society, rows: Rows) -> None:
    """Between steps, when everyone's reserve has already been counted down to the end of the last."""
    disease.infect(society, rows, np.full(rows.size, society.end))
    society.people["reserve"][rows] -= society.step


def _adults_under_50(society: Society) -> Rows:
    rows = society.aged(codes.ADULT_AGE, 50)
    return rows.start + society.people["alive"][rows].nonzero()[0]
