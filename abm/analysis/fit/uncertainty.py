"""How well the data pin the parameters down, from the model's slopes at the best fit."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components

from abm.analysis.fit.problem import Array, Problem, has_bounds
from abm.analysis.intervals import student_t

_NO_EFFECT = 1e-4
"""Standard errors of change over a parameter's whole range."""
_FLAT = 1e-5
"""A combination of parameters with this little effect, against each alone, is not in the data at all."""
_TANGLED = 0.95
_LOOSE = 0.4
"""An interval's width as a share of its estimate."""


@dataclass(frozen=True, eq=False)
class Uncertainty:
    low: Array
    high: Array
    """95% intervals, cut off at the bounds."""
    correlation: Array
    idle: list[int]
    """Parameters that do not move the fitted results."""
    tangled: list[list[int]]
    """Groups in which one parameter can make up for another."""
    loose: list[int]
    """Others with a wide interval."""


def uncertainty(problem: Problem, point: Array, slopes: Array, misses_by_run: Array) -> Uncertainty:
    """A sandwich estimate: the data's scatter, and the runs' own chance, carried back through the slopes."""
    count, size = slopes.shape
    lengths = np.linalg.norm(slopes, axis=0)
    is_idle = lengths < _NO_EFFECT
    lengths = np.where(is_idle, np.inf, lengths)
    strengths, directions = np.linalg.eigh((slopes / lengths).T @ (slopes / lengths))
    is_free = (directions[:, strengths < _FLAT**2] ** 2).sum(axis=1) > 1e-4
    inverse = np.linalg.pinv(slopes / lengths, rtol=_FLAT) / lengths[:, None]
    variances = _variances(
        problem, misses_by_run.mean(axis=0), leverage=np.einsum("ij,ji->i", slopes, inverse)
    )
    spread = inverse**2 @ variances
    if (runs := len(misses_by_run)) > 1:
        # Whole runs are carried back, since a run that is high one year is high the next.
        spread += (misses_by_run @ inverse.T).var(axis=0, ddof=1) / runs
    # Published bounds are known beforehand; scatter is estimated from what the fit leaves over.
    spare = 1000 if all(map(has_bounds, problem.data.values())) else count - size
    margin = np.where(is_free, 1, student_t(spare + 1) * np.sqrt(spread)) if spare > 0 else np.ones(size)
    low, high = (problem.values((point + sign * margin).clip(0, 1)) for sign in (-1, 1))

    shape = directions / np.maximum(strengths, _FLAT**2) @ directions.T
    correlation = shape / np.sqrt(np.outer(shape.diagonal(), shape.diagonal()))
    is_loose = ~is_idle & (
        is_free | ((high - low > _LOOSE * np.abs(problem.values(point))) & (margin > 0.02))
    )
    # Where several combinations are flat, no one pair stands out.
    links = ((np.abs(correlation) > _TANGLED) & np.outer(is_loose, is_loose)) | (
        (np.abs(correlation) > 0.1) & np.outer(is_free, is_free)
    )
    _, groups = connected_components(links)
    tangled = [np.flatnonzero(groups == g).tolist() for g in np.unique(groups) if (groups == g).sum() > 1]
    alone = np.bincount(groups)[groups] == 1
    return Uncertainty(
        low,
        high,
        correlation,
        np.flatnonzero(is_idle).tolist(),
        tangled,
        np.flatnonzero(is_loose & alone).tolist(),
    )


def _variances(problem: Problem, misses: Array, leverage: Array) -> Array:
    """Each miss's variance: by its bounds, or its own size where that is greater or there are none."""
    variances = (misses / np.maximum(1 - leverage, 0.05)) ** 2
    for name, part in problem.slices.items():
        if has_bounds(problem.data[name]):
            variances[part] = max(1.0, float(np.mean(misses[part] ** 2)))
        variances[part] *= _redundancy(misses[part])
    return variances


def _redundancy(misses: Array) -> float:
    """Misses that stay on one side for years say less than as many independent ones (first-order correlation)."""
    persistence = float(misses[1:] @ misses[:-1] / (misses @ misses or 1))
    is_beyond_chance = persistence > 1.645 / np.sqrt(len(misses))
    return min((1 + persistence) / (1 - persistence), len(misses)) if is_beyond_chance else 1.0
