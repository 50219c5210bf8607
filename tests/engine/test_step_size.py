"""Results must not move with the step."""

from itertools import combinations

import pytest
from support import Z, at, errors_between, errors_from, series, sir

import abm

STEPS = (1 / 52, 1 / 12, 1 / 4)
CASES = {
    # Each is looked at while the epidemic is moving fastest, where a lag would show most.
    "youth": (abm.load("youth", years=2, agents=200_000), ["I_fu", "I_mu", "S_fa", "T_fa"]),
    "siat": (abm.load("siat", years=10, agents=1_005_000), ["I", "A", "T"]),
    "stigma": (abm.load("stigma", agents=500_000), ["S", "I1", "I2"]),
    "sis": (sir(6, 3, {"S": 99, "I": 1}, recover_to="S", years=2, agents=200_000), ["I", "new_infections"]),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_steps_of_a_week_a_month_and_a_quarter_give_the_same_means_as_the_equations(name):
    scenario, columns = CASES[name]
    ode = abm.solve(scenario)
    tables = [series(scenario.change({"step": step}), runs=30, seed=seed) for seed, step in enumerate(STEPS)]
    for column in columns:
        samples, expected = [at(table, scenario.end, column) for table in tables], ode[column].iloc[-1]
        assert max(errors_between(*pair) for pair in combinations(samples, 2)) < Z
        assert max(errors_from(sample, expected) for sample in samples) < Z
        # The same check would catch a bias of 10%; a probability for each step gives siat 47%.
        assert min(errors_from(sample, 1.1 * expected) for sample in samples) > Z


def test_a_quarterly_step_does_not_slow_a_fast_epidemic():
    scenario = abm.load("youth", years=1, agents=50_000, step=0.25, runs=20)
    sample, expected = (
        at(series(scenario), 1991, "new_infections"),
        abm.solve(scenario)["new_infections"].sum(),
    )
    assert errors_from(sample, expected) < Z
    assert errors_from(sample, 0.95 * expected) > Z


def test_a_contact_finds_someone_who_has_just_recovered():
    """Missing those with two events in one window would leave this SIS model 0.8% short of 1 - 1/R0."""
    scenario = sir(6, 3, {"S": 50, "I": 50}, recover_to="S", years=20, agents=100_000, step=0.25, runs=1)
    # Rows a year apart are all but independent, as departures from the level fade at 3 a year.
    levels = series(scenario)["I"].iloc[1:]
    assert errors_from(levels, 50) < Z
    assert errors_from(levels, 50 * 0.992) > Z
