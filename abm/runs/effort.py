"""Rough guesses at a run's time and memory. They size batches and refuse the impossible, and change no result."""

from collections.abc import Iterable

from abm.engine.memory import free_bytes
from abm.scenario import Scenario


def rough_seconds(scenario: Scenario) -> float:
    steps = scenario.years / scenario.step_taken
    if not scenario.has_equations:
        return steps * (1e-3 + 3e-8 * scenario.size)
    an_agent = 2e-8 if scenario.contacts.kind == "partnerships" else 2e-9
    return 2e-3 + steps * (1e-4 + an_agent * scenario.size)


def bytes_an_agent(scenario: Scenario) -> float:
    """For each agent at the start. Kenya's adults multiply about fivefold by 2040."""
    if not scenario.has_equations:
        return 150 * (1 + scenario.years / 14)
    return 80 + 200 * scenario.contacts.degree * (scenario.contacts.kind == "partnerships")


def runs_that_fit(scenarios: Iterable[Scenario]) -> int:
    """How many runs of the largest the free memory holds at once."""
    largest = max((scenario.size * bytes_an_agent(scenario) for scenario in scenarios), default=0)
    return max(1, int(free_bytes() / (largest + 1)))
