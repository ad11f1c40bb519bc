"""Filling an island with triangles on its own nodes."""

import numpy as np

from ...numeric.kernels import Array, kernel

# Shapely's triangles are better shaped, but past this many nodes its time grows quadratically.
_MANY = 2000


def triangulate(points: Array, has_flat_base: bool = True) -> np.ndarray:
    """Return anticlockwise triangles as node numbers, one in each row."""
    import shapely

    ears, kept = np.empty((0, 3), int), np.arange(points.shape[1])
    if kept.size > _MANY and has_flat_base:
        ears, kept = _clip_ears(np.array(points))
    outline = points[:, kept]
    triangles = shapely.constrained_delaunay_triangles(shapely.polygons(outline.T))
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
    keys = outline[0] + 1j * outline[1]
    order = np.argsort(keys)
    numbers = kept[order[np.searchsorted(keys[order], corners[..., 0] + 1j * corners[..., 1])]]
    (ux, vx), (uy, vy) = (corners[:, 1:] - corners[:, :1]).T
    clockwise = ux * vy < uy * vx
    numbers[clockwise] = numbers[clockwise, ::-1]
    return np.vstack([ears, numbers])


@kernel
def _clip_ears(points: Array) -> tuple[np.ndarray, np.ndarray]:
    """Cut off convex nodes in linear time. Returns the triangles and the nodes that are left.

    An ear is safe where the curve is the only one above the substrate, with no overhang.
    """
    x, y = points[0], points[1]
    alone = np.empty(x.size, np.bool_)
    east, west = x[0], x[-1]
    for j in range(x.size):
        east = max(east, x[j])
        alone[j] = x[j] == east
    for j in range(x.size - 1, -1, -1):
        west = min(west, x[j])
        alone[j] = alone[j] and x[j] == west and y[j] > 0

    ears, kept = np.empty((x.size, 3), np.int64), np.empty(x.size, np.int64)
    count = size = 0
    for c in range(x.size):
        while size >= 2 and alone[c] and alone[kept[size - 1]] and alone[kept[size - 2]]:
            a, b = kept[size - 2], kept[size - 1]
            convexity = (y[b] - y[a]) * (x[c] - x[b]) - (x[b] - x[a]) * (y[c] - y[b])
            if convexity < 0:
                break
            if convexity > 0:
                ears[count, 0], ears[count, 1], ears[count, 2] = a, c, b
                count += 1
            size -= 1
        kept[size] = c
        size += 1
    return ears[:count], kept[:size]
