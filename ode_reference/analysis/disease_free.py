"""The population that a model tends to when nobody is infected.

Without infection the equations are linear, x' = A x + b, so the limit can be had exactly. It need not be
an equilibrium: with some rates at zero, or in the stigma model, the population grows or dwindles for ever.
"""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy.linalg import expm

from ode_reference.model import Array, Model, Parameters

Trend: TypeAlias = Literal["steady", "grows", "dwindles"]
NEGLIGIBLE = 1e-13  # A rate this small beside the fastest is rounding error.


class DiseaseFree(NamedTuple):
    """Unless the trend is steady, `state` is the starting number of people in their limiting proportions."""

    state: Array
    trend: Trend


def never_infected(model: Model, y0: Array) -> Array:
    """The starting population, had nobody in it been infected."""
    y = y0.copy()
    for state, origin in model.origins.items():
        source, target = model.positions([state, origin])
        y[target] += y[source]
        y[source] = 0.0
    return y


def disease_free(model: Model, y0: Array, p: Parameters, t: float = 0.0) -> DiseaseFree:
    y = never_infected(model, y0)
    people = model.positions([state for state in model.states if state not in model.infected])
    drivers = model.positions(list(model.drivers))
    level, trend = _limit(*_linear_form(model, y, drivers, p, t), y[drivers])
    y[drivers] = 0.0 if trend == "dwindles" else level
    y[people], trend = _limit(*_linear_form(model, y, people, p, t), y[people])
    return DiseaseFree(y, trend)


def _linear_form(model: Model, y: Array, block: list[int], p: Parameters, t: float) -> tuple[Array, Array]:
    empty = y.copy()
    empty[block] = 0.0
    b = model.derivatives(t, empty, p)[block]
    size = max(y[block].sum(), b.sum(), 1.0)
    A = np.zeros((len(block), len(block)))
    for column, position in enumerate(block):
        probe = empty.copy()
        probe[position] = size
        A[:, column] = (model.derivatives(t, probe, p)[block] - b) / size
    return A, b


def _limit(A: Array, b: Array, x0: Array) -> tuple[Array, Trend]:
    # Arrivals are one more variable, which stays at 1. Only what people can reach bears on the limit.
    M = np.zeros((len(b) + 1, len(b) + 1))
    M[:-1] = np.column_stack([A, b])
    x = np.append(x0, float(b.any()))
    reached = x > 0
    for _ in x:
        reached |= (M[:, reached] != 0).any(axis=1)
    live = np.flatnonzero(reached[:-1])
    A = A[np.ix_(live, live)]
    if not A.any() and not b.any():
        return x0, "steady"

    rates = np.linalg.eigvals(A).real
    rounding = NEGLIGIBLE * np.abs(A).max()
    growth = rates.max() if abs(rates.max()) > rounding else 0.0
    limit = np.zeros(len(b))
    if growth < 0 and b.any():
        limit[live] = np.linalg.solve(A, -b[live])
        return limit, "steady"

    # Look far ahead, with the growth divided out. The horizon is kept short enough that a group which
    # shrinks faster than another keeps its own proportions instead of underflowing.
    gaps = growth - rates[rates < growth - rounding]
    horizon = 1e9 if b.any() and not growth else 60 / gaps.min() if gaps.size else 60 / (abs(growth) or 1)
    shifted = M[np.ix_(reached, reached)] - growth * np.eye(reached.sum())
    near, far = ((expm(shifted * span) @ x[reached])[: len(live)] for span in (horizon, 2 * horizon))
    limit[live] = np.maximum(near, 0.0)
    if not growth and far.sum() < 1.001 * near.sum():
        return limit, "steady"
    return limit * (x0.sum() or 1.0) / limit.sum(), "dwindles" if growth < 0 else "grows"
