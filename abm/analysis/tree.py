"""What the tree of transmissions shows: how many each case infects, and who infects whom."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from abm.engine.arrays import Floats
from abm.scenario import Scenario

_GROUPS = ["source_group", "target_group"]


@dataclass(frozen=True, eq=False)
class Offspring:
    """The infections caused by each case who was infected by `until`."""

    counts: Floats
    until: float
    unfinished: float
    """The share of their infections that fell in the last tenth of the run: a sign that more were to come."""

    @property
    def mean(self) -> float:
        return float(self.counts.mean())

    @property
    def dispersion(self) -> float:
        """The negative binomial's k, by moments. Below 1, a few cases cause most infections."""
        excess = self.counts.var() - self.mean
        return float(self.mean**2 / excess) if excess > 0 else np.inf

    def share_caused_by(self, top: float) -> float:
        """The share of infections that come from the share `top` of cases who infect most."""
        caused = np.append(0, np.sort(self.counts)[::-1].cumsum())
        return float(np.interp(top * self.counts.size, np.arange(caused.size), caused) / max(caused[-1], 1))


def offspring(transmissions: pd.DataFrame, scenario: Scenario) -> Offspring | None:
    """Of cases infected in the first half of the run's infections, since later ones have had less time.

    Someone infected twice is two cases. The first cases are left out: when they were infected is not known.
    """
    if transmissions.empty:
        return None
    tree = transmissions[["run", "time", "source", "target"]].sort_values(
        "time", kind="stable", ignore_index=True
    )
    cases = tree[["run", "time", "target"]].rename(columns={"target": "source"}).reset_index(names="case")
    parents = pd.merge_asof(tree, cases, on="time", by=["run", "source"]).dropna(subset="case")
    until = min(float(tree["time"].median()), scenario.start + scenario.years / 2)
    early = int(tree["time"].searchsorted(until, "right"))
    if not early:
        return None
    children = parents[parents["case"] < early]
    late = int((children["time"] > scenario.end - scenario.years / 10).sum())
    counts = np.bincount(children["case"].astype(int), minlength=early).astype(float)
    return Offspring(counts, until, late / max(len(children), 1))


def who_infects_whom(transmissions: pd.DataFrame) -> pd.DataFrame | None:
    """Percent of all infections, with a row for each group of sources and a column for each of targets."""
    if transmissions.empty or not set(_GROUPS) <= set(transmissions):
        return None
    return 100 * pd.crosstab(*(transmissions[column] for column in _GROUPS), normalize=True)
