"""Lago 2025: three levels of practice, the COVID-19 years, R_v and Table 4.1."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from abm.analysis.equations import reproduction_number, system_of
from abm.analysis.equilibrium import long_run
from abm.analysis.reproduce.cases import (
    Case,
    Cases,
    Findings,
    all_infections,
    percent_change,
    stability,
    steady_states,
)
from abm.analysis.reproduce.claims import (
    FORMULA,
    Claim,
    above,
    assuming,
    direction,
    either,
    largest_first,
    last_digit,
    number,
    statement,
    together,
)
from abm.scenario import Scenario, load
from ode_reference.models.culture import influence, printed_eigenvalues, printed_endemic, printed_r0

LEVELS = {"low": "culture-low", "moderate": "culture", "high": "culture-high"}
PRACTICES = {"polygamy": "alpha_p", "widow cleansing": "alpha_w", "wife inheritance": "alpha_i"}
TABLE_4_1 = {
    "beta": "1.00000",
    "theta1": "-0.28533",
    "psi_m": "-1.00000",
    "pi0": "1.00000",
    "alpha_p": "0.61138",
    "alpha_i": "0.57736",
    "alpha_w": "0.48242",
    "delta": "-0.47700",
    "mu": "-0.23767",
}
# Figure 4.4's caption gives each level as a range. These are the upper ends.
_CAPTION_TOPS = {"moderate": 0.55, "high": 0.9}
PRINTED_R = "3.36304"
# Table 3.2 and section 4.1.2. The scenarios follow the appendix's code instead.
TEXT_VALUES = {"Lambda": 0.2442, "initial": {"S": 3332150, "I": 433632, "T": 348147, "V": 280694, "D": 24525}}


def scenarios() -> dict[str, Scenario]:
    levels = {level: load(name) for level, name in LEVELS.items()}
    covid = {name: load("culture-covid").parameters[name] for name in ("kappa", "theta1", "theta2")}
    return (
        levels
        | {f"{level} covid": scenario.change(covid) for level, scenario in levels.items()}
        | {f"no {practice}": levels["moderate"].change({alpha: 0}) for practice, alpha in PRACTICES.items()}
    )


def assess(cases: Cases) -> Findings:
    curve = _r_against_influence(cases["moderate"].scenario)
    claims = [
        *_headline(cases),
        *_reproduction_numbers(cases, curve),
        *_table_4_1(cases["moderate"].scenario),
        *_steady_states(cases["moderate"].scenario),
        *_figures(cases),
    ]
    return Findings(claims, cases, {"influence": curve, "practices": _each_practice(cases)})


def _headline(cases: Cases) -> Iterator[Claim]:
    low, high = cases["low"], cases["high"]
    from_text = [Case(case.scenario.change(TEXT_VALUES)) for case in (low, high)]
    more, _ = percent_change(all_infections, low, high)
    for state, who, printed, note in (
        (
            "I",
            "infected",
            "42",
            f"This is the number in I. New infections over the seven years rise by {more:.0f}%.",
        ),
        ("D", "dropouts", "65", ""),
    ):

        def in_2024(table: pd.DataFrame, state: str = state) -> float:
            return table[state].iloc[-1]

        text = f"Abstract: % more {who} in 2024 at high influence than at low"
        computed, simulated = percent_change(in_2024, low, high)
        from_the_text = number(
            f"{text}, from the text's starting values",
            printed,
            percent_change(in_2024, *from_text)[0],
            last_digit,
            "The text and the appendix's code list different starting values and recruitment.",
        )
        yield either(number(text, printed, computed, last_digit, note, simulated), from_the_text)
    yield number(
        "Section 4.1.2: the population, as the sum of the text's starting values",
        "4397143",
        from_text[0].ode["population"].iloc[0],
        last_digit,
        f"The appendix's values sum to {low.ode['population'].iloc[0]:,.0f}.",
    )


def _reproduction_numbers(cases: Cases, curve: pd.DataFrame) -> Iterator[Claim]:
    p = system_of(cases["moderate"].scenario)[2]
    needed = influence(p) * float(PRINTED_R) / printed_r0(p)
    at_moderate = number(
        "Section 4.1.2: R_v by eq. 3.46, at moderate influence",
        PRINTED_R,
        printed_r0(p),
        last_digit,
        f"Its value needs psi_c = {needed:.6f}, which (0.35, 0.37, 0.45) gives; "
        f"the moderate level has {influence(p):.5f}.",
    )
    yield assuming("the alphas behind this value", at_moderate)
    yield together(
        *(
            number(
                f"Eq. 3.46 is the reproduction number, at {level} influence",
                printed_r0(system_of(cases[level].scenario)[2]),
                reproduction_number(cases[level].scenario) or 0,
                FORMULA,
                "The formula leaves out infections by people who start treatment and then drop out.",
            )
            for level in LEVELS
        )
    )
    lowest = reproduction_number(cases["low"].scenario) or 0
    yield above("Section 4.1.2: HIV persists; the reproduction number at low influence", 1, lowest)
    yield statement("Figure 4.1: R_v as psi_c rises", "rises", direction(curve["printed"]))
    yield either(
        *(
            statement(
                f"Figure 4.1: the slope of R_v as {what}",
                "falls",
                direction(np.diff(curve["printed"]) / np.diff(curve[axis])),
                "Eq. 3.46 is a straight line in psi_c.",
            )
            for axis, what in (("psi_c", "psi_c rises"), ("alpha", "the three alphas rise together"))
        )
    )


def _table_4_1(scenario: Scenario) -> Iterator[Claim]:
    found = long_run(scenario)
    total = sum(float(TABLE_4_1[alpha]) for alpha in PRACTICES.values())
    for name, printed in TABLE_4_1.items():
        note = f"For the full reproduction number it is {found.elasticities[name]:.3g}."
        if name in PRACTICES.values():
            note += f" By eq. 4.6-4.7 the three alphas' indices sum to at most 1; the printed ones sum to {total:.2f}."
        yield number(
            f"Table 4.1: sensitivity index of {name}",
            printed,
            found.printed_elasticities[name],
            last_digit,
            note,
        )


def _steady_states(scenario: Scenario) -> Iterator[Claim]:
    model, _, p = system_of(scenario)
    steady = steady_states(scenario)
    free, endemic = steady["disease-free"], steady["endemic"]
    yield number(
        "Section 3.8.1: S without HIV is Lambda / mu",
        p.Lambda / p.mu,
        free.state["S"],
        FORMULA,
        "Lambda is a quarter of a person a year among 4.4 million, so the model has almost no recruitment.",
    )
    force = sum(model.rates(0, list(endemic.state.values()), p).infections) / endemic.state["S"]
    for state, value in printed_endemic(p, force).items():
        yield number(f"Eq. 3.59: {state} at the endemic state", value, endemic.state[state], FORMULA)
    printed = printed_eigenvalues(p)
    for rank, index in enumerate(np.argsort(printed)[::-1]):
        yield number(
            f"Section 3.10.1: eigenvalue lambda_{index + 1} without HIV",
            printed[index],
            free.eigenvalues[rank].real,
            FORMULA,
            "The printed values are the Jacobian's diagonal, which is exact only for S." * bool(index),
        )
    below_one = scenario.change({"beta": 0.9 * p.beta / printed_r0(p)})
    yield statement(
        "Theorem 3.3.2: the disease-free state when beta is lowered until R_v = 0.9",
        "stable",
        stability(below_one, "disease-free"),
        f"With dropouts counted, the reproduction number there is {reproduction_number(below_one):.3f}.",
    )


def _figures(cases: Cases) -> Iterator[Claim]:
    rising, falling = "high > moderate > low", "low > moderate > high"
    for figure, state, order in (
        ("4.2", "I", rising),
        ("4.3", "D", rising),
        ("4.4", "V", falling),
        ("4.5", "T", rising),
    ):
        at_the_end = {level: cases[level].ode[state].iloc[-1] for level in LEVELS}
        yield statement(f"Figure {figure}: {state} in 2024, by influence", order, largest_first(at_the_end))
    peak = statement(
        "Figure 4.2: I over time at high influence has an early peak",
        "rises, then falls",
        direction(cases["high"].monthly["I"]),
        "Over the appendix's years, 2017 to 2024.",
    )
    new = statement(
        "Figure 4.2: new infections over time at high influence have an early peak",
        "rises, then falls",
        direction(cases["high"].monthly["new_infections"].iloc[1:]),
    )
    yield either(peak, new)
    for level, top in _CAPTION_TOPS.items():
        strongest = Case(cases[level].scenario.change(dict.fromkeys(PRACTICES.values(), top)))
        readings = {"": cases[level], f", with each alpha at the caption's {top}": strongest}
        yield either(*(_suppressed(f"{level} influence{how}", case) for how, case in readings.items()))
    for checks in zip(*(_at_level(cases, level) for level in LEVELS), strict=True):
        yield together(*checks)


def _suppressed(where: str, case: Case) -> Claim:
    ends = case.ode["V"].iloc[[0, -1]]
    note = "From {:,.0f} to {:,.0f}.".format(*ends)
    return statement(f"Figure 4.4: V from 2017 to 2024 at {where}", "falls", direction(ends), note)


def _at_level(cases: Cases, level: str) -> Iterator[Claim]:
    usual, covid = cases[level].ode, cases[f"{level} covid"].ode
    yield statement(f"Figure 4.5: T over time at {level} influence", "falls", direction(usual["T"]))
    surge = (covid["D"][2021] - covid["D"][2019]) / (usual["D"][2021] - usual["D"][2019])
    yield above(
        f"Figure 4.3: growth of D in 2019-21 with COVID-19, over that without, at {level} influence", 1, surge
    )
    yield statement(
        f"Figure 4.4: V from 2019 to 2021 with COVID-19, at {level} influence",
        "falls",
        direction(covid["V"][[2019, 2021]]),
        f"At {level} influence V in 2021 is {100 * (1 - covid['V'][2021] / usual['V'][2021]):.0f}% lower "
        "than without COVID-19.",
    )


def _r_against_influence(scenario: Scenario) -> pd.DataFrame:
    rows = []
    for alpha in np.linspace(0, 0.95, 39):
        alike = scenario.change(dict.fromkeys(PRACTICES.values(), alpha))
        p = system_of(alike)[2]
        rows.append((alpha, influence(p), printed_r0(p), reproduction_number(alike)))
    return pd.DataFrame(rows, columns=["alpha", "psi_c", "printed", "r0"])


def _each_practice(cases: Cases) -> pd.DataFrame:
    """The question that the thesis leaves open: what each practice adds, at moderate influence."""
    base, rows = cases["moderate"], []
    for practice, alpha in PRACTICES.items():
        without = cases[f"no {practice}"]
        alone = base.scenario.change({other: 0 for other in PRACTICES.values() if other != alpha})
        change, simulated = percent_change(all_infections, base, without)
        rows.append(
            {
                "practice": practice,
                "alpha": base.scenario.parameters[alpha],
                "infections_change": change,
                "infections_change_agents": np.nan if simulated is None else simulated,
                "dropouts_change": percent_change(lambda table: table["D"].iloc[-1], base, without)[0],
                "r0_without": reproduction_number(without.scenario),
                "r0_alone": reproduction_number(alone),
            }
        )
    return pd.DataFrame(rows)
