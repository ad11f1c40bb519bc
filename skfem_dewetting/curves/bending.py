"""The Willmore term (ε²/2) ∫ κ² ds of a polygon.

κ at a node is its turn over its share of the length. It is 0 at a contact point, which is a hinge.
At a wall the surface is clamped at the groove's angle.
"""

import math
from functools import lru_cache

import numpy as np

from ..numeric.kernels import Array, inlined, kernel
from ..physics.walls import Wall

_SMALL = 0.1  # up to this tangent, eight terms of the series are exact to rounding


@lru_cache(maxsize=64)
def clamps(left: Wall | None, right: Wall | None) -> tuple[float, float]:
    """The angle of the tangent at each end, or NaN at a hinge."""
    return left.groove_angle if left else math.nan, -right.groove_angle if right else math.nan


@kernel
def bending_terms(points: Array, clamped: tuple[float, float], out: Array) -> float:
    """Return ½ ∫ κ² ds, and write what its variation needs into the rows of `out`.

    They are each segment's length, its angle counted on from the first, and the parts along and
    across it of its tension −(κ²/2) t + ∂ₛκ n.
    """
    n = points.shape[1] - 1
    x, y = points[0], points[1]
    h, angle, along, across = out[0], out[1], out[2], out[3]
    for j in range(n):
        h[j] = math.sqrt((x[j + 1] - x[j]) ** 2 + (y[j + 1] - y[j]) ** 2)
    turn, kappa = np.empty(n + 1), np.empty(n + 1)
    _fill_turns(x, y, turn)
    angle[0] = math.atan2(y[1] - y[0], x[1] - x[0])
    for j in range(1, n):
        angle[j] = angle[j - 1] - turn[j]
    turn[0] = 0.0 if math.isnan(clamped[0]) else clamped[0] - angle[0]
    turn[n] = 0.0 if math.isnan(clamped[1]) else angle[n - 1] - clamped[1]
    kappa[0], kappa[n] = 2 * turn[0] / h[0], 2 * turn[n] / h[n - 1]
    for j in range(n - 1):
        kappa[j + 1] = 2 * turn[j + 1] / (h[j] + h[j + 1])
    for j in range(n):
        along[j] = -(kappa[j] ** 2 + kappa[j + 1] ** 2) / 4
        across[j] = (kappa[j + 1] - kappa[j]) / h[j]
    energy = 0.0
    for j in range(n + 1):
        energy += kappa[j] * turn[j]
    return energy / 2


@inlined
def _fill_turns(x: Array, y: Array, turn: Array) -> None:
    """The turn at each inner node. Small ones come from a series, which vectorises."""
    for j in range(x.size - 2):
        cross, dot = _products(x, y, j)
        tangent, series = cross / dot, 0.0
        for power in range(15, 0, -2):
            series = 1 / power - tangent * tangent * series
        turn[j + 1] = tangent * series if abs(cross) < _SMALL * dot else math.nan
    for j in range(x.size - 2):
        if math.isnan(turn[j + 1]):
            cross, dot = _products(x, y, j)
            turn[j + 1] = math.atan2(cross, dot)


@inlined
def _products(x: Array, y: Array, j: int) -> tuple[float, float]:
    ax, ay, bx, by = x[j + 1] - x[j], y[j + 1] - y[j], x[j + 2] - x[j + 1], y[j + 2] - y[j + 1]
    return ay * bx - ax * by, ax * bx + ay * by


def bending_of(points: Array, left: Wall | None, right: Wall | None) -> tuple[float, Array]:
    """The energy and the rows of `bending_terms`."""
    rows = np.empty((4, points.shape[1] - 1))
    return bending_terms(points, clamps(left, right), rows), rows
