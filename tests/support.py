"""Small models and statistics that several groups of tests share."""

import tempfile
from pathlib import Path

import numpy as np
import tomlkit
from typer.testing import CliRunner

import abm
from abm.cli import app

# A right model is this many standard errors out once in 16,000 looks.
Z = 4


def custom(initial, flow=(), infection=(), **keys):
    tables = {"flow": list(flow), "infection": list(infection)}
    text = tomlkit.dumps({"model": "custom", "years": 1, **keys, "initial": initial} | tables)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "mine.toml")
        path.write_text(text, encoding="utf-8")
        return abm.load(path)


def flow(origin, to, rate, **more):
    return {
        key: value
        for key, value in {"from": origin, "to": to, "rate": rate, **more}.items()
        if value is not None
    }


def sir(beta=2.4, gamma=1.0, initial=None, recover_to="R", **keys):
    return custom(
        initial or {"S": 990, "I": 10, "R": 0},
        [flow("I", recover_to, "gamma")],
        [{"from": "S", "to": "I", "by": {"I": "beta"}}],
        parameters={"beta": beta, "gamma": gamma},
        **keys,
    )


def finished(scenario, **options):
    simulation = abm.Simulation(scenario, collect=False, **options)
    simulation.run_model()
    return simulation


def series(scenario, **options):
    return abm.run(scenario, workers=1, **options).series


def at(table, time, column):
    return table.loc[table["time"] == time, column].to_numpy()


def errors_from(sample, expected):
    """How many standard errors a sample's mean lies from a known value."""
    return abs(np.mean(sample) - expected) / (np.std(sample, ddof=1) / np.sqrt(len(sample)))


def errors_between(first, second):
    variance = np.var(first, ddof=1) / len(first) + np.var(second, ddof=1) / len(second)
    return abs(np.mean(first) - np.mean(second)) / np.sqrt(variance)


def binomial_errors(count, trials, chance):
    return abs(count - trials * chance) / np.sqrt(trials * chance * (1 - chance))


def hivabm(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)
