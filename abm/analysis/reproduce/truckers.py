"""Kimulu et al. 2022: three reproduction numbers, and the funding sweeps of Figures 2 to 22."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.analysis.equations import reproduction_number, system_of
from abm.analysis.reproduce.cases import Case, Cases, Findings, all_infections, stability, steady_states
from abm.analysis.reproduce.claims import (
    FORMULA,
    Claim,
    assuming,
    direction,
    either,
    number,
    statement,
    together,
)
from abm.scenario import Scenario, load
from ode_reference.models.truckers import printed_disease_free, printed_endemic, printed_numbers

MIXINGS = {"as printed": "truckers", "cross-sex": "truckers-cross-sex"}
UNFUNDED = "no"
FUNDING: dict[str, dict[str, float]] = {
    "circumcision": {"kappa": 0.14},
    "uncircumcised truckers' treatment": {"kappa1": 0.6},
    "circumcised truckers' treatment": {"kappa2": 0.6},
    "sex workers' treatment": {"kappa3": 0.6},
    "all": {"kappa": 0.14, "kappa1": 0.6, "kappa2": 0.6, "kappa3": 0.6},
}
_HOW_FUNDED = {UNFUNDED: "no funding", "all": "full funding"}
LEVELS = (0, 1 / 3, 2 / 3, 1)
"""Shares of the most funding that the paper tries."""
BETAS = {"R_0u": "beta_fu", "R_0c": "beta_fc", "R_0f": "beta_m"}


class Sweep(NamedTuple):
    figure: int
    funding: str
    state: str
    printed: str


# Section 3.1. For Figures 15 to 17 the text's figure numbers and the captions part ways; this is the text's order.
_SAID = (
    "I_c rises, I_u falls, S_u falls",
    "I_u falls, S_u rises",
    "A rises, T rises, I_c falls, S_c rises",
    "A rises, T rises, I_f falls, S_f rises",
    "S_u falls, S_c rises, S_f rises, I_u falls, I_c rises, I_f rises, T falls, A rises",
)
_PAIRS = [(funding, pair) for funding, said in zip(FUNDING, _SAID, strict=True) for pair in said.split(", ")]
SWEEPS = [Sweep(figure, funding, *pair.split()) for figure, (funding, pair) in enumerate(_PAIRS, start=2)]
_START = "its starting values"
_ENDEMIC_FACTOR = 1000  # It takes all three reproduction numbers above 1.


def case_name(mixing: str, funding: str, level: float = 1) -> str:
    if not level or funding == UNFUNDED:
        return f"{mixing}, no funding"
    return f"{mixing}, {funding} funding" + f" at {level:.0%}" * (level < 1)


def scenarios() -> dict[str, Scenario]:
    """Agents are run at the two ends of each sweep."""
    return {
        case_name(mixing, funding): load(name).change(FUNDING.get(funding, {}))
        for mixing, name in MIXINGS.items()
        for funding in (UNFUNDED, *FUNDING)
    }


def assess(ends: Cases) -> Findings:
    cases = dict(ends)
    unfunded = {mixing: ends[case_name(mixing, UNFUNDED)].scenario for mixing in MIXINGS}
    for mixing, scenario in unfunded.items():
        for funding, most in FUNDING.items():
            for level in LEVELS[1:-1]:
                part = {name: level * value for name, value in most.items()}
                cases[case_name(mixing, funding, level)] = Case(scenario.change(part))
    claims = [*_reproduction_numbers(cases), *_steady_states(unfunded["as printed"])]
    # The cross-sex model is our reading of the text, so it can only count in the authors' favour.
    by_mixing = ([*_sweeps(cases, mixing), *_conclusions(cases, mixing)] for mixing in MIXINGS)
    claims += [either(*readings) for readings in zip(*by_mixing, strict=True)]
    return Findings(claims, cases, {"thresholds": _thresholds(cases), "persistence": _persistence(unfunded)})


def person_years(case: Case, state: str) -> float:
    """The area under a state's curve: one number for which way the whole curve moves."""
    return float(np.trapezoid(case.monthly[state], case.monthly.index))


def _scaled(scenario: Scenario, factor: float) -> Scenario:
    return scenario.change({beta: factor * scenario.values(0)[beta] for beta in BETAS.values()})


def _reproduction_number(cases: Cases, name: str, funding: str) -> Claim:
    scenario = cases[case_name("as printed", funding)].scenario
    alone = scenario.change({beta: 0 for beta in BETAS.values() if beta != BETAS[name]})
    return number(
        f"Section 2.3: {name} with {_HOW_FUNDED[funding]}",
        printed_numbers(system_of(scenario)[2])[name],
        reproduction_number(alone) or 0,
        FORMULA,
    )


def _reproduction_numbers(cases: Cases) -> Iterator[Claim]:
    for name in BETAS:
        yield together(*(_reproduction_number(cases, name, funding) for funding in _HOW_FUNDED))
    scenario = cases[case_name("as printed", UNFUNDED)].scenario
    p = system_of(scenario)[2]
    yield number(
        "Eq. 1: the rate of leaving I_c, with its printed sign",
        p.kappa2 + p.gamma_c - (p.mu + p.delta),
        -system_of(scenario)[0].rates(0, [0, 0, 0, 0, 1, 0, 0, 0], p).change[4],
        FORMULA,
        "In eq. 1 deaths add to the three I classes. Section 2.3 subtracts them, and is followed here, "
        "as it is where eq. 1 has Lambda for Gamma.",
    )


