"""Curves as a microscope sees them: from above."""

import math
from collections.abc import Sequence

import numpy as np

from ...numeric.kernels import Array, greater, kernel, lesser
from ...substrates.substrate import lifted
from . import polyline
from .curve import Curve, ends_of_film, sheared_points


def particle(curve: Curve) -> tuple[float, ...]:
    """One island's row of `State.particles`, and then the substrate that it hides."""
    (x, y), (left, right) = sheared_points(curve), curve.contact_points
    at_wall = bool(curve.right or (curve.left and not (curve.axisymmetric and left == 0)))
    middle, footprint, seen = (
        polyline.centroid_x(sheared_points(curve)),
        right - left,
        float(np.ptp(x)),
    )
    diameter = seen
    if curve.axisymmetric:
        footprint, seen = math.pi * footprint * (right + left), math.pi * seen * (x.max() + x.min())
        middle, diameter = middle * bool(left), 2 * math.sqrt(seen / math.pi)
    if curve.substrate:
        base = lifted(curve.substrate, np.linspace([left, 0], [right, 0], 8 * curve.n).T)
        girth = math.pi * (base[0, 1:] + base[0, :-1]) if curve.axisymmetric else 1
        footprint = float(np.sum(girth * polyline.lengths(base)))
    return curve.volume, middle, 0.0, y.max(), footprint, diameter, at_wall, seen


def walls(film: Sequence[Curve]) -> Array:
    """The x of the walls on either side, shaped (1, 2); infinite where there is none."""
    ends = ends_of_film(film)
    return np.array([[ends.west, ends.east]])


def top(film: Sequence[Curve], axes: Sequence[Array]) -> Array:
    """The greatest height above the substrate at each of some rising x."""
    heights = np.zeros(axes[0].size)
    for curve in film:
        _raise_to(np.array(sheared_points(curve)), axes[0], heights)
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
