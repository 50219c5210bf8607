"""`hivabm extinction`."""

from dataclasses import replace
from typing import Annotated

from typer import Option

from abm.cli.options import ScenarioName, Shared, command, say
from abm.errors import InputError

_KIND_HELP = "The index cases' state, or in the Kenya model: anyone, fsw, trucker or widow."
_FROM_HELP = (
    "disease-free, with index cases; or, for the chance of elimination, the equations' endemic equilibrium or "
    "the scenario's own initial state."
)
_UNTIL_HELP = "Ask whether it has died out by this year. --years says the same, counting from the start."
_SIZES_HELP = "The population sizes at which to try elimination."

IndexCases = Annotated[int, Option(help="People infected at the start.")]
Kind = Annotated[str | None, Option(metavar="NAME", help=_KIND_HELP)]


@command()
def extinction(
    shared: Shared,
    name: ScenarioName,
    index_cases: IndexCases = 1,
    kind: Kind = None,
    origin: Annotated[
        str, Option("--from", metavar="disease-free|endemic|initial", help=_FROM_HELP)
    ] = "disease-free",
    until: Annotated[float | None, Option(metavar="YEAR", help=_UNTIL_HELP)] = None,
    sizes: Annotated[str | None, Option(metavar="100,300,1000", help=_SIZES_HELP)] = None,
) -> None:
    """Find how often, and how soon, a chain of infection dies out.

    Each run is followed until its chain ends or takes off, past the scenario's end if need be. There are
    1,000 runs by default, or 100 on a network.
    """
    scenario = replace(shared, runs=None).scenario(name)
    if until is None and shared.years is not None:
        until = scenario.end
    agents = _sizes(sizes) or ([shared.agents] if shared.agents and origin != "disease-free" else [])

    from abm.analysis.extinction.batches import ways_to_save_time
    from abm.analysis.extinction.questions import (
        plan_extinction,
        run_extinction,
        runs_asked,
        write_extinction,
    )
    from abm.report.extinction_findings import extinction_finding

    plans = plan_extinction(
        scenario, index_cases, kind, origin, until, agents, runs_asked(scenario, shared.runs)
    )
    say([], ways_to_save_time(plans))
    with shared.job(scenario.name, [(plan.start, plan.until) for plan in plans]) as (out, compute):
        found = run_extinction(scenario, plans, compute)
        write_extinction(found, out)
        if not shared.no_report:
            from abm.report.extinction import extinction_report
            from abm.report.page import write_report

            write_report(extinction_report(found), out)
        say(extinction_finding(found), found.summary["notes"])


def _sizes(text: str | None) -> list[int]:
    try:
        return [] if text is None else [int(size) for size in text.split(",")]
    except ValueError:
        raise InputError(
            f"--sizes {text} should be whole numbers of agents, as in --sizes 100,300,1000."
        ) from None
