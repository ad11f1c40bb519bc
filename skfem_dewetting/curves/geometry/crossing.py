"""A compiled test for self-crossing, cheap enough to make at every step.

The segments are grouped in a binary tree of bounding boxes. A stretch that keeps heading right,
left, up or down cannot cross itself, so on a smooth curve the search ends near the root.
"""

import numpy as np

from ..._numeric import Array, greater, inlined, kernel, lesser

_LEAF = 16  # segments in each smallest box


@kernel
def outermost_crossing(points: Array) -> tuple[int, int]:
    """Return the first segment that meets a later one, and the last such later one.

    Neighbouring segments do not count. Both numbers are −1 for a simple curve.
    """
    x, y = points[0], points[1]
    n = x.size - 1
    leaves = 1
    while leaves * _LEAF < n:
        leaves *= 2
    boxes, headings = _tree(x, y, leaves)

    first = last = -1
    pairs = np.empty((256, 2), np.int64)  # a stack; each level of the tree adds at most three
    pairs[0, 0] = pairs[0, 1] = size = 1
    while size:
        size -= 1
        a, b = pairs[size, 0], pairs[size, 1]
        if (b - a <= 1 and headings[a] & headings[b]) or _boxes_apart(boxes, a, b):
            continue
        if a < leaves:
            for left in range(2 * a, 2 * a + 2):
                for right in range(greater(left, 2 * b), 2 * b + 2):
                    pairs[size, 0], pairs[size, 1] = left, right
                    size += 1
            continue
        for i in range((a - leaves) * _LEAF, lesser((a - leaves + 1) * _LEAF, n)):
            for j in range(
                greater((b - leaves) * _LEAF, i + 2), lesser((b - leaves + 1) * _LEAF, n)
            ):
                if (first < 0 or i < first or (i == first and j > last)) and _meet(x, y, i, j):
                    first, last = i, j
    return first, last


@inlined
def _tree(x: Array, y: Array, leaves: int) -> tuple[Array, np.ndarray]:
    """Boxes as (min x, min y, −max x, −max y), and as bits the headings that never change."""
    boxes = np.empty((2 * leaves, 4))
    headings = np.empty(2 * leaves, np.int64)
    for leaf in range(leaves):
        start = lesser(leaf * _LEAF, x.size - 1)
        west = east = x[start]
        south = north = y[start]
        heading = 15
        for j in range(start + 1, lesser(start + _LEAF + 1, x.size)):
            dx, dy = x[j] - x[j - 1], y[j] - y[j - 1]
            heading &= (dx > 0) + 2 * (dx < 0) + 4 * (dy > 0) + 8 * (dy < 0)
            west, east = lesser(x[j], west), greater(x[j], east)
            south, north = lesser(y[j], south), greater(y[j], north)
        box = boxes[leaves + leaf]
        box[0], box[1], box[2], box[3] = west, south, -east, -north
        headings[leaves + leaf] = heading
    for node in range(leaves - 1, 0, -1):
        headings[node] = headings[2 * node] & headings[2 * node + 1]
        for side in range(4):
            boxes[node, side] = lesser(boxes[2 * node, side], boxes[2 * node + 1, side])
    return boxes, headings


@inlined
def _boxes_apart(boxes: Array, a: int, b: int) -> bool:
    return (
        boxes[a, 0] > -boxes[b, 2]
        or boxes[b, 0] > -boxes[a, 2]
        or boxes[a, 1] > -boxes[b, 3]
        or boxes[b, 1] > -boxes[a, 3]
    )


@inlined
def _meet(x: Array, y: Array, i: int, j: int) -> bool:
    return (
        _overlap(x, i, j)
        and _overlap(y, i, j)
        and _straddles(x, y, i, j)
        and _straddles(x, y, j, i)
    )


@inlined
def _overlap(z: Array, i: int, j: int) -> bool:
    a, b, c, d = z[i], z[i + 1], z[j], z[j + 1]
    return lesser(a, b) <= greater(c, d) and lesser(c, d) <= greater(a, b)


@inlined
def _straddles(x: Array, y: Array, i: int, j: int) -> bool:
    """Whether the ends of segment j are not both on one side of segment i."""
    dx, dy = x[i + 1] - x[i], y[i + 1] - y[i]
    near = dx * (y[j] - y[i]) - dy * (x[j] - x[i])
    far = dx * (y[j + 1] - y[i]) - dy * (x[j + 1] - x[i])
    return lesser(near, far) <= 0 <= greater(near, far)
