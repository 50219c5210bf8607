"""The risk in one act: the highest that a layer allows, and how much of it a given pair runs.

Exposures are drawn at the highest risk, which is cheap, and then thinned. Protection only ever removes some.
"""

from typing import NamedTuple

import numpy as np

from abm.engine.arrays import Column, Floats, Rows
from abm.models.kenya import codes, stigma
from abm.models.kenya.society import Society


class Exposures(NamedTuple):
    sources: Rows
    targets: Rows
    layers: Column
    margins: Floats
    """Uniform in (0, 1). The target is infected if the share of the highest risk that they run is above it."""

    @classmethod
    def of(cls, sources: Rows, targets: Rows, layer: int, margins: Floats) -> "Exposures":
        return cls(sources, targets, np.full(sources.size, layer, np.uint8), margins)


def highest_risks(society: Society) -> Floats:
    """By layer and region, for an act with someone in the chronic stage."""
    return _cofactors(society) * _highest_susceptibility(society)


def share_run(society: Society, exposures: Exposures) -> Floats:
    people, p = society.people, society.p
    sources, targets, layers, _ = exposures
    sex = people["sex"][targets]
    women, men = np.where(sex, sources, targets), np.where(sex, targets, sources)
    ages = society.ages(women)
    youth = np.maximum(codes.YOUTH_ENDS - ages, 0) / (codes.YOUTH_ENDS - codes.ADULT_AGE)
    hers = p["risk_to_woman"] * (1 + (p["young_women_risk"] - 1) * youth.astype(np.float64))
    his = p["risk_to_man"] * (1 - p["circumcision_efficacy"] * people["circumcised"][targets])
    share = np.where(sex, his, hers) / max(_highest_susceptibility(society), 1e-300)
    # Acts in a union grow fewer with age, and are shared among wives.
    fewer = np.exp(-p["acts_decline"] * np.maximum(ages - codes.YOUTH_ENDS, 0))
    shared = np.maximum(people["spouses"][men], 1.0) ** np.log2(p["second_wife_acts"])
    share *= np.where(layers <= codes.INHERITANCE, fewer * shared, 1)
    share *= 1 - p["condom_efficacy"] * _condom_use(society, exposures)
    if "prep" in society.programmes:
        share *= 1 - p["prep_efficacy"] * society.programmes.reach("prep", targets)
    return share


def _highest_susceptibility(society: Society) -> float:
    p = society.p
    return max(p["risk_to_woman"] * max(p["young_women_risk"], 1), p["risk_to_man"])


def _cofactors(society: Society) -> Floats:
    """Other sexually transmitted infections raise the risk. They fell, but later and less in Nyanza."""
    p = society.p
    other = society.fading(p["cofactor_remaining"])
    nyanza = society.fading(p["cofactor_remaining_nyanza"], p["nyanza_delay"])
    union, casual, paid = (
        [1 + excess * other, 1 + excess * nyanza]
        for excess in (p["cofactor_union"] - 1, p["cofactor_casual"] - 1, p["cofactor_paid"] - 1)
    )
    return np.array([union, union, casual, casual, paid, [paid[codes.OTHER]] * 2])


def _condom_use(society: Society, exposures: Exposures) -> Floats:
    p = society.p
    sources, targets, layers, _ = exposures
    usual = np.array([*[p["condoms_union"]] * 2, 0, p["condoms_casual"], *[p["condoms_paid"]] * 2])
    use = usual[layers]
    told = (layers <= codes.INHERITANCE) & society.people["disclosed"][sources]
    use = np.where(told, np.maximum(use, p["condoms_disclosed"]), use) * society.on["condoms"]
    both = np.concatenate([sources, targets])
    if "condoms" in society.programmes:
        reached = society.programmes.reach("condoms", both).reshape(2, -1).any(axis=0) & (
            layers >= codes.CASUAL
        )
        use += reached * p["condom_programme_effect"] * (1 - use)
    return use * stigma.attitude(society, "condoms", both).reshape(2, -1).min(axis=0)
