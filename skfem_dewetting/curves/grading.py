"""How long the segments of a curve should be, and where its nodes then go."""

import math
from typing import NamedTuple

import numpy as np

from .._numeric import Array
from .geometry import polyline

FEWEST_SEGMENTS = 16
_FINEST, _COARSEST = 1 / 8, 4.0  # limits of a segment, in units of the spacing
_GROWTH = 0.1  # neighbouring segments differ by about this share at most


class Resolution(NamedTuple):
    """The scales of an initial island, which all islands that come from it inherit.

    Every wanted length is proportional to `spacing`, so the user's n still sets the space error.
    """

    spacing: float  # the mean length of a segment
    thickness: float  # the area over the width


def wanted_lengths(points: Array, resolution: Resolution) -> Array:
    """The length that each segment should have, from curvature and closeness to the substrate."""
    spacing, thickness = resolution
    h = polyline.lengths(points)
    bend = np.abs(2 * polyline.turning(points) / (h[:-1] + h[1:])) + 1e-12 / thickness
    # Where the surface is nearly flat, equal chord errors κh² allow longer segments.
    size = spacing * np.clip((20 * thickness * bend) ** -0.5, 1, _COARSEST)
    size = np.minimum(size, min(3 * spacing / thickness, 0.2) / bend)

    y = points[1]
    valley = (y[1:-1] <= y[:-2]) & (y[1:-1] <= y[2:]) & (y[1:-1] < thickness / 4)
    size[valley] = np.minimum(
        size[valley], spacing * np.maximum(4 * y[1:-1][valley] / thickness, 0.5)
    )

    size = np.minimum(np.maximum(size, _FINEST * spacing), h.sum() / FEWEST_SEGMENTS)
    size = np.concatenate([size[:1], size, size[-1:]])
    ramp = _GROWTH * polyline.running_sum(h)
    size = np.minimum.accumulate(size - ramp) + ramp
    size = np.minimum.accumulate((size + ramp)[::-1])[::-1] - ramp
    return (size[:-1] + size[1:]) / 2


def fits(points: Array, wanted: Array) -> bool:
    """Whether the mesh is close enough to the wanted one to be left alone."""
    ratio = polyline.lengths(points) / wanted
    return bool(ratio.max() < 1.8 and ratio.min() > 0.15 and ratio.mean() > 0.55)


def places(points: Array, wanted: Array) -> Array:
    """Fractional node numbers that give segments of the `wanted` lengths and keep the corners."""
    count = polyline.running_sum(polyline.lengths(points) / wanted)
    corners = polyline.corners(points)
    at_corners = count[corners]
    apart = np.diff(at_corners, prepend=0) > 0.3
    apart &= np.diff(at_corners, append=count[-1]) > 0.3
    # An even number keeps a node on the axis of a symmetric film.
    n = max(FEWEST_SEGMENTS, 2 * math.ceil(count[-1] / 2 - 1e-6))
    return polyline.spread(count, n, corners[apart])


def uncollapsed(points: Array, least: float) -> Array:
    """Fractional node numbers that move a node from each tiny segment into a long one."""
    h = polyline.lengths(points)
    spare = np.unique(np.maximum(np.flatnonzero(h < least), 1))
    middles = np.argsort(h)[-spare.size :] + 0.5
    return np.sort(np.concatenate([np.delete(np.arange(h.size + 1), spare), middles]))
