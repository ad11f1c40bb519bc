"""γ over the sphere of normals, as the solver reads it: a cubic spline on each face of a cube.

As γ(p) = |p| γ(p/|p|), it is w g(u, v) on the face where a component of p has the greatest size w,
and the other two are uw and vw. The table holds the B-spline coefficients of g on each face.
"""

import math
from typing import Any

import numpy as np

from .._numeric import Array, inlined, kernel, lesser
from .crystals import CrystalEnergy, evaluate

_CELLS = (64, 128, 256)  # along a face; the fewest that meet the first error below are used
_EXACT, _ROUGH = 1e-7, 1e-4  # relative errors of γ; past the second, it cannot be followed
_MARGIN = 24  # cells sampled beyond a face, in which the effect of the spline's end dies out


def directions(grid: Array) -> Array:
    """The points of a square grid on each face of the cube, shaped (3, 6, m, m)."""
    u, v = np.meshgrid(grid, grid, indexing="ij")
    faces = [np.roll([sign + 0 * u, u, v], axis, axis=0) for axis in range(3) for sign in (1, -1)]
    return np.stack(faces, axis=1)


def all_round(count: int) -> Array:
    """Unit normals in all directions, `count` along each face of the cube, shaped (3, M)."""
    points = np.unique(directions(np.linspace(-1, 1, count + 1)).reshape(3, -1), axis=1)
    return np.ascontiguousarray(points / np.linalg.norm(points, axis=0))


def tabulate(energy: CrystalEnergy) -> Array:
    """The table of an energy, after checking it."""
    from scipy.ndimage import spline_filter

    for cells in _CELLS:
        points = directions(np.arange(-_MARGIN, cells + _MARGIN + 1) * 2 / cells - 1)
        inner = slice(_MARGIN - 1, 1 - _MARGIN)
        table = np.array([spline_filter(g)[inner, inner] for g in _sampled(energy, points)])
        midway = directions((np.arange(cells) + 0.5) * 2 / cells - 1).reshape(3, -1)
        errors = np.abs(look_up(table, midway.copy())[0] / _sampled(energy, midway) - 1)
        if errors.max() < _EXACT:
            break
    if errors.max() > _ROUGH:
        where = _named(midway[:, errors.argmax()])
        raise ValueError(f"γ has a cusp or a jump near {where}; smooth it, as in √(ε² + nᵢ²)")
    return table


def _sampled(energy: CrystalEnergy, points: Array) -> Array:
    lengths = np.linalg.norm(points, axis=0)
    with np.errstate(all="ignore"):
        values = evaluate(energy, (points / lengths).reshape(3, -1))
    for k in np.flatnonzero(~(np.isfinite(values) & (values > 0)))[:1]:
        where = _named(points.reshape(3, -1)[:, k])
        raise ValueError(f"γ must be positive and finite, but is {values[k]:.4g} at {where}")
    return lengths * values.reshape(lengths.shape)


def _named(point: Array) -> str:
    return f"n = ({', '.join(f'{x:.3g}' for x in point / np.linalg.norm(point))})"


@kernel
def look_up(table: Array, points: Array) -> Array:
    """What `at` gives, for each column of `points`."""
    values = np.empty((6, points.shape[1]))
    for k in range(points.shape[1]):
        found = at(table, (points[0, k], points[1, k], points[2, k]))
        for i in range(6):
            values[i, k] = found[i]
    return values


@inlined
def at(table: Array, p: tuple[float, float, float]) -> tuple[float, ...]:
    """γ(p), the three components of ξ = ∇γ, and the least and the greatest stiffness γ + γ″."""
    x, y, z = abs(p[0]), abs(p[1]), abs(p[2])
    axis = 0 if x >= y and x >= z else 1 if y >= z else 2
    w, cells = abs(p[axis]), table.shape[1] - 3
    u, v = p[(axis + 1) % 3] / w, p[(axis + 2) % 3] / w
    if not (abs(u) <= 1 and abs(v) <= 1):
        return math.nan, math.nan, math.nan, math.nan, math.nan, math.nan
    face, per_unit = 2 * axis + (p[axis] < 0), cells / 2
    i, j = lesser(int((u + 1) * per_unit), cells - 1), lesser(int((v + 1) * per_unit), cells - 1)
    a, a1, a2 = _splines((u + 1) * per_unit - i)
    b, b1, b2 = _splines((v + 1) * per_unit - j)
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
    return w * g, x, y, z, scale * (mean - spread), scale * (mean + spread)


@inlined
def _splines(t: float) -> tuple[tuple[float, ...], ...]:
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

    def __call__(self, normal: Any) -> Array:
        points = np.array(normal, float)
        return look_up(self.table, points.reshape(3, -1))[0].reshape(points.shape[1:])

    def __repr__(self) -> str:
        return f"SampledCrystal({self.table.size} directions)"


def is_mirrored(table: Array, axis: int) -> bool:
    """Whether γ is the same for a normal and for its image in the plane across an axis."""
    normals = all_round(table.shape[1] - 3)
    images = normals * np.where(np.arange(3) == axis, -1.0, 1.0)[:, None]
    return bool(np.allclose(look_up(table, normals)[0], look_up(table, images)[0], rtol=1e-4))
