"""Levy et al. 2021: Table 2's seven scenarios, the goals for 2030, and the long run."""

from collections.abc import Iterator
from math import exp, log

import numpy as np
import pandas as pd

from abm.analysis.equations import solve
from abm.analysis.equilibrium import long_run
from abm.analysis.reproduce import stigma_fits, stigma_sensitivity
from abm.analysis.reproduce.cases import Case, Cases, Findings, Measure, percent_change
from abm.analysis.reproduce.claims import (
    ROUGHLY,
    TABLE,
    Claim,
    above,
    assuming,
    below,
    direction,
    either,
    largest_first,
    last_digit,
    number,
    statement,
)
from abm.scenario import Scenario, load

BASELINE, FASTER, NONE_INTERNALISED = "baseline", "stigma fades twice as fast", "no internalised stigma"
ALTERNATIVE = "table 7"
# Each scenario's changes, then its printed switching month, deaths (millions) and treated (millions).
TABLE_2: dict[str, tuple[dict[str, float], str]] = {
    BASELINE: ({}, "113 1.13 1.04"),
    "stigma held at 0.5": ({"nu": 0}, "298 1.31 0.60"),
    "stigma held at 0.3075": ({"nu": 0, "sigma0": 0.3075}, "104 1.09 1.02"),
    "stigma held at 0.115": ({"nu": 0, "sigma0": 0.115}, "60 0.91 1.25"),
    "stigma held at 0": ({"nu": 0, "sigma0": 0}, "41 0.79 1.34"),
    FASTER: ({"nu": 0.48}, "99 1.08 1.09"),
    NONE_INTERNALISED: ({"sigma_i": 0, "sigma0": 0.4, "nu": 0.04}, "113 1.12 1.04"),
}
TABLE_3 = {BASELINE: "0.231 24427 38448", NONE_INTERNALISED: "0.120 21500 36364"}
# A row holds the flows of the year before it.
END_OF_2017, END_OF_2030 = 2018, 2031
_CLOCK_OF_EQ_2 = 2000
_LONG_RUN_YEARS = 150


def scenarios() -> dict[str, Scenario]:
    base = load("stigma", years=END_OF_2030 - 2004)
    table_2 = {name: base.change(changes) for name, (changes, _) in TABLE_2.items()}
    return table_2 | {ALTERNATIVE: load("stigma-alternative")}


def assess(cases: Cases) -> Findings:
    main, alternative = load("stigma"), load("stigma-alternative")
    fits = stigma_fits.assess(main, alternative)
    prcc_claims, prcc = stigma_sensitivity.assess(main, alternative)
    far = solve(main.change({"years": _LONG_RUN_YEARS}))[["time", "prevalence", "percent_treated"]]
    claims = [*fits.claims, *_table_2(cases), *_table_3(cases), *_discussion(cases), *prcc_claims]
    claims += _long_run(main, alternative, far)
    return Findings(claims, {**cases, **fits.cases}, fits.tables | {"prcc": prcc, "long-run": far})


def switching_month(table: pd.DataFrame) -> float:
    """Months from the start until more are seeking treatment than not."""
    lead = (table["I1"] - table["I2"]).cummax()
    return 12 * (float(np.interp(0, lead, table.index, right=np.nan)) - table.index[0])


def _infections_to_2017(table: pd.DataFrame) -> float:
    return table["new_infections"].loc[:END_OF_2017].sum()


def _table_2(cases: Cases) -> Iterator[Claim]:
    measures: dict[str, Measure] = {
        "switching month": switching_month,
        "deaths to the end of 2017 (millions)": lambda table: (
            table["hiv_deaths"].loc[:END_OF_2017].sum() / 1e6
        ),
        "treated at the end of 2017 (millions)": lambda table: table["I1"][END_OF_2017] / 1e6,
    }
    switching, *rest = (
        number(
            f"Table 2, {name}: {what}",
            printed,
            measure(cases[name].monthly),
            TABLE,
            "",
            cases[name].simulated(measure),
        )
        for name, (_, row) in TABLE_2.items()
        for (what, measure), printed in zip(measures.items(), row.split(), strict=True)
    )
    base = cases[BASELINE].scenario
    p = base.values(base.start)
    in_2004 = p["sigma_i"] + (p["sigma0"] - p["sigma_i"]) * exp(-p["nu"] * (base.start - _CLOCK_OF_EQ_2))
    from_2000 = number(
        "Table 2, baseline: switching month, with eq. 2's clock started in 2000",
        "113",
        switching_month(Case(base.change({"sigma0": in_2004})).monthly),
        TABLE,
        f"Eq. 2 gives stigma {in_2004:.3f} in 2004. The table follows from starting 2004 at 0.5, as the scenarios do.",
    )
    yield either(switching, from_2000)
    yield from rest
    ode = cases[BASELINE].ode
    first_year = f"{ode.index[ode['I1'] > ode['I2']][0]:g}"
    yield statement("Section 4: the first year that begins with more treated than not", "2014", first_year)
    yield number(
        "Section 4.1.1: sigma_min, the level that stigma falls to",
        "0.115",
        p["sigma_i"],
        last_digit,
        "It is printed as 0.23/2. Table 2's row follows from 0.115, which is used here.",
    )
    midpoint = _CLOCK_OF_EQ_2 + log((p["sigma0"] - p["sigma_i"]) / (0.3075 - p["sigma_i"])) / p["nu"]
    yield statement("Section 4.1.1: the year in which eq. 2 passes 0.3075", "2005", str(int(midpoint)))


