"""The `hivabm` command. Each command imports its heavy libraries itself, so that help answers at once."""

import io
import sys
from typing import Annotated

import typer

from abm.cli import (
    classroom,
    compare,
    data,
    extinction,
    fit,
    impact,
    ode,
    reproduce,
    run,
    scenarios,
    sensitivity,
    sweep,
)
from abm.version import __version__

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
app.command("list")(scenarios.list_scenarios)
app.command()(scenarios.show)
app.command()(run.run)
app.command()(ode.ode)
app.command()(compare.compare)
app.command()(reproduce.reproduce)
app.command()(fit.fit)
app.command()(impact.impact)
app.command()(extinction.extinction)
app.command()(sweep.sweep)
app.command()(sensitivity.sensitivity)
app.command()(data.data)
app.command()(classroom.app)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"hiv-abm {__version__}")
        raise typer.Exit


@app.callback()
def _hivabm(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Simulate HIV in Kenya person by person, and compare with published equations.

    Start with: hivabm compare culture --ladder
    """


def main() -> None:
    # Piped output is UTF-8 on every system, so that `hivabm show S > mine.toml` reads back.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="replace")
    app(prog_name="hivabm")
