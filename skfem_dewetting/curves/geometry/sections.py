"""The cut of a ridge, or of a body of revolution, by an upright plane."""

import numpy as np

from ...numeric.kernels import Array
from ...substrates.substrate import lifted
from .curve import Curve, sheared_points

_DENSE = 2000  # points along a curve whose segments do not stay straight in the cut


def cut(curve: Curve, start: Array, end: Array) -> list[Array]:
    """Polylines of the distance from `start` and the height. A ridge runs along y."""
    length = float(np.hypot(*(end - start)))
    direction = (end - start) / length
    miss = abs(start[0] * direction[1] - start[1] * direction[0]) if curve.axisymmetric else 0.0
    x, z = _dense(curve) if curve.substrate or miss else curve.points
    if curve.axisymmetric:
        pieces = _through_round(x, z, miss, bool(curve.left and x[0] == 0))
        return [piece - [[start @ direction], [0]] for piece in pieces]
    if direction[0]:
        return [np.array([(x - start[0]) / direction[0], z])[:, :: int(np.sign(direction[0]))]]
    is_beyond = x > start[0] if (x > start[0]).any() else x >= start[0]
    k = np.flatnonzero(np.diff(is_beyond))
    levels = z[k] + (start[0] - x[k]) / (x[k + 1] - x[k]) * (z[k + 1] - z[k])
    return [np.array([[0, length], [level, level]]) for level in levels]


def _dense(curve: Curve) -> Array:
    parts = 1 + _DENSE // curve.n
    steps = np.arange(curve.n * parts + 1) / parts
    points = np.array([np.interp(steps, np.arange(curve.n + 1), v) for v in sheared_points(curve)])
    return lifted(curve.substrate, points) if curve.substrate else points


def _through_round(r: Array, z: Array, miss: float, is_on_axis: bool) -> list[Array]:
    """By a plane that misses the axis by so much, measured from its point nearest to the axis."""
    pieces, mirror = [], np.array([[-1], [1]])
    is_cut = (r > miss) | (is_on_axis and not miss)
    for first, stop in np.flatnonzero(np.diff(is_cut, prepend=False, append=False)).reshape(-1, 2):
        half = np.array([np.sqrt(r[first:stop] ** 2 - miss**2), z[first:stop]])

        def turn(a: int, b: int) -> list[Array]:
            """Where it reaches the nearest point, between two nodes."""
            return [np.array([[0], [z[a] + (miss - r[a]) / (r[b] - r[a]) * (z[b] - z[a])]])]

        before = turn(first - 1, first) if first else []
        after = turn(stop - 1, stop) if stop < r.size else []
        half = np.hstack([*before, half, *after])
        image = mirror * half[:, ::-1]
        if half[0, 0] == 0:
            pieces.append(np.hstack([image, half[:, 1:]]))
        elif after:
            pieces.append(np.hstack([half, image[:, 1:]]))
        else:
            pieces += [image, half]
    return pieces
