"""An interval for the ratio of two means from the same runs."""

import math

import numpy as np
from numpy.typing import ArrayLike

from abm.analysis.intervals import Interval, student_t

UNDEFINED = Interval(math.nan, math.nan, math.nan)


def ratio_interval(tops: ArrayLike, bottoms: ArrayLike) -> Interval:
    """Fieller's: every ratio r for which a t test finds the mean of top - r * bottom no different from 0.

    Where the bottom may be 0, those ratios run out to infinity and come back from the other side. The
    interval is then the part that holds the estimate, and has an infinite end.
    """
    top, bottom = np.asarray(tops, float), np.asarray(bottoms, float)
    if not bottom.mean():
        return UNDEFINED
    ratio = float(top.mean() / bottom.mean())
    if top.size == 1:
        return UNDEFINED._replace(mean=ratio)
    if np.array_equal(top, ratio * bottom):  # As when nothing, or everything, is averted in every run.
        return Interval(ratio, ratio, ratio)
    # Solved for the distance from the estimate, which keeps its precision when the two move in step.
    spread = np.cov(top - ratio * bottom, bottom) * student_t(top.size) ** 2 / top.size
    a, b, c = bottom.mean() ** 2 - spread[1, 1], spread[0, 1], -spread[0, 0]
    if not a or (square := b * b - a * c) < 0:
        return Interval(ratio, -math.inf, math.inf)
    low, high = sorted(ratio + float((-b + sign * math.sqrt(square)) / a) for sign in (-1, 1))
    if a > 0:
        return Interval(ratio, low, high)
    return Interval(ratio, high, math.inf) if ratio >= high else Interval(ratio, -math.inf, low)


def percent_interval(parts: ArrayLike, wholes: ArrayLike, least: float = -math.inf) -> Interval:
    """A part can be no more than its whole."""
    return Interval(*np.clip(100 * np.array(ratio_interval(parts, wholes)), least, 100).tolist())
