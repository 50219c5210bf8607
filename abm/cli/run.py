"""`hivabm run`."""

from dataclasses import replace
from typing import Annotated

from typer import Option

from abm.cli.options import ScenarioName, Shared, command, say


@command()
def run(
    shared: Shared,
    name: ScenarioName,
    snapshot: Annotated[
        list[float] | None,
        Option(metavar="YEAR", help="Save the first run's people and network. Repeatable."),
    ] = None,
    trace: Annotated[bool, Option("--trace", help="Save who infected whom.")] = False,
) -> None:
    """Simulate a scenario."""
    scenario = shared.scenario(name)

    from abm.analysis.equations import solve
    from abm.report.findings import run_finding
    from abm.results.results import write_results
    from abm.runs.simulate import run_many

    with shared.job(scenario.name, scenario) as (out, compute):
        (results,) = run_many([scenario], compute, snapshot or (), trace)
        if scenario.has_equations:
            results = replace(results, ode=solve(scenario))
        write_results(results, out)
        if not shared.no_report:
            from abm.report.page import write_report
            from abm.report.run import run_report

            write_report(run_report(results, {}), out)
        say(run_finding(results), results.summary["notes"])
