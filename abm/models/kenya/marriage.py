"""Marriage and separation. A woman has one husband at a time; some men take further wives."""

import numpy as np

from abm.engine.arrays import Column, Flags, Floats, Rows
from abm.models.kenya import codes
from abm.models.kenya.cohorts import first_chosen, first_of_each
from abm.models.kenya.society import Society
from abm.models.kenya.ties import Couples

_SUITORS = 6
_YOUNGEST_BRIDE = 15
_YOUNGEST_GROOM = 18


def marry(society: Society) -> None:
    part(society, society.unions.expire(society.end), codes.SEPARATED)
    people, p = society.people, society.p
    women = _seekers(society)
    if not women.size:
        return
    draws = society.tries("suitors", women, 4, _SUITORS)
    men = society.suitors(women, society.everyone, p["marriage_age_gap"], draws[:3])
    ages = society.ages(men) + p["nyanza_marries_earlier"] * people["region"].take(men)
    ready = draws[3] < _rising(ages, _YOUNGEST_GROOM, p["marriage_age_men"])
    men = first_chosen(men, ready & people["alive"].take(men) & _free(society, men))
    couples = first_of_each(men)
    women, men = women[couples], men[couples]
    # Half of the rate is every couple's, and half follows how often the two take other partners.
    strain = (2.0 + people["activity"][women] + people["activity"][men]) / 4
    unite(society, women, men, codes.MARRIAGE, p["separation_rate"] * strain)
    people["marital"][women] = codes.MARRIED


def unite(society: Society, women: Rows, men: Rows, layer: int, separation_rate: Floats | float) -> None:
    """Joins distinct women to distinct men."""
    lasts = -np.log(society.luck("separation", women)) / np.maximum(separation_rate, 1e-9)
    society.unions.add(women, men, layer, society.middle + lasts)
    society.people["spouses"][women] += 1
    society.people["spouses"][men] += 1
    society.people["marital"][men] = codes.MARRIED


def part(society: Society, ended: Couples, status: int) -> None:
    """Gives a new marital status to those who are left with no spouse. An inherited widow stays a widow."""
    if not ended.women.size:
        return
    spouses, marital = society.people["spouses"], society.people["marital"]
    both = np.concatenate([ended.women, ended.men])
    np.subtract.at(spouses, both, np.uint8(1))
    marital[both[(spouses[both] == 0) & (marital[both] == codes.MARRIED)]] = status


def _seekers(society: Society) -> Rows:
    people, p = society.people, society.p
    cohorts, ages = society.recent_cohorts()
    ages = ages[:, None] + np.array([0, p["nyanza_marries_earlier"]])
    past_peak = np.maximum(ages - p["marriage_age_women"], 0)
    rates = _rising(ages, _YOUNGEST_BRIDE, p["marriage_age_women"]) * np.exp(
        -p["marriage_decline"] * past_peak
    )
    expected = rates[:, :, None] * np.array([p["marriage_rate"] * society.step, 0])
    women = society.everyone.events(society.streams["marriage"], cohorts, expected)
    keenness = np.array([1, 0, p["remarriage_separated"], p["remarriage_widowed"]])
    keen = society.streams["remarriage"].random(women.size) < keenness[people["marital"][women]]
    women = women[keen & people["alive"][women] & (people["spouses"][women] == 0)]
    women = women[
        (people["occupation"][women] != codes.SEX_WORKER) & (society.ages(women) >= _YOUNGEST_BRIDE)
    ]
    return women[first_of_each(women)]


def _free(society: Society, men: Rows) -> Flags:
    wives = society.people["spouses"].take(men)
    if not society.on["polygyny"]:
        return wives == 0
    shares = society.p["polygyny"] * np.array([1, society.p["polygyny_nyanza"]])
    # By wives so far, then region. Those who would take a third are among those who would take a second.
    further = society.p["further_wife"]
    willing = np.array([[2, 2], shares, shares * further, shares * further**2, [0, 0]])
    kinds = 2 * np.minimum(wives, len(willing) - 1) + society.people["region"].take(men)
    # As with separation, half is every man's and half follows his activity. The single are always free.
    keenness = (1.0 + society.people["activity"].take(men)) / 2
    return society.has_trait("polygyny", men, willing.take(kinds) * keenness)


def _rising(ages: Column, first: float, full: float) -> Floats:
    """From 0 at one age to 1 at another, slowly at first."""
    return np.minimum(np.maximum(ages - first, 0) / max(full - first, 1e-3), 1) ** 2