def _table_3(cases: Cases) -> Iterator[Claim]:
    for name, row in TABLE_3.items():
        case, (level, *flows) = cases[name], row.split()
        p = case.scenario.values(case.scenario.start)
        from_2000 = p["sigma_i"] + (p["sigma0"] - p["sigma_i"]) * exp(-p["nu"] * (2030 - _CLOCK_OF_EQ_2))
        text = f"Table 3, {name}: stigma in 2030"
        yield either(
            number(text, level, case.ode["stigma"][2030] / 100, TABLE),
            number(f"{text}, with eq. 2's clock started in 2000", level, from_2000, TABLE),
        )
        for column, what, printed in zip(
            ("new_infections", "hiv_deaths"), ("new cases", "deaths"), flows, strict=True
        ):

            def in_2030(table: pd.DataFrame, column: str = column) -> float:
                return table[column][END_OF_2030]

            yield number(
                f"Table 3, {name}: {what} in 2030",
                printed,
                in_2030(case.ode),
                TABLE,
                "",
                case.simulated(in_2030),
            )
    yearly = cases[BASELINE].ode["new_infections"]
    yield above(
        "Section 4.2: the % fall in yearly new cases, 2004 to 2030",
        70,
        100 * (1 - yearly[END_OF_2030] / yearly[2005]),
    )


def _discussion(cases: Cases) -> Iterator[Claim]:
    base = cases[BASELINE]
    change, simulated = percent_change(_infections_to_2017, base, cases[FASTER])
    last, _ = percent_change(lambda table: table["new_infections"][END_OF_2017], base, cases[FASTER])
    averted = number(
        "Section 5: % change in new cases, 2004-17, if enacted stigma fades twice as fast",
        "-8",
        change,
        ROUGHLY,
        f"In 2017 alone it is {last:.1f}, so the printed value lies between two readings.",
        simulated,
    )
    yield assuming("the measure of incidence behind this figure", averted)
    internalised, _ = percent_change(_infections_to_2017, base, cases[NONE_INTERNALISED])
    only, _ = percent_change(_infections_to_2017, base, Case(base.scenario.change({"sigma_i": 0})))
    yield statement(
        "Section 5: new cases averted, 2004-17, by less enacted or less internalised stigma",
        "enacted > internalised",
        largest_first({"enacted": -change, "internalised": -internalised}),
        f"The paper's second scenario also slows nu to 0.04, and averts {-internalised:.1f}%. "
        f"With sigma_i = 0 and nothing else changed, {-only:.0f}% are averted.",
    )
    with_none = cases["stigma held at 0"].ode["new_infections"][END_OF_2030]
    yield above("Section 5: new cases in 2030 even with no stigma", 0, with_none)


def _long_run(main: Scenario, alternative: Scenario, far: pd.DataFrame) -> Iterator[Claim]:
    steady, other = (long_run(scenario).equilibria[0] for scenario in (main, alternative))
    note = "The appendix names Table 7, but its value follows from Table 1."
    yield either(
        number("Appendix A.4: V*, with Table 1's values", "0.9588", steady.state["V"], last_digit),
        number("Appendix A.4: V*, with Table 7's values", "0.9588", other.state["V"], last_digit, note),
    )
    yield below("Appendix A.4: (0, V*) is stable; the larger of a_11 and a_22", 0, steady.eigenvalues[0].real)
    yield statement("Figure 5: prevalence over time", "falls", direction(far["prevalence"]))
    text = f"Figure 5: % seeking treatment after {_LONG_RUN_YEARS} years"
    yield number(text, "96", far["percent_treated"].iloc[-1], last_digit)
