"""The Wulff polyhedron of some facets, and a smooth, convex γ whose Wulff shape is close to it.

The polyhedron's own γ is the greatest v·n of its corners v, which has a cusp at each facet. Here

    γ = (Σ ω (v·n)₊ᵖ)^(1/p) + r,

where ω is the share of all normals that belongs to v, so that crowded corners count as one. The
first term is a norm of linear functions, and so convex. The second gives the edges the radius r.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..messages.checks import finite
from ..numeric.kernels import Array, greater, inlined, summing_kernel, uncounted
from ..numeric.threads import most_threads, share
from .directions import face_of, on_cube

SMOOTHING = 0.02  # r by default, over the least γ
_SHARPNESS = 6.0  # p times r: a facet then bulges by about a quarter of the radius of its edges
_BITS = 11  # of p, at the least smoothing
_ROUNDS = 30  # of moving the planes until γ is the given one on each
_NEGLIGIBLE = 20.0  # a term that is e to this power smaller than the greatest is left out
_TAIL = 4 / 3  # for the weights of `secant_stiffness`; past 2, a solve could overshoot a cusp
_CELLS = 16  # along a face of the cube; each has a list of the corners that count in it
_LANES = 4  # those lists are filled up with zeros to whole vectors of the processor
_PER_TASK = 1000  # normals; fewer are looked up before a thread would wake
_SAME = 9  # decimals in which two corners are one


def checked_smoothing(smoothing: Any) -> float:
    """r, if a curve's table can follow so sharp a γ and a facet is still one."""
    if not 0.005 <= finite("smoothing", smoothing) <= 0.2:
        raise ValueError(f"smoothing must be from 0.005 to 0.2, not {smoothing}")
    return float(smoothing)


class Polyhedron(NamedTuple):
    """The points p with p·n ≤ d for some planes."""

    corners: Array  # shaped (3, V)
    shares: Array  # of all normals, for each corner
    meeting: np.ndarray  # three planes for each corner, shaped (V, 3); where more meet, it repeats

    @classmethod
    def within(cls, normals: Array, distances: Array) -> "Polyhedron":
        """For unit normals shaped (3, M), which must enclose something, and positive distances."""
        from scipy.spatial import ConvexHull

        hull = ConvexHull((normals / distances).T)
        a, b, c = normals.T[hull.simplices.T]
        spans = np.abs(np.sum(a * np.cross(b, c), axis=1))
        angles = 2 * np.arctan2(spans, 1 + np.sum(a * b + b * c + c * a, axis=1))
        corners = -hull.equations.T[:3] / hull.equations.T[3]
        return cls(corners, angles / (4 * np.pi), hull.simplices)

    def face(self, plane: int, normal: Array) -> Array:
        """The corners on a plane, anticlockwise from outside. Fewer than three make no face."""
        corners = self.corners[:, (self.meeting == plane).any(axis=1)]
        corners = corners[:, np.unique(corners.round(_SAME), axis=1, return_index=True)[1]]
        if corners.shape[1] < 3:
            return corners
        spokes = corners - corners.mean(axis=1, keepdims=True)
        first = spokes[:, 0]
        return corners[:, np.arctan2(np.cross(normal, first) @ spokes, first @ spokes).argsort()]