def _steady_states(scenario: Scenario) -> Iterator[Claim]:
    free = steady_states(scenario)["disease-free"]
    for state, printed in zip(
        ("S_u", "S_c", "S_f"), printed_disease_free(system_of(scenario)[2]), strict=True
    ):
        yield number(f"Section 2.2: {state} without HIV", printed, free.state[state], FORMULA)
    yield statement(
        "Theorem 1: the disease-free state at Table 1's values",
        "stable",
        free.stability,
        "All three numbers are far below 1, so with the printed values the epidemic always dies out.",
    )
    raised, when = _scaled(scenario, _ENDEMIC_FACTOR), f"with {_ENDEMIC_FACTOR} times the transmission"
    yield statement(f"Theorem 1: the endemic state {when}", "stable", stability(raised, "endemic"))
    p, endemic = system_of(raised)[2], steady_states(raised)["endemic"].state
    for state, printed in printed_endemic(p).items():
        note = "The formula counts newly circumcised men as if S_u were at its disease-free value." * (
            state == "I_c"
        )
        text = f"Section 2.2: {state} at the endemic state, {when}"
        yield number(text, printed, endemic[state], FORMULA, note)


def _sweeps(cases: Cases, mixing: str) -> Iterator[Claim]:
    for figure, funding, state, printed in SWEEPS:
        yield assuming(_START, _trend(cases, mixing, f"Figure {figure}", funding, state, printed))
    # No starting values could make both halves of this sentence true.
    also = " The same sentence also says that it falls (Figure 18)."
    yield _trend(cases, mixing, "Section 3.1, of Figure 17", "all", "I_u", "rises", also)


def _conclusions(cases: Cases, mixing: str) -> Iterator[Claim]:
    infections = [all_infections(cases[case_name(mixing, "circumcision", level)].ode) for level in LEVELS]
    why = (
        " As printed, the newly circumcised join the largest group, which has the highest force of infection."
    )
    fewer = statement(
        f"Conclusion: new infections as circumcision funding rises ({mixing})",
        "falls",
        direction(infections),
        f"Full funding changes them by {100 * (infections[-1] / infections[0] - 1):+.2g}%."
        + why * (mixing == "as printed"),
    )
    yield assuming(_START, fewer)
    yield assuming(_START, _trend(cases, mixing, "Conclusion", "all", "T", "rises"))
    why = " In this model AIDS is reached only through treatment, and Figure 22 has it rise."
    yield assuming(_START, _trend(cases, mixing, "Conclusion", "all", "A", "falls", why))


def _trend(
    cases: Cases, mixing: str, where: str, funding: str, state: str, printed: str, also: str = ""
) -> Claim:
    swept = [cases[case_name(mixing, funding, level)] for level in LEVELS]
    areas = [person_years(case, state) for case in swept]
    note = f"Full funding changes the area under the curve by {100 * (areas[-1] / areas[0] - 1):+.2g}%."
    gap = (swept[-1].monthly[state] - swept[0].monthly[state]).iloc[1:]
    crossings = gap.index[np.sign(gap) != np.sign(gap.iloc[0])]
    if crossings.size:
        note += f" The curves cross in year {crossings[0]:.1f}."
    which = "overall" if funding == "all" else funding
    return statement(
        f"{where}: {state} as {which} funding rises ({mixing})", printed, direction(areas), note + also
    )


def _thresholds(cases: Cases) -> pd.DataFrame:
    """R0 is proportional to the three transmission rates raised together, so it reaches 1 at 1 / R0 times them."""
    rows = []
    for mixing in MIXINGS:
        for funding in (UNFUNDED, "all"):
            scenario = cases[case_name(mixing, funding)].scenario
            r0 = reproduction_number(scenario) or np.nan
            needed = {beta: scenario.values(0)[beta] / r0 for beta in BETAS.values()}
            rows.append(
                {"mixing": mixing, "funding": _HOW_FUNDED[funding], "r0": r0, "factor": 1 / r0, **needed}
            )
    return pd.DataFrame(rows)


def _persistence(unfunded: dict[str, Scenario]) -> pd.DataFrame:
    rows = []
    for mixing, scenario in unfunded.items():
        for factor in sorted([*range(0, 61, 4), 1 / (reproduction_number(scenario) or np.nan)]):
            # At the threshold itself the epidemic takes for ever to settle, so the point is set just below it.
            endemic = steady_states(_scaled(scenario, 0.999 * factor)).get("endemic")
            infected = sum(endemic.state[s] for s in scenario.card.shares["prevalence"].of) if endemic else 0
            rows.append(
                (mixing, 0.999 * factor, 100 * infected / sum(endemic.state.values()) if endemic else 0)
            )
    return pd.DataFrame(rows, columns=["mixing", "factor", "prevalence"])
