"""Cutting and joining curves that have just touched the substrate, themselves or each other."""

from typing import NamedTuple

import numpy as np

from ...numeric.kernels import Array
from . import polyline
from .crossing import outermost_crossing


class Enclosure(NamedTuple):
    """A region that a cut left out: where it was, its area, and the part of the curve round it.

    The area is positive for a void and negative for a piece of film.
    """

    x: float
    area: float
    outline: Array


def split(points: Array, sliver: float) -> tuple[list[Array], list[Enclosure]]:
    """Cut a curve where it dips through the substrate.

    Returns the islands with more area than `sliver` (always the largest), and the voids that an
    overhang has closed by coming down.
    """
    edges = np.flatnonzero(np.diff(points[1] > 0, prepend=False, append=False)).reshape(-1, 2)
    pieces = [polyline.above_substrate(points, first, stop - 1) for first, stop in edges]
    areas = [polyline.area(piece) for piece in pieces]
    least = min(sliver, max(areas, default=0))
    islands = [piece for piece, area in zip(pieces, areas, strict=True) if area >= least > 0]
    voids = [
        Enclosure(float(piece[0, [0, -1]].mean()), -area, piece)
        for piece, area in zip(pieces, areas, strict=True)
        if area < 0
    ]
    return [_without_stubs(piece) for piece in islands], voids


def close_loops(points: Array, opening: float) -> tuple[Array, list[Enclosure]]:
    """Cut out every loop, and fill the crack left above it to where it is `opening` wide."""
    enclosures = []
    while (crossing := outermost_crossing(points))[0] >= 0:
        i, j = crossing
        meeting = _intersection(points, i, j)[:, None]
        loop = np.hstack([meeting, points[:, i + 1 : j + 1], meeting])
        enclosures.append(Enclosure(float(meeting[0, 0]), -polyline.area(loop), loop))
        left, right = _open_crack(
            np.hstack([meeting, points[:, i::-1]]),
            np.hstack([meeting, points[:, j + 1 :]]),
            opening,
        )
        points = np.hstack([left[:, ::-1], right])
        if len(enclosures) > points.shape[1]:  # a hopeless tangle, which the caller will report
            break
    return points, enclosures


def join_mirror(points: Array, wall: float, node: int, opening: float) -> tuple[Array, Enclosure]:
    """Start a curve at a wall on its left, which it has met at a node, as if it met its image."""
    x, y = points[0] - wall, points[1]
    # The part that is cut off encloses a void if it rises to the wall, and film if it falls to it.
    area = float((x[1 : node + 1] + x[:node]) @ np.diff(y[: node + 1]) / 2)
    enclosure = Enclosure(wall, area, points[:, : node + 1])
    rest = points[:, node:]
    lip = min(max(opening / 2, 2 * x[node]), x[node:].max() / 2)
    beyond = max(int(np.argmax(x[node:] >= lip)), 1)
    share = (lip - x[node + beyond - 1]) / (x[node + beyond] - x[node + beyond - 1])
    corner = polyline.at(rest, np.array([beyond - 1 + np.clip(share, 0, 1)]))
    clear = beyond + (share > 1 / 2 and beyond + 1 < rest.shape[1])
    return np.hstack([[[wall], corner[1]], corner, rest[:, clear:]]), enclosure


def set_down(outline: Array, depth: float, sliver: float) -> list[Array]:
    """What is above the substrate of a loose piece, once it is lowered to a depth below it."""
    if np.array_equal(outline[:, 0], outline[:, -1]):
        outline = np.roll(outline[:, 1:], -1 - outline[1, 1:].argmin(), axis=1)
        outline = np.hstack([outline[:, -1:], outline])
    return split(outline - [[0], [outline[1].min() + depth]], sliver)[0]


def in_contact(left: Array, right: Array) -> bool:
    """Whether two islands, in order along the substrate, touch or overlap."""
    return left[0, -1] >= right[0, 0] or outermost_crossing(np.hstack([left, right]))[0] >= 0


def join(left: Array, right: Array, opening: float) -> tuple[Array, float]:
    """Return the outline of two islands in contact, and the x at which they met."""
    for outer, inner in ((left, right), (right, left)):
        if outer[0, 0] <= inner[0, 0] and inner[0, -1] <= outer[0, -1]:
            return outer, float(inner[0, [0, -1]].mean())
    points, enclosures = close_loops(np.hstack([left, right]), opening)
    return points, enclosures[0].x if enclosures else float(right[0, 0])


def _intersection(points: Array, i: int, j: int) -> Array:
    (ux, uy), (vx, vy) = points[:, i + 1] - points[:, i], points[:, j + 1] - points[:, j]
    wx, wy = points[:, j] - points[:, i]
    slant = ux * vy - uy * vx
    share = np.clip((wx * vy - wy * vx) / slant, 0, 1) if slant else 0.5
    return points[:, i] + share * np.array([ux, uy])


def _open_crack(left: Array, right: Array, opening: float) -> tuple[Array, Array]:
    """Shorten two walls that start at one point, until their starts are `opening` apart."""
    walls = [(wall, polyline.arc_length(wall)) for wall in (left, right)]
    deepest = min(s[-1] for _, s in walls) / 2
    depths = np.minimum(opening / 4 * 1.1 ** np.arange(100), deepest)
    a, b = (np.array([np.interp(depths, s, row) for row in wall]) for wall, s in walls)
    wide = np.hypot(*(a - b)) >= opening
    k = int(np.argmax(wide)) if wide.any() else -1
    clear = depths[k] + min(opening, deepest) / 2
    new_left, new_right = (
        np.hstack([lip[:, [k]], wall[:, s > clear]])
        for lip, (wall, s) in zip((a, b), walls, strict=True)
    )
    return new_left, new_right


def _without_stubs(points: Array) -> Array:
    """Drop the node beside a contact point if the cut left only a stub of its segment."""
    for end, beside, further in ((0, 1, 2), (-1, -2, -3)):
        stub, whole = (np.hypot(*(points[:, a] - points[:, beside])) for a in (end, further))
        if points.shape[1] > 4 and stub < 0.2 * whole:
            points = np.delete(points, beside, axis=1)
    return points
