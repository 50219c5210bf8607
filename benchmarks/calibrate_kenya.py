"""Calibrates the Kenya model card: first `network`, then `epidemic`.

    python benchmarks/calibrate_kenya.py epidemic --rounds 8 --write

Each round scatters runs around the present values, regresses their misses on the values, and takes a damped
Gauss-Newton step towards the data and the priors. Regression over many seeds averages out the runs' own noise,
and the scatter follows the fit's uncertainty, so that the linear picture holds where it is used.
"""

import argparse
import math
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import kenya_evidence
import numpy as np
import pandas as pd
import tomlkit
from scipy.special import expit, logit

import abm
from abm.engine.arrays import Floats
from abm.scenario import BUNDLED, Scenario
from abm.scenario.parameters import Schedule

FIRST_SEED = 1_000_000  # Far from the seeds that users and the checks take.
_CARD = BUNDLED / "models" / "kenya.toml"
_LONGEST_STEP = 4.0  # In prior standard deviations, over all parameters together.
_FADE = 0.5  # The weight of a round's runs in the next round's regression.


class Prior(NamedTuple):
    """Normal on the parameter's own scale: logit for a share, plain for a year, and otherwise logarithmic."""

    middle: float
    spread: float


# NAME@YEAR is one value of a schedule.
PRIORS = {
    "network": {
        "marriage_rate": Prior(0.3, 0.4),
        "marriage_age_women": Prior(21, 0.08),
        "marriage_age_men": Prior(27, 0.08),
        "marriage_decline": Prior(0.05, 0.5),
        "marriage_age_gap": Prior(6, 0.25),
        "age_gap_spread": Prior(0.25, 0.4),
        "separation_rate": Prior(0.015, 0.5),
        "polygyny@1980": Prior(0.12, 0.6),
        "polygyny@2020": Prior(0.04, 0.6),
        "polygyny_nyanza": Prior(1.4, 0.3),
    },
    "epidemic": {
        "initial_prevalence": Prior(0.008, 0.5),
        "initial_nyanza": Prior(1.8, 0.4),
        "risk_to_woman": Prior(0.002, 0.5),
        "risk_to_man": Prior(0.002, 0.5),
        "young_women_risk": Prior(1.5, 0.25),
        "acute_risk": Prior(15, 0.4),
        "cofactor_casual": Prior(2.5, 0.4),
        "cofactor_paid": Prior(3, 0.4),
        "cofactor_remaining": Prior(0.3, 0.8),
        "nyanza_risk": Prior(1.2, 0.25),
        "nyanza_risk_later": Prior(1.2, 0.25),
        "change_year": Prior(1994, 2),
        "change_years": Prior(2, 0.4),
        "partners_remaining": Prior(0.65, 0.25),
        "activity_spread": Prior(1.2, 0.25),
        "casual_rate": Prior(0.7, 0.5),
        "casual_years": Prior(1.2, 0.3),
        "casual_decline": Prior(0.04, 0.5),
        "casual_married_women": Prior(0.15, 0.6),
        "casual_married_men": Prior(0.4, 0.6),
        "casual_age_gap": Prior(4, 0.3),
        "client_acts": Prior(30, 0.5),
        "trucker_acts": Prior(30, 0.5),
        "remarriage_widowed": Prior(0.3, 0.7),
        "survival_years": Prior(11.3, 0.05),
        "condoms_casual@2003": Prior(0.3, 0.4),
        "condoms_casual@2015": Prior(0.45, 0.5),
        "condoms_paid@2018": Prior(0.85, 0.5),
        "return_rate@2020": Prior(1, 0.4),
        "circumcision_rate@2010": Prior(0.25, 0.4),
        "testing_rate@2004": Prior(0.02, 0.5),
        "testing_rate@2008": Prior(0.08, 0.5),
        "testing_rate@2012": Prior(0.12, 0.5),
        "testing_rate@2018": Prior(0.35, 0.5),
        "testing_when_ill": Prior(4, 0.4),
        "rebound_rate@2012": Prior(0.3, 0.5),
        "rebound_rate@2018": Prior(0.1, 0.5),
        "art_mortality": Prior(0.006, 0.4),
    },
}


def scales(scenario: Scenario, key: str) -> tuple[Callable[[float], float], Callable[[float], float]]:
    described = scenario.card.parameters[key.partition("@")[0]]
    if described.unit == "year":
        return float, float
    return (logit, expit) if described.max == 1 else (math.log, math.exp)


