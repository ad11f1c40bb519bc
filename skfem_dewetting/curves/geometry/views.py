"""Curves as a microscope sees them: from above."""

import math
from collections.abc import Sequence

import numpy as np

from ..._numeric import Array, greater, kernel, lesser
from . import polyline
from .curve import Curve, ends_of_film


def particle(curve: Curve) -> tuple[float, ...]:
    """One island's row of `State.particles`, and then the substrate that it hides."""
    (x, y), (left, right) = curve.points, curve.contact_points
    at_wall = bool(curve.right or (curve.left and not (curve.axisymmetric and left == 0)))
    middle, foot, seen = polyline.centroid_x(curve.points), right - left, float(np.ptp(x))
    diameter = seen
    if curve.axisymmetric:
        foot, seen = math.pi * foot * (right + left), math.pi * seen * (x.max() + x.min())
        middle, diameter = middle * bool(left), 2 * math.sqrt(seen / math.pi)
    return curve.volume, middle, 0.0, y.max(), foot, diameter, at_wall, seen


def walls(film: Sequence[Curve]) -> Array:
    """The x of the walls on either side, shaped (1, 2); infinite where there is none."""
    ends = ends_of_film(film)
    return np.array([[ends.west, ends.east]])


def top(film: Sequence[Curve], axes: Sequence[Array]) -> Array:
    """The greatest height at each of some rising x."""
    heights = np.zeros(axes[0].size)
    for curve in film:
        _raise_to(np.array(curve.points), axes[0], heights)
    return heights


@kernel
def _raise_to(points: Array, x: Array, heights: Array) -> None:
    i = np.searchsorted(x, points[0, 0])
    for j in range(points.shape[1] - 1):
        a, b = points[0, j], points[0, j + 1]
        while i > 0 and x[i - 1] >= a:
            i -= 1
        while a < b and i < x.size and x[i] <= b:
            if x[i] >= a:
                share = lesser((x[i] - a) / (b - a), 1.0)
                heights[i] = greater(
                    heights[i], (1 - share) * points[1, j] + share * points[1, j + 1]
                )
            i += 1
