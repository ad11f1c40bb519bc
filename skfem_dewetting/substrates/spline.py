"""A substrate as the solver reads it: a cubic spline on an even grid, along x alone for curves."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..numeric.kernels import Array, greater, inlined, kernel, lesser, unsigned
from ..physics.sphere import splines


class _Splines(NamedTuple):
    table: Array  # their coefficients, shaped (2, rows, columns); a curve's has one row
    frame: Array  # the x and y of the first point of the grid, and its steps along them


class SubstrateSpline(_Splines):
    """Two splines: the height s, and the integral along x of the true area beyond the level one."""

    @classmethod
    def through(cls, heights: Array, frame: Array, is_round: bool) -> "SubstrateSpline":
        """From the heights at the points of the grid, in rows along x."""
        from scipy.interpolate import CubicSpline

        x = frame[0] + frame[2] * np.arange(heights.shape[1])
        squares = CubicSpline(x, heights, axis=1)(x, 1) ** 2
        if len(heights) > 1:
            y = frame[3] * np.arange(len(heights))
            squares += CubicSpline(y, heights)(y, 1) ** 2
        excess = squares / (1 + np.sqrt(1 + squares)) * (2 * np.pi * x if is_round else 1)
        table = np.array([heights, CubicSpline(x, excess, axis=1).antiderivative()(x)])
        for axis in (2, 1) if len(heights) > 1 else (2,):
            table = _coefficients(table, axis)
        return cls(np.ascontiguousarray(table), frame)

    @property
    def limits(self) -> Array:
        """The first and the last place along each axis that it has."""
        counts = np.array([n for n in self.table.shape[:0:-1] if n > 1]) - 3
        return np.column_stack([self.frame[: counts.size]] * 2) + np.outer(
            counts * self.frame[2 : 2 + counts.size], [0, 1]
        )

    def at(self, points: Array) -> Array:
        """The height and the slopes under the points of a curve or a surface, in rows."""
        look_up = _along if self.table.shape[1] == 1 else _across
        return look_up(*self, np.ascontiguousarray(points))

    def lifted(self, points: Array) -> Array:
        """The places in space of points whose last coordinate is their height above it."""
        in_space = np.array(points)
        in_space[-1] += self.at(points)[0]
        return in_space

    def normals(self, points: Array) -> Array:
        """The unit normals under those points, in rows."""
        return upwards(self.at(points)[1:])

    @cached_property
    def integrated_heights(self) -> Array:
        """The coefficients of the integral of s along x, to the fourth order in the spacing."""
        own = self.table[0]
        sums = own.cumsum(axis=1) - own / 2 - np.gradient(own, axis=1, edge_order=2) / 12
        return self.frame[2] * sums

    def __getstate__(self) -> None:
        """A pickle holds the splines alone."""


#: What `upwards` gives on a flat substrate, once for all places
VERTICAL = np.array([[0.0], [0.0], [1.0]])


def upwards(slopes: Array) -> Array:
    """The unit normals of a substrate with these slopes along each axis."""
    normals = np.vstack([-slopes, np.ones(slopes.shape[1])])
    return normals / np.linalg.norm(normals, axis=0)


def _coefficients(values: Array, axis: int) -> Array:
    """Those of the B-splines, with one beyond each end."""
    from scipy.interpolate import CubicSpline

    values, knots = np.moveaxis(values, axis, 0), np.arange(values.shape[axis])
    inner = values - CubicSpline(knots, values)(knots, 2) / 6
    first, last = (6 * values[k] - 4 * inner[k] - inner[beside] for k, beside in ((0, 1), (-1, -2)))
    return np.moveaxis(np.concatenate([[first], inner, [last]]), 0, axis)


@inlined
def _cell(x: float, first: float, per_unit: float, size: int) -> tuple[int, float]:
    """The cell and the place in it. Beyond the grid, or for a NaN, it is the nearest end."""
    place = lesser(greater((x - first) * per_unit, 0.0), size - 3.0)
    cell = lesser(int(place), size - 4)
    return cell, place - cell


@inlined
def along(row: Array, first: float, per_unit: float, x: float) -> tuple[float, float]:
    """One of a curve's splines, and its slope."""
    i, t = _cell(x, first, per_unit, row.size)
    a, b = row[unsigned(i)], row[unsigned(i + 1)]
    c, d = row[unsigned(i + 2)], row[unsigned(i + 3)]
    slope, bend, twist = (c - a) * 0.5, a - 2 * b + c, (d - a) * (1 / 6) + (b - c) * 0.5
    value = b + bend * (1 / 6) + t * (slope + t * (0.5 * bend + t * twist))
    return value, (slope + t * (bend + 3 * t * twist)) * per_unit


@inlined
def across(coefficients: Array, frame: Array, x: float, y: float) -> tuple[float, float, float]:
    """One of a surface's splines, and its slopes along x and y."""
    i, u = _cell(x, frame[0], 1 / frame[2], coefficients.shape[1])
    j, v = _cell(y, frame[1], 1 / frame[3], coefficients.shape[0])
    (a, da, _), (b, db, _) = splines(u), splines(v)
    value = along_x = along_y = 0.0
    for r in range(4):
        row = slope = 0.0
        for s in range(4):
            c = coefficients[j + r, i + s]
            row, slope = row + c * a[s], slope + c * da[s]
        value, along_x, along_y = value + b[r] * row, along_x + b[r] * slope, along_y + db[r] * row
    return value, along_x / frame[2], along_y / frame[3]


@kernel
def _along(table: Array, frame: Array, points: Array) -> Array:
    values = np.empty((2, points.shape[1]))
    for k in range(points.shape[1]):
        values[0, k], values[1, k] = along(table[0, 0], frame[0], 1 / frame[2], points[0, k])
    return values


@kernel
def _across(table: Array, frame: Array, points: Array) -> Array:
    values = np.empty((3, points.shape[1]))
    for k in range(points.shape[1]):
        values[0, k], values[1, k], values[2, k] = across(
            table[0], frame, points[0, k], points[1, k]
        )
    return values
