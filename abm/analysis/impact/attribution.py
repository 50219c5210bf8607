"""How many of the Kenya model's infections are owed to each layer and practice."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.analysis.impact.effects import averted, by_run
from abm.analysis.impact.ratios import percent_interval
from abm.analysis.intervals import Interval
from abm.analysis.kenya_fit.layers import LAYERS
from abm.results.results import Results
from abm.scenario import Scenario

USUAL_SWITCH_RUNS = 4


class Cause(NamedTuple):
    words: str
    switch: str
    """A process to switch off, or a number of acts to set to 0."""
    rests_on: tuple[str, ...]
    """Patterns of the parameters that bear on it most directly."""
    column: str | None = None
    """The result column of the infections that happen in it."""


def _layer(layer: str, switch: str, *rests_on: str) -> Cause:
    return Cause(LAYERS[layer], switch, rests_on, f"infections_{layer}")


# A layer loses its acts and keeps its partnerships, or else its people would only meet in another.
CAUSES = {
    "marriage": _layer(
        "marriage", "union_acts", "union_acts", "acts_decline", "condoms_union", "condoms_disclosed"
    ),
    "casual": _layer("casual", "casual_acts", "casual_*", "*_casual"),
    "paid": _layer("paid", "client_acts", "client_*", "fsw_*", "*_paid"),
    "corridor": _layer("corridor", "trucker_acts", "trucker_*", "roadside_*", "*_paid"),
    "inheritance": _layer("inheritance", "processes.inheritance", "inheritance_*", "oldest_widow"),
    "cleansing": _layer("cleansing", "processes.cleansing", "*cleans*", "oldest_widow"),
    "polygyny": Cause(
        "polygyny", "processes.polygyny", ("polygyny*", "second_wife_acts"), "polygynous_infections"
    ),
    "circumcision": Cause("circumcision", "processes.circumcision", ("circumcis*",)),
    "stigma": Cause("stigma", "processes.stigma", ("stigma_[!p]*", "[ie]*_stigma", "disclosure")),
    "attitudes": Cause("young people's attitudes", "processes.attitudes", ("against_*", "attitude_*")),
}


def switched_off(base: Scenario, runs: int) -> dict[str, Scenario]:
    """The base without each cause that it has, from the start, for its first few runs."""
    if not runs:
        return {}
    fewer = base.change({"runs": min(runs, base.runs)})
    without = {name: fewer.change({c.switch: False if "." in c.switch else 0}) for name, c in CAUSES.items()}
    return {
        name: s
        for name, s in without.items()
        if (s.parameters, s.processes) != (base.parameters, base.processes)
    }


def attribute(
    base: Results, chains: pd.DataFrame, without: Mapping[str, Results], since: float
) -> dict[str, dict[str, Interval]]:
    """By cause and measure, in percent of the base's infections."""
    infections = by_run(base, "new_infections")
    totals, later = infections.sum(axis=1), np.array(base.scenario.times) > since
    found: dict[str, dict[str, Interval]] = {}
    for name, cause in CAUSES.items():
        shares = found[name] = {}
        if cause.column and cause.column in base.series:
            direct = by_run(base, cause.column)
            shares["direct"] = percent_interval(direct.sum(axis=1), totals, 0)
            if since > base.scenario.start:
                shares["direct_since"] = percent_interval(
                    direct[:, later].sum(axis=1), infections[:, later].sum(axis=1), 0
                )
        if name in chains:
            shares["in_chains"] = percent_interval(chains[name], totals, 0)
        if name in without:
            fewer = averted(base, without[name], "new_infections").sum(axis=1)
            shares["switched_off"] = percent_interval(fewer, totals[: fewer.size])
    return {name: shares for name, shares in found.items() if shares and totals.any()}
