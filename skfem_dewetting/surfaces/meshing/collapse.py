"""Merging the ends of short edges.

The new node is tried at the edge's middle and at either end, and moved along its normal until the
volume is as before. The place nearest to the planes of the old triangles wins, so creases stay.
On a crystal with facets, the one with the least energy does.
"""

import math

import numpy as np

from ...numeric.kernels import Array, greater, inlined, kernel, lesser, uncounted
from ..geometry.box import INTERFACE, SUBSTRATE
from ..geometry.measures import difference, dot
from . import tuning
from .costs import Costs, cost
from .halfedges import (
    CLEARLY,
    DELETED,
    OUTSIDE,
    SIZE,
    EditLimits,
    HalfEdges,
    add_volume,
    after,
    before,
    height,
    joins,
    link,
    relative_length,
    triangle,
)


@uncounted(kernel)
def collapse_short(mesh: HalfEdges, limits: EditLimits, longest: float, costs: Costs | None) -> int:
    """Collapse short edges, if that makes none over `longest`, and count them."""
    nodes, fixed, corner, twin, halves = mesh
    count, trial = 0, fixed.size - 1  # the last node is scratch
    for h in range(halves):
        g = twin[h]
        if g < h or corner[h] < 0:
            continue
        a, b = corner[h], corner[g]
        if not 0 < relative_length(nodes, a, b) < limits.shortest:
            continue
        if (fixed[a] | fixed[b]) & INTERFACE or not _keeps_topology(fixed, corner, twin, h):
            continue
        both, least, chosen = fixed[a] | fixed[b], math.inf, -1.0
        for k in range(4):  # the last time round, the best place is taken again
            share = (0.5, 0.0, 1.0, chosen)[k]
            if share < 0 or (share < 1 and fixed[a] != both) or (share > 0 and fixed[b] != both):
                continue
            for row in range(nodes.shape[0]):
                nodes[row, trial] = (1 - share) * nodes[row, a] + share * nodes[row, b]
            miss = _placed(nodes, corner, twin, h, trial, both, longest, limits.deviation)
            miss += tuning.OFF_CENTRE_PENALTY * (k > 0)
            if costs is not None and miss < math.inf:
                rise = _rise(costs, nodes, corner, twin, h, trial) / nodes[SIZE, trial] ** 2
                miss = math.inf if rise > limits.cost else 1 + rise + tuning.DEVIATION_WEIGHT * miss
            if CLEARLY * miss < least:
                least, chosen = miss, share
        if chosen < 0:
            continue

        for row in range(nodes.shape[0]):
            nodes[row, a] = nodes[row, trial]
        fixed[a], e = both, g
        while corner[e] == b:
            corner[e], e = a, twin[before(e)]
        for side in (h, g):
            link(twin, twin[after(side)], twin[before(side)])
            corner[side] = corner[after(side)] = corner[before(side)] = DELETED
        count += 1
    return count


@uncounted(inlined)
def _keeps_topology(fixed: np.ndarray, corner: np.ndarray, twin: np.ndarray, h: int) -> bool:
    """Whether the ends share only the two neighbours beside the edge, and none gets grounded."""
    shared = 0
    for side in (h, twin[h]):
        e, other = twin[before(side)], twin[side]
        while e != side:
            neighbour = corner[twin[e]]
            if joins(corner, twin, other, neighbour):
                shared += 1
            else:  # an inner edge may lie in no plane, and one of the boundary in only one
                planes = fixed[corner[other]] & fixed[neighbour]
                is_inner = corner[before(e)] * corner[before(twin[e])] != OUTSIDE
                if planes if is_inner else planes & (planes - 1):
                    return False
            e = twin[before(e)]
    return shared == 4


@uncounted(inlined)
def _rise(
    costs: Costs, nodes: Array, corner: np.ndarray, twin: np.ndarray, h: int, new: int
) -> float:
    """The energy that a crystal gains if a node stands for the ends of `h`."""
    a, b, total = corner[h], corner[twin[h]], 0.0
    for side in (h, twin[h]):
        e = twin[before(side)]
        while True:  # as in `_placed`
            o, p, q = corner[e], corner[after(e)], corner[before(e)]
            if p * q != OUTSIDE and q != a + b - o:
                total -= cost(costs, nodes, new, triangle(nodes, o, p, q)[0])
                if e != side:
                    total += cost(costs, nodes, new, triangle(nodes, new, p, q)[0])
            if e == side:
                break
            e = twin[before(e)]
    return total / 2


@uncounted(inlined)
def _placed(
    nodes: Array,
    corner: np.ndarray,
    twin: np.ndarray,
    h: int,
    new: int,
    fixed: int,
    longest: float,
    deviation: float,
) -> float:
    """Move the node that stands for the ends of `h` to keep the volume; say how well it fits.

    That is its mean distance from the old planes over the edge's length, or infinite if it would
    fold, flatten or overstretch a triangle.
    """
    a, b = corner[h], corner[twin[h]]
    total, lost, misses, area = (0.0, 0.0, 0.0), 0.0, 0.0, 0.0
    was, will_be, first_height = tuning.FAIR_QUALITY, 1.0, height(nodes, new)
    for judging in range(2):
        for side in (h, twin[h]):
            e = twin[before(side)]
            while True:  # each end leaves out the triangle that the other one takes last
                o, p, q = corner[e], corner[after(e)], corner[before(e)]
                stays = e != side
                if p * q != OUTSIDE and q != a + b - o:
                    normal, size, quality = triangle(nodes, o, p, q)
                    over = dot(normal, difference(nodes, new, o))
                    n, fresh_size, fresh_quality = triangle(nodes, new, p, q)
                    if not judging:
                        lost, was = lost + over, lesser(was, quality)
                        if stays:
                            total = total[0] + n[0], total[1] + n[1], total[2] + n[2]
                    else:
                        misses, area = misses + over * over / size, area + size
                        if stays:
                            will_be = lesser(will_be, fresh_quality)
                            least = tuning.MIN_COLLAPSE_COSINE * size * fresh_size
                            most = greater(longest, CLEARLY * relative_length(nodes, o, p))
                            if not dot(normal, n) > least or relative_length(nodes, new, p) > most:
                                return math.inf
                if not stays:
                    break
                e = twin[before(e)]
        if not judging:
            add_volume(nodes, new, fixed, total, lost)
    miss, edge = math.sqrt(misses / area), difference(nodes, a, b)
    has_sunk = not fixed & SUBSTRATE and 2 * height(nodes, new) < first_height
    if CLEARLY * will_be < was or has_sunk or miss > deviation * nodes[SIZE, new]:
        return math.inf
    return miss / math.sqrt(dot(edge, edge))
