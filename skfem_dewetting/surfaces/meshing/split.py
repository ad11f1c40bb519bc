"""Halving long edges. That changes no triangle's plane, so it is always safe."""

from ...numeric.kernels import kernel, uncounted
from ..geometry.box import INTERFACE
from .halfedges import CLEARLY, OUTSIDE, HalfEdges, after, before, link, relative_length


@uncounted(kernel)
def split_long(mesh: HalfEdges, new: int, longest: float) -> int:
    """Halve the edges that are too long and the longest of both their triangles; count them.

    `new` nodes are in use. Each split takes one more, and six half-edges.
    """
    nodes, fixed, corner, twin, halves = mesh
    count = 0
    for h in range(halves):
        g = twin[h]
        if g < h or corner[h] < 0 or new + count == fixed.size - 1:
            continue
        a, b, c, d = corner[h], corner[g], corner[before(h)], corner[before(g)]
        own = relative_length(nodes, a, b)
        is_due = own > longest and not fixed[a] & fixed[b] & INTERFACE
        for k in range(4 * is_due):
            is_due &= relative_length(nodes, a if k < 2 else b, c if k % 2 else d) < CLEARLY * own
        if not is_due:
            continue
        middle, first = new + count, halves + 6 * count
        for row in range(nodes.shape[0]):
            nodes[row, middle] = (nodes[row, a] + nodes[row, b]) / 2
        fixed[middle] = fixed[a] & fixed[b] if c * d == OUTSIDE else 0
        for k in range(2):
            side, fresh = g if k else h, first + 3 * k
            onward = after(side)
            corner[fresh], corner[fresh + 1] = middle, corner[onward]
            corner[fresh + 2], corner[onward] = corner[before(side)], middle
            link(twin, fresh + 1, twin[onward])
            link(twin, fresh + 2, onward)
        link(twin, h, first + 3)
        link(twin, g, first)
        count += 1
    return count
