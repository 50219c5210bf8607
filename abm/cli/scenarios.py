"""`hivabm list` and `hivabm show`."""

import typer

from abm.cli.options import ScenarioName, Shared, command


@command()
def list_scenarios() -> None:
    """Name the bundled scenarios."""
    from abm.scenario.loading import bundled_titles

    titles = bundled_titles()
    width = max(map(len, titles))
    for name, title in titles.items():
        typer.echo(f"{name:<{width}}  {title}")


@command("set", "years", "agents", "runs", "seed", "step")
def show(shared: Shared, name: ScenarioName) -> None:
    """Print a scenario whole, as TOML that runs as it is."""
    from abm.scenario.writing import to_toml

    typer.echo(to_toml(shared.scenario(name)), nl=False)
