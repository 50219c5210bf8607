"""`hivabm run`."""

from dataclasses import replace
from typing import Annotated

from typer import Option

from abm.cli.data import Columns, DataFiles, Decimal, Measures, Place, Units
from abm.cli.options import ScenarioName, Shared, command, say
from abm.errors import InputError


@command()
def run(
    shared: Shared,
    name: ScenarioName,
    snapshot: Annotated[
        list[float] | None,
        Option(metavar="YEAR", help="Save the first run's people and network. Repeatable."),
    ] = None,
    trace: Annotated[bool, Option("--trace", help="Save who infected whom.")] = False,
    data: DataFiles = None,
    place: Place = None,
    column: Columns = None,
    measure: Measures = None,
    unit: Units = None,
    decimal: Decimal = None,
) -> None:
    """Simulate a scenario.

    With --data, the report draws a file's figures over the runs.
    """
    scenario = shared.scenario(name)
    if not data and any((place, column, measure, unit, decimal)):
        raise InputError(
            "--place, --column, --measure, --unit and --decimal describe a file. Name it with --data."
        )

    from abm.analysis.equations import solve
    from abm.analysis.fit.observations import Observations, observe
    from abm.report.findings import run_finding
    from abm.results.results import write_results
    from abm.runs.simulate import run_many

    observed = (
        observe(scenario, data, place, column, measure, unit, decimal) if data else Observations({}, ())
    )
    with shared.job(scenario.name, scenario) as (out, compute):
        (results,) = run_many([scenario], compute, snapshot or (), trace)
        results.summary["notes"] += observed.notes
        if scenario.has_equations:
            results = replace(results, ode=solve(scenario))
        write_results(results, out)
        if not shared.no_report:
            from abm.report.page import write_report
            from abm.report.run import run_report

            write_report(run_report(results, observed.frames()), out)
        say(run_finding(results), results.summary["notes"])
