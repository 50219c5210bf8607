"""Mwangi, Kitetu and Okwany 2024: inconsistent treatment."""

from math import sqrt

from ode_reference.model import Model, Parameters, Rates, State, quotient


def rates(t: float, y: State, p: Parameters) -> Rates:
    """Eq. 1."""
    S, I, A, T = y
    infections = p.alpha * S * I
    change = [
        p.Lambda - infections - p.mu * S,
        infections - (p.mu + p.beta + p.gamma) * I,
        p.gamma * I + p.phi * T - (p.kappa + p.sigma + p.mu) * A,
        p.beta * I + p.kappa * A - (p.mu + p.phi) * T,
    ]
    return Rates(change, [0, infections, 0, 0], p.sigma * A)


def printed_r0(p: Parameters) -> float:
    """Eq. 82, which leaves out progression to AIDS (gamma)."""
    return quotient(p.alpha * p.Lambda, (p.mu + p.beta) * p.mu)


def printed_endemic(p: Parameters) -> tuple[float, float]:
    """S and I at the endemic state: eq. 51 and 55."""
    leaving = p.mu + p.beta + p.gamma
    return leaving / p.alpha, (p.Lambda * p.alpha - p.mu * leaving) / (p.alpha * leaving)


def printed_eigenvalues(p: Parameters) -> list[float]:
    """Eq. 89, at the disease-free state."""
    middle = -p.mu - (p.phi + p.kappa + p.sigma) / 2
    root = sqrt(p.kappa**2 + (2 * p.phi + 2 * p.sigma) * p.kappa + (p.phi - p.sigma) ** 2) / 2
    return [-p.mu, middle + root, middle - root, p.alpha * p.Lambda / p.mu - (p.mu + p.beta + p.gamma)]


MODEL = Model(tuple("SIAT"), tuple("IAT"), rates, dict.fromkeys("IAT", "S"), printed_r0=printed_r0)