class Rounded(NamedTuple):
    """The smooth γ of a polyhedron."""

    corners: Array  # a column for each that counts in a cell, times the p-th root of its share
    starts: np.ndarray  # of each cell's columns
    power: int
    radius: float

    @classmethod
    def through(cls, normals: Array, energies: Array, radius: float) -> "Rounded":
        """The γ with these values at these normals, which must all be faces of their polyhedron."""
        distances, power = energies - radius, round(_SHARPNESS / radius)
        for _ in range(_ROUNDS):
            corners, shares, _ = Polyhedron.within(normals, distances)
            _, first, same = np.unique(corners.round(_SAME), True, True, axis=1)
            shrunk = corners[:, first] * np.bincount(same.ravel(), shares) ** (1 / power)
            rounded = cls(*_by_cell(shrunk.T, math.exp(-_NEGLIGIBLE / power)), power, radius)
            distances = distances + energies - rounded.gamma(normals)
        return rounded

    def look_up(self, points: Array) -> Array:
        """The rows that `sphere.look_up` gives."""
        return self._by(_look_up, points, np.full((6, points.shape[1]), np.nan))

    def secant_stiffness(self, normals: Array) -> Array:
        """How hard it is to turn each unit normal as far as the next cusp, shaped (M, 3, 3).

        The Hessian of γ is p times the covariance of the corners, with weights that fall as e⁻ˣ
        where a corner reaches the share x/p less far than the furthest. So a degree off a facet it
        is nothing. Here they fall as 1/x, as in reweighted least squares for a cusp.
        """
        return self._by(_secant_stiffness, normals, np.full((normals.shape[1], 3, 3), np.nan))

    def _by(self, filling: Callable[..., None], points: Array, values: Array) -> Array:
        points = np.ascontiguousarray(points)
        runs = pairwise([*range(0, points.shape[1], _PER_TASK), points.shape[1]])
        share(lambda run: filling(*self, points, *run, values), list(runs), most_threads())
        return values

    def gamma(self, normal: ArrayLike) -> Array:
        """γ alone, for normals shaped (3, …)."""
        points = np.asarray(normal, float)
        return self.look_up(points.reshape(3, -1))[0].reshape(points.shape[1:])


def _by_cell(corners: Array, least: float) -> tuple[Array, np.ndarray]:
    """For each cell, the corners that reach the share `least` of its middle's furthest one."""
    grid = np.linspace(-1, 1, 2 * _CELLS + 1)
    furthest = corners[(on_cube(grid[1::2]).transpose(1, 2, 3, 0) @ corners.T).argmax(axis=-1)]
    nodes = on_cube(grid[::2]).transpose(1, 2, 3, 0)
    reaches, counts = nodes @ corners.T, np.zeros((*furthest.shape[:3], len(corners)), bool)
    for i, j in np.ndindex(2, 2):  # reaches are linear, so a cell's own corners decide
        at = np.s_[:, i : i + _CELLS, j : j + _CELLS]
        counts |= reaches[at] > least * np.sum(nodes[at] * furthest, axis=-1, keepdims=True)
    cells, members = np.nonzero(counts.reshape(-1, len(corners)))
    sizes = np.bincount(cells)
    rows = np.insert(corners[members], np.repeat(np.cumsum(sizes), -sizes % _LANES), 0.0, axis=0)
    return rows.T.copy(), np.append(0, np.cumsum(sizes + -sizes % _LANES))


@uncounted(inlined)
def _cell_of(p: tuple[float, float, float]) -> int:
    """The cell that a vector points to, or −1 if it has no direction."""
    face, i, j, _, _ = face_of(p, _CELLS)
    return -1 if face < 0 else (face * _CELLS + i) * _CELLS + j


@uncounted(inlined)
def gamma_of(crystal: Rounded, p: tuple[float, float, float]) -> float:
    """γ alone, for kernels."""
    cell, corners = _cell_of(p), crystal.corners
    if cell < 0:
        return math.nan
    most = total = 0.0
    for summing in range(2):
        for v in range(crystal.starts[cell], crystal.starts[cell + 1]):
            reach = corners[0, v] * p[0] + corners[1, v] * p[1] + corners[2, v] * p[2]
            most = greater(most, reach)
            if summing and reach > most * (1 - _NEGLIGIBLE / crystal.power):
                total += greater(reach / most, 0.0) ** crystal.power
    length = math.sqrt(p[0] * p[0] + p[1] * p[1] + p[2] * p[2])
    return most * total ** (1 / crystal.power) + crystal.radius * length


