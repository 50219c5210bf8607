"""Ronoh et al. 2020: testing, condoms and treatment at ages 15-24."""

from math import sqrt
from typing import NamedTuple

from ode_reference.model import Model, Parameters, Rates, State, per_head, quotient


class Group(NamedTuple):
    """One sex's rates, with its attitudes applied to the three controls."""

    Lambda_u: float
    Lambda_a: float
    gamma: float
    leave: float  # death from other causes, or ageing out
    delta: float
    test: float
    lapse: float
    adhere: float
    # As partners of the other group: the infectiousness of I_a, and the factors on the force of
    # infection that take S_u and S_a to I_a.
    condom: float
    told: float
    tested: float


def group(p: Parameters, sex: str) -> Group:
    v = vars(p)
    ht, c, t = v[f"alpha_ht_{sex}"], v[f"alpha_c_{sex}"], v[f"alpha_t_{sex}"]
    ht1, c1, t1 = v[f"alpha_ht_{sex}1"], v[f"alpha_c_{sex}1"], v[f"alpha_t_{sex}1"]
    return Group(
        Lambda_u=v[f"Lambda_{sex}u"],
        Lambda_a=v[f"Lambda_{sex}a"],
        gamma=v[f"gamma_{sex}"],
        leave=v[f"mu_{sex}"] + p.sigma,
        delta=v[f"delta_{sex}"],
        test=ht * p.rho_ht,
        lapse=c * p.rho_c + t * p.rho_t,
        adhere=c1 * p.rho_c + t1 * p.rho_t,
        condom=c * p.rho_c,
        told=ht * p.rho_ht,
        tested=ht1 * p.rho_ht,
    )


def one_group(y: State, s: Group, partners: State, o: Group) -> Rates:
    """Eq. 1 and 2 for group s, whose partners are group o."""
    S_u, S_a, I_u, I_a, T_u, T_a = y
    _, _, I_ou, I_oa, T_ou, _ = partners
    F = s.gamma * per_head(I_ou + o.condom * I_oa + o.lapse * T_ou, sum(partners))
    F_told, F_tested = F * o.told, F * o.tested
    new_u, new_a = F * S_u, F_tested * S_a + F_told * S_u
    change = [
        s.Lambda_u - (F + F_told + s.test + s.leave) * S_u,
        s.Lambda_a + s.test * S_u - (F_tested + s.leave) * S_a,
        new_u - (s.test + s.leave + s.delta) * I_u,
        new_a + s.test * I_u - (s.lapse + s.adhere + s.leave + s.delta) * I_a,
        s.lapse * (I_a + T_a) - (s.adhere + s.leave + s.delta) * T_u,
        s.adhere * (I_a + T_u) - (s.lapse + s.leave) * T_a,
    ]
    return Rates(change, [0, 0, new_u, new_a, 0, 0], s.delta * (I_u + I_a + T_u))


def two_sexes(t: float, y: State, p: Parameters) -> Rates:
    f, m = group(p, "f"), group(p, "m")
    women, men = one_group(y[:6], f, y[6:], m), one_group(y[6:], m, y[:6], f)
    return Rates(
        [*women.change, *men.change], [*women.infections, *men.infections], women.hiv_deaths + men.hiv_deaths
    )


def single_sex(t: float, y: State, p: Parameters) -> Rates:
    """Eq. 14 and 16. Here testing runs at the full rho_ht, whatever the attitude."""
    everyone = Group(
        Lambda_u=p.Lambda_u,
        Lambda_a=p.Lambda_a,
        gamma=p.gamma,
        leave=p.mu + p.sigma,
        delta=p.delta,
        test=p.rho_ht,
        lapse=p.alpha_c * p.rho_c + p.alpha_t * p.rho_t,
        adhere=p.alpha_c_1 * p.rho_c + p.alpha_t_1 * p.rho_t,
        condom=p.alpha_c * p.rho_c,
        told=p.alpha_ht * p.rho_ht,
        tested=p.alpha_ht_1 * p.rho_ht,
    )
    return one_group(y, everyone, y, everyone)


def printed_disease_free(s: Group) -> tuple[float, float]:
    """S_u and S_a without HIV: section 2.3.3."""
    S_u = quotient(s.Lambda_u, s.test + s.leave)
    return S_u, quotient(s.Lambda_a + s.test * S_u, s.leave)


def _offspring(s: Group, o: Group, alpha_ht_o: float) -> tuple[float, float]:
    """R_u and R_a of one sex: eq. 8, which leaves out lapses from T_a."""
    S_u, S_a = printed_disease_free(s)
    partners = sum(printed_disease_free(o))
    omega_u = quotient(s.gamma * S_u, partners)
    omega_a = quotient(o.told * s.gamma * (S_u + alpha_ht_o * S_a), partners)
    exits = s.leave + s.delta
    epsilon_2 = quotient(s.condom + quotient(s.lapse**2, s.adhere + exits), s.lapse + s.adhere + exits)
    epsilon_1 = quotient(1 + s.test * epsilon_2, s.test + exits)
    return omega_u * epsilon_1, omega_a * epsilon_2


def printed_parts(p: Parameters) -> dict[str, float]:
    """The four terms of eq. 7: unaware with unaware, aware with aware, and the two mixed pairs."""
    f, m = group(p, "f"), group(p, "m")
    R_uf, R_af = _offspring(f, m, p.alpha_ht_m)
    R_um, R_am = _offspring(m, f, p.alpha_ht_f)
    return {"R_u": R_uf * R_um, "R_a": R_af * R_am, "R_mm": R_uf * R_am, "R_mf": R_af * R_um}


def printed_r0(p: Parameters) -> float:
    """Eq. 7, the control reproduction number."""
    return sqrt(sum(printed_parts(p).values()))


def printed_uncontrolled(p: Parameters, women: State, men: State) -> tuple[float, float]:
    """R_0f and R_0m of eq. 9, given each sex's (S_u, S_a)."""
    return (
        p.gamma_f * women[0] / ((p.mu_f + p.sigma + p.delta_f) * sum(men)),
        p.gamma_m * men[0] / ((p.mu_m + p.sigma + p.delta_m) * sum(women)),
    )


def _states(*sexes: str) -> tuple[str, ...]:
    return tuple(f"{stage}_{sex}{aware}" for sex in sexes for stage in "SIT" for aware in "ua")


def _origins(*sexes: str) -> dict[str, str]:
    return {
        state: f"S_{sex}{'u' if state == f'I_{sex}u' else 'a'}" for sex in sexes for state in _states(sex)[2:]
    }


TWO_SEXES = Model(
    _states("f", "m"), (*_origins("f", "m"),), two_sexes, _origins("f", "m"), printed_r0=printed_r0
)
SINGLE_SEX = Model(_states(""), (*_origins(""),), single_sex, _origins(""))
