"""Kimulu et al. 2022: funding for truckers and female sex workers on the Northern Corridor."""

from functools import partial

import numpy as np

from ode_reference.model import Model, Parameters, Rates, State, quotient


def rates(t: float, y: State, p: Parameters, cross_sex: bool) -> Rates:
    """Eq. 1, with the signs of section 2.3.

    As printed, each group infects itself; in the text, truckers and sex workers infect each other.
    """
    S_u, S_c, S_f, I_u, I_c, I_f, T, A = y
    X_u, X_c, X_f = (I_f, I_f, I_u + I_c) if cross_sex else (I_u, I_c, I_f)
    new_u, new_c, new_f = p.beta_fu * S_u * X_u, p.beta_fc * S_c * X_c, p.beta_m * S_f * X_f
    treated = (p.kappa1 + p.gamma_u) * I_u + (p.kappa2 + p.gamma_c) * I_c + (p.kappa3 + p.gamma_f) * I_f
    change = [
        (1 - p.g) * (1 - p.r) * p.Gamma - new_u - (p.kappa + p.phi + p.mu) * S_u,
        p.g * (1 - p.r) * p.Gamma + (p.kappa + p.phi) * S_u - new_c - p.mu * S_c,
        p.r * p.Gamma - new_f - p.mu * S_f,
        new_u - (p.kappa1 + p.gamma_u + p.mu + p.delta) * I_u,
        new_c - (p.kappa2 + p.gamma_c + p.mu + p.delta) * I_c,
        new_f - (p.kappa3 + p.gamma_f + p.mu + p.delta) * I_f,
        treated - (p.mu + p.delta + p.sigma) * T,
        p.sigma * T - (p.mu + p.delta) * A,
    ]
    return Rates(change, [0, 0, 0, new_u, new_c, new_f, 0, 0], p.delta * (I_u + I_c + I_f + T + A))


def printed_disease_free(p: Parameters) -> tuple[float, float, float]:
    """S_u, S_c and S_f without HIV: section 2.2."""
    leaving = p.kappa + p.phi + p.mu
    return (
        quotient((1 - p.g) * (1 - p.r) * p.Gamma, leaving),
        quotient((1 - p.r) * (p.g * p.mu + p.kappa + p.phi) * p.Gamma, p.mu * leaving),
        quotient(p.r * p.Gamma, p.mu),
    )


def printed_endemic(p: Parameters) -> dict[str, float]:
    """Section 2.2, for HIV in all three groups. Its I_c takes S_u at the disease-free value."""
    deaths, leaving_S_u = p.mu + p.delta, p.kappa + p.phi + p.mu
    u, c, f = p.kappa1 + p.gamma_u + deaths, p.kappa2 + p.gamma_c + deaths, p.kappa3 + p.gamma_f + deaths
    into_S_c = (1 - p.r) * p.Gamma * (p.g * p.mu + p.kappa + p.phi)
    return {
        "S_u": u / p.beta_fu,
        "S_c": c / p.beta_fc,
        "S_f": f / p.beta_m,
        "I_u": (p.beta_fu * (1 - p.g) * (1 - p.r) * p.Gamma - leaving_S_u * u) / (p.beta_fu * u),
        "I_c": (p.beta_fc * into_S_c - p.mu * c * leaving_S_u) / (p.beta_fc * c * leaving_S_u),
        "I_f": (p.beta_m * p.r * p.Gamma - p.mu * f) / (p.beta_m * f),
    }


def printed_numbers(p: Parameters) -> dict[str, float]:
    """The three reproduction numbers of section 2.3."""
    S_u, S_c, S_f = printed_disease_free(p)
    return {
        "R_0u": quotient(p.beta_fu * S_u, p.kappa1 + p.gamma_u + p.mu + p.delta),
        "R_0c": quotient(p.beta_fc * S_c, p.kappa2 + p.gamma_c + p.mu + p.delta),
        "R_0f": quotient(p.beta_m * S_f, p.kappa3 + p.gamma_f + p.mu + p.delta),
    }


def printed_r0(p: Parameters) -> float:
    """The largest of the three decides whether the epidemic persists."""
    return float(np.max(list(printed_numbers(p).values())))


def _model(cross_sex: bool) -> Model:
    # T and A do not record the group; most of their people are circumcised truckers.
    origins = {"I_u": "S_u", "I_c": "S_c", "I_f": "S_f", "T": "S_c", "A": "S_c"}
    equations = partial(rates, cross_sex=cross_sex)
    return Model(("S_u", "S_c", "S_f", *origins), tuple(origins), equations, origins, printed_r0=printed_r0)


AS_PRINTED = _model(cross_sex=False)
CROSS_SEX = _model(cross_sex=True)
