import math

import numpy as np
import pytest
from support import Z, binomial_errors, errors_between, errors_from

import abm

EVEN = {
    "testing_men": 1,
    "enacted_stigma": 0,
    "stigma_spread": 0,
    "art_threshold": 1000,
    "survival_years": 100,
}


def everyone(scenario, give, state="undiagnosed"):
    simulation = abm.Simulation(scenario, collect=False)
    give(simulation, simulation.people(), state)
    simulation.run_model()
    return simulation


@pytest.mark.parametrize(("step", "rate"), [(1 / 52, 5), (1 / 12, 5)])
def test_the_mean_wait_for_a_test_is_one_over_its_rate(only, give, step, rate):
    scenario = only(
        "testing", agents=4000, years=2.5, step=step, record_every=step, testing_rate=rate, **EVEN
    )
    wait = everyone(scenario, give).series.undiagnosed[1:].sum() * step / 4000 + step
    assert wait == pytest.approx(1 / rate, rel=Z / math.sqrt(4000))


def test_stigma_slows_testing_by_its_effect(only, give):
    stigma = {"internalised_stigma": 0.5, "stigma_effect": 0.8}
    scenario = only("testing", "stigma", agents=5000, testing_rate=1, **EVEN | stigma)
    waiting = everyone(scenario, give).measures["undiagnosed"]
    assert (
        binomial_errors(waiting, 5000, (1 - 0.6 / 12) ** 12)
        < Z
        < binomial_errors(waiting, 5000, (11 / 12) ** 12)
    )


def test_an_attitude_against_testing_slows_only_the_young(only, give):
    against = {"against_testing_women": 1, "against_testing_men": 1, "attitude_effect": 1}
    people = everyone(
        only("testing", "attitudes", agents=2000, testing_rate=6, **EVEN | against), give
    ).people()
    assert (people.query("age < 25").state == "undiagnosed").all()
    assert (people.query("age > 26").state == "diagnosed").mean() > 0.99


@pytest.mark.parametrize("step", [1 / 52, 1 / 12])
def test_lapsing_rebound_and_return_settle_at_the_markov_chains_balance(only, give, step):
    rates = {"suppression_rate": 2, "rebound_rate": 0.5, "lapse_rate": 0.5, "return_rate": 1.5}
    scenario = only("treatment", agents=5000, years=5, step=step, **EVEN | rates)
    found = everyone(scenario, give, "suppressed").measures
    # On ART: 1.5 / (1.5 + 0.5). Suppressed among them: 2 / (2 + 0.5 + 0.5).
    for state, share in {"lapsed": 0.25, "unsuppressed": 0.25, "suppressed": 0.5}.items():
        assert (
            binomial_errors(found[state], 5000, share) < Z < binomial_errors(found[state], 5000, share + 0.06)
        )


def test_art_goes_only_to_the_eligible_and_keeps_them_alive(only, give):
    keys = EVEN | {"survival_years": 6, "survival_shape": 1000, "survival_decline": 0, "art_threshold": 3}
    keys |= {"art_start_rate": 12, "lapse_rate": 0, "art_mortality": 0, "rebound_rate": 0}
    rows = everyone(only("treatment", "progression", agents=500, years=10, **keys), give, "diagnosed").series
    assert rows.art_coverage[:3].tolist() == [0, 0, 0] and rows.art_coverage[4] == 100
    assert not rows.aids_deaths.any()
    assert rows.cost.iloc[-1] == pytest.approx(500 * 237)
    assert rows.years_with_disability.iloc[[1, -1]].tolist() == pytest.approx([500 * 0.012, 500 * 0.078])


def test_spouses_stigma_draws_together_by_the_share_given_and_keeps_its_mean(only):
    steady = {"separation_rate": 0, "marriage_rate": {"years": [1985, 1985.001], "values": [0.3, 0]}}
    levels = {"enacted_stigma": 0, "internalised_stigma": 0.1, "stigma_influence": 0.1}
    simulation = abm.Simulation(only("marriage", "stigma", agents=2000, years=2, **steady | levels))
    couples, before = simulation.partnerships(), simulation.people().set_index("id").stigma
    simulation.run_model()
    after = simulation.people().set_index("id").stigma
    gaps = [
        level[couples["first"]].to_numpy() - level[couples["second"]].to_numpy() for level in (before, after)
    ]
    np.testing.assert_allclose(gaps[1], 0.8**2 * gaps[0], atol=1e-3)
    assert errors_from(after, 0.1) < Z


def test_those_who_feel_more_stigma_are_diagnosed_and_disclose_less(history):
    cases = history[1][2015].query("hiv == 1")
    told, silent = cases.stigma[cases.disclosed == 1], cases.stigma[cases.disclosed == 0]
    assert silent.mean() > told.mean() and errors_between(told, silent) > Z
