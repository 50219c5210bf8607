"""The people of a recording, frame by frame, and where they stand in a square of side 1."""

from collections.abc import Iterable

import numpy as np
from scipy.spatial import KDTree

from abm.app.camera import Frame
from abm.engine.arrays import Floats, Rows

# The forces of static/layout.js, in spacings between people.
_REACH, _TIE = 1.9, 0.75
_PUSH, _PULL, _STRONGEST_PULL = 0.3, 0.08, 0.12
_SPREAD = 1


class Crowd:
    def __init__(self, frames: Iterable[Frame]) -> None:
        size = 1 + max(max(frame["joined"], default=0) for frame in frames)
        self.places = np.random.default_rng(0).uniform(0.08, 0.92, (size, 2))
        self.living = np.zeros(size, bool)
        self.traits = {name: np.full(size, "", object) for name in ("sex", "state")}
        self._partnerships: set[tuple[int, int, str]] = set()

    @property
    def pairs(self) -> Rows:
        return np.array(sorted(pair[:2] for pair in self._partnerships), np.intp).reshape(-1, 2)

    @property
    def spacing(self) -> float:
        return float(np.sqrt(0.9 / max(self.living.sum(), 30)))

    def take(self, frame: Frame) -> None:
        self.living[frame["joined"]], self.living[frame["left"]] = True, False
        for name, column in self.traits.items():
            ids, values = frame["changed"].get(name, ([], []))
            column[ids] = values
        self._partnerships = self._partnerships.difference(frame["ended"]).union(frame["formed"])

    def move(self, ticks: int, farthest: float) -> None:
        """Neighbours push apart and partners draw together. Nobody goes further than `farthest` in all."""
        ids, partners, spacing = np.flatnonzero(self.living), self.pairs, self.spacing
        for _ in range(ticks):
            near = ids[KDTree(self.places[ids]).query_pairs(_REACH * spacing, output_type="ndarray")]
            forces = self._walls() + self._ties(partners)
            closeness = 1 - self._lengths(near) / (_REACH * spacing)
            self._draw_together(forces, near, -_PUSH * spacing * (closeness**2 + 3 * closeness**6))
            brake = np.minimum(1, farthest / ticks / (np.hypot(*forces.T) + 1e-12))
            self.places[ids] += (forces * brake[:, None])[ids]

    def _ties(self, partners: Rows) -> Floats:
        """Less most of their pull towards the middle, which would make a knot there."""
        forces, stretch = np.zeros_like(self.places), self._lengths(partners) - _TIE * self.spacing
        self._draw_together(forces, partners, np.minimum(_PULL * stretch, _STRONGEST_PULL * self.spacing))
        if (tied := np.unique(partners)).size:
            out = self.places[tied] - self.places[tied].mean(axis=0)
            forces[tied] -= _SPREAD * out * (forces[tied] * out).sum(axis=0) / ((out**2).sum(axis=0) + 1e-12)
        return forces

    def _lengths(self, pairs: Rows) -> Floats:
        return np.hypot(*(self.places[pairs[:, 1]] - self.places[pairs[:, 0]]).T) + 1e-12

    def _draw_together(self, forces: Floats, pairs: Rows, sizes: Floats) -> None:
        pulls = (self.places[pairs[:, 1]] - self.places[pairs[:, 0]]) * (sizes / self._lengths(pairs))[
            :, None
        ]
        np.add.at(forces, pairs[:, 0], pulls)
        np.add.at(forces, pairs[:, 1], -pulls)

    def _walls(self) -> Floats:
        out = 2 * self.places - 1
        beyond = np.maximum((out**4).sum(axis=1, keepdims=True) ** 0.25 - 1, 0)
        return -0.4 * beyond * out**3
