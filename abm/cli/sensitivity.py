"""`hivabm sensitivity`."""

from typing import Annotated

from typer import Option

from abm.cli.fit import By
from abm.cli.options import ScenarioName, Shared, command, say

_VARY_HELP = "A parameter to draw evenly between bounds. Repeatable."
_OUTCOME_HELP = (
    "r0, or a result as COLUMN (at the end), COLUMN@YEAR, peak:COLUMN or total:COLUMN. Repeatable. "
    "By default, prevalence and total:new_infections."
)
_SAMPLES_HELP = "Points drawn: 1,000, or 100 by agents. Sobol takes this many times (parameters + 2)."


@command()
def sensitivity(
    shared: Shared,
    name: ScenarioName,
    vary: Annotated[list[str] | None, Option(metavar="KEY=low:high", help=_VARY_HELP)] = None,
    outcome: Annotated[list[str] | None, Option(metavar="NAME", help=_OUTCOME_HELP)] = None,
    method: Annotated[
        str, Option(metavar="prcc|sobol", help="Rank correlations, or shares of variance.")
    ] = "prcc",
    by: By = None,
    samples: Annotated[int | None, Option(help=_SAMPLES_HELP)] = None,
) -> None:
    """Find which parameters an outcome depends on.

    By agents, each point is the mean of --runs runs (1 by default).
    """
    scenario = shared.scenario(name)

    from abm.analysis.sensitivity.study import plan_study, run_study, write_sensitivity
    from abm.report.page import write_report
    from abm.report.sensitivity import sensitivity_finding, sensitivity_report

    study = plan_study(scenario, vary or (), outcome or (), method, by, samples, shared.runs)
    with shared.job(scenario.name, study) as (out, compute):
        found = run_study(study, compute)
        write_sensitivity(found, scenario, out)
        if not shared.no_report:
            write_report(sensitivity_report(found), out)
        table = found.indices.to_string(index=False, float_format="{:.3f}".format, na_rep="")
        say([*sensitivity_finding(found), "", table], found.notes)
