"""The right answers were worked out from the printed equations, apart from this code."""

import math
import subprocess
import sys

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import lambertw

import abm
from abm.analysis.equations import solve, system_of
from ode_reference.models import stigma

ANSWERS = [
    ("culture-low", 2024, [2874286, 536477, 25384, 556863, 89477]),
    ("culture", 2024, [2762359, 640197, 74948, 471286, 120178]),
    ("culture-high", 2024, [2633872, 759551, 254267, 251771, 148196]),
    ("culture-covid", 2024, [2863483, 553893, 34268, 495008, 130666]),
    ("siat", 10, [92982.0, 1271.1, 1852.5, 5116.0]),
    ("siat", 100, [88393.6, 659.4, 1072.3, 13680.2]),
    ("truckers", 10, [0.046866, 4.55674, 0.315815, 0.000140, 0.019175, 0.002156, 0.301582, 0.229164]),
    ("truckers-cross-sex", 10, [0.046862, 4.585684, 0.29849, 0.000157, 0.015992, 0.004018, 0.295569, 0.226144]),
    ("youth", 2018, [81.8504, 413.231, 235.685, 297.489, 351.394, 1709.75,
                     153.388, 646.856, 285.755, 163.581, 387.349, 1023.67]),
    ("stigma", 2018, [29553971, 1048262, 516167]),
]  # fmt: skip


@pytest.mark.parametrize(("name", "time", "expected"), ANSWERS)
def test_each_paper_solves_to_its_known_answer(name, time, expected):
    scenario = abm.load(name)
    row = solve(scenario).set_index("time").loc[time, list(scenario.card.states)]
    last_digit = 10.0 ** -max(len(str(value).partition(".")[2]) for value in expected)
    assert row.to_list() == pytest.approx(expected, rel=5e-6, abs=last_digit / 2)


def test_single_sex_prevalence_rises_then_falls():
    expected = [5.42, 13.21, 9.72, 7.13, 5.80, 5.03, 4.48, 4.06]
    assert solve("youth-single-sex").prevalence[::4].to_list() == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(
    ("name", "background"),
    [
        ("culture", {"Lambda": 0, "mu": 0}),
        ("siat", {"Lambda": 0, "mu": 0}),
        ("truckers-cross-sex", {"Gamma": 0, "mu": 0}),
        ("youth-single-sex", {"Lambda_u": 0, "Lambda_a": 0, "mu": 0, "sigma": 0}),
        (
            "youth",
            dict.fromkeys(["Lambda_fu", "Lambda_fa", "Lambda_mu", "Lambda_ma", "mu_f", "mu_m", "sigma"], 0),
        ),
    ],
)
def test_in_a_closed_population_the_flows_account_for_everyone(name, background):
    table = solve(abm.load(name, **background))
    susceptible = table.filter(regex="^S").sum(axis=1)
    rounding = 1e-9 * table.population[0]
    assert (table.new_infections[0], table.hiv_deaths[0]) == (0, 0)
    assert min(table.new_infections.sum(), table.hiv_deaths.sum()) > 1e4 * rounding
    np.testing.assert_allclose(table.new_infections[1:], -np.diff(susceptible), atol=rounding)
    np.testing.assert_allclose(table.hiv_deaths[1:], -np.diff(table.population), atol=rounding)


def test_yearly_flows_are_the_sum_of_monthly_ones():
    monthly = solve(abm.load("culture-covid", record_every=1 / 12)).new_infections[1:].to_numpy()
    np.testing.assert_allclose(
        monthly.reshape(7, 12).sum(axis=1), solve("culture-covid").new_infections[1:], 1e-7
    )


def test_a_first_row_after_the_start_counts_flows_since_the_start():
    late = solve("culture", [2020]).iloc[0]
    assert late.new_infections == pytest.approx(solve("culture").new_infections[:4].sum())


def test_the_stigma_population_grows_at_r_and_stigma_fades_exponentially():
    table = solve("stigma")
    years = table.time - 2004
    np.testing.assert_allclose(table.population, 19_881_691 * np.exp(0.032 * years), 1e-8)
    np.testing.assert_allclose(table.stigma, 27 * np.exp(-0.24 * years) + 23, 1e-8)


def test_stigma_carries_on_from_where_it_was_when_its_schedule_turns():
    scenario = abm.load("stigma", sigma_i={"years": [2004, 2010], "values": [0.23, 0]})
    in_2010 = 27 * math.exp(-0.24 * 6) + 23
    assert solve(scenario).stigma.iloc[-1] == pytest.approx(in_2010 * math.exp(-0.24 * 8))


@pytest.mark.parametrize("name", stigma.FORMS)
def test_the_stigma_model_in_shares_agrees_with_the_model_in_people(name):
    table = solve(abm.load(name, b=0.4))
    _, _, p = system_of(abm.load(name, b=0.4))

    def shares(t, y):
        return stigma.shares(*y, 0.27 * math.exp(-0.24 * t) + 0.23, p, stigma.FORMS[name])

    P, V = table.prevalence / 100, table.percent_treated / 100
    other = solve_ivp(shares, (0, 14), [P[0], V[0]], t_eval=range(15), rtol=1e-10, atol=1e-12)
    np.testing.assert_allclose(other.y, [P, V], rtol=1e-7)


def test_a_change_that_lasts_one_day_is_not_stepped_over(custom):
    pulse = {"years": [0, 30.5, 30.5 + 1 / 365], "values": [0, 365, 0]}
    assert solve(custom(beta=0, gamma=pulse)).I.iloc[-1] == pytest.approx(10 / math.e)


def test_a_linear_schedule_and_a_rate_written_with_t_are_integrated(custom):
    ramp = {"years": [0, 50], "values": [0, 0.1], "between": "linear"}
    for gamma in (ramp, "t / 500"):
        assert solve(custom(beta=0, gamma=gamma)).I.iloc[-1] == pytest.approx(10 * math.exp(-2.5))


def test_sir_ends_at_the_final_size_of_kermack_and_mckendrick(custom):
    spared = -lambertw(-2.4 * 0.99 * math.exp(-2.4)).real / 2.4
    table = solve(custom())
    assert list(table) == ["time", "S", "I", "R", "new_infections", "population", "prevalence"]
    assert table.S.iloc[-1] == pytest.approx(1000 * spared)
    assert table.new_infections.sum() == pytest.approx(990 - 1000 * spared)


def test_equations_that_overflow_get_a_clear_error():
    with pytest.raises(abm.InputError, match="stigma: the equations could not be solved"):
        solve(abm.load("stigma", r=100))


@pytest.mark.parametrize("times", [[], [2020, 2019], [2000], [2030], [math.nan]])
def test_impossible_times_are_refused(times):
    with pytest.raises(abm.InputError, match="times should"):
        solve("culture", times)


def test_the_kenya_model_says_that_it_has_no_equations():
    with pytest.raises(abm.InputError, match="has no differential equations"):
        solve(abm.Scenario(model="kenya", years=10))


def test_solving_does_not_import_mesa(sir_file):
    code = "import abm, sys; abm.solve('siat'); abm.solve(sys.argv[1]); print('mesa' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code, sir_file], text=True).strip() == "False"
