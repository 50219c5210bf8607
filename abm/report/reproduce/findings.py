"""How many of each paper's results reproduce, in plain words."""

from abm.analysis.reproduce.claims import STATUSES
from abm.analysis.reproduce.papers import Reproduction


def tally(reproduction: Reproduction) -> str:
    claims, reproduced, differ, undetermined = (
        sum(reproduction.summary[key].values()) for key in ("claims", *STATUSES)
    )
    return (
        f"Of {claims} claims checked against the equations, {reproduced} reproduce and {differ} differ. "
        f"For {undetermined} the paper does not say enough to tell."
    )


def paper_tally(reproduction: Reproduction, paper: str) -> str:
    claims, reproduced, differ, undetermined = (
        reproduction.summary[key][paper] for key in ("claims", *STATUSES)
    )
    return f"{paper}: {reproduced} of {claims} (differing: {differ}, undetermined: {undetermined})"
