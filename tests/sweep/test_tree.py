"""What is read from the tree of transmissions."""

import numpy as np
import pandas as pd
import pytest
from support import Z, binomial_errors, errors_from, hivabm, sir

import abm
from abm.analysis.tree import Offspring, offspring, who_infects_whom


def tree(*rows):
    return pd.DataFrame(rows, columns=["run", "time", "source", "target"])


def test_someone_infected_twice_is_two_cases_and_runs_are_kept_apart():
    early = [(0, 1.0, 0, 1), (0, 2.0, 1, 2), (0, 3.0, 2, 1), (1, 3.5, 0, 2)]
    late = [(0, 4.0, 1, 3), (0, 5.0, 1, 4), (0, 6.0, 1, 5), (1, 7.0, 0, 1)]
    assert offspring(tree(*early, *late), sir(years=100)).counts.tolist() == [1, 1, 3, 0]


def test_the_share_caused_by_the_few():
    cases = Offspring(np.array([0, 8, 0, 1, 1.0]), 1, 0)
    assert cases.share_caused_by(0.2) == pytest.approx(0.8)
    assert cases.dispersion == pytest.approx(2**2 / (9.2 - 2))


def test_with_exponential_stays_offspring_are_geometric_and_not_poisson():
    scenario = sir(0.7, initial={"S": 199_000, "I": 1000, "R": 0}, years=30, step=1)
    counts = offspring(abm.run(scenario, runs=2, trace=True, workers=1).transmissions, scenario).counts
    # Between 1% and 2% of people are no longer susceptible when these cases infect.
    mean, none = 0.7 * 0.987, (counts == 0).sum()
    assert errors_from(counts, mean) < Z
    assert (
        binomial_errors(none, counts.size, 1 / (1 + mean))
        < Z
        < binomial_errors(none, counts.size, np.exp(-mean))
    )


@pytest.mark.slow
def test_the_early_stage_causes_its_share_of_r0():
    scenario = abm.load("two-stage", years=150, step=1)
    transmissions = abm.run(scenario, runs=1, trace=True, workers=1).transmissions.query("time > 50")
    # Once prevalence is steady, each stage's share is its rate times the years spent in it.
    early, later = 3 / 4.03, 4 / 4.03 * 0.25 / 0.13
    share = who_infects_whom(transmissions).loc["Early"].sum() / 100
    assert binomial_errors(share * len(transmissions), len(transmissions), early / (early + later)) < Z


@pytest.mark.slow
@pytest.mark.parametrize(("beta", "said"), [(3, "infected nobody"), (0, "Nobody was infected")])
def test_a_traced_run_reports_its_tree(beta, said, tmp_path):
    options = ("--set", f"beta={beta}", "--set", "initial.I=10", "--years", 6, "--step", 0.25, "--runs", 1)
    hivabm("run", "sir", *options, "--trace", "--out", tmp_path)
    assert said in (tmp_path / "report.html").read_text(encoding="utf-8")
