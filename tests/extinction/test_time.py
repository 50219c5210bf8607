"""How long chains last, against exact Markov chains."""

import numpy as np
import pytest
from scipy.linalg import expm
from support import Z, binomial_errors, custom, errors_from, flow

import abm

MIXED, PARTNERED = {"kind": "mixed"}, {"kind": "partnerships"}


def sis_generator(people, beta=1.5, gamma=1.0):
    """Among the states of 1 to `people` cases."""
    cases = np.arange(1, people + 1)
    up, down = beta * cases * (people - cases) / people, gamma * cases
    return np.diag(up[:-1], 1) + np.diag(down[1:], -1) - np.diag(up + down)


def exact_mean_time(cases):
    return np.linalg.solve(-sis_generator(30), np.ones(30))[cases - 1]


@pytest.mark.parametrize("cases", [1, 10])
def test_sis_among_thirty_lasts_as_long_as_its_markov_chain(cases):
    found = abm.extinction("sis", cases, runs=10_000, seed=1, workers=1)
    assert found.probability == 1
    assert errors_from(found.chains["years"], exact_mean_time(cases)) < Z
    assert found.summary["mean_time"] == pytest.approx(found.chains["years"].mean())


def test_an_sis_that_divides_by_one_person_too_few_is_caught():
    found = abm.extinction(abm.load("sis", beta=1.5 * 30 / 29), 10, runs=5000, seed=1, workers=1)
    assert errors_from(found.chains["years"], exact_mean_time(10)) > Z


def test_elimination_at_each_size_is_as_likely_as_in_the_markov_chain():
    found = abm.extinction(
        "sis", origin="endemic", until=20, sizes=[60, 15, 30], runs=3000, seed=1, workers=1
    )
    assert found.sizes["agents"].tolist() == [15, 30, 60]
    for row in found.sizes.itertuples():
        # The equations settle where a third are infected.
        expected = 1 - expm(20 * sis_generator(row.agents))[row.agents // 3 - 1].sum()
        assert binomial_errors(row.probability * row.runs, row.runs, expected) < Z
    assert found.probability == found.sizes["probability"][1]


def treated(lapses, contacts):
    """Cases are treated within weeks and hardly ever infect. Each leaves after five years, on average."""
    flows = [flow("I", "T", 8), flow("I", None, 0.2), flow("T", None, 0.2), *[flow("T", "I", 0.01)] * lapses]
    infection = {"from": "S", "to": "I", "by": {"I": 1e-6}}
    return custom({"S": 20, "I": 0, "T": 0}, flows, [infection], contacts=contacts, step=0.5)


@pytest.mark.parametrize(
    ("contacts", "runs"), [(MIXED, 5000), pytest.param(PARTNERED, 100, marks=pytest.mark.slow)]
)
def test_a_chain_with_a_treated_person_who_can_lapse_is_not_extinct(contacts, runs):
    lapsing, cured = (
        abm.extinction(treated(lapses, contacts), until=2, runs=runs, seed=1, workers=1) for lapses in (1, 0)
    )
    assert binomial_errors(lapsing.summary["died_out"], runs, 1 - np.exp(-0.2 * 2)) < Z
    assert lapsing.summary["undecided"] == runs - lapsing.summary["died_out"]
    assert cured.probability == 1


def test_a_chain_that_can_neither_end_nor_grow_is_undecided_and_widens_the_interval():
    stuck = custom({"S": 1000, "I": 0}, [], [{"from": "S", "to": "I", "by": {"I": 0}}])
    found = abm.extinction(stuck, runs=10, workers=1)
    assert found.summary["undecided"] == 10
    assert found.interval == (0, 1)
