"""Walking on a mesh that is being edited.

Half-edge h = 3t + k leaves corner k of triangle t. `corner[h]` is its first node, and `twin[h]`
runs the other way in the next triangle. Every edge of the boundary has a triangle to the node
`OUTSIDE`, so all edges have two sides and all nodes a closed ring.

The first rows of `nodes` are x, y, z and `SIZE`. The last three are the substrate's tangent plane
under the node. Any others ride along. `fixed` has the bits of the planes that hold each node.
"""

import math
from typing import NamedTuple

import numpy as np

from ...numeric.kernels import Array, inlined, uncounted
from ..geometry.box import ACROSS, INTERFACE, SUBSTRATE
from ..geometry.measures import Vector, cross, difference, dot

OUTSIDE, DELETED = 0, -1
SIZE = 3  # the row of the wanted lengths
FLOOR, SLOPE_X, SLOPE_Y = -3, -2, -1  # those of the substrate's height and slopes
# One edit beats another only by this factor, so that rounding does not choose among equals.
CLEARLY = 1 + 1e-6


class HalfEdges(NamedTuple):
    """A mesh that is being edited."""

    nodes: Array
    fixed: np.ndarray
    corner: np.ndarray
    twin: np.ndarray
    in_use: int  # the number of half-edges; the arrays have room for more


class EditLimits(NamedTuple):
    """Which edges are collapsed or flipped, and what that may do to the surface."""

    shortest: float  # a shorter edge is collapsed; over the wanted length
    quality: float  # the edges of a worse triangle are flipped
    deviation: float  # how far the surface may move, over the length of the edges
    cost: float = math.inf  # the energy that a crystal may gain, over the square of that length


@uncounted(inlined)
def after(h: int) -> int:
    """The next half-edge of the same triangle."""
    return h - 2 if h % 3 == 2 else h + 1


@uncounted(inlined)
def before(h: int) -> int:
    """The previous one. Its twin is the next to leave the same node."""
    return h + 2 if h % 3 == 0 else h - 1


@uncounted(inlined)
def link(twin: np.ndarray, h: int, g: int) -> None:
    """Make two half-edges twins."""
    twin[h], twin[g] = g, h


@uncounted(inlined)
def joins(corner: np.ndarray, twin: np.ndarray, h: int, node: int) -> bool:
    """Whether an edge runs from the first node of `h` to another."""
    e = twin[before(h)]
    while e != h and corner[twin[e]] != node:
        e = twin[before(e)]
    return corner[twin[e]] == node


@uncounted(inlined)
def relative_length(nodes: Array, a: int, b: int) -> float:
    """The distance between two nodes over the wanted length; 0 to the outside."""
    if a * b == OUTSIDE:
        return 0.0
    edge = difference(nodes, a, b)
    return 2 * math.sqrt(dot(edge, edge)) / (nodes[SIZE, a] + nodes[SIZE, b])


@uncounted(inlined)
def triangle(nodes: Array, a: int, b: int, c: int) -> tuple[Vector, float, float]:
    """A triangle's normal and twice its area, which is that normal's length, and its quality."""
    u, v = difference(nodes, a, b), difference(nodes, a, c)
    normal = cross(u, v)
    size = math.sqrt(dot(normal, normal))
    return normal, size, 3**0.5 * size / (dot(u, u) + dot(v, v) - dot(u, v))


@uncounted(inlined)
def add_volume(nodes: Array, node: int, fixed: int, normal: Vector, volume: float) -> None:
    """Move a node to add six times a volume, given the sum of the `triangle` normals round it."""
    x, y, z = normal
    slope_x, slope_y = nodes[SLOPE_X, node], nodes[SLOPE_Y, node]
    is_on_line = fixed & (SUBSTRATE | INTERFACE) == SUBSTRATE
    if is_on_line:  # it climbs the substrate as it moves
        x, y = x + slope_x * z, y + slope_y * z
    free = x * (not fixed & ACROSS[0]), y * (not fixed & ACROSS[1]), z * (not fixed & ACROSS[2])
    square = dot(free, free)
    if square > 0:
        for i in range(3):
            nodes[i, node] += free[i] * volume / square
        climb = (slope_x * free[0] + slope_y * free[1]) * volume / square
        nodes[FLOOR, node] += climb
        nodes[2, node] += climb * is_on_line


@uncounted(inlined)
def height(nodes: Array, node: int) -> float:
    """How far a node is above the substrate."""
    return nodes[2, node] - nodes[FLOOR, node]
