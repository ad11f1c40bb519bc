"""Integrals over a film's footprint on a curved substrate, taken along its outline.

By Green's theorem ∬ f dx dy = ∮ F dy, where F is the integral of f along x. F carries the features
of all the substrate to the west, which must cancel between the two sides of a footprint. So each
edge is cut at the rows of the spline, between which Gauss's rule is exact for them.
"""

import math

import numpy as np

from ..numeric.kernels import Array, greater, kernel, lesser
from .spline import SubstrateSpline, across

#: The points of Gauss's rule on [0, 1]. Both have the weight ½.
GAUSS = 0.5 - math.sqrt(1 / 12), 0.5 + math.sqrt(1 / 12)


def volume_under(spline: SubstrateSpline, points: Array, outline: np.ndarray) -> float:
    """∬ s dx dy inside some edges that run anticlockwise."""
    return _along_edges(spline.integrated_heights, spline.frame, points, outline, 1)


def excess_area(spline: SubstrateSpline, points: Array, outline: np.ndarray) -> float:
    """How much more area the substrate has inside those edges than a level one."""
    return _along_edges(spline.table[1], spline.frame, points, outline, 1)


def area_under(spline: SubstrateSpline, points: Array, edges: np.ndarray, axis: int) -> float:
    """∫ s dx along some edges, or for the `axis` 1, ∫ s dy."""
    return _along_edges(spline.table[0], spline.frame, points, edges, axis)


@kernel
def _along_edges(
    coefficients: Array, frame: Array, points: Array, edges: np.ndarray, axis: int
) -> float:
    total, first, cell = 0.0, frame[axis], frame[2 + axis]
    for k in range(edges.shape[0]):
        a, b = edges[k, 0], edges[k, 1]
        start, end = (points[axis, a] - first) / cell, (points[axis, b] - first) / cell  # in cells
        if (
            not abs(start) + abs(end) < 8 * coefficients.shape[1 - axis]
        ):  # a NaN, or far off the map
            return math.nan
        dx, dy = points[0, b] - points[0, a], points[1, b] - points[1, a]
        low, high = lesser(start, end), greater(start, end)
        while low < high:
            width = lesser(np.floor(low) + 1, high) - low
            for place in GAUSS:
                share = (low + place * width - start) / (end - start)
                value = across(
                    coefficients, frame, points[0, a] + share * dx, points[1, a] + share * dy
                )
                total += value[0] * math.copysign(width, end - start)
            low = np.floor(low) + 1
    return total * cell / 2
