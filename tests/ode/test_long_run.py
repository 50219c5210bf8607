import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import abm
from abm.analysis.equations import reproduction_number, solve
from abm.analysis.equilibrium import long_run
from ode_reference import MODELS

FUNDED = {"kappa": 0.14, "kappa1": 0.6, "kappa2": 0.6, "kappa3": 0.6}
BIRTHS = [{"to": "S", "rate": 20}, *({"from": state, "rate": 0.02} for state in "SIR")]
RECOVERY = {"from": "I", "to": "R", "rate": "gamma"}
BY_DENSITY = [{"from": "S", "to": "I", "by": {"I": "beta / 1000"}, "scaling": "density"}]


@pytest.mark.parametrize(
    ("name", "changes", "true", "printed"),
    [
        ("culture-low", {}, 2.7833, 2.3085),
        ("culture", {}, 4.0167, 3.2878),
        ("culture-high", {}, 5.0819, 4.2647),
        ("siat", {}, 1.19497, 39.7327),
        ("truckers", {}, 0.063889, 0.063889),
        ("truckers", FUNDED, 0.025964, 0.025964),
        ("truckers-cross-sex", {}, 0.054775, 0.063889),
        ("truckers-cross-sex", FUNDED, 0.022212, 0.025964),
        ("youth", {}, 3.2573, 2.4564),
        ("youth-no-control", {}, 17.6366, 17.6366),
    ],
)
def test_the_true_r0_stands_beside_the_printed_formula(name, changes, true, printed):
    found = long_run(abm.load(name, **changes))
    assert (found.r0, found.r0_printed) == pytest.approx((true, printed), rel=2.5e-5)


@pytest.mark.parametrize(
    ("name", "changes", "expected"),
    [
        ("siat", {"gamma": 0.1}, 1.1591e-5 * 3295 / 0.031 / (0.031 + 7.5e-6 + 0.1)),
        ("siat", {"alpha": 0}, 0),
        ("siat", {"Lambda": 0}, 0),
        ("siat", {"mu": 0}, math.inf),
        ("siat", {"mu": 0, "Lambda": 0}, 1.1591e-5 * 100_500),
        ("culture", {"Lambda": 0}, 4.016687),
        ("culture", {"mu": 0, "theta2": 0}, 0.13 * 2.2 * 0.5 * 0.75745 / (0.0094 + 0.015714286)),
        ("culture", {"mu": 0, "delta": 0}, math.inf),
        ("culture", {"alpha_p": 0, "alpha_w": 0, "alpha_i": 0}, 0),
        ("truckers-cross-sex", {"r": 0}, 0),
        ("stigma", {"sigma_i": 0, "b": 0}, 0.0082 / 0.021),
        ("stigma", {"nu": 0, "c": 0}, 0.082 / 0.068),
    ],
)
def test_r0_is_right_with_rates_at_zero(name, changes, expected):
    assert reproduction_number(abm.load(name, **changes)) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("name", MODELS)
@settings(max_examples=8, deadline=None, derandomize=True)
@given(data=st.data())
def test_any_values_can_be_analysed_and_hiv_invades_just_when_r0_exceeds_one(name, data):
    scenario = abm.load(name, years=3)
    changes = {}
    for key, described in scenario.card.parameters.items():
        if isinstance(described.value, float) and not described.positive:
            top = scenario.parameters.get(described.at_most, described.max or math.inf)
            changes[key] = min(top, described.value * data.draw(st.sampled_from([1, 0, 0.2, 5, 30]), key))
    scenario = scenario.change(changes | ({"r": 0} if "stigma" in name else {}))
    found = long_run(scenario)
    assert found.r0 >= 0
    assert np.isfinite(solve(scenario)).all(axis=None)
    for state in found.equilibria:
        if state.kind == "disease-free" and found.r0 < math.inf:
            assert (state.stability == "unstable") == (found.r0 > 1)


def test_siat_spirals_into_the_endemic_state_of_equations_51_and_55():
    free, endemic = long_run(abm.load("siat")).equilibria
    S = 1.031 / 1.1591e-5
    I = (3295 - 0.031 * S) / 1.031
    assert (free.stability, endemic.stability) == ("unstable", "stable")
    assert list(endemic.state.values()) == pytest.approx([S, I, 845.1, 13737.3], rel=1e-5)
    spiral = np.roots([1, 3295 / S, 1.1591e-5 * I * 1.031])
    assert endemic.eigenvalues[0] == pytest.approx(max(spiral, key=np.imag))


