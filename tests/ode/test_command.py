"""`hivabm ode`. Each R0 below follows one case through the states by hand, with no next-generation code."""

import json
from math import sqrt
from types import SimpleNamespace

import numpy as np
import pytest
from support import hivabm

import abm


def culture(p):
    psi_c = 1 - (1 - p.alpha_p) * (1 - p.alpha_w) * (1 - p.alpha_i)
    dropping, suppressing, dying = p.theta2 * psi_c, p.kappa * (1 - psi_c), p.mu + p.delta
    from_T_to_D = (dropping + suppressing * dropping / (dropping + p.mu)) / (dropping + suppressing + dying)
    years_in_I = 1 / (p.theta1 + dying)
    years_in_D = p.theta1 * years_in_I * from_T_to_D / (p.theta3 + dying - p.theta3 * from_T_to_D)
    return p.beta * (1 - p.psi_m) * psi_c * (p.pi0 * years_in_I + p.pi1 * years_in_D)


def siat(p):
    return p.alpha * p.Lambda / p.mu / (p.mu + p.beta + p.gamma)


def corridor(p):
    """Each group's risk from one partner, times the years that its own cases then stay infectious."""
    S_u = (1 - p.g) * (1 - p.r) * p.Gamma / (p.kappa + p.phi + p.mu)
    people = np.array([S_u, (1 - p.r) * p.Gamma / p.mu - S_u, p.r * p.Gamma / p.mu])
    treated = np.array([p.kappa1 + p.gamma_u, p.kappa2 + p.gamma_c, p.kappa3 + p.gamma_f])
    return np.array([p.beta_fu, p.beta_fc, p.beta_m]) * people / (treated + p.mu + p.delta)


def truckers(p):
    return corridor(p).max()


def cross_sex(p):
    u, c, f = corridor(p)
    return sqrt((u + c) * f)


def youth(p):
    v, steps = vars(p), []
    for s, o in ("fm", "mf"):
        leave, test = v[f"mu_{s}"] + p.sigma, v[f"alpha_ht_{s}"] * p.rho_ht
        lapse, adhere = (v[f"alpha_c_{k}"] * p.rho_c + v[f"alpha_t_{k}"] * p.rho_t for k in (s, f"{s}1"))
        exits = leave + v[f"delta_{s}"]
        relapses = lapse / (lapse + leave)
        from_T_u = lapse / (adhere + exits - adhere * relapses)
        from_I_a = (v[f"alpha_c_{s}"] * p.rho_c + (lapse + adhere * relapses) * from_T_u) / (
            lapse + adhere + exits
        )
        from_I_u = (1 + test * from_I_a) / (test + exits)
        everyone = (v[f"Lambda_{s}u"] + v[f"Lambda_{s}a"]) / leave
        untested = v[f"Lambda_{s}u"] / (test + leave) / everyone
        aware = p.rho_ht * (v[f"alpha_ht_{o}"] * untested + v[f"alpha_ht_{o}1"] * (1 - untested))
        steps.append(v[f"gamma_{s}"] * (untested * from_I_u + aware * from_I_a))
    return sqrt(steps[0] * steps[1])


@pytest.mark.parametrize(
    ("name", "by_hand", "known"),
    [
        ("culture", culture, 4.0167),
        ("siat", siat, 1.19497),
        ("truckers", truckers, 0.063889),
        ("truckers-cross-sex", cross_sex, 0.054775),
        ("youth", youth, 3.2573),
    ],
)
def test_r0_is_right_with_every_parameter_set_anew(name, by_hand, known, tmp_path):
    scenario = abm.load(name)
    values = scenario.values(scenario.start)
    assert by_hand(SimpleNamespace(**values)) == pytest.approx(known, rel=2e-5)

    random = np.random.default_rng(1)
    used = [key for key, described in scenario.card.parameters.items() if not described.rung]
    changed = {key: (values[key] or 0.1) * random.uniform(0.3, 1) for key in used}
    settings = [f"--set={key}={value}" for key, value in changed.items()]
    assert hivabm("ode", name, *settings, "--no-report", "--out", tmp_path).exit_code == 0
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    assert summary["r0"] == pytest.approx(by_hand(SimpleNamespace(**changed)), rel=1e-9)


@pytest.mark.parametrize(("name", "has_waves"), [("siat", True), ("two-stage", False)])
def test_waves_are_named_only_where_they_can_be_seen(name, has_waves, tmp_path):
    assert ("in waves" in hivabm("ode", name, "--no-report", "--out", tmp_path).output) == has_waves


def test_the_page_explains_the_printed_formula_and_a_tiny_steady_state(tmp_path):
    hivabm("ode", "culture", "--out", tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "3.28783: it leaves out infections by people who drop out" in page
    assert f"the steady states are small: {0.2754 / 0.00783:.3g} people" in page
    assert {path.stem for path in tmp_path.glob("*.png")} == {"diagram", "solution", "elasticities"}
