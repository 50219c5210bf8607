"""What a scenario's equations say about the long run, with the parameters held as they are at the start."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from abm.analysis.equations import system_of
from abm.errors import InputError
from abm.scenario import Scenario
from abm.scenario.parameters import Parameters
from ode_reference.analysis import threshold
from ode_reference.analysis.disease_free import Trend, disease_free, never_infected
from ode_reference.analysis.equilibria import Equilibrium, equilibria, share_equilibria
from ode_reference.models import stigma


@dataclass(frozen=True)
class LongRun:
    r0: float | None
    r0_printed: float | None  # by the paper's own formula
    r_start: float | None  # in the starting population, had nobody in it been infected
    trend: Trend  # of the population without infection
    in_shares: bool  # whether the equilibria are of prevalence P and the treated share V, not of people
    equilibria: list[Equilibrium]
    elasticities: dict[str, float]
    printed_elasticities: dict[str, float]

    def summary(self) -> dict[str, Any]:
        """For summary.json. An eigenvalue is its real and imaginary parts."""
        steady = [
            {
                "kind": found.kind,
                "stability": found.stability,
                "state": found.state,
                "eigenvalues": [[value.real, value.imag] for value in found.eigenvalues.tolist()],
            }
            for found in self.equilibria
        ]
        return {
            "r0": self.r0,
            "r0_printed": self.r0_printed,
            "equilibria": steady,
            "elasticities": self.elasticities,
            "elasticities_printed": self.printed_elasticities,
        }


def long_run(scenario: Scenario) -> LongRun:
    model, y0, p = system_of(scenario)
    t = scenario.start

    def r0(values: dict[str, float]) -> float | None:
        return threshold.reproduction_number(*system_of(scenario, values), t)

    def printed(values: dict[str, float]) -> float | None:
        number = model.printed_r0(system_of(scenario, values)[2]) if model.printed_r0 else math.nan
        return None if math.isnan(number) else number

    in_shares = scenario.model in stigma.FORMS
    return LongRun(
        r0=r0(vars(p)),
        r0_printed=printed(vars(p)),
        r_start=threshold.reproduction_number_at(model, never_infected(model, y0), p, t)
        if model.infected
        else None,
        trend=disease_free(model, y0, p, t).trend,
        in_shares=in_shares,
        equilibria=share_equilibria(scenario.model, y0, p) if in_shares else equilibria(model, y0, p, t),
        elasticities=_elasticities(scenario, r0),
        printed_elasticities=_elasticities(scenario, printed),
    )


def _elasticities(
    scenario: Scenario, measure: Callable[[dict[str, float]], float | None]
) -> dict[str, float]:
    """Parameters written as arithmetic on the one that moves, such as gamma = 1 - beta, move with it."""
    values = scenario.values(scenario.start)
    if not 0 < (measure(values) or 0) < math.inf:
        return {}

    def moved(name: str, value: float) -> float:
        try:
            number = measure(Parameters(scenario.parameters | {name: value}).at(scenario.start))
        except InputError:  # The step took a rate below zero.
            return math.nan
        return math.nan if number is None else number

    used = {name: values[name] for name, described in scenario.card.parameters.items() if not described.rung}
    return threshold.elasticities(moved, used)