@summing_kernel
def _look_up(
    corners: Array,
    starts: np.ndarray,
    power: int,
    radius: float,
    points: Array,
    start: int,
    stop: int,
    values: Array,
) -> None:
    xs, ys, zs = corners[0], corners[1], corners[2]
    for k in range(start, stop):
        x, y, z = points[0, k], points[1, k], points[2, k]
        cell = _cell_of((x, y, z))
        if cell < 0:
            continue
        first, last, most = np.uint64(starts[cell]), np.uint64(starts[cell + 1]), 0.0
        for v in range(first, last):
            most = greater(most, xs[v] * x + ys[v] * y + zs[v] * z)
        inverse, least, left = 1 / most, greater(1 - 2 * _NEGLIGIBLE / power, 0.0), power - 2
        total = gx = gy = gz = xx = xy = xz = yy = yz = zz = 0.0
        for v in range(first, last):
            a, b, c = xs[v], ys[v], zs[v]
            t = (a * x + b * y + c * z) * inverse
            square = t if t > least else 0.0
            term = 1.0
            for bit in range(_BITS):  # the power p − 2 by squaring, kept clear of underflow
                term *= square if left >> bit & 1 else 1.0
                square = greater(square * square, 1e-100)
            ta, tb, tc = term * a, term * b, term * c
            total, gx, gy, gz = total + term * t * t, gx + ta * t, gy + tb * t, gz + tc * t
            xx, xy, xz, yy, yz, zz = (
                xx + ta * a, xy + ta * b, xz + ta * c, yy + tb * b, yz + tb * c, zz + tc * c
            )  # fmt: skip
        # The Hessian is the covariance of the corners, and has no part along the normal.
        mean, length, root = 1 / total, math.sqrt(x * x + y * y + z * z), total ** (1 / power)
        gx, gy, gz = gx * mean, gy * mean, gz * mean
        xx, yy, zz = xx * mean - gx * gx, yy * mean - gy * gy, zz * mean - gz * gz
        xy, xz, yz = xy * mean - gx * gy, xz * mean - gx * gz, yz * mean - gy * gz
        trace = xx + yy + zz
        squares = xx * xx + yy * yy + zz * zz + 2 * (xy * xy + xz * xz + yz * yz)
        spread = math.sqrt(abs(2 * squares - trace * trace))
        scale = (power - 1) * root * length / most
        values[0, k], round_ = most * root + radius * length, radius / length
        values[1, k], values[2, k] = root * gx + round_ * x, root * gy + round_ * y
        values[3, k] = root * gz + round_ * z
        values[4, k] = scale * (trace - spread) / 2 + radius
        values[5, k] = scale * (trace + spread) / 2 + radius


@summing_kernel
def _secant_stiffness(
    corners: Array,
    starts: np.ndarray,
    power: int,
    _radius: float,
    normals: Array,
    start: int,
    stop: int,
    tensors: Array,
) -> None:
    xs, ys, zs = corners[0], corners[1], corners[2]
    for k in range(start, stop):
        x, y, z = normals[0, k], normals[1, k], normals[2, k]
        cell = _cell_of((x, y, z))
        if cell < 0:
            continue
        first, last, most = np.uint64(starts[cell]), np.uint64(starts[cell + 1]), 0.0
        for v in range(first, last):
            most = greater(most, xs[v] * x + ys[v] * y + zs[v] * z)
        scale = power / most
        total = gx = gy = gz = xx = xy = xz = yy = yz = zz = 0.0
        for v in range(first, last):
            a, b, c = xs[v], ys[v], zs[v]
            lag = power - (a * x + b * y + c * z) * scale
            # It ends where the cell's list does, so that no cell shows.
            weight = greater(1 - lag * lag * _NEGLIGIBLE**-2, 0.0) / (1 + _TAIL * lag)
            ta, tb, tc = weight * a, weight * b, weight * c
            total, gx, gy, gz = total + weight, gx + ta, gy + tb, gz + tc
            xx, xy, xz, yy, yz, zz = (
                xx + ta * a, xy + ta * b, xz + ta * c, yy + tb * b, yz + tb * c, zz + tc * c
            )  # fmt: skip
        sums, squares = (gx, gy, gz), (xx, xy, xz, xy, yy, yz, xz, yz, zz)
        for i in range(3):
            for j in range(3):
                tensors[k, i, j] = (squares[3 * i + j] - sums[i] * sums[j] / total) * scale / total
