"""Cuts time so finely that whatever changes with it can be held at its value in the middle of each piece."""

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from abm.errors import InputError

_BEND = 3e-3
"""How far a value may depart from a straight line, as a share of its size. Its mean errs by a third of it."""
_SPREAD = 0.1
"""How far it may move, likewise. This error is of second order."""
_NEGLIGIBLE = 0.1
"""Below this share of its mean over the run, a value's size counts as that much."""
_SHORTEST = 1e-7
_INSIDE = 2e-9
_FIRST_LOOKS = 256
_OFF_CENTRE = 0.4472136
"""Looks that are evenly spaced could all fall on the same phase of a season."""
_MOST_LOOKS = 200_000

_Floats = NDArray[np.float64]


def steady_cuts(
    read: Callable[[float], Sequence[float]], edges: Sequence[float], landmarks: Iterable[float] = ()
) -> tuple[float, ...]:
    """Times between the first edge and the last. Values may jump at `edges`; `landmarks` find narrow pulses."""
    first = np.union1d(np.linspace(edges[0], edges[-1], _FIRST_LOOKS + 1), list(landmarks))
    spans = [(a + _INSIDE, b - _INSIDE) for a, b in pairwise(edges) if b - a > _SHORTEST]
    size = np.abs([read(time) for time in first.tolist()])
    floor = _NEGLIGIBLE * np.trapezoid(size, first, axis=0) / (edges[-1] - edges[0])
    cuts, looks_left = list(edges[1:-1]), _MOST_LOOKS
    for start, end in spans:
        times = [start, *first[(start < first) & (first < end)].tolist(), end]
        seen = _look_closely(read, times, floor, looks_left)
        looks_left -= max(len(seen) - 2 * len(times), 0)
        order = sorted(seen)
        cuts += _split(np.array(order), np.array([seen[time] for time in order]), floor)
    return tuple(sorted(cuts))


def _look_closely(
    read: Callable[[float], Sequence[float]], times: list[float], floor: _Floats, most: int
) -> dict[float, Sequence[float]]:
    seen = {time: read(time) for time in times}
    pending = list(pairwise(times))
    while pending:
        start, end = pending.pop()
        if end - start < _SHORTEST:
            continue
        between = start + _OFF_CENTRE * (end - start)
        seen[between] = read(between)
        three = (start, between, end)
        if not _steady(np.array(three), np.array([seen[time] for time in three]), floor):
            pending += [(start, between), (between, end)]
        if len(seen) > most + 2 * len(times):
            raise InputError(
                f"A rate changes too often with t to follow, near time {start:g}. "
                "Write its mean over a cycle in its place, or run fewer years."
            )
    return seen


def _split(times: _Floats, values: _Floats, floor: _Floats) -> list[float]:
    if times.size < 3 or _steady(times, values, floor):
        return []
    middle = times.size // 2
    before = _split(times[: middle + 1], values[: middle + 1], floor)
    return [*before, float(times[middle]), *_split(times[middle:], values[middle:], floor)]


def _steady(times: _Floats, values: _Floats, floor: _Floats) -> bool:
    size = np.maximum(np.abs(values).max(axis=0), floor)
    line = values[0] + np.outer((times - times[0]) / (times[-1] - times[0]), values[-1] - values[0])
    straight = (np.abs(values - line) <= _BEND * size).all()
    return bool(straight and (np.ptp(values, axis=0) <= _SPREAD * size).all())
