"""HIV passes from one partner to the other, act by act."""

import numpy as np

from abm.engine.arrays import Column, Floats, Rows
from abm.models.kenya import codes, disease, paid_sex
from abm.models.kenya.cohorts import first_of_each
from abm.models.kenya.exposure import Exposures, highest_risks, share_run
from abm.models.kenya.occupations import Occupations
from abm.models.kenya.society import Society
from abm.models.kenya.ties import Couples


def transmit(society: Society, occupations: Occupations) -> tuple[Floats, Rows, Rows, Column] | None:
    """Infects people, and gives the times, sources, targets and layers."""
    people, p = society.people, society.p
    rites, society.rites = society.rites, []
    if not society.cases.size:
        return None
    disease.set_doses(society)
    acts = np.array([p["union_acts"], p["union_acts"], p["cleansing_acts"] / society.step, p["casual_acts"]])
    risks = highest_risks(society)
    rates = acts[:, None] * risks[: acts.size]
    found = [_within(society, couples, rates) for couples in (society.unions.couples, society.casual.couples)]
    found += [_within(society, couples, rates) for couples in rites]
    found += paid_sex.exposures(society, occupations, risks)
    joined = [np.concatenate(column) for column in zip(*found, strict=True)]
    at_risk = people["alive"][joined[1]] & ~people["infected"][joined[1]]
    exposures = Exposures(*(column[at_risk] for column in joined))
    result = _infect(society, exposures) if exposures.targets.size else None
    people["settled"][society.cases[: society.cases.size - (result[0].size if result else 0)]] = True
    return result


def _within(society: Society, couples: Couples, rates: Floats) -> Exposures:
    people = society.people
    hers = people["infected"].take(couples.women)
    discordant = (hers != people["infected"].take(couples.men)).nonzero()[0]
    women, men, layers = (column.take(discordant) for column in couples)
    sources = np.where(hers.take(discordant), women, men)
    hazards = people["dose"].take(sources) * rates.take(2 * layers + people["region"].take(women))
    # The luck is the couple's, so two people who are joined twice still count as one partnership.
    draws = society.luck("acts", (women << 32) + men)
    near = (draws < hazards).nonzero()[0]
    sources = sources[near]
    return Exposures(
        sources, women[near] + men[near] - sources, layers[near], -np.log1p(-draws[near]) / hazards[near]
    )


def _infect(society: Society, exposures: Exposures) -> tuple[Floats, Rows, Rows, Column]:
    shares = share_run(society, exposures)
    passed = (exposures.margins < shares).nonzero()[0]
    # What is left of the margin places the act within its source's window, and the earliest act infects.
    moments = exposures.margins[passed] / shares[passed]
    order = moments.argsort()
    first = order[first_of_each(exposures.targets[passed[order]])]
    sources, targets, layers = (column[passed[first]] for column in exposures[:3])
    opened = disease.windows_open(society, sources).astype(np.float64)
    disease.infect(society, targets, society.start + opened + (society.step - opened) * moments[first])
    tally = society.tally
    tally["new_infections"] += targets.size
    tally["new_infections_15_49"] += np.count_nonzero(society.ages(targets) < 50)
    wives = np.maximum(society.people["spouses"][sources], society.people["spouses"][targets])
    tally["polygynous_infections"] += np.count_nonzero((layers <= codes.INHERITANCE) & (wives > 1))
    for layer, count in zip(codes.LAYERS, np.bincount(layers).tolist(), strict=False):
        tally[f"infections_{layer}"] += count
    return society.start + society.step * moments[first], sources, targets, layers
