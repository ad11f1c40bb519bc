"""Compiled measurements that are cheap enough to make at every step."""

import math
from typing import NamedTuple

import numpy as np

from ...numeric.kernels import Array, greater, inlined, kernel, lesser, summing_kernel

# Motion is judged on the worst stretch of an island that is this many mean heights long.
_STRETCH = 30.0


class Measures(NamedTuple):
    """What the time loop needs to know of a curve."""

    length: float
    area: float
    shortest: float
    longest: float
    lowest: float  # the height of the lowest inner node
    west: float
    east: float
    x_left: float
    x_right: float
    plain: bool  # whether it is clear at a glance that the curve does not cross itself


def measure(points: Array, area: float = 0.0) -> Measures:
    """Measure a curve. A NaN anywhere in it shows in the length.

    If an `area` is given, the curve is first stretched to it vertically, in place. That map is
    affine, so it cannot tangle the curve, move a contact point or push a node through the
    substrate. A curve that is far from the area becomes NaN.
    """
    return tuple.__new__(Measures, _measure(points, area))


@summing_kernel
def _measure(points: Array, target: float) -> tuple[float, ...]:
    x, y, n = points[0], points[1], points.shape[1] - 1
    if target:
        area = 0.0
        for j in range(n):
            area += (x[j + 1] - x[j]) * (y[j + 1] + y[j])
        factor = 2 * target / area if area > target else math.nan
        for j in range(n + 1):
            y[j] *= factor
    length = area = 0.0
    for j in range(n):
        dx, dy = x[j + 1] - x[j], y[j + 1] - y[j]
        length += math.sqrt(dx * dx + dy * dy)
        area += dx * (y[j + 1] + y[j])
    # A loop of its own, so that the sums above are vectorised.
    shortest = longest = (x[1] - x[0]) ** 2 + (y[1] - y[0]) ** 2
    lowest, west, east = y[1], x[0], x[n]
    for j in range(1, n):
        square = (x[j + 1] - x[j]) ** 2 + (y[j + 1] - y[j]) ** 2
        shortest, longest = lesser(square, shortest), greater(square, longest)
        lowest, west, east = lesser(y[j], lowest), lesser(x[j], west), greater(x[j], east)
    shortest, longest = math.sqrt(shortest), math.sqrt(longest)
    return length, area / 2, shortest, longest, lowest, west, east, x[0], x[n], _is_plain(x, y)


@summing_kernel
def area_of(points: Array) -> float:
    """The area alone."""
    x, y, area = points[0], points[1], 0.0
    for j in range(x.size - 1):
        area += (x[j + 1] - x[j]) * (y[j + 1] + y[j])
    return area / 2


@inlined
def _is_plain(x: Array, y: Array) -> bool:
    """Whether the curve runs rightwards, but for an overhang at each end that it stays above."""
    first, last = 0, x.size - 1
    while first < last and x[first + 1] <= x[first] and y[first + 1] > y[first]:
        first += 1
    while last > first and x[last - 1] >= x[last] and y[last - 1] > y[last]:
        last -= 1
    plain = x[0] < x[x.size - 1]
    for j in range(first, last):
        over_left, over_right = x[j] <= x[0], x[j + 1] >= x[x.size - 1]
        plain &= (x[j + 1] > x[j]) & ((not over_left) | (y[j + 1] >= y[first]))
        plain &= (not over_right) | (y[j] >= y[last])
    return plain


@kernel
def swept_share(before: Array, after: Array, length: float, area: float) -> float:
    """The share of the area that the normal motion sweeps between two curves with the same nodes.

    Motion along the curve does not count. On a long film only the worst stretch is summed, and
    compared with the mean area under such a stretch: the quiet middle must not hide what happens
    at the edges.
    """
    n = before.shape[1] - 1
    swept, reach = np.empty(n + 1), np.empty(n + 1)
    ux = uy = total = 0.0  # half the mean segment before each node; v is the one after it
    for j in range(n + 1):
        b = j + (j < n)
        vx = (before[0, b] - before[0, j] + after[0, b] - after[0, j]) / 4
        vy = (before[1, b] - before[1, j] + after[1, b] - after[1, j]) / 4
        dx, dy, ux, uy = ux + vx, uy + vy, vx, vy
        swept[j] = abs((after[1, j] - before[1, j]) * dx - (after[0, j] - before[0, j]) * dy)
        reach[j] = dx * dx + dy * dy
        total += swept[j]
    window = _STRETCH * area / length
    if window >= length or not total < math.inf:
        return total / area
    worst = inside = span = 0.0
    first = 0
    for j in range(n + 1):
        reach[j] = math.sqrt(reach[j])
        inside += swept[j]
        span += reach[j]
        while span > window and first < j:
            inside -= swept[first]
            span -= reach[first]
            first += 1
        worst = greater(worst, inside)
    return worst * length / (window * area)
