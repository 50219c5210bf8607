"""What the Kenya model is calibrated to: each figure, its tolerance, and the same figure from one run."""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

import abm
from abm.scenario import BUNDLED, Scenario

_READ = ("sex", "age", "hiv", "circumcised", "polygynous", "in_union", "marital_status", "region")
_READ_IN = {2003: ("partners_past_year",), 2008: ("husband_older_by",)}
_BANDS = range(15, 50, 5)
# From scenarios/data/kenya_facts.csv.
_IN_UNION_2008 = {
    "female": (12.0, 55.9, 74.9, 79.6, 79.1, 71.3, 70.5),
    "male": (0.4, 15.9, 61.4, 83.2, 85.5, 91.0, 91.6),
}
_AGE_GAPS_2008 = {(-99, 0.5): 4.7, (0.5, 4.5): 30.5, (4.5, 9.5): 39.4, (9.5, 99): 25.4}
_WITH_COWIVES = {1989: 23, 1998: 16, 2003: 16.4, 2008: 13.3, 2014: 11, 2022: 9.2}


class Figure(NamedTuple):
    name: str
    model: float
    data: float
    tolerance: float
    """In the figure's own unit. Yearly series get more than one value deserves, as they err together."""
    relative: bool = False
    """Whether to compare logarithms, so that the tolerance is a ratio's."""

    def miss(self) -> float:
        if self.relative:
            return math.log(max(self.model / self.data, 0.02)) / self.tolerance
        return (self.model - self.data) / self.tolerance


def network(scenario: Scenario, seed: int) -> list[Figure]:
    _, people = _simulate(scenario, seed, 2022, tuple(_WITH_COWIVES))
    return list(_marriages(people))


