"""Where a function of time turns. Interval arithmetic finds a pulse that no sampling would hit."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from abm.errors import InputError

Array = NDArray[np.float64]

MOST_TURNS = 50_000
_MOST_STRETCHES = 2**17  # in one round of halving
_FLAT = 1e-7  # A change of this share of the value hides no pulse,
_NO_AREA = 1e-10  # nor does one whose area is this share of a year at the usual value.
_ROUNDING = 1e-13


class Range(NamedTuple):
    low: Array
    high: Array


class Bounds(NamedTuple):
    """What a function and its slope stay within, on each of many stretches of time."""

    value: Range
    slope: Range


def constant(number: float) -> Bounds:
    return Bounds(_exactly(number), _exactly(0))


def line(first: Array, last: Array, slope: Array | float) -> Bounds:
    return Bounds(_between(first, last), _exactly(slope))


def turns(bounds: Callable[[Array, Array], Bounds], edges: Sequence[float]) -> list[float]:
    """The times of peaks and troughs, between which the function only rises or only falls.

    `bounds(starts, ends)` is never asked about a stretch with one of the rising `edges` inside it.
    """
    starts, ends = np.array(edges[:-1], float), np.array(edges[1:], float)
    cuts: list[Array] = []
    with np.errstate(all="ignore"):
        glances = np.linspace(edges[0], edges[-1], 101)
        usual = np.clip(np.abs(np.nan_to_num(bounds(glances, glances).value.low)).mean(), 1e-10, 1)
        while starts.size:
            (low, high), (least, most) = bounds(starts, ends)
            widths, middles = ends - starts, (starts + ends) / 2
            change = np.fmin(high - low, np.maximum(-least, most) * widths)
            settled = (least >= 0) | (most <= 0) | (change <= _FLAT * np.maximum(low, -high))
            settled = settled | (change * widths <= _NO_AREA * usual)
            unsettled = np.flatnonzero(~settled & (starts < middles) & (middles < ends))
            if unsettled.size > _MOST_STRETCHES:
                # Terms that cancel keep their bounds loose. Go on where most could be hidden.
                unsettled = unsettled[np.argsort((change * widths)[unsettled])[-_MOST_STRETCHES:]]
            middles = middles[unsettled]
            starts, ends = np.append(starts[unsettled], middles), np.append(middles, ends[unsettled])
            cuts.append(middles)
        times = np.unique(np.concatenate([np.array(edges), np.nextafter(edges[1:], -np.inf), *cuts]))
        values = np.broadcast_to(bounds(times, times).value.low, times.shape)
        rises = np.diff(values)
        moving = np.flatnonzero(np.abs(rises) > _ROUNDING * np.maximum(np.abs(values[1:]), usual))
    found = times[moving[1:][np.diff(np.sign(rises[moving])) != 0]]
    if found.size > MOST_TURNS:
        raise InputError(
            f"a rate rises and falls more than {MOST_TURNS:,} times. Write its mean in its place."
        )
    return list(found.tolist())


def _exactly(number: Array | float) -> Range:
    return Range(np.asarray(number, float), np.asarray(number, float))


def _between(*ends: Array) -> Range:
    return Range(reduce(np.fmin, ends), reduce(np.fmax, ends))


def _where(condition: NDArray[np.bool_], a: Range, b: Range) -> Range:
    return Range(np.where(condition, a.low, b.low), np.where(condition, a.high, b.high))


def _plus(a: Range, b: Range) -> Range:
    return Range(a.low + b.low, a.high + b.high)


def _minus(a: Range) -> Range:
    return Range(-a.high, -a.low)


def _times(a: Range, b: Range) -> Range:
    products = (x * y for x in a for y in b)
    return _between(*(np.where(np.isnan(product), 0, product) for product in products))


def _to_the(a: Range, power: float) -> Range:
    if power % 1:
        a = Range(np.maximum(a.low, 0), np.maximum(a.high, 0))
    ends = _between(a.low**power, a.high**power)
    if power > 0:
        through_zero = Range(np.minimum(ends.low, 0), ends.high)
    elif power % 2 == 1:
        through_zero = _where(a.low < 0, Range(np.array(-np.inf), np.array(np.inf)), ends)
    else:
        through_zero = Range(ends.low, np.array(np.inf if power else 1.0))
    return _where((a.low <= 0) & (a.high >= 0), through_zero, ends)


def _wave(a: Range, function: np.ufunc, crest: float) -> Range:
    def passes(phase: float) -> NDArray[np.bool_]:
        return np.asarray(np.floor((a.high - phase) / (2 * np.pi)) > np.floor((a.low - phase) / (2 * np.pi)))

    low, high = _between(function(a.low), function(a.high))
    return Range(np.where(passes(crest + np.pi), -1, low), np.where(passes(crest), 1, high))


def _add(a: Bounds, b: Bounds) -> Bounds:
    return Bounds(_plus(a.value, b.value), _plus(a.slope, b.slope))


def _negate(a: Bounds) -> Bounds:
    return Bounds(_minus(a.value), _minus(a.slope))


def _multiply(a: Bounds, b: Bounds) -> Bounds:
    return Bounds(_times(a.value, b.value), _plus(_times(a.slope, b.value), _times(a.value, b.slope)))


def _power(a: Bounds, b: Bounds) -> Bounds:
    if b.value.low.ndim:
        return _exp(_multiply(b, _log(a)))
    power = float(b.value.low)
    return Bounds(_to_the(a.value, power), _times(_times(b.value, _to_the(a.value, power - 1)), a.slope))


def _exp(a: Bounds) -> Bounds:
    value = Range(np.exp(a.value.low), np.exp(a.value.high))
    return Bounds(value, _times(value, a.slope))


def _log(a: Bounds) -> Bounds:
    low, high = np.maximum(a.value.low, 0), np.maximum(a.value.high, 0)
    return Bounds(Range(np.log(low), np.log(high)), _times(Range(1 / high, 1 / low), a.slope))


def _sin(a: Bounds) -> Bounds:
    return Bounds(_wave(a.value, np.sin, np.pi / 2), _times(_wave(a.value, np.cos, 0), a.slope))


def _cos(a: Bounds) -> Bounds:
    return Bounds(_wave(a.value, np.cos, 0), _times(_minus(_wave(a.value, np.sin, np.pi / 2)), a.slope))


def _larger(a: Bounds, b: Bounds) -> Bounds:
    value = Range(np.maximum(a.value.low, b.value.low), np.maximum(a.value.high, b.value.high))
    slope = _where(b.value.low >= a.value.high, b.slope, _between(*a.slope, *b.slope))
    return Bounds(value, _where(a.value.low >= b.value.high, a.slope, slope))


def _abs(a: Bounds) -> Bounds:
    (low, high), slope = _larger(a, _negate(a))
    return Bounds(Range(np.maximum(low, 0), high), slope)


OPERATIONS: Mapping[str, Callable[..., Bounds]] = {
    "number": constant,
    "add": _add,
    "sub": lambda a, b: _add(a, _negate(b)),
    "mul": _multiply,
    "truediv": lambda a, b: _multiply(a, _power(b, constant(-1))),
    "pow": _power,
    "neg": _negate,
    "pos": lambda a: a,
    "exp": _exp,
    "log": lambda a, base=None: _log(a) if base is None else OPERATIONS["truediv"](_log(a), _log(base)),
    "sqrt": lambda a: _power(a, constant(0.5)),
    "sin": _sin,
    "cos": _cos,
    "abs": _abs,
    "max": lambda *terms: reduce(_larger, terms),
    "min": lambda *terms: _negate(reduce(_larger, map(_negate, terms))),
}
"""Arithmetic on bounds, named as in the `operator` and `math` modules."""
