import math

import numpy as np
import pytest
from scipy.stats import ttest_1samp
from support import Z, binomial_errors, custom

import abm
from abm.analysis.impact.ratios import ratio_interval
from abm.analysis.intervals import mean_interval


def costs_and_gains(rng, gain, runs=8):
    gains = rng.normal(gain, 1, runs)
    return 500 * gain - 100 * (gains - gain) + rng.normal(0, 50, runs), gains


@pytest.mark.parametrize("gain", [0.3, 1, 10])
def test_a_ratio_s_bound_is_where_a_t_test_begins_to_reject_it(gain):
    rng, bounds = np.random.default_rng(1), 0
    for _ in range(30):
        costs, gains = costs_and_gains(rng, gain)
        found = ratio_interval(costs, gains)
        assert found.low < found.mean == pytest.approx(costs.sum() / gains.sum()) and found.mean < found.high
        for bound in filter(math.isfinite, found[1:]):
            assert ttest_1samp(costs - bound * gains, 0).pvalue == pytest.approx(0.05)
            bounds += 1
    assert bounds >= 30


def test_a_ratio_is_unbounded_just_when_the_gain_may_be_nothing():
    rng = np.random.default_rng(2)
    samples = [costs_and_gains(rng, 0.8) for _ in range(200)]
    unbounded = [np.isinf(ratio_interval(*sample)).any() for sample in samples]
    assert unbounded == [ttest_1samp(gains, 0).pvalue > 0.05 for _, gains in samples]
    assert 0 < sum(unbounded) < 200


def test_intervals_for_a_ratio_hold_the_truth_95_times_in_100():
    rng, trials = np.random.default_rng(3), 3000
    samples = [costs_and_gains(rng, 2) for _ in range(trials)]

    def errors(intervals):
        return binomial_errors(sum(low <= 500 <= high for _, low, high in intervals), trials, 0.95)

    assert errors(ratio_interval(*sample) for sample in samples) < Z
    # The cost's own interval over the mean gain, as if the gain were certain.
    assert errors(mean_interval(costs / gains.mean()) for costs, gains in samples) > Z


def test_a_ratio_of_numbers_that_move_in_step_is_exact():
    gains = np.array([1e6, 1.1e6, 0.9e6])
    assert ratio_interval(3 * gains, gains) == pytest.approx((3, 3, 3))


@pytest.mark.slow
def test_intervals_for_infections_averted_hold_the_exact_answer_95_times_in_100():
    """Ten sources who never change infect each of 200 people at 10 beta a year."""
    infection = {"from": "S", "to": "I", "by": {"Source": "beta"}, "scaling": "density"}
    base = custom({"S": 200, "I": 0, "Source": 10}, [], [infection], parameters={"beta": 0.1}, step=1)
    found = abm.impact(base, base.change({"beta": 0.05, "name": "half"}), runs=900, workers=1)
    exact = 200 * (math.exp(-0.5) - math.exp(-1))
    threes = found.pairs["half"]["infections_averted"].to_numpy().reshape(-1, 3)
    held = sum(low <= exact <= high for _, low, high in map(mean_interval, threes))
    assert binomial_errors(held, 300, 0.95) < Z
    normal = abs(threes.mean(axis=1) - exact) <= 1.96 * threes.std(axis=1, ddof=1) / math.sqrt(3)
    assert binomial_errors(normal.sum(), 300, 0.95) > Z
    effects = found.effects["half"]
    assert effects["infections_averted"] == pytest.approx(mean_interval(threes.ravel()))
    share, _, high = effects["infections_averted_percent"]
    assert abs(share - 100 * exact / (200 * (1 - math.exp(-1)))) < Z * (high - share) / 1.96
