"""Sensitivity indices as bars, with their intervals."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from abm.figures.style import BLUE, INK, ORANGE, SKY, label, new_figure, shared_legend


def indices_figure(outcome: str, rows: pd.DataFrame) -> Figure:
    """`rows` has the columns parameter, index, value, low and high, with the largest index first."""
    names, kinds = list(rows["parameter"].unique()), list(rows["index"].unique())
    title = f"{outcome}: {names[0]} has the largest index"
    figure, (panel,) = new_figure(title, height=0.9 + 0.24 * len(rows) + 0.1 * len(names))
    thickness = 0.7 / len(kinds)
    for number, kind in enumerate(kinds):
        shown = rows[rows["index"] == kind]
        places = np.arange(len(names)) + (number - (len(kinds) - 1) / 2) * thickness
        if kind == "prcc":
            panel.barh(places, shown["value"], thickness, color=np.where(shown["value"] > 0, ORANGE, BLUE))
            panel.set_xlim(-1.02, 1.02)
        else:
            name = "alone (first order)" if kind == "first" else "with the others (total)"
            panel.barh(places, shown["value"], thickness, color=(SKY, BLUE)[number], label=name)
        panel.hlines(places, shown["low"], shown["high"], color=INK, lw=1.3)
    panel.axvline(0, color=INK, lw=0.8)
    panel.set_yticks(range(len(names)), names, parse_math=False)
    panel.invert_yaxis()
    label(panel, x="partial rank correlation" if kinds == ["prcc"] else "share of the outcome's variance")
    shared_legend(figure)
    return figure
