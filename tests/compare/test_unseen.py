"""Runs that miss a rare extinction must not pass for agreement."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import abm
from abm.analysis.comparison import judge, verdict_caveats

RARE = Path(__file__).with_name("rare-extinction.toml")


def none_die_out(runs=20, **changes):
    """The verdict on runs that all follow the equations."""
    scenario = abm.load(RARE, runs=runs, **changes)
    ode = abm.solve(scenario)
    table = pd.concat([ode.round().assign(run=run) for run in range(runs)], ignore_index=True)
    return judge(abm.Results(scenario, table, {"scale": 1.0}), ode)


@pytest.mark.slow
def test_a_true_gap_of_8_percent_agrees_for_at_most_1_seed_in_40():
    verdicts = [abm.compare(RARE, seed=seed, workers=1).verdict for seed in range(1, 41)]
    assert verdicts.count("agree") <= 1


def test_the_interval_reaches_the_mean_that_branching_theory_expects():
    comparison = none_die_out()
    last = comparison.gaps.query("state == 'I'").iloc[-1]
    assert comparison.verdict == "inconclusive"
    assert last["low"] / last["ode"] == pytest.approx(-(3.5**-2), abs=0.001)
    assert "dies out" in verdict_caveats(comparison)[0]


@pytest.mark.slow
def test_the_runs_asked_for_show_the_difference():
    assert abm.compare(RARE, runs=none_die_out().runs_needed, seed=1, workers=1).verdict == "differ"


def test_enough_first_cases_need_no_more_runs():
    assert none_die_out(initial={"S": 990, "I": 10}).verdict == "agree"


@pytest.mark.parametrize(
    "changes",
    [
        {"contacts.kind": "partnerships"},
        {"initial": {"S": 20, "I": 20}},
        {"flow": [{"from": "I", "to": "S", "rate": "gamma"}, {"from": "S", "to": "I", "rate": 1e-5}]},
    ],
    ids=["network", "low plateau", "imports"],
)
def test_without_theory_only_more_runs_rule_out_extinction(changes):
    few = none_die_out(**changes)
    assert few.verdict == "inconclusive"
    assert none_die_out(few.runs_needed, **changes).verdict == "agree"


def test_a_trough_between_two_rows_is_allowed_for():
    beta = "3.5 * min(1, max(0, abs(t - 8) - 2))"
    comparison = none_die_out(initial={"S": 500, "I": 500}, years=20, record_every=20, beta=beta)
    assert comparison.verdict == "inconclusive"
    assert np.isfinite(comparison.gaps[["low", "high"]]).all(axis=None)


def test_an_epidemic_that_is_over_does_not_count_as_an_early_extinction():
    sir = {"initial": {"S": 998, "I": 2, "R": 0}, "flow": [{"from": "I", "to": "R", "rate": "gamma"}]}
    comparison = none_die_out(years=30, record_every=30, **sir)
    assert (comparison.died_out, comparison.verdict) == (20, "inconclusive")


def test_an_infection_that_only_fades_needs_no_more_runs():
    sir = {"initial": {"S": 500, "I": 500, "R": 0}, "flow": [{"from": "I", "to": "R", "rate": "gamma"}]}
    assert none_die_out(beta=0.5, years=20, record_every=1, **sir).verdict == "agree"
