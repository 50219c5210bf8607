"""Models that strain each approximation of the engine, at steps of a year."""

from math import exp
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from support import Z, at, custom, errors_from, flow, series

import abm

CASES = Path(__file__).parent / "cases"


def case(name, time, state, **changes):
    return at(series(abm.load(CASES / f"{name}.toml", **changes)), time, state)


@pytest.mark.parametrize("name", ["seasonal", "campaign"])
def test_a_hazard_that_sums_to_one_reaches_1_minus_1_over_e(name):
    (reached,) = case(name, 10, "V", runs=1) / 10_000
    chance = 1 - exp(-1)
    assert abs(reached - chance) < Z * np.sqrt(chance * (1 - chance) / 10_000)


@pytest.mark.parametrize("width", [1e-2, 1e-4])
def test_a_pulse_of_hours_in_a_century_is_not_missed(width):
    pulse = f"exp(-((t - 61.237) / {width}) ** 2) / {width}"
    scenario = custom({"S": 10_000, "V": 0}, [flow("S", "V", pulse)], years=100, step=1, runs=1)
    (reached,), chance = at(series(scenario), 100, "V") / 10_000, 1 - exp(-np.sqrt(np.pi))
    assert abs(reached - chance) < Z * np.sqrt(chance * (1 - chance) / 10_000)


def test_a_rate_that_changes_too_often_to_follow_is_refused():
    with pytest.raises(abm.InputError, match=r"too often|rises and falls"):
        series(custom({"S": 10, "V": 0}, [flow("S", "V", "1 + sin(1e6 * t)")], runs=1))


def test_dimerisation_has_the_mean_of_dsmts_003_02():
    sample = case("pairing", 2, "P2", runs=200, years=2)
    assert errors_from(sample, 142.25) < Z < errors_from(sample, 151.2)


@pytest.mark.slow
def test_births_at_30_percent_a_year_do_not_slow_infection():
    def change(t, y):
        infections = 0.4 * y[0] * y[1] / y.sum()
        return [0.3 * y[0] - infections, infections]

    expected = solve_ivp(change, (0, 8), [18_000, 2_000], rtol=1e-9).y[1, -1]
    sample = case("fast-growth", 8, "I")
    assert errors_from(sample, expected) < Z < errors_from(sample, 28_000)


@pytest.mark.slow
def test_moving_on_and_off_protection_loses_no_contacts():
    # At rest S = P and beta S / N = gamma, so I = N (1 - 2 gamma / beta).
    sample = case("on-and-off-protection", 14, "I", runs=16, agents=100_000)
    assert errors_from(sample, 50_000 * (1 - 2 / 2.3)) < Z < errors_from(sample, 5_920)


def random_model(seed, people, timed):
    """Three states in a cycle. Anyone may infect anyone, their own state included."""
    chance = np.random.default_rng(seed)
    states, rates = ["A", "B", "C"], chance.uniform(0.2, 4, 3).round(2)
    origin, source = chance.integers(3, size=2)
    beta, density = round(chance.uniform(1, 5), 2), bool(chance.integers(2))
    swing, births = (chance.uniform(0, 1, 2) * [1, 0.3]).round(2) if timed else (0, 0)
    flows = [flow(states[i], states[(i + 1) % 3], float(rates[i])) for i in range(3)]
    if timed:
        flows[0]["rate"] = f"{rates[0]} * (1 + {swing} * sin(6 * t))"
        flows.append(flow(None, "A", float(births), per="B"))
    infection = {
        "from": states[origin],
        "to": states[(origin + 2) % 3],
        "by": {states[source]: beta / people if density else beta},
        "scaling": "density" if density else "frequency",
    }
    start = dict(zip(states, (people // 2, people // 3, people // 6), strict=True))

    def moves(t, y, itself):
        """Each way that the counts can change, and its rate. `itself` is 1 if a person cannot meet themself."""
        one = np.eye(3, dtype=int)
        for i in range(3):
            yield one[(i + 1) % 3] - one[i], rates[i] * y[i] * (1 + swing * np.sin(6 * t) * (i == 0))
        force = beta * (y[source] - itself * (source == origin)) / (people if density else sum(y))
        yield one[(origin + 2) % 3] - one[origin], force * y[origin]
        yield one[0], births * y[1]

    return custom(start, flows, [infection], years=2, step=1), list(start.values()), moves


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_random_models_follow_their_mean_field(seed):
    scenario, start, moves = random_model(seed, 30_000, timed=True)
    solved = solve_ivp(lambda t, y: sum(d * r for d, r in moves(t, y, 0)), (0, 2), start, rtol=1e-9)
    table = series(scenario, runs=16)
    for state, path in zip("ABC", solved.y, strict=True):
        sample = at(table, 2, state)
        allowed = 0.01 * path.max() + Z * sample.std(ddof=1) / 4
        assert abs(sample.mean() - path[-1]) < allowed < abs(sample.mean() - path[-1] - 0.06 * path.max())


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_random_models_of_twelve_people_follow_their_master_equation(seed):
    scenario, start, moves = random_model(seed, 12, timed=False)
    counts = [(a, b, 12 - a - b) for a in range(13) for b in range(13 - a)]
    generator = np.zeros((len(counts), len(counts)))
    for row, y in enumerate(counts):
        for change, rate in moves(0, y, 1):
            if rate > 0:
                generator[row, counts.index(tuple(y + change))] += rate
                generator[row, row] -= rate
    expected = expm(generator)[counts.index(tuple(start))] @ np.array(counts)
    table = series(scenario.change(years=1), runs=600)
    for state, mean in zip("ABC", expected, strict=True):
        sample = at(table, 1, state)
        assert errors_from(sample, mean) < Z < errors_from(sample, mean + 0.7)
