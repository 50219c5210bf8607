"""Ronoh et al. 2020: no, low and high control, the published fits, and a refit."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from abm.analysis.reproduce import youth_numbers
from abm.analysis.reproduce.cases import Case, Cases, Findings
from abm.analysis.reproduce.claims import (
    Allowed,
    Claim,
    assuming,
    bounded,
    direction,
    either,
    largest_first,
    last_digit,
    number,
    statement,
    together,
)
from abm.scenario import BUNDLED, Scenario, load

SEXES = {"women": "prevalence_women_15_24", "men": "prevalence_men_15_24"}
CONTROLS = {"no control": "youth-no-control", "low control": "youth", "high control": "youth-high-control"}
# Section 2.5 gives each set as means over the three controls. What it leaves unsaid stays as in Table 7.
ATTITUDE_SETS = {
    "women": {"f": 0.18, "m": 0.30, "f1": 0.86, "m1": 0.69},
    "men": {"f": 0.337, "m1": 0.96},
}
WORSE_ATTITUDES = "more negative attitudes"
_SLIGHTLY = 0.1  # Figure 14(d) does not say by how much.
_TABLE_12_GAMMA = 0.03022869
_GOOD_FIT = Allowed(0, 1, "a root-mean-square error of at most 1 point")


def scenarios() -> dict[str, Scenario]:
    low, single = load("youth"), load("youth-single-sex")
    values = low.values(low.start)
    worse = {name: values[name] + _SLIGHTLY for name in (f"alpha_{c}_{sex}" for c in "ct" for sex in "fm")}
    return (
        {control: load(name) for control, name in CONTROLS.items()}
        | {f"attitudes for {sex}": _with_means(low, means) for sex, means in ATTITUDE_SETS.items()}
        | {WORSE_ATTITUDES: low.change(worse), "refit": load("youth-refit")}
        | {"table 11": single, "table 12": single.change({"gamma": _TABLE_12_GAMMA})}
    )


def assess(cases: Cases) -> Findings:
    data, low = unaids(), cases["low control"].scenario
    surfaces = youth_numbers.surfaces(low)
    claims = [*youth_numbers.claims(low, surfaces), *_attitudes(low), *_fits(cases, data), *_controls(cases)]
    before, after = low.values(low.start), cases["refit"].scenario.values(low.start)
    refit = pd.DataFrame(
        [(name, before[name], value) for name, value in after.items() if value != before[name]],
        columns=["parameter", "published", "refitted"],
    )
    return Findings(claims, cases, {"unaids": data, "surfaces": surfaces, "refit": refit})


def unaids() -> pd.DataFrame:
    """The paper's Tables 3 to 5, with their bounds. `prevalence` is the mean of the two sexes."""
    targets = pd.read_csv(BUNDLED / "data" / "kenya_targets.csv", encoding="utf-8")
    young = targets[(targets["region"] == "Kenya") & targets["measure"].isin(SEXES.values())]
    young = young[["measure", "year", "value", "low", "high"]]
    both = young.groupby("year", as_index=False).mean(numeric_only=True).assign(measure="prevalence")
    return pd.concat([young, both], ignore_index=True)


def rmse(table: pd.DataFrame, measure: str, data: pd.DataFrame) -> float:
    observed = data[data["measure"] == measure]
    return float(np.sqrt(np.mean((table[measure][observed["year"]].to_numpy() - observed["value"]) ** 2)))


def _three(scenario: Scenario, kind: str) -> dict[str, float]:
    values = scenario.values(scenario.start)
    return {name: values[name] for name in (f"alpha_{control}_{kind}" for control in ("ht", "c", "t"))}


def _with_means(scenario: Scenario, means: dict[str, float]) -> Scenario:
    """Table 7's attitudes, scaled to have the given means."""
    changes: dict[str, float] = {}
    for kind, mean in means.items():
        three = _three(scenario, kind)
        changes |= {name: value * 3 * mean / sum(three.values()) for name, value in three.items()}
    return scenario.change(changes)


def _attitudes(scenario: Scenario) -> Iterator[Claim]:
    for kind, whose, printed in (
        ("f", "women's negative", "18"),
        ("m", "men's negative", "30"),
        ("f1", "women's positive", "86"),
        ("m1", "men's positive", "96"),
    ):
        mean = 100 * sum(_three(scenario, kind).values()) / 3
        yield number(
            f"Section 2.5: {whose} attitudes (%), as the mean of Table 7's", printed, mean, last_digit
        )
    note = "The scenarios keep the printed rate."
    yield either(
        number("Table 6: sigma, as 1 over the age of leaving", "0.041667", 1 / 24, last_digit, note),
        number("Table 6: sigma, as 1 over the ten years from 15 to 24", "0.041667", 1 / 10, last_digit),
    )