def position(scenario: Scenario, priors: dict[str, Prior]) -> Floats:
    """The scenario's values, in standard deviations from the priors' middles."""
    found = []
    for key, prior in priors.items():
        name, _, year = key.partition("@")
        forward, _ = scales(scenario, key)
        value = scenario.values(float(year or scenario.start))[name]
        found.append((forward(value) - forward(prior.middle)) / prior.spread)
    return np.array(found)


def changes(scenario: Scenario, priors: dict[str, Prior], place: Floats) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for (key, prior), distance in zip(priors.items(), place, strict=True):
        name, _, year = key.partition("@")
        forward, back = scales(scenario, key)
        digits = 6 if forward is float else 4
        value = float(f"{back(forward(prior.middle) + distance * prior.spread):.{digits}g}")
        if isinstance(given := scenario.parameters[name], Schedule):
            schedule = found.setdefault(name, given.model_dump(mode="json"))
            schedule["values"][given.years.index(float(year))] = value
        else:
            found[name] = value
    return found


def figures(stage: str, scenario: Scenario, place: Floats, seed: int) -> list[kenya_evidence.Figure]:
    return getattr(kenya_evidence, stage)(scenario.change(changes(scenario, PRIORS[stage], place)), seed)


def improve(centre: Floats, places: Floats, misses: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The next centre, and the covariance of the fit there."""
    design = np.column_stack([np.ones(len(places)), places - centre]) * np.sqrt(weights)[:, None]
    fitted = np.linalg.lstsq(design, misses * np.sqrt(weights)[:, None], rcond=None)[0]
    at_centre, slopes = fitted[0], fitted[1:]
    curvature, gradient = slopes @ slopes.T + np.eye(centre.size), slopes @ at_centre + centre
    damping = 0.0
    while (
        np.linalg.norm(step := np.linalg.solve(curvature + damping * np.eye(centre.size), gradient))
        > _LONGEST_STEP
    ):
        damping = 2 * damping + 0.1
    return centre - step, np.linalg.inv(curvature)


def scatter(covariance: Floats, runs: int, rng: np.random.Generator) -> Floats:
    """Opposite pairs along orthogonal directions: wide enough to stand out from noise, and no wider."""
    variances, axes = np.linalg.eigh(covariance)
    directions = np.linalg.qr(rng.normal(size=(runs // 2, len(axes))))[0] * math.sqrt(runs // 2)
    offsets = directions * np.clip(3 * np.sqrt(variances), 0.08, 0.4) @ axes.T
    return np.concatenate([offsets, -offsets])


def write(values: dict[str, Any]) -> None:
    card: Any = tomlkit.parse(_CARD.read_text(encoding="utf-8"))
    for name, value in values.items():
        entry = card["parameters"][name]
        if isinstance(value, dict):
            entry["value"]["values"] = value["values"]
        else:
            entry["value"] = value
    _CARD.write_text(tomlkit.dumps(card), encoding="utf-8", newline="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("stage", choices=list(PRIORS))
    parser.add_argument("--rounds", type=int, default=6)
    parser.add_argument("--agents", type=int, default=50_000)
    parser.add_argument("--step", type=float, default=1 / 12, help="a quarter is quicker for early rounds")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--seed", type=int, default=FIRST_SEED)
    parser.add_argument("--write", action="store_true", help="put each round's values into the model card")
    options = parser.parse_args()
    scenario, priors = abm.load("kenya", agents=options.agents, step=options.step), PRIORS[options.stage]
    rng, runs = np.random.default_rng(options.seed), 2 * len(priors) + 4
    centre, covariance = position(scenario, priors), 0.1**2 * np.eye(len(priors))
    places, misses, weights = np.empty((0, len(priors))), [], np.empty(0)
    with ProcessPoolExecutor(options.workers) as pool:
        for number in range(options.rounds):
            tried = centre + scatter(covariance, runs, rng)
            seeds = range(options.seed + number * runs, options.seed + (number + 1) * runs)
            results = list(pool.map(partial(figures, options.stage, scenario), tried, seeds))
            misses += [[figure.miss() for figure in result] for result in results]
            places, weights = np.concatenate([places, tried]), np.append(_FADE * weights, np.ones(runs))
            kinds = [figure.name.partition("/")[0] for figure in results[0]]
            squares = pd.Series(np.mean(misses[-runs:], axis=0) ** 2).groupby(kinds).sum().round().to_dict()
            print(
                f"round {number + 1}: misses {sum(squares.values()):.0f}, priors {centre @ centre:.0f}",
                squares,
            )
            centre, covariance = improve(centre, places, np.array(misses), weights)
            print(values := changes(scenario, priors, centre), flush=True)
            if options.write:
                write(values)


if __name__ == "__main__":
    main()
