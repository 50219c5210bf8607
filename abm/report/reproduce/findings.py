"""How many of each paper's results reproduce, in plain words."""

from abm.analysis.reproduce.papers import Reproduction


def tally(reproduction: Reproduction) -> str:
    claims, reproduced = (sum(reproduction.summary[key].values()) for key in ("claims", "reproduced"))
    return f"Of {claims} claims checked against the equations, {reproduced} reproduce and {claims - reproduced} differ."


def paper_tally(reproduction: Reproduction, paper: str) -> str:
    return f"{paper}: {reproduction.summary['reproduced'][paper]} of {reproduction.summary['claims'][paper]}"
