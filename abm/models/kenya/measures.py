"""The Kenya model's result columns."""

from collections.abc import Mapping

import numpy as np

from abm.engine.arrays import Column
from abm.models.kenya import codes
from abm.models.kenya.society import Society

_FLOWS = (
    *("new_infections", "aids_deaths", "other_deaths", "entries", "polygynous_infections"),
    *(f"infections_{layer}" for layer in codes.LAYERS),
    *("years_of_life_lost", "years_with_disability", "programme_cost"),
)


def count_time_at_risk(society: Society) -> None:
    rows = society.aged(codes.ADULT_AGE, 50)
    uninfected = np.count_nonzero(society.people["alive"][rows]) - np.count_nonzero(
        society.cases >= rows.start
    )
    society.tally["years_at_risk_15_49"] += society.step * uninfected


def measure(society: Society, flows: Mapping[str, float], scale: float) -> dict[str, float]:
    people, cases = society.people, society.cases
    states = np.bincount(people["state"].take(cases), minlength=len(codes.STATES))
    states[codes.SUSCEPTIBLE] = people.count - cases.size
    treated = states[codes.UNSUPPRESSED] + states[codes.SUPPRESSED]
    everyone = slice(0, people.admitted)
    adults, youth = society.aged(codes.ADULT_AGE, 50), society.aged(codes.ADULT_AGE, codes.YOUTH_ENDS)

    def members(rows: slice, column: str, code: int) -> Column:
        return people["alive"][rows] & (people[column][rows] == code)

    def prevalence(rows: slice, among: Column) -> float:
        return _percent(np.count_nonzero(among & people["infected"][rows]), np.count_nonzero(among))

    sex_workers = members(everyone, "occupation", codes.SEX_WORKER)
    truckers = members(everyone, "occupation", codes.TRUCKER)
    counts = {
        **dict(zip(codes.STATES, states.tolist(), strict=True)),
        **{name: flows[name] for name in _FLOWS},
        "cost": flows["programme_cost"] + flows["care_cost"],
        "population": people.count,
        "living_with_hiv": cases.size,
        "women_living_with_hiv": np.count_nonzero(people["sex"].take(cases) == codes.FEMALE),
        "sex_workers": np.count_nonzero(sex_workers),
        "truckers": np.count_nonzero(truckers),
    }
    return {name: float(count * scale) for name, count in counts.items()} | {
        "prevalence_15_49": prevalence(adults, people["alive"][adults]),
        "prevalence_women_15_49": prevalence(adults, members(adults, "sex", codes.FEMALE)),
        "prevalence_men_15_49": prevalence(adults, members(adults, "sex", codes.MALE)),
        "prevalence_women_15_24": prevalence(youth, members(youth, "sex", codes.FEMALE)),
        "prevalence_men_15_24": prevalence(youth, members(youth, "sex", codes.MALE)),
        "prevalence_nyanza_15_49": prevalence(adults, members(adults, "region", codes.NYANZA)),
        "prevalence_fsw": prevalence(everyone, sex_workers),
        "prevalence_truckers": prevalence(everyone, truckers),
        "incidence_15_49": _percent(flows["new_infections_15_49"], flows["years_at_risk_15_49"]),
        "aware": _percent(cases.size - states[codes.UNDIAGNOSED], cases.size),
        "art_coverage": _percent(treated, cases.size),
        "suppressed_on_art": _percent(states[codes.SUPPRESSED], treated),
    }


def _percent(part: float | np.integer, whole: float | np.integer) -> float:
    """0 in a group that holds nobody."""
    return float(100 * part / whole) if whole else 0.0
