"""`hivabm fit`."""

from typing import Annotated

from typer import Option

from abm.cli.data import Columns, DataFiles, Decimal, Measures, Place, Units
from abm.cli.options import ScenarioName, Shared, command, say
from abm.errors import InputError

By = Annotated[
    str | None,
    Option(metavar="ode|agents", help="The equations by default, where they hold the whole scenario."),
]
_VARY_HELP = "A parameter to fit, within bounds. A bare KEY may go ten times lower or higher. Repeatable."


@command()
def fit(
    shared: Shared,
    name: ScenarioName,
    data: DataFiles = None,
    vary: Annotated[list[str] | None, Option(metavar="KEY=low:high", help=_VARY_HELP)] = None,
    by: By = None,
    place: Place = None,
    column: Columns = None,
    measure: Measures = None,
    unit: Units = None,
    decimal: Decimal = None,
    starts: Annotated[int | None, Option(help="Searches from different points: 8, or 2 by agents.")] = None,
    iterations: Annotated[
        int | None, Option(help="The most steps in each search: 200, or 20 by agents.")
    ] = None,
) -> None:
    """Fit parameters to data, and write the fitted scenario.

    By agents, each trial is the mean of --runs runs (4 by default).
    """
    scenario = shared.scenario(name)
    if not data:
        raise InputError("fit needs data. Name a table with --data FILE.")

    from abm.analysis.fit.fitting import plan_fit, run_fit, write_fit
    from abm.analysis.fit.observations import observe
    from abm.report.fit import fit_finding, fit_report
    from abm.report.page import write_report

    observed = observe(scenario, data, place, column, measure, unit, decimal)
    plan = plan_fit(scenario, observed, vary or (), by, starts, iterations, shared.runs)
    say([], plan.notes)
    with shared.job(scenario.name, plan) as (out, compute):
        found = run_fit(plan, compute)
        write_fit(found, out)
        if not shared.no_report:
            write_report(fit_report(found, plan), out)
        estimates = [
            f"  {key} = {row.estimate:.5g} (95% interval {row.low:.4g} to {row.high:.4g}; was {row.before:.5g})"
            for key, row in found.estimates.iterrows()
        ]
        say(
            [
                fit_finding(found),
                *estimates,
                *(f"Warning: {warning}" for warning in found.warnings),
                f"Fitted scenario: {out.path / 'scenario.toml'}",
            ],
            [note for note in found.results.summary["notes"] if note not in plan.notes],
        )
