"""The smooth curve that a polygon stands for: its end tangents, and new nodes on it."""

import math

import numpy as np

from ...numeric.kernels import Array, greater, inlined, kernel, lesser
from . import polyline
from .polyline import CORNER


def resample(points: Array, n: int, axisymmetric: bool) -> Array:
    """Spread n segments evenly along the curve, keeping its volume, ends and corners."""
    places = polyline.spread(polyline.arc_length(points), n, polyline.corners(points))
    nodes = transfer(np.array(points), places, False)
    nodes[1] *= polyline.volume(points, axisymmetric) / polyline.volume(nodes, axisymmetric)
    return nodes


def rounded(points: Array, reach: float) -> Array:
    """The curve with its kinks spread over about `reach` segments each way, and the same ends.

    The filter is of fourth order, so it leaves a smooth curve as it is and keeps area locally.
    """
    from scipy.linalg import solveh_banded

    stiffness, count = reach**4, points.shape[1] - 2
    bands = stiffness * np.array([[1.0], [-4.0], [6.0]]).repeat(count, axis=1)
    bands[2] += 1
    bands[2, [0, -1]] -= stiffness
    force = np.diff(np.pad(np.diff(points, 2), ((0, 0), (1, 1))), 2)
    return points - np.pad(solveh_banded(bands, stiffness * force.T).T, ((0, 0), (1, 1)))


@kernel
def end_angle(points: Array, direction: int) -> float:
    """The angle inside the film of the tangent at the left end (`direction` 1) or the right (−1).

    It is the first chord's angle plus the turn along half of it, at the curvature of the next
    node. Unless the curve bends gently one way there and beyond, the chord is taken as straight.
    """
    a = 0 if direction > 0 else points.shape[1] - 1
    b, c, d = a + direction, a + 2 * direction, a + 3 * direction
    x, y = points[0], points[1]
    ux, uy = direction * (x[b] - x[a]), y[b] - y[a]
    vx, vy = direction * (x[c] - x[b]), y[c] - y[b]
    wx, wy = direction * (x[d] - x[c]), y[d] - y[c]
    angle, turn = math.atan2(uy, ux), math.atan2(uy * vx - ux * vy, ux * vx + uy * vy)
    if abs(turn) > CORNER or turn * (vy * wx - vx * wy) <= 0:
        return angle
    return angle + turn / (1 + math.sqrt((vx * vx + vy * vy) / (ux * ux + uy * uy)))


@kernel
def transfer(points: Array, places: Array, sliding_ends: bool) -> Array:
    """Return the nodes at the given fractional node numbers.

    Each segment is read as a parabolic arc. A chord of length h cuts a mean depth κh²/12 off
    such an arc, so each new node is also lifted by the change in that depth: area is then kept
    locally, to fourth order, where a global correction would carry it along the film. With
    `sliding_ends` the ends follow along the substrate or their walls, which keeps their angles.
    """
    n, last = points.shape[1] - 1, places.size - 1
    x, y = points[0], points[1]
    old = np.empty((6, n + 1))
    h, bend, arc, depth, normal_x, normal_y = old[0], old[1], old[2], old[3], old[4], old[5]
    for j in range(n):
        h[j] = math.sqrt((x[j + 1] - x[j]) ** 2 + (y[j + 1] - y[j]) ** 2)
    for j in range(n + 1):
        a, b = greater(j - 1, 0), lesser(j + 1, n)
        ax, ay, bx, by = x[j] - x[a], y[j] - y[a], x[b] - x[j], y[b] - y[j]
        chord = math.sqrt((ax + bx) ** 2 + (ay + by) ** 2)
        normal_x[j], normal_y[j] = -(ay + by) / chord, (ax + bx) / chord
        turn = math.atan2(ay * bx - ax * by, ax * bx + ay * by)
        bend[j] = 0.0 if abs(turn) > CORNER else 2 * turn / (h[a] + h[b - 1])
    bend[0], bend[n] = bend[1], bend[n - 1]
    # Neither depth nor normal may jump at an old node, or a finer mesh would step or fold there.
    for j in range(n):
        arc[j] = _limited_mean(bend[j], bend[j + 1])
        depth[j] = _limited_mean(arc[greater(j - 1, 0)], arc[j])
    depth[0], depth[n] = (arc[0], arc[n - 1]) if sliding_ends else (0.0, 0.0)

    nodes, new_h = np.empty((2, last + 1)), np.empty(last + 1)
    for k in range(last + 1):
        nodes[0, k], nodes[1, k] = _at(x, places[k], n), _at(y, places[k], n)
        if k:
            dx, dy = nodes[0, k] - nodes[0, k - 1], nodes[1, k] - nodes[1, k - 1]
            new_h[k] = math.sqrt(dx * dx + dy * dy)
    for j in range(n):
        h[j] *= h[j]
    for k in range(1, last):
        place = places[k]
        j = lesser(int(place), n - 1)
        new_square = new_h[k] * new_h[k + 1]
        old_square = _at(h, lesser(greater(place - 0.5, 0.0), n - 1.0), n - 1)
        lift = arc[j] * (place - j) * (j + 1 - place) * h[j] / 2
        lift += _at(depth, place, n) * (new_square - old_square) / 12
        # Detail that the new mesh cannot see must not throw a node far, or through the substrate.
        reach = lesser(math.sqrt(greater(new_square, old_square)) / 8, abs(nodes[1, k]) / 2)
        lift = lesser(greater(lift, -reach), reach)
        nodes[0, k] += lift * _at(normal_x, place, n)
        nodes[1, k] += lift * _at(normal_y, place, n)
    nodes[0, last], nodes[1, last] = x[n], y[n]
    for k, j, new_length, old_square in ((0, 0, new_h[1], h[0]), (last, n, new_h[last], h[n - 1])):
        lift = depth[j] * (new_length**2 - old_square) / 12
        axis, normal = (0, normal_x[j]) if y[j] == 0 else (1, normal_y[j])
        if abs(lift) < abs(normal) * new_length / 4:  # a grazing end would slide too far
            nodes[axis, k] += lift / normal
    return nodes


@inlined
def _at(values: Array, place: float, last: int) -> float:
    j = lesser(int(place), last - 1)
    return values[j] + (place - j) * (values[j + 1] - values[j])


@inlined
def _limited_mean(left: float, right: float) -> float:
    """The harmonic mean, or 0 if the signs differ: it cannot overshoot at corners or in noise."""
    return 2 * left * right / (left + right) if left * right > 0 else 0.0