def _fits(cases: Cases, data: pd.DataFrame) -> Iterator[Claim]:
    def fit(text: str, table: pd.DataFrame, measure: str, note: str = "") -> Claim:
        return bounded(f"{text}: error in points", "a good fit", rmse(table, measure, data), _GOOD_FIT, note)

    low = cases["low control"]
    full_testing = Case(low.scenario.change({"alpha_ht_f": 1, "alpha_ht_m": 1})).ode
    for sex, measure in SEXES.items():
        observed = data.loc[data["measure"] == measure, "value"].max()
        note = (
            f"Prevalence peaks at {low.ode[measure].max():.1f}%, and the data at {observed:g}%. "
            "With testing at the full rho_ht (alpha_ht_f = alpha_ht_m = 1) the error is "
            f"{rmse(full_testing, measure, data):.1f}. With the 13 parameters fitted again (youth-refit, whose "
            f"values are far from Table 6's) it is {rmse(cases['refit'].ode, measure, data):.2f}."
        )
        yield either(
            fit(f"Figure 9: {sex}'s prevalence with Tables 6 and 7", low.ode, measure, note),
            fit(
                f"Section 2.5: {sex}'s prevalence with their own attitude set",
                cases[f"attitudes for {sex}"].ode,
                measure,
                "Table 7's attitudes are scaled to the means that section 2.5 gives.",
            ),
        )
    single = cases["table 11"].scenario
    best = minimize_scalar(
        lambda gamma: rmse(Case(single.change({"gamma": float(gamma)})).ode, "prevalence", data),
        bounds=(_TABLE_12_GAMMA, single.parameters["gamma"]),
    )
    yield fit(
        "Figure 10(b): the single-sex model with Table 12",
        cases["table 12"].ode,
        "prevalence",
        "Table 12's gamma is a hundredth of Table 11's, and prevalence only falls. "
        f"The best value between them, {best.x:.2f}, has an error of {best.fun:.2f}.",
    )
    errors = {name: rmse(cases[name].ode, "prevalence", data) for name in ("table 11", "table 12")}
    yield statement(
        "Figure 10: the single-sex model's error",
        "table 11 > table 12",
        largest_first(errors),
        "{:.2f} and {:.2f} points.".format(*errors.values()),
    )


def _controls(cases: Cases) -> Iterator[Claim]:
    last = {name: case.ode.iloc[-1] for name, case in cases.items()}
    by_sex = {sex: last["no control"][measure] for sex, measure in SEXES.items()}
    yield statement("Figure 8: prevalence in 2018 with no control", "men > women", largest_first(by_sex))
    benefit = {
        sex: last["no control"][measure] - last["low control"][measure] for sex, measure in SEXES.items()
    }
    yield statement("Figure 14(b): the benefit of low control in 2018", "men > women", largest_first(benefit))
    for sex, measure in SEXES.items():
        uncontrolled = statement(
            f"Figures 8 and 14(a): {sex}'s prevalence over time with no control",
            "rises",
            direction(cases["no control"].ode[measure]),
            "The text says that it does not decline once it is stable. Without control, those who have tested "
            "cannot be infected, and they dilute prevalence.",
        )
        yield assuming("the year from which prevalence counts as stable", uncontrolled)
        yield _change(cases, sex, "14(b)", "no control", "low control", "falls")
        yield _change(cases, sex, "14(c)", "low control", "high control", "falls")
        rebound = statement(
            f"Figure 14(d): {sex}'s prevalence over time with {WORSE_ATTITUDES}",
            "rises, then falls, then rises",
            direction(cases[WORSE_ATTITUDES].ode[measure]),
            f"Here {_SLIGHTLY} is added to the attitudes to condoms and treatment.",
        )
        higher = _change(cases, sex, "14(d)", "low control", WORSE_ATTITUDES, "rises")
        yield assuming("the size of the increase", together(rebound, higher))


def _change(cases: Cases, sex: str, figure: str, before: str, after: str, printed: str) -> Claim:
    """The text compares whole curves, so either their ends or their means may bear it out."""
    curves = [cases[name].ode[SEXES[sex]] for name in (before, after)]
    readings = {"in 2018": [c.iloc[-1] for c in curves], "over 1990-2018": [c.mean() for c in curves]}
    return either(
        *(
            statement(
                f"Figure {figure}: {sex}'s prevalence {when}, from {before} to {after}",
                printed,
                direction(pair),
                "From {:.1f}% to {:.1f}%.".format(*pair),
            )
            for when, pair in readings.items()
        )
    )
