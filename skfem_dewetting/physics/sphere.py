"""γ over the sphere of normals, as the solver reads it: a cubic spline on each face of a cube.

As γ(p) = |p| γ(p/|p|), it is w g(u, v) on the face where a component of p has the greatest size w,
and the other two are uw and vw. The table holds the B-spline coefficients of g on each face.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..numeric.kernels import Array, inlined, kernel
from .crystals import CrystalEnergy, positive_values
from .directions import all_round, face_of, named, on_cube

#: Gives the rows of `look_up` for points shaped (3, M).
Crystal = Callable[[Array], Array]
_CELLS = (64, 128, 256)  # along a face; the fewest that meet the first error below are used
_EXACT, _ROUGH = 1e-7, 1e-4  # relative errors of γ; past the second, it cannot be followed
_MARGIN = 24  # cells sampled beyond a face, in which the effect of the spline's end dies out
_LINES = (1, 0), (0, 1), (1, 1), (1, -1), (2, 1), (2, -1), (1, 2), (1, -2)
_SOFT = 1e-4  # times γ: a stiffness this far below zero may be the error of a user's function


def tabulate(energy: CrystalEnergy) -> Array:
    """The table of an energy, after checking it."""
    from scipy.ndimage import spline_filter

    for cells in _CELLS:
        points = on_cube(np.arange(-_MARGIN, cells + _MARGIN + 1) * 2 / cells - 1)
        inner = slice(_MARGIN - 1, 1 - _MARGIN)
        table = np.array([spline_filter(g)[inner, inner] for g in _sampled(energy, points)])
        midway = on_cube((np.arange(cells) + 0.5) * 2 / cells - 1).reshape(3, -1)
        errors = np.abs(look_up(table, midway.copy())[0] / _sampled(energy, midway) - 1)
        if errors.max() < _EXACT:
            break
    if errors.max() > _ROUGH:
        where = named(midway[:, errors.argmax()])
        raise ValueError(f"γ has a cusp or a jump near {where}; smooth it, as in √(ε² + nᵢ²)")
    return table


def _sampled(energy: CrystalEnergy, points: Array) -> Array:
    lengths = np.linalg.norm(points, axis=0)
    values = positive_values(energy, (points / lengths).reshape(3, -1))
    return lengths * values.reshape(lengths.shape)


def is_convex(table: Array) -> bool:
    """Whether the samples of γ bend upwards along every line through a few of them.

    Between the samples of a sharp γ the spline rings, so its own stiffness would mislead.
    """
    g = (table[:, :-2] + 4 * table[:, 1:-1] + table[:, 2:]) / 6
    g = (g[:, :, :-2] + 4 * g[:, :, 1:-1] + g[:, :, 2:]) / 6
    size = g.shape[1]
    for i, j in _LINES:
        h, j = g[:, :, :: 1 if j >= 0 else -1], abs(j)
        a, b, c = (h[:, k * i : size - (2 - k) * i, k * j : size - (2 - k) * j] for k in range(3))
        if ((a - 2 * b + c) / b).min() < -_SOFT * (i * i + j * j) * (2 / size) ** 2:
            return False
    return True


@kernel
def look_up(table: Array, points: Array) -> Array:
    """γ, the three components of ξ = ∇γ, and the least and the greatest stiffness γ + γ″."""
    values = np.empty((6, points.shape[1]))
    for k in range(points.shape[1]):
        found = tabulated_at(table, (points[0, k], points[1, k], points[2, k]))
        for i in range(6):
            values[i, k] = found[i]
    return values


@inlined
def tabulated_at(table: Array, p: tuple[float, float, float]) -> tuple[float, ...]:
    """One column of `look_up`, for kernels."""
    face, i, j, u, v = face_of(p, table.shape[1] - 3)
    if face < 0:
        return math.nan, math.nan, math.nan, math.nan, math.nan, math.nan
    axis, per_unit = face // 2, (table.shape[1] - 3) / 2
    a, a1, a2 = splines((u + 1) * per_unit - i)
    b, b1, b2 = splines((v + 1) * per_unit - j)
    g = gu = gv = guu = guv = gvv = 0.0
    for r in range(4):
        value = slope = bend = 0.0
        for s in range(4):
            c = table[face, i + r, j + s]
            value, slope, bend = value + c * b[s], slope + c * b1[s], bend + c * b2[s]
        g, gu, guu = g + a[r] * value, gu + a1[r] * value, guu + a2[r] * value
        gv, guv, gvv = gv + a[r] * slope, guv + a1[r] * slope, gvv + a[r] * bend
    gu, gv, square = gu * per_unit, gv * per_unit, 1 + u * u + v * v
    xi = math.copysign(1.0, p[axis]) * (g - u * gu - v * gv), gu, gv
    mean = (guu * (1 + u * u) + 2 * guv * u * v + gvv * (1 + v * v)) / 2
    spread = math.sqrt(abs(mean * mean - (guu * gvv - guv * guv) * square))
    scale = per_unit * per_unit * math.sqrt(square)
    x, y, z = xi[(3 - axis) % 3], xi[(4 - axis) % 3], xi[(5 - axis) % 3]
    return abs(p[axis]) * g, x, y, z, scale * (mean - spread), scale * (mean + spread)


@inlined
def splines(t: float) -> tuple[tuple[float, ...], ...]:
    """The four cubic B-splines on a cell, and their first and second derivatives."""
    s = 1 - t
    return (
        (s * s * s / 6, 2 / 3 - t * t * (1 - t / 2), 2 / 3 - s * s * (1 - s / 2), t * t * t / 6),
        (-s * s / 2, t * (1.5 * t - 2), s * (2 - 1.5 * s), t * t / 2),
        (s, 3 * t - 2, 3 * s - 2, t),
    )


class SampledCrystal(CrystalEnergy):
    """What a stored run keeps of a Python function: the table that the solver used."""

    def __init__(self, table: Array) -> None:
        self.table = table

    def __call__(self, normal: ArrayLike) -> Array:
        points = np.array(normal, float)
        return look_up(self.table, points.reshape(3, -1))[0].reshape(points.shape[1:])

    def __repr__(self) -> str:
        return f"SampledCrystal({self.table.size} directions)"


def is_mirrored(function: Callable[[Array], Array], axis: int) -> bool:
    """Whether a function is the same for a normal and for its image in the plane across an axis."""
    normals = all_round(32)
    images = normals * np.where(np.arange(3) == axis, -1.0, 1.0)[:, None]
    return bool(np.allclose(function(normals), function(images), rtol=1e-3, atol=0))
