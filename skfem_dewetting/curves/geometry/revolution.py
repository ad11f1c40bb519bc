"""Compiled measurements of a curve that is turned about the axis x = 0."""

import math

from ...numeric.kernels import Array, greater, kernel, summing_kernel


@summing_kernel
def revolved_volume(points: Array, target: float) -> float:
    """The volume under the surface, which is first stretched to any `target` as `measure` does."""
    x, y, total = points[0], points[1], 0.0
    for j in range(x.size - 1):
        total += (x[j + 1] - x[j]) * (
            x[j] * (2 * y[j] + y[j + 1]) + x[j + 1] * (y[j] + 2 * y[j + 1])
        )
    total *= math.pi / 3
    if not target:
        return total
    factor = target / total if 2 * total > target else math.nan
    for j in range(x.size):
        y[j] *= factor
    return total * factor


@kernel
def neck(points: Array, gap: float) -> int:
    """The last node that has come in to the axis, or to within `gap` of it high up; else −1.

    A narrow neck closes in no time, and faster than any mesh could follow.
    """
    x, y, found = points[0], points[1], -1
    if x[0] <= 0 and y[0] == 0:
        found = 0
    for j in range(x.size - 1):
        r = x[j + 1]
        closed = (r <= 0) | ((r <= x[j]) & (r <= gap) & (2 * r <= y[j + 1]))
        found = greater(found, j + 1 if closed else -1)
    return found
