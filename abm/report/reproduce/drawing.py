"""What the papers' redrawn figures have in common: the equations as a line, and the agents as a band over it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes

from abm.analysis.reproduce.cases import Case
from abm.figures.series import draw_data, shown
from abm.figures.style import COLOURS, GREY, INK, label, new_figure, shared_legend
from abm.report.page import Figure
from abm.scenario.measures import describe

_BAND = 0.25  # opacity


class Panel(NamedTuple):
    column: str
    cases: Mapping[str, Case]
    """By their names in the legend."""
    title: str = ""
    data: pd.DataFrame | None = None
    until: float | None = None


def cases_figure(
    name: str, title: str, panels: Sequence[Panel], caption: str = "", columns: int = 3, height: float = 2.8
) -> Figure:
    """A case keeps its colour from panel to panel."""
    figure, axes = new_figure(title, len(panels), columns, height)
    names = dict.fromkeys(case for panel in panels for case in panel.cases)
    colours = dict(zip(names, COLOURS, strict=False))
    for axis, panel in zip(axes, panels, strict=True):
        _draw(axis, panel, colours)
    axes[-1].fill_between([], [], color=GREY, alpha=_BAND, lw=0, label="agents: 95% of runs")
    shared_legend(figure)
    return Figure(name, figure, caption)


def points(years: pd.Series, values: pd.Series) -> pd.DataFrame:
    """Data without bounds, as `draw_data` takes them."""
    return pd.DataFrame({"year": years, "value": values, "low": values, "high": values})


def _draw(axis: Axes, panel: Panel, colours: Mapping[str, str]) -> None:
    measure = describe(panel.column, next(iter(panel.cases.values())).scenario)

    def cut(table: pd.DataFrame) -> pd.DataFrame:
        return shown(table if panel.until is None else table[table["time"] <= panel.until], measure)

    for name, case in panel.cases.items():
        ode = cut((case.ode if measure.is_flow else case.monthly).reset_index())
        axis.plot(ode["time"], ode[panel.column], color=colours[name], lw=1.4, label=name)
        if case.series is not None and not case.series.empty:
            runs = cut(case.series).groupby("time")[panel.column]
            low, high = runs.quantile(0.025), runs.quantile(0.975)
            # The edge keeps a band in view when it is narrower than the line, or is a single run.
            axis.fill_between(low.index, low, high, color=colours[name], alpha=_BAND, lw=1.5)
    if panel.data is not None:
        draw_data(axis, panel.data, INK)
    label(axis, panel.title or measure.title, "year", measure.unit)
