"""Swapping the diagonal of two triangles that are nearly in one plane, for better ones."""

import math

from ...numeric.kernels import kernel, lesser, uncounted
from ..geometry.box import SUBSTRATE
from ..geometry.measures import cross, difference, dot
from . import tuning
from .costs import Costs, cost
from .halfedges import (
    CLEARLY,
    OUTSIDE,
    SIZE,
    EditLimits,
    HalfEdges,
    add_volume,
    after,
    before,
    joins,
    link,
    triangle,
)


@uncounted(kernel)
def flip_poor(mesh: HalfEdges, limits: EditLimits, costs: Costs | None) -> int:
    """Flip the edges beside poor triangles, and count them.

    The deviation is the distance at which the old and the new edge pass each other.
    """
    nodes, fixed, corner, twin, halves = mesh
    count = 0
    for h in range(halves):
        g = twin[h]
        if g < h or corner[h] < 0:
            continue
        hn, hp, gn, gp = after(h), before(h), after(g), before(g)
        a, b, c, d = corner[h], corner[g], corner[hp], corner[gp]
        # An inner edge between two nodes of one plane would lie in it.
        if a * b == OUTSIDE or c * d == OUTSIDE or fixed[c] & fixed[d]:
            continue
        worst = lesser(triangle(nodes, a, b, c)[2], triangle(nodes, b, a, d)[2])
        if worst >= limits.quality:
            continue
        left, right = triangle(nodes, d, c, a), triangle(nodes, c, d, b)
        if lesser(left[2], right[2]) <= CLEARLY * tuning.FLIP_GAIN * worst:
            continue
        old, new = difference(nodes, a, b), difference(nodes, d, c)
        across = cross(old, new)
        lost = dot(across, difference(nodes, c, a))  # six times the volume between old and new
        is_flat = abs(lost) <= limits.deviation * math.sqrt(dot(across, across) * dot(new, new))
        is_upright = dot(left[0], right[0]) > tuning.MIN_FLIP_COSINE * left[1] * right[1]
        if not (is_flat and is_upright) or joins(corner, twin, hp, d):
            continue

        if costs is not None:
            rise = cost(costs, nodes, a, left[0]) + cost(costs, nodes, a, right[0])
            rise -= cost(costs, nodes, a, triangle(nodes, a, b, c)[0])
            rise -= cost(costs, nodes, a, triangle(nodes, b, a, d)[0])
            if rise / 2 > limits.cost * nodes[SIZE, a] ** 2:
                continue

        corner[h], corner[hn], corner[hp] = d, c, a
        corner[g], corner[gn], corner[gp] = c, d, b
        outer = twin[hp], twin[gn], twin[gp], twin[hn]
        inner = hn, hp, gn, gp
        for k in range(4):
            link(twin, inner[k], outer[k])
        # The corners that can rise give the volume back, in equal parts.
        parts = 0
        for k in range(4):
            parts += fixed[corner[inner[k]]] < SUBSTRATE
        for k in range(4):
            e = first = inner[k]
            node, total = corner[e], (0.0, 0.0, 0.0)
            while fixed[node] < SUBSTRATE:
                p, q, e = corner[after(e)], corner[before(e)], twin[before(e)]
                if p * q != OUTSIDE:
                    n = triangle(nodes, node, p, q)[0]
                    total = total[0] + n[0], total[1] + n[1], total[2] + n[2]
                if e == first:
                    break
            add_volume(nodes, node, fixed[node], total, lost / parts)
        count += 1
    return count
