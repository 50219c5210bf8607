"""What follows a spouse's death: for some widows, sexual cleansing and inheritance."""

import numpy as np

from abm.engine.arrays import Flags, Floats, Rows
from abm.models.kenya import care, codes, tables
from abm.models.kenya.cohorts import NOBODY, cell, first_chosen, first_of_each
from abm.models.kenya.marriage import part, unite
from abm.models.kenya.occupations import Occupations
from abm.models.kenya.society import Society
from abm.models.kenya.ties import Couples

_TRIES = 8
_KIN_AGE_RANGE = 20  # Years, around the husband's own age: his brothers and cousins.
_YOUNGEST_KIN = 18


def bereave(society: Society, occupations: Occupations) -> None:
    women, men, _ = society.unions.couples
    alive = society.people["alive"]
    _widow(society, occupations, ~(alive.take(women) & alive.take(men)))


def bereave_in_the_past(society: Society, occupations: Occupations) -> None:
    """The years before a run are lived by survivors alone, so a husband's death only ends his union."""
    women, men, _ = society.unions.couples
    risks = tables.death_rates(society.origin, society.ages(men))[:, codes.MALE] * society.step
    ended = _widow(society, occupations, society.luck("past deaths", women) < risks)
    marital = society.people["marital"]
    marital[ended.men[marital[ended.men] == codes.WIDOWED]] = codes.SEPARATED
    society.rites.clear()


def _widow(society: Society, occupations: Occupations, over: Flags) -> Couples:
    people, p = society.people, society.p
    ended = society.unions.dissolve(over, society.end)
    if not ended.women.size:
        return ended
    part(society, ended, codes.WIDOWED)
    concerned = people["alive"][ended.women] & (society.ages(ended.women) < p["oldest_widow"])
    order = ended.women[concerned].argsort()  # The table's own order must not decide who comes first.
    widows, husbands = ended.women[concerned][order], ended.men[concerned][order]
    for practice in ("cleansing", "inheritance"):
        if society.on[practice] and widows.size:
            shares = np.array([p[f"{practice}_other"], p[f"{practice}_nyanza"]])
            follows = society.has_trait(practice, widows, shares[people["region"][widows]])
            if not np.count_nonzero(follows):
                continue
            if practice == "cleansing":
                _cleanse(society, occupations, widows[follows], husbands[follows])
            else:
                _inherit(society, widows[follows], husbands[follows])
    return ended


def _cleanse(society: Society, occupations: Occupations, widows: Rows, husbands: Rows) -> None:
    draws = society.tries("cleanser", widows, 4, _TRIES)
    men = _relatives(society, husbands, draws[:2], married_too=True)
    # A professional serves many households, which is what links them.
    hired = draws[2, 0] < society.p["professional_cleansing"]
    for region, cleansers in enumerate(occupations.cleansers):
        if (here := hired & (society.people["region"][widows] == region)).any():
            professionals = cleansers.pick(draws[3][:, here])
            men[here] = np.where(professionals == NOBODY, men[here], professionals)
    held = (men != NOBODY) & ~society.programmes.reach("safe_cleansing", widows, pay=True)
    society.people["cleansed"][widows[held]] = True
    society.rites.append(Couples(widows[held], men[held], np.full(held.sum(), codes.CLEANSING, np.uint8)))


def _inherit(society: Society, widows: Rows, husbands: Rows) -> None:
    men = _relatives(society, husbands, society.tries("inheritor", widows, 2, _TRIES), society.on["polygyny"])
    couples = first_of_each(men)
    widows, men = widows[couples], men[couples]
    if (tested := society.programmes.reach("inheritance_testing", widows, pay=True)).any():
        care.diagnose(society, np.concatenate([widows[tested], men[tested]]))
        agreed = ~tested | (society.people["infected"][widows] == society.people["infected"][men])
        widows, men = widows[agreed], men[agreed]
    unite(society, widows, men, codes.INHERITANCE, 1 / society.p["inheritance_years"])
    society.people["inherited"][widows] = True


def _relatives(society: Society, husbands: Rows, draws: Floats, married_too: bool) -> Rows:
    """Kinship is not kept: a relative is a man of the husband's region and generation."""
    people = society.people
    cohorts = society.cohort_of(people["born"][husbands] + _KIN_AGE_RANGE * (draws[0] - 0.5))
    men = society.everyone.pick(cell(cohorts, people["region"][husbands], codes.MALE), draws[1])
    able = people["alive"][men] & (men != husbands) & (society.ages(men) >= _YOUNGEST_KIN)
    return first_chosen(men, able if married_too else able & (people["spouses"][men] == 0))
