"""What a sweep is to work out, checked before any of it is run."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from abm import limits
from abm.analysis.extinction.questions import plan_extinction
from abm.analysis.outcomes import R0, Outcome, outcomes_of
from abm.analysis.ranges import AGENTS, ODE, choose_engine
from abm.analysis.sweep.grid import Grid
from abm.errors import InputError
from abm.scenario import Scenario

EXTINCTION = Outcome("extinction", "Chance that a chain dies out", "extinction")


@dataclass(frozen=True)
class Introductions:
    """How the outcome `extinction` is found at each point."""

    index_cases: int = 1
    kind: str | None = None
    chains: int | None = None


@dataclass(frozen=True)
class SweepPlan:
    scenario: Scenario
    grid: Grid
    by: str
    outcomes: tuple[tuple[Outcome, ...], ...]
    """Those that are read from a run over time, for each point, since points may end in different years."""
    introductions: Introductions | None


def plan_sweep(
    scenario: Scenario,
    grid: Grid,
    names: Sequence[str],
    by: str,
    introductions: Introductions,
    runs: int | None,
) -> SweepPlan:
    """`runs` is what the user asked for, if anything. It counts chains where nothing else is run."""
    results = [name for name in names if name != EXTINCTION.name and name.lower() != R0]
    over_time = bool(results or not names)
    choose_engine(scenario, grid.keys if over_time else (), by)
    outcomes = _outcomes(grid, results, by) if over_time else ((),) * len(grid.points)
    if EXTINCTION.name not in names:
        if introductions != Introductions():
            raise InputError("--index-cases, --kind and --chains are for --outcome extinction. Add that.")
        if not (over_time or scenario.has_equations):
            raise InputError(f"{scenario.name} has no formula for R0. Choose another --outcome.")
        return SweepPlan(scenario, grid, by, outcomes, None)
    index_cases, kind, chains = vars(introductions).values()
    chains = runs if chains is None and not over_time else chains
    plan_extinction(grid.scenarios[0], index_cases, kind, runs=chains)
    return SweepPlan(scenario, grid, by, outcomes, Introductions(index_cases, kind, chains))


def _outcomes(grid: Grid, names: list[str], by: str) -> tuple[tuple[Outcome, ...], ...]:
    rows = sum(len(point.times) * (point.runs if by == AGENTS else 1) for point in grid.scenarios)
    if rows > limits.ROWS:
        raise InputError(
            f"The sweep would have {rows:,} rows of results, and the limit is {limits.ROWS:,}. Use fewer points "
            "or runs, or a longer record_every."
        )
    known: dict[Any, tuple[Outcome, ...]] = {}
    for point in grid.scenarios:
        if (point.model, point.times) not in known:
            known[point.model, point.times] = tuple(outcomes_of(point, names, by == ODE))
    return tuple(known[point.model, point.times] for point in grid.scenarios)
