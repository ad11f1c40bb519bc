"""A compiled test for self-crossing, cheap enough to make at every step.

The segments are grouped in a binary tree of bounding boxes. A stretch that keeps heading right,
left, up or down cannot cross itself, so on a smooth curve the search ends near the root.
"""

import math

import numpy as np

from ...numeric.kernels import Array, greater, inlined, kernel, lesser

_LEAF = 16  # segments in each smallest box


@kernel
def outermost_crossing(points: Array) -> tuple[int, int]:
    """Return the first segment that meets a later one, and the last such later one.

    Neighbouring segments do not count. Both numbers are −1 for a simple curve.
    """
    n = points.shape[1] - 1
    leaves = 1
    while leaves * _LEAF < n:
        leaves *= 2
    tree = _tree(points, leaves)

    first = last = -1
    pairs = np.empty((256, 2))  # a stack; each level of the tree adds at most three
    pairs[0, 0] = pairs[0, 1] = size = 1
    while size:
        size -= 1
        a, b = int(pairs[size, 0]), int(pairs[size, 1])
        apart = False
        for side in range(4):
            apart |= tree[a, side] + tree[b, side ^ 2] > 0
            apart |= b - a <= 1 and tree[a, 4 + side] > 0 and tree[b, 4 + side] > 0
        if apart:
            continue
        if a < leaves:
            for left in range(2 * a, 2 * a + 2):
                for right in range(greater(left, 2 * b), 2 * b + 2):
                    pairs[size, 0], pairs[size, 1] = left, right
                    size += 1
            continue
        a, b = (a - leaves) * _LEAF, (b - leaves) * _LEAF
        for i in range(a, lesser(a + _LEAF, n)):
            for j in range(greater(b, i + 2), lesser(b + _LEAF, n)):
                if (first < 0 or i < first or (i == first and j > last)) and _meet(points, i, j):
                    first, last = i, j
    return first, last


@inlined
def _tree(points: Array, leaves: int) -> Array:
    """For each box the least x, y, −x and −y, and the least advance of a segment along each."""
    tree, n = np.empty((2 * leaves, 8)), points.shape[1] - 1
    for leaf in range(leaves):
        start = lesser(leaf * _LEAF, n)
        for axis in range(2):
            low = high = here = points[axis, start]
            if start == n:  # an empty box must not overlap the other empty ones
                low, high = math.inf, -math.inf
            forwards = backwards = math.inf
            for j in range(start + 1, lesser(start + _LEAF, n) + 1):
                advance, here = points[axis, j] - here, points[axis, j]
                low, high = lesser(here, low), greater(here, high)
                forwards, backwards = lesser(advance, forwards), lesser(-advance, backwards)
            row = leaves + leaf
            tree[row, axis], tree[row, axis + 2] = low, -high
            tree[row, axis + 4], tree[row, axis + 6] = forwards, backwards
    for node in range(leaves - 1, 0, -1):
        for k in range(8):
            tree[node, k] = lesser(tree[2 * node, k], tree[2 * node + 1, k])
    return tree


@inlined
def _meet(points: Array, i: int, j: int) -> bool:
    """Whether each of two segments reaches across the other's line, and their boxes overlap."""
    meet = True
    for axis in range(2):
        x, y = points[0, i], points[1, i]
        dx, dy = points[0, i + 1] - x, points[1, i + 1] - y
        near = dx * (points[1, j] - y) - dy * (points[0, j] - x)
        far = dx * (points[1, j + 1] - y) - dy * (points[0, j + 1] - x)
        meet &= (lesser(near, far) <= 0) & (greater(near, far) >= 0)
        a, b, c, d = points[axis, i], points[axis, i + 1], points[axis, j], points[axis, j + 1]
        meet &= (lesser(a, b) <= greater(c, d)) & (lesser(c, d) <= greater(a, b))
        i, j = j, i
    return meet
