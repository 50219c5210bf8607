"""What the papers' redrawn figures have in common."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes

from abm.analysis.reproduce.cases import Case
from abm.figures.series import draw_data, draw_ode, draw_runs, shown
from abm.figures.style import COLOURS, INK, label, new_figure, shared_legend
from abm.report.page import Figure
from abm.scenario.measures import describe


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
        ode = cut(case.ode.reset_index())
        if case.series is None or case.series.empty:
            draw_ode(axis, ode, panel.column, colours[name], name)
        else:
            draw_runs(axis, cut(case.series), panel.column, colours[name], name)
            draw_ode(axis, ode, panel.column)
            axis.lines[-1].set_linewidth(0.9)
    if panel.data is not None:
        draw_data(axis, panel.data, INK)
    label(axis, panel.title or measure.title, "year", measure.unit)
