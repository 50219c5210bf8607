"""Levy et al. 2021: the stigma curve from Table 4, and the model refitted to Table 5."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from abm.analysis.equations import solve
from abm.analysis.fit.fitting import fit
from abm.analysis.reproduce.cases import Case, Findings
from abm.analysis.reproduce.claims import TABLE, Claim, either, give_or_take, last_digit, number
from abm.scenario import BUNDLED, Scenario
from ode_reference.model import Array

# Women who answered, and those who gave two or more stigmatising answers. The second survey ran in 2008-09.
TABLE_4 = pd.DataFrame(
    {
        "year": [2003, 2008.5, 2014],
        "answered": [8037, 8349, 14633],
        "stigmatising": [2911, 2216, 3509],
        "printed": ["0.3622", "0.2654", "0.2654"],
    }
)
# Tables 1 and 7. sigma_max is not fitted: it may not be below the starting stigma, 0.5, which is also its bound.
BOUNDS = {
    "beta2": (0, 0.2),
    "mu1": (0.021, 0.2),
    "mu2": (0.021, 0.2),
    "b": (0, 100),
    "c": (0, 50),
    "d": (0, 500),
}
_STARTS = 3


def assess(main: Scenario, alternative: Scenario) -> Findings:
    data, surveys = table_5(), TABLE_4.assign(stigma=TABLE_4["stigmatising"] / TABLE_4["answered"])
    claims = [*_stigma_curve(surveys), *_starting_point(main, data), *_objective(main, alternative, data)]
    refits = {}
    for table, scenario in (("1", main), ("7", alternative)):
        bounds = {name: span for name, span in BOUNDS.items() if name in scenario.parameters}
        found = fit(scenario, data, bounds, starts=_STARTS, workers=1)
        refits[f"table {table} refitted"] = Case(found.scenario)
        note = f"The refit is by least squares, and has J = {objective(found.scenario, data):.3f}."
        for name, value in found.parameters.items():
            # b is printed as all but zero, where a relative tolerance means nothing.
            tolerance = give_or_take(1e-3) if name == "b" else TABLE
            also = " The data settle little more than the ratio of c to d." * (
                name in ("c", "d") and "d" in bounds
            )
            printed = f"{scenario.parameters[name]:g}"
            claims.append(
                number(f"Table {table}: {name}, refitted to Table 5", printed, value, tolerance, note + also)
            )
    return Findings(claims, refits, {"surveys": surveys.drop(columns="printed"), "data": data})


def fading(years: Array, nu: float, sigma0: float, sigma_i: float = 0.0) -> Array:
    """Eq. 2, whose clock starts in 2000."""
    return sigma_i + (sigma0 - sigma_i) * np.exp(-nu * (years - 2000))


def table_5() -> pd.DataFrame:
    """Under the result columns' names. A year's deaths stand in the next year's row, as in results."""
    printed = _printed_table_5()
    stocks = printed[["year", "percent_treated"]].assign(
        prevalence=100 * printed["living_with_hiv"] / printed["adults"]
    )
    return stocks.merge(
        pd.DataFrame({"year": printed["year"] + 1, "hiv_deaths": printed["deaths"]}), how="outer"
    )


def objective(scenario: Scenario, data: pd.DataFrame, treated_among_all: bool = False) -> float:
    """J of appendix A.2: the sum of three relative errors."""
    observed = data.set_index("year")
    model = solve(scenario).set_index("time")[observed.columns]
    if treated_among_all:
        model, observed = (
            t.assign(percent_treated=t["percent_treated"] * t["prevalence"]) for t in (model, observed)
        )
    return float(np.sqrt(((model - observed) ** 2).sum() / (observed**2).sum()).sum())


def _printed_table_5() -> pd.DataFrame:
    return pd.read_csv(BUNDLED / "data" / "levy_2021_table_5.csv", encoding="utf-8")


def _stigma_curve(surveys: pd.DataFrame) -> Iterator[Claim]:
    for year, printed, share in surveys[["year", "printed", "stigma"]].itertuples(index=False):
        note = "The printed value repeats the one for 2008." * (year == 2014)
        yield number(f"Section 2.1: stigma in {int(year)}, from Table 4", printed, share, last_digit, note)
    years, shares = surveys[["year", "stigma"]].to_numpy().T
    note = "The 2008-09 survey is placed at 2008.5."
    for where, printed_values, guess in (
        ("Eq. 2", {"nu": "0.24", "sigma0": "0.5", "sigma_i": "0.23"}, [0.1, 0.4, 0.1]),
        ("Section 4.1.3, without internalised stigma", {"nu": "0.04", "sigma0": "0.4"}, [0.1, 0.3]),
    ):
        found = least_squares(lambda x: fading(years, *x) - shares, guess, bounds=(0, 1)).x
        for (name, printed), value in zip(printed_values.items(), found, strict=True):
            yield number(f"{where}: {name}, fitted to Table 4", printed, value, TABLE, note)


def _starting_point(main: Scenario, data: pd.DataFrame) -> Iterator[Claim]:
    growth = _printed_table_5()["adults"].pct_change().mean()
    yield number("Section 3.1: r, the mean yearly growth in Table 5", "0.032", growth, last_digit)
    yield number("Section 3.1: P(0)", "0.08", data["prevalence"][0] / 100, last_digit)
    treated = data["percent_treated"][0]
    yield either(
        number("Section 3.1: V(0), as a percentage", "2", treated, TABLE),
        number("Section 3.1: V(0), as a share", "2", treated / 100, TABLE, "Elsewhere V is a share."),
    )
    p = main.values(main.start)
    yield number("Section 3.1: mu1 / mu2", "0.31", p["mu1"] / p["mu2"], last_digit)


def _objective(main: Scenario, alternative: Scenario, data: pd.DataFrame) -> Iterator[Claim]:
    note = "With PT as Table 5 gives it: the treated among people with HIV."
    among_all = number(
        "Appendix A.2: J at Table 1's values, with PT as the treated among all adults",
        "0.24",
        objective(main, data, treated_among_all=True),
        TABLE,
        "The appendix words PT in this way, but its J follows from Table 5's column as it stands.",
    )
    yield either(
        number("Appendix A.2: J at Table 1's values", "0.24", objective(main, data), TABLE, note), among_all
    )
    second = objective(main.change({"b": 40, "c": 5}), data)
    yield number("Appendix A.2: J at the second minimum, b = 40 and c = 5", "0.48", second, TABLE, note)
    slower = objective(alternative.change({"d": 500}), data)
    yield number(
        "Appendix A.3.1: J at Table 7's values is like Table 1's",
        "0.24",
        objective(alternative, data),
        TABLE,
        f"Treatment rises too fast. With d at its bound, 500, J is {slower:.3f}.",
    )