def test_elasticities_match_table_4_1_and_leave_out_the_agents_own_parameters():
    found = long_run(abm.load("culture"))
    table = {"beta": 1, "pi0": 1, "psi_m": -1, "theta1": -0.28533, "delta": -0.47700, "mu": -0.23767}
    assert {name: found.printed_elasticities[name] for name in table} == pytest.approx(table, abs=1e-5)
    assert found.elasticities["pi0"] == pytest.approx(3.2878 / 4.0167, abs=1e-4)
    assert "circumcised_share" not in found.elasticities


def test_an_elasticity_carries_a_derived_parameter_along():
    assert long_run(abm.load("siat", beta=0.5)).elasticities["beta"] == pytest.approx(0, abs=1e-7)
    assert long_run(abm.load("siat", beta=0.5, gamma=0.5)).elasticities["beta"] == pytest.approx(-0.5 / 1.031)


@pytest.mark.parametrize(("name", "treated"), [("stigma", 0.9588), ("stigma-alternative", 0.9827)])
def test_stigma_settles_in_shares_although_its_population_grows(name, treated):
    found = long_run(abm.load(name))
    (steady,) = found.equilibria
    assert (found.trend, steady.stability) == ("grows", "stable")
    assert steady.state == pytest.approx({"P": 0, "V": treated}, abs=5e-5)


def test_an_endemic_stigma_state_is_where_the_equations_end_up():
    scenario = abm.load("stigma", beta2=0.6, years=500)
    free, endemic = long_run(scenario).equilibria
    end = solve(scenario, [scenario.end]).iloc[0]
    assert (free.stability, endemic.stability) == ("unstable", "stable")
    assert endemic.state == pytest.approx(
        {"P": end.prevalence / 100, "V": end.percent_treated / 100}, rel=1e-5
    )


@pytest.mark.parametrize("changes", [{}, {"infection": BY_DENSITY}, {"initial.R": 300, "initial.S": 690}])
def test_sir_without_births_has_the_textbook_r0_and_no_endemic_state(custom, changes):
    found = long_run(custom(**changes))
    assert found.r0 == pytest.approx(2.4)
    assert [state.state for state in found.equilibria] == [{"S": 1000, "I": 0, "R": 0}]
    assert found.elasticities == pytest.approx({"beta": 1, "gamma": -1})


def test_sir_with_births_keeps_one_in_r0_susceptible(custom):
    found = long_run(custom(flow=[RECOVERY, *BIRTHS]))
    assert found.r0 == pytest.approx(2.4 / 1.02)
    assert found.equilibria[1].state["S"] == pytest.approx(1000 * 1.02 / 2.4)


def test_vaccination_lowers_r0_by_the_share_protected(custom):
    scenario = custom(flow=[RECOVERY, *BIRTHS, {"from": "S", "to": "R", "rate": 0.06}])
    assert reproduction_number(scenario) == pytest.approx(2.4 / 1.02 / 4)


def test_a_closed_sis_model_keeps_its_people_at_the_endemic_state(custom):
    _, endemic = long_run(custom(flow=[RECOVERY | {"to": "S"}])).equilibria
    assert endemic.state == pytest.approx({"S": 1000 / 2.4, "I": 1000 - 1000 / 2.4, "R": 0})
    assert endemic.eigenvalues == pytest.approx([0, 1 - 2.4])  # Nobody enters or leaves R.


def test_a_closed_population_whose_immunity_wanes_has_a_stable_endemic_state(custom):
    _, endemic = long_run(custom(flow=[RECOVERY, {"from": "R", "to": "S", "rate": 0.1}])).equilibria
    assert endemic.stability == "stable"


def test_two_groups_that_infect_each_other_have_the_geometric_mean(custom):
    pairs = [("S", "I", "J", 0.004), ("U", "J", "I", 0.001)]
    scenario = custom(
        initial={"S": 900, "I": 100, "U": 3000, "J": 0},
        infection=[{"from": s, "to": i, "by": {by: rate}, "scaling": "density"} for s, i, by, rate in pairs],
        flow=[RECOVERY, RECOVERY | {"from": "J"}],
    )
    assert reproduction_number(scenario) == pytest.approx(math.sqrt(0.004 * 1000 * 0.001 * 3000))


def test_cases_from_outside_leave_no_disease_free_state(custom):
    found = long_run(custom(flow=[RECOVERY, *BIRTHS, {"to": "I", "rate": 1}]))
    assert found.r0 == pytest.approx(2.4 / 1.02, rel=1e-5)
    assert [state.kind for state in found.equilibria] == ["endemic"]


def test_a_model_without_infection_has_an_equilibrium_but_no_r0(custom):
    found = long_run(custom(infection=[], flow=BIRTHS))
    assert (found.r0, found.elasticities) == (None, {})
    assert found.equilibria[0].state == pytest.approx({"S": 1000, "I": 0, "R": 0})
