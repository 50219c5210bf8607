"""One look for every figure: the ODE is a line, runs are a band, data are points."""

import base64
import io
import textwrap
from math import ceil

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

# Okabe and Ito's colours, which stay apart under colour blindness.
BLUE, ORANGE, GREEN, PURPLE, SKY, AMBER = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#56B4E9", "#E69F00"
COLOURS = (BLUE, ORANGE, GREEN, PURPLE, AMBER, SKY, "#666666")
INK, GREY = "#1b1f24", "#6b7280"
_WIDTH = 10
_DOTS_AN_INCH = 110
# About how many letters fit across a figure.
_HEADLINE_LETTERS, _LETTERS = 85, 115
_LETTERS_BESIDE = 6  # The room that an axis, or a legend's mark, takes.


class _Picture(Figure):
    """Shows itself in Jupyter, without pyplot or a display."""

    def _repr_png_(self) -> bytes:
        return as_png(self)


def new_figure(title: str, panels: int = 1, columns: int = 3, height: float = 3) -> tuple[Figure, list[Axes]]:
    """A figure whose title says the finding. `height` is each row's, in inches."""
    columns = min(columns, panels)
    rows = ceil(panels / columns)
    figure = _Picture(figsize=(_WIDTH, rows * height + 0.9), layout="constrained")
    figure.suptitle(
        textwrap.fill(title, _HEADLINE_LETTERS), x=0.01, ha="left", size=13, weight="bold", parse_math=False
    )
    axes = [figure.add_subplot(rows, columns, number + 1) for number in range(panels)]
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="#e5e7eb", linewidth=0.7)
        panel.set_axisbelow(True)
        panel.set_prop_cycle(color=COLOURS)
        panel.yaxis.set_major_formatter(FuncFormatter(lambda value, _: short(value)))
    return figure, axes


def even_columns(panels: int) -> int:
    """Three across, except that four panels make a square."""
    return 2 if panels == 4 else 3


def label(panel: Axes, title: str = "", x: str = "", y: str = "") -> None:
    """Users' text stays text: a $ in it starts no formula."""
    grid = panel.get_gridspec()
    letters = _LETTERS // (grid.ncols if grid else 1) - _LETTERS_BESIDE
    panel.set_title(
        textwrap.fill(title, min(letters, _HEADLINE_LETTERS)), loc="left", size=10.5, parse_math=False
    )
    panel.set_xlabel(x, parse_math=False)
    panel.set_ylabel(y, parse_math=False)
    if x == "year":
        low, high = panel.get_xlim()
        panel.xaxis.set_major_locator(MaxNLocator(5, integer=high - low > 2, steps=[1, 2, 5, 10]))
        panel.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))


def shared_legend(figure: Figure) -> None:
    """One legend under all the panels, with each label once."""
    entries: dict[str, Artist] = {}
    for panel in figure.axes:
        handles, labels = panel.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        fit = _LETTERS // (max(map(len, entries)) + _LETTERS_BESIDE)
        columns = max(1, min(fit, 5, len(entries)))
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns, frameon=False)


def short(value: float) -> str:
    for size, suffix in ((1e9, "bn"), (1e6, "M"), (1e4, "k")):
        if abs(value) >= size:
            return f"{value / (1e3 if suffix == 'k' else size):.4g}{suffix}"
    return f"{value:,.5g}"


def as_html(figure: Figure) -> str:
    """For a notebook's cell, beside a table."""
    return f'<img alt="Figure" src="data:image/png;base64,{base64.b64encode(as_png(figure)).decode()}">'


def as_png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=_DOTS_AN_INCH, metadata={"Software": None})
    return buffer.getvalue()
