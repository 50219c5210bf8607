"""Lago 2025's Figures 4.1 to 4.5, and each practice's own effect."""

import numpy as np
import pandas as pd

from abm.analysis.reproduce.cases import Findings
from abm.analysis.reproduce.culture import LEVELS
from abm.figures.style import BLUE, GREY, INK, ORANGE, label, new_figure, shared_legend
from abm.report.page import Figure, Table
from abm.report.reproduce.drawing import Panel, cases_figure

TITLE = "Cultural practices in Luo-Nyanza (Lago 2025)"
_FIGURES = {
    "I": "4.2: never treated",
    "D": "4.3: dropped out",
    "V": "4.4: suppressed",
    "T": "4.5: on treatment",
}
_OPEN_QUESTION = (
    "The thesis leaves open which practice matters most. Its equations treat the three alike, through psi_c "
    "alone, so the ranking here only mirrors the values that it assumes for them. It is not evidence about the "
    "practices themselves."
)


def headline(found: Findings) -> str:
    low, high = (found.cases[level].ode.iloc[-1] for level in ("low", "high"))
    more = 100 * (high / low - 1)
    return f"By 2024 high influence gives {more['I']:.1f}% more infected and {more['D']:.1f}% more dropouts than low"


def parts(found: Findings) -> list[str | Figure | Table]:
    def levels(suffix: str) -> list[Panel]:
        cases = {f"{level} influence": found.cases[level + suffix] for level in LEVELS}
        return [Panel(state, cases, f"Figure {title} ({state})") for state, title in _FIGURES.items()]

    usual, covid = (found.cases[name].ode["D"].iloc[-1] for name in ("low", "low covid"))
    practices = found.tables["practices"]
    headings = {
        "infections_change": "% change in infections without it",
        "infections_change_agents": "among agents",
        "dropouts_change": "% change in dropouts",
        "r0_without": "R0 without it",
        "r0_alone": "R0 with it alone",
    }
    return [
        cases_figure("culture-levels", headline(found), levels(""), columns=2),
        cases_figure(
            "culture-covid",
            f"Care disrupted in 2019-21 leaves {100 * (covid / usual - 1):.0f}% more dropouts in 2024 at low influence",
            levels(" covid"),
            "The disruption is that of the appendix's second script, with the starting values and levels of its first.",
            columns=2,
        ),
        _r_figure(found.tables["influence"]),
        _OPEN_QUESTION,
        _practices_figure(practices),
        Table(practices.rename(columns=headings), "Each practice removed in turn, from moderate influence."),
    ]


def _r_figure(curve: pd.DataFrame) -> Figure:
    more = 100 * (curve["r0"] / curve["printed"] - 1).dropna()
    title = f"Counting dropouts raises the reproduction number by {more.min():.0f} to {more.max():.0f}%"
    figure, panels = new_figure(title, 2, 2)
    axes = {
        "psi_c": ("Figure 4.1", "psi_c, the joint influence"),
        "alpha": ("With the three alphas raised together", "alpha"),
    }
    for panel, (column, (heading, x)) in zip(panels, axes.items(), strict=True):
        panel.plot(curve[column], curve["r0"], color=BLUE, lw=2, label="from the equations")
        panel.plot(curve[column], curve["printed"], color=ORANGE, lw=2, ls="--", label="eq. 3.46")
        panel.axhline(1, color=GREY, lw=1)
        label(panel, heading, x, "reproduction number")
    shared_legend(figure)
    return Figure("culture-reproduction-number", figure)


def _practices_figure(practices: pd.DataFrame) -> Figure:
    averted = -practices["infections_change"]
    span = f"{averted.min():.0f} to {averted.max():.0f}%"
    title = f"At the assumed values, the model without one practice has {span} fewer infections"
    figure, (panel,) = new_figure(title, height=2)
    rows = np.arange(len(practices))
    panel.barh(rows, averted, 0.6, color=BLUE, label="equations")
    panel.plot(-practices["infections_change_agents"], rows, "D", color=INK, label="agents")
    panel.set_yticks(
        rows, [f"{name} (alpha {alpha:g})" for name, alpha in practices[["practice", "alpha"]].to_numpy()]
    )
    label(panel, x="% fewer new infections, 2017-2024, from moderate influence")
    shared_legend(figure)
    return Figure("culture-practices", figure)
