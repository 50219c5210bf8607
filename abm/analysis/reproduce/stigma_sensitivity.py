"""Levy et al. 2021: Table 6's partial rank correlations."""

import numpy as np
import pandas as pd
from scipy.stats import norm

from abm.analysis.equations import system_of
from abm.analysis.reproduce.claims import Allowed, Claim, number, statement
from abm.analysis.sensitivity.indices import latin_hypercube, prcc
from abm.scenario import Scenario
from abm.scenario.parameters import Parameters
from ode_reference import integrate

# Total cases are read as all new cases over the 14 years; yearly ones are those of the last year.
OUTCOMES = ("total cases", "yearly cases", "yearly deaths")
TABLE_6 = {
    "beta2": ("0.991", "0.981", "0.956"),
    "mu1": ("-0.043", "0.044", "0.842"),
    "mu2": ("-0.880", "-0.893", "0.152"),
    "sigma_max": ("0.833", "0.809", "0.835"),
    "b": ("-0.050", "-0.053", "0.117"),
    "c": ("-0.727", "-0.821", "-0.866"),
}
_SAMPLES, _PAPERS_SAMPLES, _SEED = 500, 100, 1
_STRONG = 0.5
_SIGN = "In eq. 3 a larger sigma_max sends more people to treatment."


def assess(main: Scenario, alternative: Scenario) -> tuple[list[Claim], pd.DataFrame]:
    table = _correlations(main)
    table["printed"] = [float(TABLE_6[name][OUTCOMES.index(outcome)]) for outcome, name in table.index]
    table["table_7"] = _correlations(alternative)["value"]
    claims = [
        number(
            f"Table 6: PRCC of {name} with {outcome}",
            text,
            table["value"][outcome, name],
            _sampling_error,
            _SIGN * (name == "sigma_max"),
        )
        for name, row in TABLE_6.items()
        for outcome, text in zip(OUTCOMES, row, strict=True)
    ]
    strong = table[table["value"].abs() > _STRONG]
    alike = (np.sign(strong["value"]) == np.sign(strong["table_7"])).all()
    text = f"Appendix A.3.1: the signs of the PRCCs beyond {_STRONG}, under Table 7's forms"
    claims.append(statement(text, "the same", "the same" if alike else "not the same"))
    return claims, table[["printed", "value", "low", "high", "table_7"]].reset_index()


def _sampling_error(printed: str) -> Allowed:
    """Fisher's 99% interval for the difference between the paper's sample and this one."""
    error = np.sqrt(sum(1 / (count - len(TABLE_6) - 2) for count in (_PAPERS_SAMPLES, _SAMPLES)))
    low, high = np.tanh(np.arctanh(float(printed)) + norm.ppf([0.005, 0.995]) * error)
    return Allowed(low, high, f"{low:.3f} to {high:.3f}, 99% sampling error")


def _correlations(scenario: Scenario) -> pd.DataFrame:
    """Each parameter from half to one and a half times its value, as in appendix A.3.

    Half of that range puts sigma_max below the starting stigma, which a scenario refuses since a share of new
    cases goes negative. The paper's equations are followed there as they stand.
    """
    values = scenario.values(scenario.start)
    inputs = (0.5 + latin_hypercube(len(TABLE_6), _SAMPLES, _SEED)) * [values[name] for name in TABLE_6]
    times = np.array([scenario.start, scenario.end - 1, scenario.end])
    outputs = []
    for point in inputs.tolist():
        changed = Parameters(scenario.parameters | dict(zip(TABLE_6, point, strict=True)))
        model, y0, p = system_of(scenario, changed.at(scenario.start))
        _, infections, deaths = integrate(model, y0, p, times)
        outputs.append((infections[-1], np.diff(infections)[-1], np.diff(deaths)[-1]))
    found = [prcc(inputs, output).set_axis(list(TABLE_6)) for output in np.transpose(outputs)]
    return pd.concat(found, keys=OUTCOMES, names=["outcome", "parameter"])
