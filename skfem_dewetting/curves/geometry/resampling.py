"""New nodes on an old curve, without moving material along it."""

import numpy as np

from ..._numeric import Array
from . import polyline


def resample(points: Array, n: int) -> Array:
    """Spread n segments evenly along the curve, keeping its area, ends and corners."""
    places = polyline.spread(polyline.arc_length(points), n, polyline.corners(points))
    return polyline.with_area(transfer(points, places), polyline.area(points))


def transfer(points: Array, places: Array) -> Array:
    """Return the nodes at the given fractional node numbers.

    Each segment is read as a parabolic arc. A chord of length h cuts a mean depth κh²/12 off
    such an arc, so each new node is also lifted by the change in that depth: area is then kept
    locally, to fourth order, where a global correction would carry it along the film.
    """
    h = polyline.lengths(points)
    curvature = _limited_curvature(points, h)
    segment = np.minimum(places.astype(int), h.size - 1)
    along = places - segment
    on_chord = polyline.at(points, places)

    new_h = polyline.lengths(on_chord)
    new_square = np.pad(new_h[:-1] * new_h[1:], 1, mode="edge")
    old_square = np.interp(places, np.arange(h.size) + 0.5, h * h)
    # Neither depth nor normal may jump at an old node, or a finer mesh would step or fold there.
    at_nodes = np.pad(_limited_mean(curvature), 1)
    depth = np.interp(places, np.arange(h.size + 1), at_nodes) * (new_square - old_square) / 12
    lift = curvature[segment] * along * (1 - along) * h[segment] ** 2 / 2 + depth
    normal = polyline.at(polyline.normals(points), places)
    # Detail that the new mesh cannot see must not throw a node far, or through the substrate.
    reach = np.minimum(np.sqrt(np.maximum(new_square, old_square)) / 8, np.abs(on_chord[1]) / 2)
    return on_chord + np.clip(lift, -reach, reach) * normal


def _limited_curvature(points: Array, h: Array) -> Array:
    """A curvature for each segment that does not overshoot beside corners or in noise."""
    turn = polyline.turning(points)
    nodal = np.where(np.abs(turn) > polyline.CORNER, 0.0, 2 * turn / (h[:-1] + h[1:]))
    return _limited_mean(np.pad(nodal, 1, mode="edge"))


def _limited_mean(values: Array) -> Array:
    """The harmonic mean of each value and the next, or 0 where their signs differ."""
    left, right = values[:-1], values[1:]
    agree = left * right > 0
    return np.divide(2 * left * right, left + right, out=np.zeros_like(left), where=agree)
