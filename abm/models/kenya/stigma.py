"""Each person's stigma, after Levy et al. 2021, and young people's attitudes, after Ronoh et al. 2020."""

import numpy as np

from abm.engine.arrays import Floats, Rows
from abm.models.kenya import codes
from abm.models.kenya.society import Society


def felt(society: Society, rows: Rows) -> Floats:
    """From 0 to 1: the internalised part, by their own leaning, and the enacted part, by what they meet."""
    people, p = society.people, society.p
    if not society.on["stigma"]:
        return np.zeros(rows.size)
    internalised = p["internalised_stigma"] * people["leaning"][rows].astype(np.float64)
    total = np.minimum(internalised + p["enacted_stigma"] * people["stigma_met"][rows].astype(np.float64), 1)
    if "stigma" in society.programmes:
        total *= 1 - p["stigma_programme_effect"] * society.programmes.reach("stigma", rows)
    return total


def influence(society: Society) -> None:
    """Once a year spouses' leanings draw together, and someone who has disclosed meets their spouse's."""
    if not society.passes(1):
        return
    people = society.people
    leaning, met = people["leaning"], people["stigma_met"]
    women, men, _ = society.unions.couples
    hers, his = leaning.take(women), leaning.take(men)
    # A man with several wives meets their mean, whatever their order in the table.
    wives, shared = hers.copy(), (people["spouses"].take(men) > 1).nonzero()[0]
    _, household, sizes = np.unique(men[shared], return_inverse=True, return_counts=True)
    wives[shared] = (np.bincount(household, hers[shared]) / sizes)[household]
    met[society.cases] = 1
    for rows, own, spouses in ((women, hers, his), (men, his, wives)):
        leaning[rows] = own + society.p["stigma_influence"] * (spouses - own)
        told = people["disclosed"].take(rows).nonzero()[0]
        met[rows[told]] = spouses[told]


def attitude(society: Society, towards: str, rows: Rows) -> Floats:
    """1, or less for a young person who is set against testing, condoms or treatment."""
    p, factors = society.p, np.ones(rows.size)
    young = (society.ages(rows) < codes.YOUTH_ENDS).nonzero()[0]
    if society.on["attitudes"] and young.size:
        shares = np.array([p[f"against_{towards}_women"], p[f"against_{towards}_men"]])
        against = society.has_trait(
            f"against {towards}", rows[young], shares[society.people["sex"][rows[young]]]
        )
        factors[young[against]] = 1 - p["attitude_effect"]
    return factors
