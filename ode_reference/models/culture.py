"""Lago 2025: cultural practices in Luo-Nyanza."""

from ode_reference.model import Model, Parameters, Rates, State, per_head, quotient


def influence(p: Parameters) -> float:
    """psi_c, the joint influence of polygamy, widow cleansing and wife inheritance."""
    return 1 - (1 - p.alpha_p) * (1 - p.alpha_w) * (1 - p.alpha_i)


def rates(t: float, y: State, p: Parameters) -> Rates:
    """Eq. 3.1."""
    S, I, T, V, D = y
    psi_c = influence(p)
    force = p.beta * per_head(p.pi0 * I + p.pi1 * D, sum(y)) * (1 - p.psi_m) * psi_c
    change = [
        p.Lambda - (force + p.mu) * S,
        force * S - (p.theta1 + p.mu + p.delta) * I,
        p.theta1 * I + p.theta3 * D - (p.theta2 * psi_c + p.kappa * (1 - psi_c) + p.mu + p.delta) * T,
        p.kappa * (1 - psi_c) * T - (p.theta2 * psi_c + p.mu) * V,
        p.theta2 * psi_c * (T + V) - (p.theta3 + p.mu + p.delta) * D,
    ]
    return Rates(change, [0, force * S, 0, 0, 0], p.delta * (I + T + D))


def printed_r0(p: Parameters) -> float:
    """Eq. 3.46, which leaves out infections by those who drop out of treatment."""
    return quotient(p.beta * p.pi0 * (1 - p.psi_m) * influence(p), p.theta1 + p.mu + p.delta)


def printed_endemic(p: Parameters, force: float) -> dict[str, float]:
    """Eq. 3.59, given the force of infection. Omega's long polynomial is written here in factors."""
    psi_c = influence(p)
    dropping, suppressing = p.theta2 * psi_c, p.kappa * (1 - psi_c)
    leaving_V, leaving_D = dropping + p.mu, p.delta + p.theta3 + p.mu
    leaving_T = dropping + suppressing + p.mu + p.delta
    S = p.Lambda / (force + p.mu)
    I = force * S / (p.delta + p.theta1 + p.mu)
    to_D = dropping * (suppressing + leaving_V)
    scale = p.theta1 * I / (leaving_T * leaving_V * leaving_D - p.theta3 * to_D)
    return {
        "S": S,
        "I": I,
        "T": scale * leaving_D * leaving_V,
        "V": scale * suppressing * leaving_D,
        "D": scale * to_D,
    }


def printed_eigenvalues(p: Parameters) -> list[float]:
    """Section 3.10.1: the diagonal of the Jacobian at the disease-free state."""
    psi_c = influence(p)
    return [
        -p.mu,
        -p.delta - p.theta3 - p.mu,
        -p.theta2 * psi_c - p.mu,
        -p.delta - p.theta2 * psi_c - p.kappa * (1 - psi_c) - p.mu,
        p.beta * p.pi0 * psi_c * (1 - p.psi_m) - p.delta - p.theta1 - p.mu,
    ]


MODEL = Model(tuple("SITVD"), tuple("ITVD"), rates, dict.fromkeys("ITVD", "S"), printed_r0=printed_r0)
