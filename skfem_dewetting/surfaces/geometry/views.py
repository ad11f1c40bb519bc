"""Surfaces as a microscope sees them: from above."""

import math
from collections.abc import Sequence

import numpy as np

from ...numeric.kernels import Array, greater, kernel, lesser
from ...substrates.substrate import lifted
from .box import planes_of
from .measures import triangle_normals
from .surface import Surface, is_laid, on_flat_substrate

_ON_EDGE = 1e-9  # of a triangle: a point this far outside it is on it, so that none slips between


def particle(surface: Surface) -> tuple[float, ...]:
    """One island's row of `State.particles`, and then the substrate that it hides."""
    points, mesh = on_flat_substrate(surface)
    volume, x, y, footprint, seen = _integrals(points, mesh.triangles)
    if surface.substrate:  # the triangles' shadows on it
        base = lifted(surface.substrate, points * [[1], [1], [0]])
        shadows = triangle_normals(base, mesh.triangles)
        footprint = float(np.sign(shadows[2]) @ np.linalg.norm(shadows, axis=0) / 2)
    at_wall = any((points[w.axis] == w.level).any() for w in planes_of(surface.walls)[1:])
    return volume, x, y, points[2].max(), footprint, 2 * math.sqrt(seen / math.pi), at_wall, seen


def walls(film: Sequence[Surface]) -> Array:
    """The x and the y of the walls on either side, shaped (2, 2); infinite where there is none."""
    box = film[0].walls
    return np.array([box.x, box.y] if box else [(-np.inf, np.inf)] * 2)


def top(film: Sequence[Surface], axes: Sequence[Array]) -> Array:
    """The greatest height above the substrate, on a grid of rising x and y, in rows along x."""
    return _highest(film, axes, 1)


def is_covered(film: Sequence[Surface], axes: Sequence[Array]) -> np.ndarray:
    """Whether the film lies on the substrate at each point of such a grid, and not just over it."""
    return (top(film, axes) > 0) & (_highest(film, axes, -1) == 0)


def _highest(film: Sequence[Surface], axes: Sequence[Array], facing: int) -> Array:
    """Of the triangles that face up, or with a `facing` of −1, down."""
    (x, y), substrate = axes, film[0].substrate
    heights = np.zeros((y.size, x.size))
    in_space = np.full_like(heights, -np.inf) if substrate else heights
    for island in film:
        triangles = np.array(island.triangles.T[:, ::facing], order="C")
        if is_laid(island):
            _raise_to(on_flat_substrate(island).points, triangles, x, y, heights)
        else:
            _raise_to(np.array(island.points), triangles, x, y, in_space)
    if substrate and np.isfinite(in_space).any():
        return np.maximum(heights, in_space - substrate(*np.meshgrid(x, y)))
    return heights


@kernel
def _integrals(points: Array, triangles: np.ndarray) -> tuple[float, ...]:
    """The volume, the x and y of its centroid, and the areas under it and seen from above."""
    volume = x = y = footprint = seen = 0.0
    for k in range(triangles.shape[0]):
        a, b, c = triangles[k, 0], triangles[k, 1], triangles[k, 2]
        xa = points[0, a] - points[0, 0]
        xb = points[0, b] - points[0, 0]
        xc = points[0, c] - points[0, 0]
        ya = points[1, a] - points[1, 0]
        yb = points[1, b] - points[1, 0]
        yc = points[1, c] - points[1, 0]
        za, zb, zc = points[2, a], points[2, b], points[2, c]
        shadow, z = ((xb - xa) * (yc - ya) - (xc - xa) * (yb - ya)) / 2, za + zb + zc
        volume, footprint, seen = (
            volume + shadow * z / 3,
            footprint + shadow,
            seen + greater(shadow, 0.0),
        )
        x += shadow * (xa * (za + z) + xb * (zb + z) + xc * (zc + z)) / 12
        y += shadow * (ya * (za + z) + yb * (zb + z) + yc * (zc + z)) / 12
    return volume, points[0, 0] + x / volume, points[1, 0] + y / volume, footprint, seen


@kernel
def _raise_to(points: Array, triangles: np.ndarray, x: Array, y: Array, heights: Array) -> None:
    for k in range(triangles.shape[0]):
        a, b, c = triangles[k, 0], triangles[k, 1], triangles[k, 2]
        xa, xb, xc = points[0, a], points[0, b], points[0, c]
        ya, yb, yc = points[1, a], points[1, b], points[1, c]
        shadow = (xb - xa) * (yc - ya) - (xc - xa) * (yb - ya)
        if not shadow > 0:
            continue
        first = np.searchsorted(x, lesser(xa, lesser(xb, xc)))
        east, north = greater(xa, greater(xb, xc)), greater(ya, greater(yb, yc))
        j = np.searchsorted(y, lesser(ya, lesser(yb, yc)))
        while j < y.size and y[j] <= north:
            i = first
            while i < x.size and x[i] <= east:
                v = ((x[i] - xa) * (yc - ya) - (xc - xa) * (y[j] - ya)) / shadow
                w = ((xb - xa) * (y[j] - ya) - (x[i] - xa) * (yb - ya)) / shadow
                if lesser(lesser(v, w), 1 - v - w) >= -_ON_EDGE:
                    z = (1 - v - w) * points[2, a] + v * points[2, b] + w * points[2, c]
                    heights[j, i] = greater(heights[j, i], z)
                i += 1
            j += 1