def epidemic(scenario: Scenario, seed: int) -> list[Figure]:
    nyanza = scenario.change({"nyanza_share": 1, "agents": scenario.size // 3})
    figures = []
    for region, place in (("Kenya", scenario), ("Nyanza", nyanza)):
        series, people = _simulate(place, seed, 2023, (2003, 2007, 2008, 2012))
        figures += [*_estimates(region, series), *_surveys(region, people), *_studies(region, series, people)]
    return figures


def _simulate(
    scenario: Scenario, seed: int, last: int, surveys: tuple[int, ...]
) -> tuple[pd.DataFrame, dict[int, pd.DataFrame]]:
    simulation, people = abm.Simulation(scenario, seed, collect=False, years=last - scenario.start), {}
    while simulation.running:
        simulation.step()
        if (year := simulation.now) in surveys:
            world, names = simulation.world, (*_READ, *_READ_IN.get(int(year), ()))
            rows = world.people.living()
            table = pd.DataFrame(
                {name: pd.Series(found := world.read(name, rows), dtype=found.dtype) for name in names}
            )
            people[int(year)] = table.astype(dict.fromkeys(("sex", "marital_status", "region"), "category"))
    return simulation.series.set_index("time"), people


@cache
def _table(name: str) -> pd.DataFrame:
    return pd.read_csv(BUNDLED / "data" / f"{name}.csv")


def _of(people: pd.DataFrame, sex: str, youngest: int = 15, oldest: int = 49) -> pd.Series:
    return (people.age >= youngest) & (people.age < oldest + 1) & ((people.sex == sex) | (sex == "both"))


def _percent(flags: pd.Series, among: pd.Series) -> float:
    return 100 * np.count_nonzero(flags & among) / max(np.count_nonzero(among), 1)


def _marriages(people: dict[int, pd.DataFrame]) -> Iterator[Figure]:
    then = people[2008]
    for sex, shares in _IN_UNION_2008.items():
        for age, share in zip(_BANDS, shares, strict=True):
            yield Figure(
                f"in union/{sex} {age}", _percent(then.in_union, _of(then, sex, age, age + 4)), share, 2.5
            )
    wives = _of(then, "female") & then.in_union
    for (low, high), share in _AGE_GAPS_2008.items():
        yield Figure(
            f"age gap/from {low}", _percent(then.husband_older_by.between(low, high), wives), share, 2
        )
    in_nyanza = wives & (then.region == "nyanza")
    yield Figure("co-wives/Nyanza 2008", _percent(then.polygynous, in_nyanza), 21, 1.5)
    for year, share in _WITH_COWIVES.items():
        wives = _of(people[year], "female") & people[year].in_union
        yield Figure(f"co-wives/{year}", _percent(people[year].polygynous, wives), share, 1)
    women = _of(people[2003], "female")
    for status, share, tolerance in (("divorced_separated", 6, 0.5), ("widowed", 4.2, 0.4)):
        yield Figure(
            f"status/{status}", _percent(people[2003].marital_status == status, women), share, tolerance
        )


def _estimates(region: str, series: pd.DataFrame) -> Iterator[Figure]:
    targets = _table("kenya_targets")
    for row in targets[targets.region == region].itertuples():
        name, model = f"{region} {row.measure}/{row.year}", series.at[row.year, row.measure]
        if row.measure == "prevalence_15_49":
            yield Figure(
                name, model, row.value, (0.15 if region == "Kenya" else 0.45) / row.value, relative=True
            )
        elif row.measure == "art_coverage":
            yield Figure(name, model, row.value, 1 + 0.04 * row.value)
        else:
            # The estimates for young men are by then mostly of people infected at birth, whom the model lacks.
            leeway = 5 if row.measure == "prevalence_men_15_24" and row.year > 2003 else 1
            half_width = math.log(row.high / row.low) / 2
            yield Figure(name, model, math.sqrt(row.low * row.high), leeway * half_width, relative=True)


def _surveys(region: str, people: dict[int, pd.DataFrame]) -> Iterator[Figure]:
    surveys = _table("kenya_surveys")
    for row in surveys[(surveys.region == region) & (surveys.sex != "both")].itertuples():
        then, value = people[row.year], row.prevalence_percent
        among = _of(then, row.sex, row.age_min, row.age_max) & _group(then, row.group)
        name, model = f"{row.year} {row.sex} {row.age_min}-{row.age_max}", _percent(then.hiv, among)
        if row.group != "all":
            tolerance = 0.12 if region == "Kenya" else 1
            yield Figure(f"{region} groups/{name} {row.group}", model, value, tolerance, relative=True)
        elif row.age_max - row.age_min == 4:
            tolerance = (0.3 if region == "Kenya" else 1) * math.sqrt(value + 1)
            yield Figure(f"{region} ages/{name}", model, value, tolerance)


def _group(people: pd.DataFrame, group: str) -> pd.Series | bool:
    match group:
        case "all":
            return True
        case "circumcised" | "uncircumcised":
            return people.circumcised == (group == "circumcised")
        case "polygynous_union" | "non_polygynous_union":
            return (people.marital_status == "in_union") & (
                people.polygynous == (group == "polygynous_union")
            )
        case _:
            return people.marital_status == group


def _studies(region: str, series: pd.DataFrame, people: dict[int, pd.DataFrame]) -> Iterator[Figure]:
    """Single figures from scenarios/data/kenya_facts.csv."""
    circumcised = _percent(people[2012].circumcised, _of(people[2012], "male", 15, 64))
    if region == "Nyanza":
        yield Figure("studies/Nyanza circumcised 2012", circumcised, 66.3, 2)
        yield Figure("studies/Kisumu sex workers 1997", series.at[1997, "prevalence_fsw"], 75, 10)
        yield Figure("studies/Kisumu sex workers 2008", series.at[2008, "prevalence_fsw"], 56.5, 8)
        return
    yield Figure("studies/Nairobi sex workers 2011", series.at[2011, "prevalence_fsw"], 29.5, 3)
    yield Figure("studies/truckers 1994", series.at[1994, "prevalence_truckers"], 27, 2.5)
    # Awareness was self-reported in 2007 and 2012, and so understated.
    for year, share, tolerance in ((2007, 16.4, 6), (2012, 46.9, 8), (2018, 80, 2)):
        yield Figure(f"studies/aware {year}", series.at[year, "aware"], share, tolerance)
    for year, share in ((2012, 75.4), (2018, 91)):
        yield Figure(f"studies/suppressed {year}", series.at[year, "suppressed_on_art"], share, 1.5)
    # Women's partners are known to be under-reported, so theirs is a loose guide.
    for sex, share, tolerance in (("male", 11.7, 0.15), ("female", 1.7, 0.5)):
        several = _percent(people[2003].partners_past_year >= 2, _of(people[2003], sex))
        yield Figure(f"studies/two or more partners, {sex}", several, share, tolerance, relative=True)
    widowed = _percent(people[2003].marital_status == "widowed", _of(people[2003], "female"))
    yield Figure("studies/widowed 2003", widowed, 4.2, 0.4)
