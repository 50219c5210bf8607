"""The section of a run's report that reads the tree of transmissions."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from abm.analysis.tree import Offspring, offspring, who_infects_whom
from abm.figures.style import BLUE, INK, label, new_figure
from abm.report.page import Figure, Section, Table
from abm.scenario import Scenario

_TITLE = "Who infected whom"
_TOP, _MOST_BARS, _MOST_GROUPS, _NEGLIGIBLE = 0.2, 10, 12, 0.02
_MOSTLY_FINISHED = 0.25  # Beyond this, a short run would pass for superspreading.


def tree_section(transmissions: pd.DataFrame, scenario: Scenario) -> Section:
    if transmissions.empty:
        return Section(_TITLE, ["Nobody was infected."])
    cases, flows = offspring(transmissions, scenario), who_infects_whom(transmissions)
    parts: list[str | Figure | Table] = []
    if cases or flows is not None:
        title = f"{len(transmissions):,} infections among agents"
        if cases and cases.mean and cases.unfinished <= _MOSTLY_FINISHED:
            title = f"A fifth of the cases caused {cases.share_caused_by(_TOP):.0%} of onward infections"
        figure, panels = new_figure(title, bool(cases) + (flows is not None), height=3.4)
        if cases:
            _draw_offspring(panels[0], cases)
            parts.append(_about(cases))
        if flows is not None:
            _draw_flows(panels[-1], flows)
        parts.append(Figure("tree", figure, "From every run. People are grouped as they were at the time."))
    layers = 100 * transmissions["layer"].value_counts(normalize=True)
    if len(layers) > 1:
        parts.append(Table(layers.round(1).rename("% of infections").reset_index()))
    return Section(_TITLE, parts)


def _about(cases: Offspring) -> str:
    said = (
        f"The {cases.counts.size:,} agents infected by year {round(cases.until, 1):g} went on to infect "
        f"{cases.mean:.2f} each, on average, and {(cases.counts == 0).mean():.0%} infected nobody."
    )
    if np.isfinite(cases.dispersion):
        said += f" The dispersion k is {cases.dispersion:.2g}: the smaller, the more that a few cases matter."
    if cases.unfinished > _NEGLIGIBLE:
        said += " Some were still infecting others at the end, so a longer run would raise these counts."
    return said


def _draw_offspring(panel: Axes, cases: Offspring) -> None:
    most = int(min(cases.counts.max(), _MOST_BARS))
    shares = 100 * np.bincount(cases.counts.clip(0, most).astype(int)) / cases.counts.size
    panel.bar([*map(str, range(most)), f"{most}{'+' * int(cases.counts.max() > most)}"], shares, color=BLUE)
    panel.grid(axis="x", visible=False)
    label(panel, "How many each case infected", "people infected", "% of cases")


def _draw_flows(panel: Axes, flows: pd.DataFrame) -> None:
    sources, targets = (flows.sum(axis=axis).nlargest(_MOST_GROUPS).index.sort_values() for axis in (1, 0))
    shares = flows.loc[sources, targets].to_numpy()
    if len(targets) == 1:
        panel.bar_label(
            panel.bar(range(len(sources)), shares[:, 0], 0.6, color=BLUE), fmt="{:.1f}", padding=2
        )
        panel.set_xticks(range(len(sources)), sources, parse_math=False)
        panel.margins(y=0.1)
        panel.grid(axis="x", visible=False)
        return label(panel, "Where infections came from", "the source's state", "% of all infections")
    panel.imshow(shares, cmap="Blues", aspect="auto", vmin=0)
    for (row, column), share in np.ndenumerate(shares):
        if share:
            ink = "white" if share > 0.6 * shares.max() else INK
            panel.text(column, row, f"{share:.1f}", ha="center", va="center", color=ink, size=9)
    names = [textwrap.fill(name, 44 // len(targets), break_long_words=False) for name in targets]
    panel.set_xticks(range(len(targets)), names, parse_math=False)
    panel.set_yticks(range(len(sources)), sources, parse_math=False)
    panel.grid(visible=False)
    label(panel, "% of all infections", "to", "from")
