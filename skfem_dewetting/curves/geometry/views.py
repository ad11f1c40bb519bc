"""Curves as a microscope sees them: from above."""

import math
from collections.abc import Sequence

import numpy as np

from ...numeric.kernels import Array, greater, kernel, lesser
from ...substrates.substrate import lifted
from . import polyline
from .curve import Curve, ends_of_film, sheared_points

_SAMPLES = 2000  # of a curved substrate across a hole


def particle(curve: Curve) -> tuple[float, ...]:
    """One island's row of `State.particles`, and then the substrate that it hides."""
    (x, y), (left, right) = sheared_points(curve), curve.contact_points
    at_wall = bool(curve.right or (curve.left and not (curve.axisymmetric and left == 0)))
    middle, footprint = (
        polyline.centroid_x(sheared_points(curve)),
        _area_between(left, right, curve, 8 * curve.n),
    )
    diameter = seen = float(np.ptp(x))
    if curve.axisymmetric:
        seen *= math.pi * (x.max() + x.min())
        middle, diameter = middle * bool(left), 2 * math.sqrt(seen / math.pi)
    return curve.volume, middle, 0.0, y.max(), footprint, diameter, at_wall, seen


def holes(film: Sequence[Curve], walls: Array) -> list[tuple[float, ...]]:
    """The rows of `State.holes`: the gaps that have film, or its mirror image, on both sides."""
    is_round, rows = film[0].axisymmetric, list[tuple[float, ...]]()
    limits = [walls[0, 0], *(x for curve in film for x in curve.contact_points), walls[0, 1]]
    for k, (left, right) in enumerate(zip(limits[::2], limits[1::2], strict=True)):
        is_outside = not math.isfinite(right - left) or (is_round and k == len(film))
        if is_outside or left == right:
            continue
        middle, area = (left + right) / 2, _area_between(left, right, film[0], _SAMPLES)
        if is_round:
            rows.append((middle * bool(k), 0.0, area, math.sqrt(area / math.pi), False))
        else:
            at_wall = k in (0, len(film))
            rows.append((middle, 0.0, area, area / (2 - at_wall), at_wall))
    return rows


def _area_between(left: float, right: float, curve: Curve, samples: int) -> float:
    """Of a curve's substrate; if it is planar, the length."""
    if not curve.substrate:
        return (right - left) * (math.pi * (right + left) if curve.axisymmetric else 1)
    base = lifted(curve.substrate, np.linspace([left, 0], [right, 0], samples).T)
    girth = math.pi * (base[0, 1:] + base[0, :-1]) if curve.axisymmetric else 1
    return float(np.sum(girth * polyline.lengths(base)))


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
