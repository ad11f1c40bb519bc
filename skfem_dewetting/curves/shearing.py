"""From a curve's heights above a substrate to its place in space for one solve, and back.

The shear is linearised about the frozen curve. So a contact point slides along the frozen tangent,
and the velocity of a multistep scheme keeps its order.
"""

import math

import numpy as np

from ..fem.rows import AT_WALL, CLAMP, TANGENT_X, TANGENT_Y
from ..numeric.kernels import Array, kernel, uncounted
from ..substrates.spline import along
from ..substrates.substrate import Substrate, sampled_spline
from .geometry.resampling import end_angle

# The spring that holds a contact point on a slope, over the surface's stiffness. Unlike on the
# level it mixes the axes, so a stiffer one would cost more digits than it gains.
_TILTED_CLAMP = 1e8


@uncounted(kernel)
def lift(table: Array, frame: Array, points: Array, out: Array) -> float:
    """Write x and y in space, and the slope into `out`; return the substrate's extra length."""
    heights, excess, first, per_unit = table[0, 0], table[1, 0], frame[0], 1 / frame[2]
    for j in range(points.shape[1]):
        height, out[2, j] = along(heights, first, per_unit, points[0, j])
        out[0, j], out[1, j] = points[0, j], points[1, j] + height
    left, right = points[0, 0], points[0, -1]
    return along(excess, first, per_unit, right)[0] - along(excess, first, per_unit, left)[0]


@uncounted(kernel)
def tilt_ends(left: float, right: float, ends: Array) -> None:
    """Give the constants of each contact point the tangent of the slope under it."""
    for end in range(2):
        slope = 0.0 if ends[end, AT_WALL] else right if end else left
        ends[end, TANGENT_X] = cosine = 1 / math.sqrt(1 + slope * slope)
        ends[end, TANGENT_Y] = slope * cosine
        ends[end, CLAMP] = ends[end, CLAMP] if ends[end, AT_WALL] else _TILTED_CLAMP


@uncounted(kernel)
def shear(frozen: Array, in_space: Array, sign: float, points: Array) -> None:
    """Lift points near the frozen curve in place, or with a `sign` of −1 lower them again."""
    for j in range(points.shape[1]):
        height = in_space[1, j] - frozen[1, j] + in_space[2, j] * (points[0, j] - frozen[0, j])
        points[1, j] += sign * height
    for end in range(2 * (sign < 0)):  # a contact point is on the substrate, with no rounding
        points[1, -end] *= frozen[1, -end] != 0


@uncounted(kernel)
def posed(
    table: Array, frame: Array, frozen: Array, start: Array, in_space: Array, near: Array
) -> tuple[float, float]:
    """`lift` the frozen curve into `in_space`, and the start into `near`; give the end slopes."""
    lift(table, frame, frozen, in_space)
    for j in range(start.shape[1]):
        near[0, j], near[1, j] = start[0, j], start[1, j]
    shear(frozen, in_space, 1.0, near)
    return in_space[2, 0] * (frozen[1, 0] == 0), in_space[2, -1] * (frozen[1, -1] == 0)


@kernel
def lifted_end_angles(table: Array, frame: Array, first: Array, last: Array) -> tuple[float, float]:
    """`end_angle` in space, left on one curve and right on another; from a contact's tangent."""
    in_space = np.empty((3, 4))
    lift(table, frame, first[:, :4].copy(), in_space)
    left = end_angle(in_space, 1) - math.atan(in_space[2, 0]) * (first[1, 0] == 0)
    lift(table, frame, last[:, -4:].copy(), in_space)
    return left, end_angle(in_space, -1) + math.atan(in_space[2, -1]) * (last[1, -1] == 0)


def lifted(substrate: Substrate, points: Array) -> tuple[Array, float]:
    """What `lift` gives on a run's substrate, in a new array."""
    table, frame = sampled_spline(substrate)
    in_space = np.empty((3, points.shape[1]))
    return in_space, lift(table, frame, points, in_space)
