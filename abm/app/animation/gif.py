"""Draws a recording as a GIF: the people on the left, and their curve on the right."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from PIL import Image

from abm.app.animation.crowd import Crowd
from abm.app.camera import Frame
from abm.engine.arrays import Floats
from abm.figures.style import BLUE, GREY, INK, ORANGE, label, new_figure

_MOST_PICTURES = 100
_MILLISECONDS, _MILLISECONDS_AT_THE_END = 120, 2500
_SETTLING_TICKS, _TICKS_A_PICTURE, _STROLL = 200, 8, 0.03
_POINTS_ACROSS = 290


def write_gif(recording: Mapping[str, Any], path: Path) -> None:
    pictures = list(_Drawing(recording).pictures())
    # One palette for all, so that colours hold still and each picture stores only what changed.
    samples = np.vstack([np.asarray(pictures[n]) for n in (0, len(pictures) // 2, -1)])
    palette = Image.fromarray(samples).quantize(128, Image.Quantize.MAXCOVERAGE)
    first, *rest = (picture.quantize(palette=palette, dither=Image.Dither.NONE) for picture in pictures)
    durations = [*[_MILLISECONDS] * len(rest), _MILLISECONDS_AT_THE_END]
    first.save(path, save_all=True, append_images=rest, duration=durations, loop=0)


class _Drawing:
    def __init__(self, recording: Mapping[str, Any]) -> None:
        self._scene, self._frames = recording["scene"], recording["frames"]
        self._crowd = Crowd(self._frames)
        self._figure, (self._stage, self._chart) = new_figure(self._scene["title"], 2, height=4.7)
        self._curve = self._points([frame["measures"] for frame in self._frames])
        self._stage.set(xlim=(-0.04, 1.04), ylim=(-0.04, 1.04), aspect="equal")
        self._stage.set_axis_off()
        self._draw_backdrop(recording["villages"], recording["outlook"]["ode"])
        self._draw_legend()

    def pictures(self) -> Iterator[Image.Image]:
        canvas = FigureCanvasAgg(self._figure)
        canvas.draw()
        backdrop = canvas.copy_from_bbox(self._figure.bbox)
        shown = np.unique(np.linspace(0, len(self._frames) - 1, _MOST_PICTURES).round().astype(int))
        for before, index in pairwise([-1, *shown]):
            frames = self._frames[before + 1 : index + 1]
            for frame in frames:
                self._crowd.take(frame)
            self._crowd.move(*((_TICKS_A_PICTURE, _STROLL) if index else (_SETTLING_TICKS, np.inf)))
            canvas.restore_region(backdrop)
            for artist in (*self._ties(frames), *self._people(), *self._progress(index)):
                self._figure.draw_artist(artist)
                artist.remove()
            yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")

    def _points(self, rows: Sequence[Sequence[float]]) -> Floats:
        return np.array(rows)[:, [0, self._scene["columns"].index(self._scene["measure"])]]

    def _draw_backdrop(self, villages: Sequence[Mapping[str, Any]], ode: Mapping[str, Any] | None) -> None:
        chart, name = self._chart, self._scene["measure"]
        chart.update_datalim(self._curve)
        chart.plot([], [], color=ORANGE, lw=3, label="this run")
        for village in villages[1:]:
            others = f"{len(villages) - 1} other runs" * (village is villages[1])
            chart.plot(*self._points(village["rows"]).T, color=BLUE, lw=0.7, alpha=0.25, label=others)
        if ode:
            words = "equations" if self._scene["isMixed"] else "equations, no partnerships"
            chart.plot(ode["time"], ode[name], "--", color=INK, lw=1.5, label=words)
        chart.set(xlim=self._curve[[0, -1], 0], ylim=(0, 1.06 * chart.dataLim.y1 or 1))
        measure = self._scene["measures"][name]
        label(chart, measure["title"], "year", measure["unit"])
        chart.legend(loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=3, frameon=False, columnspacing=1)

    def _draw_legend(self) -> None:
        labels = {state["colour"]: state["label"] for state in self._scene["states"].values()}
        marks = [Line2D([], [], ls="", marker="o", color=colour) for colour in labels]
        texts = [textwrap.shorten(text, 40) for text in labels.values()]
        marks += [Line2D([], [], ls="", marker=shape, color=GREY, mfc="none") for shape in "os"]
        self._stage.legend(
            marks,
            [*texts, "woman", "man"],
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            ncols=2,
            frameon=False,
        )

    def _ties(self, frames: Sequence[Frame]) -> Iterator[Artist]:
        """Partnerships, fainter the longer the line, and the infections since the picture before."""
        crowd = self._crowd
        if len(ties := crowd.places[crowd.pairs]):
            squares = np.maximum(((ties[:, 0] - ties[:, 1]) ** 2).sum(axis=1), 1e-9)
            strengths = np.clip(3.5 * crowd.spacing**2 / squares, 0.08, 0.75)
            lines = LineCollection(list(ties), colors=GREY, lw=0.7, alpha=strengths)
            yield self._stage.add_collection(lines, autolim=False)
        infections = [pair for frame in frames for _, *pair, _ in frame["infections"]]
        sparks = [
            crowd.places[pair] for pair in infections if min(pair) >= 0 and max(pair) < crowd.living.size
        ]
        yield self._stage.add_collection(LineCollection(sparks, colors=ORANGE, lw=1.8), autolim=False)

    def _people(self) -> Iterator[Artist]:
        crowd = self._crowd
        size = min(0.44 * crowd.spacing * _POINTS_ACROSS, 10)
        for name, state in self._scene["states"].items():
            for sex, shape, scale in (("female", "o", 1), ("male", "s", 0.886)):
                these = crowd.living & (crowd.traits["state"] == name) & (crowd.traits["sex"] == sex)
                yield from self._stage.plot(
                    *crowd.places[these].T, shape, color=state["colour"], ms=size * scale, mew=0
                )

    def _progress(self, index: int) -> Iterator[Artist]:
        so_far = self._curve[: index + 1]
        yield from self._chart.plot(
            *so_far.T, color=ORANGE, lw=3, marker="o", markevery=[index], clip_on=False
        )
        yield self._chart.text(
            1, 1.02, f"Year {so_far[-1, 0]:.1f}", transform=self._chart.transAxes, ha="right", size=13
        )
