"""Mwangi, Kitetu and Okwany 2024: equilibria, stability, and the waves of Figures 2 to 5."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from abm.analysis.equations import reproduction_number, system_of
from abm.analysis.reproduce.cases import Case, Cases, Findings, all_infections, stability, steady_states
from abm.analysis.reproduce.claims import (
    FORMULA,
    ROUGHLY,
    Claim,
    above,
    assuming,
    below,
    direction,
    either,
    number,
    statement,
)
from abm.scenario import Scenario, load
from ode_reference.models.siat import printed_eigenvalues, printed_endemic, printed_r0

BETAS, KAPPAS = (0.0075, 0.75, 0.95), (0.512, 0.0512, 0.00512)
BY_BETA = {beta: f"beta {beta}" for beta in BETAS}
# Figures 4 and 5 do not state beta. Their text fits 0.75, the first value of Figure 3, and not Table 2's.
BY_KAPPA = {kappa: "beta 0.75" if kappa == KAPPAS[0] else f"beta 0.75, kappa {kappa}" for kappa in KAPPAS}
TABLE_2 = "table 2"

# The figure, case and state, and the turning points that the text reads from it.
WAVES = [
    (2, TABLE_2, "T", (18500, 1100, 14900, 1300)),
    (2, TABLE_2, "A", (2200, 500, 1000)),
    (2, TABLE_2, "I", (1200, 400, 500)),
    (3, BY_BETA[0.0075], "T", (17000, 13000, 16000)),
    (3, BY_BETA[0.75], "T", (21000,)),
    (3, BY_BETA[0.95], "T", (22000, 15000, 17000)),
    (4, BY_KAPPA[0.512], "T", (21000, 14000, 17000)),
    (4, BY_KAPPA[0.0512], "T", (18000, 12000, 14000)),
    # The text's sentence begins with 1600 and 10,000, then starts again with these.
    (4, BY_KAPPA[0.00512], "T", (16000, 11000, 13000)),
    (5, BY_KAPPA[0.512], "A", (500, 200, 250)),
    (5, BY_KAPPA[0.0512], "A", (2000, 500, 1000)),
    (5, BY_KAPPA[0.00512], "A", (2700, 700, 1500)),
]
_START = "its starting values"
_TURNS = ("first peak", "first trough", "second peak", "second trough")
_ORDINALS = ("first", "second", "third", "fourth")
_FIRST_WAVE_YEARS, _TWO_WAVES_YEARS = 70, 250
_AN_EPIDEMIC = 1000  # infections; a run that dies out early has a few dozen


def scenarios() -> dict[str, Scenario]:
    base = load("siat-few-cases", years=180)
    return (
        {TABLE_2: base}
        | {name: base.change({"beta": beta}) for beta, name in BY_BETA.items()}
        | {name: base.change({"beta": 0.75, "kappa": kappa}) for kappa, name in BY_KAPPA.items()}
    )


def assess(every_run: Cases) -> Findings:
    cases = {name: _epidemics_only(case) for name, case in every_run.items()}
    runs = [(name, _runs(every_run[name]), _runs(case)) for name, case in cases.items()]
    claims = [
        *_analysis(cases[TABLE_2].scenario),
        *_waves(cases),
        *_trends(cases),
    ]
    return Findings(claims, cases, {"runs": pd.DataFrame(runs, columns=["case", "runs", "epidemics"])})


def turning_points(values: pd.Series) -> list[float]:
    steps = np.diff(values)
    return values.iloc[1:-1][steps[1:] * steps[:-1] < 0].to_list()


def _epidemics_only(case: Case) -> Case:
    """The equations cannot die out by chance, so they are set beside the runs that did not."""
    if case.series is None:
        return case
    return replace(
        case, series=case.series.groupby("run").filter(lambda run: all_infections(run) > _AN_EPIDEMIC)
    )


def _runs(case: Case) -> int:
    return 0 if case.series is None else case.series["run"].nunique()


def _analysis(scenario: Scenario) -> Iterator[Claim]:
    p = system_of(scenario)[2]
    steady = steady_states(scenario)
    free, endemic = steady["disease-free"], steady["endemic"]
    S, I = printed_endemic(p)
    yield number(
        "Eq. 82 is the reproduction number",
        printed_r0(p),
        reproduction_number(scenario) or 0,
        FORMULA,
        f"The formula leaves out progression to AIDS, gamma. The paper's own eq. 41 over eq. 51 gives "
        f"{p.Lambda / p.mu / S:.6g}.",
    )
    yield number("Eq. 41: S without HIV", p.Lambda / p.mu, free.state["S"], FORMULA)
    yield number("Eq. 51: S at the endemic state", S, endemic.state["S"], FORMULA)
    yield number("Eq. 55: I at the endemic state", I, endemic.state["I"], FORMULA)
    A = ((p.mu + p.phi) * endemic.state["T"] - p.beta * I) / p.kappa
    yield number("Eq. 58: A at the endemic state", A, endemic.state["A"], FORMULA)
    leaving = p.mu + p.beta + p.gamma
    yield number(
        "Eq. 63: I at the endemic state",
        (p.Lambda * p.alpha - leaving) / (p.alpha * leaving),
        endemic.state["I"],
        FORMULA,
        "Eq. 63 repeats eq. 55 without one factor of mu.",
    )
    T = ((p.kappa + p.sigma + p.mu) * endemic.state["A"] - p.gamma * I) / p.phi
    yield number("Eq. 60: T at the endemic state", T, endemic.state["T"], FORMULA)
    values = free.eigenvalues.real
    nearest = [values[np.abs(values - printed).argmin()] for printed in printed_eigenvalues(p)]
    for ordinal, printed, computed in zip(_ORDINALS, printed_eigenvalues(p), nearest, strict=True):
        yield number(f"Eq. 89: the {ordinal} eigenvalue without HIV", printed, computed, FORMULA)
    yield statement(
        "Section 3.4: the eigenvalue that is not negative",
        "second",
        ", ".join(ordinal for ordinal, value in zip(_ORDINALS, nearest, strict=True) if value >= 0),
        "Eq. 92 holds for all positive rates. It is the fourth eigenvalue that changes sign with R0.",
    )
    below_one = scenario.change({"alpha": 0.9 * p.alpha / printed_r0(p)})
    text = "Abstract: the disease-free state when alpha is lowered until eq. 82 gives 0.9"
    yield statement(text, "stable", stability(below_one, "disease-free"))
    by_true_r0 = statement(
        "Abstract: the endemic state at Table 2's values, where the reproduction number is above 1",
        "stable",
        endemic.stability,
        "Tested locally.",
    )
    halved = scenario.change({"alpha": p.alpha / 2})
    by_eq_82 = statement(
        f"Abstract: the endemic state when alpha is halved and eq. 82 gives {printed_r0(p) / 2:.1f}",
        "stable",
        stability(halved, "endemic"),
        f"The reproduction number there is {reproduction_number(halved):.3f}.",
    )
    yield either(by_true_r0, by_eq_82)


def _waves(cases: Cases) -> Iterator[Claim]:
    longer = {name: Case(case.scenario.change({"years": _TWO_WAVES_YEARS})) for name, case in cases.items()}
    for figure, name, state, readings in WAVES:
        case = cases[name]
        found = turning_points(longer[name].monthly[state])

        def first_peak(run: pd.DataFrame, state: str = state) -> float:
            return run[state].loc[:_FIRST_WAVE_YEARS].max()

        for index, printed in enumerate(readings):
            turn, computed = _TURNS[index], found[index]
            low, high, _ = ROUGHLY(str(10 * printed))
            claim = number(
                f"Figure {figure}: the {turn} of {state}" + f", {name}" * (name != TABLE_2),
                str(printed),
                computed,
                ROUGHLY,
                "A zero seems to be missing in print." if low <= computed <= high else "",
                case.simulated(first_peak) if index == 0 else None,
            )
            if figure > 3 and index == 0:
                claim = either(claim, _with_table_2s_beta(cases, figure, name, state, printed))
            yield assuming(_START + ", or this figure's beta" * (figure > 3), claim)


def _with_table_2s_beta(cases: Cases, figure: int, name: str, state: str, printed: int) -> Claim:
    """A first peak of Figure 4 or 5 as a reader would first try it."""
    kappa = cases[name].scenario.parameters["kappa"]
    as_read = Case(cases[TABLE_2].scenario.change({"kappa": kappa}))
    text = f"Figure {figure}: the first peak of {state}, kappa {kappa}, with Table 2's beta"
    return number(text, str(printed), as_read.monthly[state].max(), ROUGHLY)


def _trends(cases: Cases) -> Iterator[Claim]:
    by_beta = [cases[BY_BETA[beta]].ode for beta in BETAS]
    by_kappa = [cases[BY_KAPPA[kappa]].ode for kappa in sorted(KAPPAS)]
    yield statement("Conclusion: T as beta rises", "rises", direction(ode["T"].mean() for ode in by_beta))
    yield statement("Conclusion: A as kappa rises", "falls", direction(ode["A"].mean() for ode in by_kappa))
    yield statement(
        "Abstract: new infections as beta rises",
        "falls",
        direction(map(all_infections, by_beta)),
        "Only I transmits, and with gamma = 1 - beta people leave I at the same rate whatever beta is.",
    )

    def gap_ratio(tables: list[pd.DataFrame], state: str) -> float:
        low, middle, high = (table[state].mean() for table in tables)
        return abs(middle - low) / abs(high - middle)

    yield above(
        "Figure 3: the gap from beta 0.0075 to 0.75, over that from 0.75 to 0.95", 1, gap_ratio(by_beta, "T")
    )
    for figure, state in ((4, "T"), (5, "A")):
        text = f"Figure {figure}: the gap from kappa 0.00512 to 0.0512, over that from 0.0512 to 0.512"
        yield below(text, 1, gap_ratio(by_kappa, state))
