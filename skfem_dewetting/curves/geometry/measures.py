"""Compiled measurements that are cheap enough to make at every step."""

import math
from typing import NamedTuple

import numpy as np

from ..._numeric import Array, kernel


class Measures(NamedTuple):
    """What the time loop needs to know of a curve."""

    length: float
    area: float
    shortest: float
    longest: float
    lowest: float  # the height of the lowest inner node
    least_advance: float  # along x, by any segment: positive unless the curve overhangs
    west: float
    east: float
    x_left: float
    x_right: float
    angle_left: float
    angle_right: float


def measure(points: Array) -> Measures:
    """Measure a curve. A NaN anywhere in it shows in the length."""
    return Measures._make(_measure(points))


@kernel
def _measure(points: Array) -> tuple[float, ...]:
    x, y = points[0], points[1]
    length = area = 0.0
    for j in range(x.size - 1):
        dx, dy = x[j + 1] - x[j], y[j + 1] - y[j]
        length += math.sqrt(dx * dx + dy * dy)
        area += dx * (y[j + 1] + y[j])
    # A loop of its own, so that the sums above are vectorised.
    shortest = longest = (x[1] - x[0]) ** 2 + (y[1] - y[0]) ** 2
    lowest, advance, west, east = y[1], x[1] - x[0], x[0], x[-1]
    for j in range(1, x.size - 1):
        dx = x[j + 1] - x[j]
        square = dx * dx + (y[j + 1] - y[j]) ** 2
        shortest = square if square < shortest else shortest
        longest = square if square > longest else longest
        lowest = y[j] if y[j] < lowest else lowest
        advance = dx if dx < advance else advance
        west = x[j] if x[j] < west else west
        east = x[j] if x[j] > east else east
    return (
        length,
        area / 2,
        math.sqrt(shortest),
        math.sqrt(longest),
        lowest,
        advance,
        west,
        east,
        x[0],
        x[-1],
        math.atan2(y[1], x[1] - x[0]),
        math.atan2(y[-2], x[-1] - x[-2]),
    )


@kernel
def swept_area(before: Array, after: Array, share: float) -> float:
    """The area swept by the normal motion between two curves with the same nodes.

    Motion along the curve does not count. Only the worst stretch of the curve is summed, one
    with the given `share` of its length: the quiet middle of a long film must not hide what
    happens at its edges.
    """
    n = before.shape[1] - 1
    swept, reach = np.empty(n + 1), np.empty(n + 1)
    total = length = 0.0
    for j in range(n + 1):
        a, b = max(j - 1, 0), min(j + 1, n)
        dx = (before[0, b] - before[0, a] + after[0, b] - after[0, a]) / 4
        dy = (before[1, b] - before[1, a] + after[1, b] - after[1, a]) / 4
        swept[j] = abs((after[1, j] - before[1, j]) * dx - (after[0, j] - before[0, j]) * dy)
        total += swept[j]
        if share < 1:
            reach[j] = math.sqrt(dx * dx + dy * dy)
            length += reach[j]
    if share >= 1 or not math.isfinite(total):
        return total
    worst = inside = span = 0.0
    first = 0
    for j in range(n + 1):
        inside += swept[j]
        span += reach[j]
        while span > share * length and first < j:
            inside -= swept[first]
            span -= reach[first]
            first += 1
        worst = max(worst, inside)
    return worst
