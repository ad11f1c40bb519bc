"""Initial films in 3D."""

import math

import numpy as np

from ...messages.checks import positive
from .box import Box, checked_walls
from .outlines import inside, polygon_of, triangulated
from .slabs import slab
from .surface import Surface
from .validation import MAX_NODES

__all__ = ["cuboid", "patch"]
_DEFAULT_NODES = 3000  # at most, roughly; the adaptive scheme makes its own mesh anyway


def cuboid(
    length: float = 4.0, width: float = 2.0, height: float = 1.0, *, size: float | None = None
) -> Surface:
    """A box, centred on the origin.

    Parameters
    ----------
    length, width, height : float
        Its sides along x, y and z.
    size : float, optional
        The spacing of its nodes; by default a quarter of the shortest side, or more for a very
        flat or long box.
    """
    given = zip(("length", "width", "height"), (length, width, height), strict=True)
    a, b, c = sides = np.array([positive(name, value) for name, value in given])
    area = a * b + 2 * c * (a + b)
    if size is None:
        size = max(sides.min() / 4, math.sqrt(area / _DEFAULT_NODES), sides.max() / _DEFAULT_NODES)
    nx, ny, nz = counts = 2 * np.ceil(sides / positive("size", size) / 2 - 1e-9).clip(1)
    if nx * ny + 2 * nz * (nx + ny) > MAX_NODES:
        raise ValueError(f"the cuboid is past the limit of {MAX_NODES:,} nodes; use a larger size")

    corners = []
    for axis, level in ((0, 0), (0, nx), (1, 0), (1, ny), (2, nz)):
        i, j = (grid.ravel() for grid in np.indices(np.delete(counts, axis).astype(int).tolist()))
        square = np.array([[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]])
        square = np.where((i + j) % 2, np.roll(square, 1, axis=0), square)  # keeps the symmetries
        corners.append(np.insert(square, axis, level, axis=1)[[[0, 1, 2], [0, 2, 3]]])
    lattice = np.concatenate(corners, axis=-1).transpose(3, 0, 1, 2).reshape(-1, 3)
    nodes, triangles = np.unique(lattice, axis=0, return_inverse=True)
    return Surface((nodes / counts - [0.5, 0.5, 0]) * sides, triangles.reshape(-1, 3))


def patch(
    outline: object, height: float = 1.0, *, size: float | None = None, walls: Box | None = None
) -> Surface:
    """A slab with upright sides, as lithography leaves it.

    Parameters
    ----------
    outline : shapely.Polygon or array_like, shape (K, 2) or (2, K)
        What it covers: a polygon, which may have holes, or the corners of one in order. A hole
        may be drawn with a cut line, as in GDSII.
    height : float
        Its thickness.
    size : float, optional
        The spacing of its nodes; by default half the height, or more for a very wide slab.
    walls : Box, optional
        Mirrors that cut it off. An outline that covers them all gives a continuous film.
    """
    polygon, height = polygon_of(outline), positive("height", height)
    if walls := checked_walls(walls):
        polygon = inside(polygon, walls)
    area = polygon.area + polygon.length * height
    if size is None:
        size = max(
            min(height, 2 * polygon.area / polygon.length) / 2, (area / _DEFAULT_NODES) ** 0.5
        )
    layers = math.ceil(height / positive("size", size) - 1e-9)
    if polygon.area / size**2 + polygon.length / size * layers > MAX_NODES:
        raise ValueError(f"the patch is past the limit of {MAX_NODES:,} nodes; use a larger size")

    points, triangles = slab(*triangulated(polygon, size), height, layers)
    return Surface(points, triangles.T, walls)
