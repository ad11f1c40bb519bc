"""What a spherical tip makes of a surface: how low it gets at each place before it touches."""

import math

import numpy as np

from ..numeric.kernels import Array, greater, inlined, kernel


def lower_tip(
    points: Array, triangles: np.ndarray, radius: float, x: Array, y: Array, heights: Array
) -> None:
    """Raise `heights`, on rising x and y, to the tip's lowest point when it rests on the triangles.

    They run anticlockwise as seen from outside. The result is exact for them.
    """
    a, b, c = points[:, triangles.T].swapaxes(0, 1)
    normals = np.cross(b - a, c - a, axis=0)
    normals /= np.linalg.norm(normals, axis=0).clip(np.finfo(float).tiny)
    # The tip's centre lies along a normal of what it touches, so few places need be tried.
    count = points.shape[1]
    mean = np.array([np.bincount(triangles.ravel(), np.repeat(row, 3), count) for row in normals])
    mean = mean / np.linalg.norm(mean, axis=0).clip(np.finfo(float).tiny)
    spread = np.zeros(count)
    np.maximum.at(
        spread, triangles, np.linalg.norm(mean[:, triangles] - normals[..., None], axis=0)
    )
    # At a boundary, the neighbours of a node taken forwards and backwards do not cancel.
    turns = np.roll(triangles, 1, axis=1) - np.roll(triangles, -1, axis=1)
    is_open = np.bincount(triangles.ravel(), turns.ravel(), count) != 0
    spread[is_open | (spread > 1)] = 2.0
    low, high = (points[:2] + radius * (mean[:2] + k * spread).clip(-1, 1) for k in (-1, 1))
    boxes = np.vstack([low[:, triangles].min(axis=2), high[:, triangles].max(axis=2)])
    _lower(
        np.array(points),
        np.array(triangles, order="C"),
        normals.copy(),
        boxes,
        radius,
        x,
        y,
        heights,
    )


@kernel
def _lower(
    points: Array,
    triangles: np.ndarray,
    normals: Array,
    boxes: Array,
    radius: float,
    x: Array,
    y: Array,
    heights: Array,
) -> None:
    for k in range(triangles.shape[0]):
        a, b, c = triangles[k, 0], triangles[k, 1], triangles[k, 2]
        ceiling = greater(points[2, a], greater(points[2, b], points[2, c]))
        first, stop = np.searchsorted(x, boxes[0, k]), np.searchsorted(x, boxes[2, k], "right")
        for j in range(np.searchsorted(y, boxes[1, k]), np.searchsorted(y, boxes[3, k], "right")):
            for i in range(first, stop):
                if heights[j, i] >= ceiling:
                    continue
                u, v = x[i] - radius * normals[0, k], y[j] - radius * normals[1, k]
                centre = _on_face(points, a, b, c, u, v) + radius * normals[2, k]
                if centre == -math.inf:
                    for corner in range(3):
                        start, end = triangles[k, corner], triangles[k, (corner + 1) % 3]
                        centre = greater(centre, _on_edge(points, start, end, x[i], y[j], radius))
                heights[j, i] = greater(heights[j, i], centre - radius)


@inlined
def _on_face(points: Array, a: int, b: int, c: int, x: float, y: float) -> float:
    """The height of a triangle that faces up at a place, or −∞."""
    xb, yb = points[0, b] - points[0, a], points[1, b] - points[1, a]
    xc, yc = points[0, c] - points[0, a], points[1, c] - points[1, a]
    dx, dy, shadow = x - points[0, a], y - points[1, a], xb * yc - xc * yb
    v, w = dx * yc - xc * dy, xb * dy - dx * yb
    if not shadow > 0 or v < 0 or w < 0 or v + w > shadow:
        return -math.inf
    rise = v * (points[2, b] - points[2, a]) + w * (points[2, c] - points[2, a])
    return points[2, a] + rise / shadow


@inlined
def _on_edge(points: Array, a: int, b: int, x: float, y: float, radius: float) -> float:
    """The height of the centre of a sphere that rests on an edge or one of its ends, or −∞."""
    ex, ey, ez = (
        points[0, b] - points[0, a],
        points[1, b] - points[1, a],
        points[2, b] - points[2, a],
    )
    dx, dy, run = x - points[0, a], y - points[1, a], math.sqrt(ex * ex + ey * ey)
    along, share = 0.0, 1.0 if ez > 0 else 0.0
    if run > 0:
        along = (dx * ex + dy * ey) / run
        # In the edge's upright plane the sphere is a circle, which touches it uphill of its centre.
        circle = math.sqrt(greater(radius**2 - (dx * dx + dy * dy - along**2), 0.0))
        share = min(max((along + circle * ez / math.sqrt(run**2 + ez**2)) / run, 0.0), 1.0)
    square = radius**2 - (dx - share * ex) ** 2 - (dy - share * ey) ** 2
    return points[2, a] + share * ez + math.sqrt(square) if square >= 0 else -math.inf
