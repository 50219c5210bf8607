"""`hivabm run`."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from typer import Option

from abm.cli.data import Columns, DataFiles, Decimal, Measures, Place, Units
from abm.cli.options import ScenarioName, Shared, command, say
from abm.errors import InputError

if TYPE_CHECKING:
    from abm.analysis.fit.observations import Observations
    from abm.scenario import Scenario


@command()
def run(
    shared: Shared,
    name: ScenarioName,
    snapshot: Annotated[
        list[float] | None,
        Option(metavar="YEAR", help="Save the first run's people and network. Repeatable."),
    ] = None,
    trace: Annotated[bool, Option("--trace", help="Save who infected whom.")] = False,
    animate: Annotated[
        bool, Option("--animate", help="Save the first run as a GIF, and as a page that replays it.")
    ] = False,
    data: DataFiles = None,
    place: Place = None,
    column: Columns = None,
    measure: Measures = None,
    unit: Units = None,
    decimal: Decimal = None,
) -> None:
    """Simulate a scenario.

    Kenya and Nyanza are set beside the published estimates and surveys.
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

    if animate:
        from abm.app.animation import write_animation
        from abm.app.catalogue import require_small_network

        require_small_network(scenario)
    observed = (
        observe(scenario, data, place, column, measure, unit, decimal) if data else Observations({}, ())
    )
    if not scenario.has_equations:
        return _run_kenya(shared, scenario, snapshot or [], trace, observed)
    with shared.job(scenario.name, scenario) as (out, compute):
        (results,) = run_many([scenario], compute, snapshot or (), trace)
        results.summary["notes"] += observed.notes
        results = replace(results, ode=solve(scenario))
        if animate:
            results.summary["notes"] += write_animation(scenario, out)
        write_results(results, out)
        if not shared.no_report:
            from abm.report.page import write_report
            from abm.report.run import run_report

            write_report(run_report(results, observed.frames()), out)
        say(run_finding(results), results.summary["notes"])


def _run_kenya(
    shared: Shared, scenario: "Scenario", snapshots: list[float], trace: bool, observed: "Observations"
) -> None:
    from abm.analysis.kenya_fit.assessment import assess
    from abm.report.kenya_fit.words import changes_note, kenya_finding
    from abm.results.results import write_results

    with shared.job(scenario.name, scenario) as (out, compute):
        assessment = assess(scenario, compute, snapshots, trace)
        summary = assessment.results.summary
        summary["notes"] += [*observed.notes, *changes_note(assessment)]
        if assessment.place:
            summary["evidence"] = assessment.headlines
            out.write_table("evidence.csv", assessment.table)
        write_results(assessment.results, out)
        if not shared.no_report:
            from abm.report.kenya_fit.page import kenya_report
            from abm.report.page import write_report

            write_report(kenya_report(assessment, observed.frames()), out)
        say(kenya_finding(assessment), summary["notes"])
