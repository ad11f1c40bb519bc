"""A compiled test for triangles that pass through each other, in a tree of bounding boxes."""

import math

import numpy as np

from ..._numeric import Array, greater, inlined, kernel, lesser
from .measures import cross, difference, dot
from .mesh import Mesh

_FLAT = 1e-9  # a node this near a triangle's plane, for its size, lies in it and does not pierce it


def crossing_node(points: Array, mesh: Mesh) -> int:
    """A node of a triangle that crosses another with which it shares none, or −1."""
    if mesh.clustered is None:
        from scipy.spatial import cKDTree

        centres = points.T[mesh.triangles].sum(axis=1)
        mesh.clustered = mesh.triangles[cKDTree(centres, leafsize=2).indices]
    return _first_crossing(points, mesh.clustered)


@kernel
def _first_crossing(points: Array, triangles: np.ndarray) -> int:
    count, leaves = triangles.shape[0], 1
    while leaves < count:
        leaves *= 2
    boxes = np.empty((2 * leaves, 6))  # the least x, y, z, −x, −y and −z
    for k in range(leaves):
        for i in range(3):
            low, high = math.inf, -math.inf
            for corner in range(3 * (k < count)):
                value = points[i, triangles[k, corner]]
                low, high = lesser(low, value), greater(high, value)
            boxes[leaves + k, i], boxes[leaves + k, 3 + i] = low, -high
    for box in range(leaves - 1, 0, -1):
        for i in range(6):
            boxes[box, i] = lesser(boxes[2 * box, i], boxes[2 * box + 1, i])

    pairs = np.empty((256, 2), np.int64)  # a stack; each level of the tree adds at most three
    pairs[0, 0] = pairs[0, 1] = size = 1
    while size:
        size -= 1
        a, b = pairs[size, 0], pairs[size, 1]
        if a >= leaves:
            if a != b and _cross(points, triangles, a - leaves, b - leaves):
                return triangles[a - leaves, 0]
            continue
        for left in range(2 * a, 2 * a + 2):
            for right in range(greater(left, 2 * b), 2 * b + 2):
                meet = True
                for i in range(3):
                    meet &= boxes[left, i] + boxes[right, 3 + i] <= 0
                    meet &= boxes[right, i] + boxes[left, 3 + i] <= 0
                pairs[size, 0], pairs[size, 1] = left, right
                size += meet
    return -1


@inlined
def _cross(points: Array, triangles: np.ndarray, first: int, second: int) -> bool:
    shared = False
    for i in range(3):
        for j in range(3):
            shared |= triangles[first, i] == triangles[second, j]
    if shared:
        return False
    for _ in range(2):
        a, b, c = triangles[first, 0], triangles[first, 1], triangles[first, 2]
        normal = cross(difference(points, a, b), difference(points, a, c))
        least = _FLAT * _FLAT * dot(normal, normal) ** 1.5
        for side in range(3):
            p, q = triangles[second, side], triangles[second, (side + 1) % 3]
            over_p, over_q = (
                dot(normal, difference(points, a, p)),
                dot(normal, difference(points, a, q)),
            )
            if over_p * over_q < -least:
                edge = difference(points, p, q)
                u, v, w = (
                    difference(points, p, a),
                    difference(points, p, b),
                    difference(points, p, c),
                )
                x, y, z = dot(edge, cross(u, v)), dot(edge, cross(v, w)), dot(edge, cross(w, u))
                if x * y >= 0 and y * z >= 0 and z * x >= 0:
                    return True
        first, second = second, first
    return False
