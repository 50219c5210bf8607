"""Confidence intervals for the mean of independent runs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

CONFIDENCE = 0.95


class Interval(NamedTuple):
    mean: float
    low: float
    high: float


def student_t(runs: int, confidence: float = CONFIDENCE) -> float:
    """Standard errors on each side of a mean. One run bounds nothing."""
    return float(stdtrit(runs - 1, (1 + confidence) / 2)) if runs > 1 else np.inf


def mean_interval(values: ArrayLike) -> Interval:
    """The bounds are NaN for a single run."""
    sample = np.asarray(values, float)
    margin = student_t(sample.size) * sample.std(ddof=1) / np.sqrt(sample.size) if sample.size > 1 else np.nan
    mean = float(sample.mean())
    return Interval(mean, mean - float(margin), mean + float(margin))
