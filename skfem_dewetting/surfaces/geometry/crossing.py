"""Where triangles cross, which is sought in a tree of boxes; and what lies over a place."""

import math

import numpy as np

from ...numeric.kernels import Array, greater, inlined, kernel, lesser, uncounted, unsigned
from .measures import column, corners, cross, difference, dot, ends
from .mesh import Mesh

_FLAT = 1e-9  # a node this near a triangle's plane, for its size, lies in it and does not pierce it
# Above the substrate, two parts first meet face to face. So triangles whose normals are nearer than
# the root of this are not compared, which spares nearly all neighbours. On the substrate they meet
# edge to edge, however flat they are, so those on contact lines are always compared.
_NORMALS_APART = 1.5
_ON_LINE = 12  # the column of a box that is negative if it holds a piece of a contact line
# Each whole number with its bits spread to every third place, to order points along Morton's curve
_SPREAD = (np.arange(2**13)[:, None] >> np.arange(13) & 1) @ 8 ** np.arange(13)
_NUMBER_BITS = 24  # which that leaves for the number of a triangle


def crossings(
    points: Array, mesh: Mesh, most: int | None = None, at_any_angle: bool = False
) -> np.ndarray:
    """Pairs of triangles that cross and share no node, or the first few: shaped (K, 2, 3).

    Parts that did not come together by steps, such as an island and one that has fallen on it, may
    cross `at_any_angle`. That search takes several times as long.
    """
    count = len(mesh.triangles)
    on_contact_line = np.ones(mesh.nodes, bool) if at_any_angle else mesh.on_contact_line
    if mesh.tree is None:
        mesh.tree = _tree(points, mesh.triangles)
    found = np.empty((most or count, 2), np.int64)
    # In each box, the least x, y, z and normal, and then the least of their negatives. Rounding
    # keeps their order, so single precision parts none that meet.
    boxes = np.empty((2 * count - 1, _ON_LINE + 1), np.float32)
    stack = np.empty((256, 2), np.int64)  # each level of the tree adds at most three pairs
    hits = _find_crossings(points, mesh.triangles, on_contact_line, mesh.tree, boxes, stack, found)
    # In an order that does not depend on where the nodes were when the tree was made
    pairs = np.unique(np.sort(found[:hits]), axis=0) if hits else found[:0]
    return mesh.triangles[pairs]


def _tree(points: Array, triangles: np.ndarray) -> np.ndarray:
    """The two halves of each cell of an octree. The cells are numbered after the triangles."""
    offsets = points - points.min(axis=1, keepdims=True)
    x, y, z = _SPREAD.take((offsets * ((_SPREAD.size - 1) / offsets.max())).astype(np.int64))
    keys = ((z | x << 1 | y << 2) << _NUMBER_BITS).take(triangles[:, 0]) | np.arange(len(triangles))
    keys.sort()
    halves = np.empty((keys.size - 1, 2), np.int64)
    _pair_up(keys, halves, np.empty((64, 2), np.int64))
    return halves


@uncounted(kernel)
def _pair_up(keys: np.ndarray, halves: np.ndarray, waiting: np.ndarray) -> None:
    """Join neighbours in the order of the highest bit in which they differ."""
    depth = cells = 0
    for k in range(keys.size):
        is_last = k + 1 == keys.size
        cell, gap = keys[k] & ((1 << _NUMBER_BITS) - 1), 0 if is_last else keys[k] ^ keys[k + 1]
        while depth and (is_last or waiting[depth - 1, 1] < gap):
            depth -= 1
            halves[cells, 0], halves[cells, 1] = waiting[depth, 0], cell
            cell, cells = keys.size + cells, cells + 1
        waiting[depth, 0], waiting[depth, 1] = cell, gap
        depth += 1


def within(points: Array, mesh: Mesh, bounds: tuple[float, float, float, float]) -> np.ndarray:
    """The triangles that may reach over a rectangle: from west to east, and south to north."""
    x, y, _ = points
    west, east, south, north = (
        beyond.view(np.uint8)
        for beyond in (x < bounds[0], x > bounds[1], y < bounds[2], y > bounds[3])
    )
    a, b, c = (west + 2 * east + 4 * south + 8 * north).take(mesh.triangles).T
    return mesh.triangles.compress(a & b & c == 0, 0)


def encloses(points: Array, triangles: np.ndarray, point: Array) -> bool:
    """Whether a point is in the film: the first of the triangles above it faces upwards."""
    x, y, z = points[:, triangles.T] - point[:, None, None]
    weights = x[[1, 2, 0]] * y[[2, 0, 1]] - x[[2, 0, 1]] * y[[1, 2, 0]]
    upwards, volumes = weights.sum(axis=0), np.sum(weights * z, axis=0)
    is_over = (weights * upwards >= 0).all(axis=0) & (volumes * upwards > 0)
    heights = volumes[is_over] / upwards[is_over]
    return bool(heights.size and upwards[is_over][heights.argmin()] > 0)


@uncounted(kernel)
def _find_crossings(
    points: Array,
    triangles: np.ndarray,
    on_contact_line: np.ndarray,
    halves: np.ndarray,
    boxes: np.ndarray,
    pairs: np.ndarray,
    found: np.ndarray,
) -> int:
    count = triangles.shape[0]
    x, y, z = column(points, 0)
    for k in range(count):
        a, b, c = corners(triangles, k)
        normal = cross(difference(points, a, b), difference(points, a, c))
        scale = 1 / math.sqrt(dot(normal, normal))
        for i in range(3):
            u, v, w, origin = points[i, a], points[i, b], points[i, c], (x, y, z)[i]
            boxes[k, i] = lesser(lesser(u, v), w) - origin
            boxes[k, 6 + i] = origin - greater(greater(u, v), w)
            boxes[k, 3 + i], boxes[k, 9 + i] = normal[i] * scale, -normal[i] * scale
        is_on_line = on_contact_line[a] | on_contact_line[b] | on_contact_line[c]
        boxes[k, _ON_LINE] = -1.0 if is_on_line else 0.0
    for k in range(count - 1):
        left, right = ends(halves, k)
        for i in range(_ON_LINE + 1):
            boxes[unsigned(count + k), i] = lesser(boxes[left, i], boxes[right, i])

    pairs[0, 0] = pairs[0, 1] = 2 * count - 2
    size, hits = 1, 0
    while size and hits < found.shape[0]:
        size -= 1
        a, b = pairs[size, 0], pairs[size, 1]
        if a < count and b < count:
            if _cross(points, triangles, a, b):
                found[hits, 0], found[hits, 1] = a, b
                hits += 1
            continue
        for i in range(1 + (a >= count)):
            left = unsigned(halves[unsigned(a - count), i] if a >= count else a)
            for j in range(i if a == b else 0, 1 + (b >= count)):
                right = unsigned(halves[unsigned(b - count), j] if b >= count else b)
                pairs[unsigned(size), 0], pairs[unsigned(size), 1] = left, right
                size += _may_cross(boxes, left, right)
    return hits


@uncounted(inlined)
def _may_cross(boxes: np.ndarray, a: int, b: int) -> bool:
    meet, spread = True, 0.0
    for i in range(3):
        meet &= (boxes[a, i] + boxes[b, 6 + i] <= 0) & (boxes[b, i] + boxes[a, 6 + i] <= 0)
        widest = lesser(boxes[a, 3 + i] + boxes[b, 9 + i], boxes[b, 3 + i] + boxes[a, 9 + i])
        spread += widest * widest
    are_on_lines = (boxes[a, _ON_LINE] < 0) & (boxes[b, _ON_LINE] < 0)
    return meet & (are_on_lines | (spread > _NORMALS_APART))


@uncounted(inlined)
def _cross(points: Array, triangles: np.ndarray, first: int, second: int) -> bool:
    shared = False
    for i in range(3):
        for j in range(3):
            shared |= triangles[first, i] == triangles[second, j]
    if shared:
        return False
    for _ in range(2):
        a, b, c = corners(triangles, first)
        normal = cross(difference(points, a, b), difference(points, a, c))
        least = _FLAT * _FLAT * dot(normal, normal) ** 1.5
        for side in range(3):
            p, q = triangles[second, side], triangles[second, (side + 1) % 3]
            over_p = dot(normal, difference(points, a, p))
            over_q = dot(normal, difference(points, a, q))
            if over_p * over_q < -least:
                edge = difference(points, p, q)
                u = difference(points, p, a)
                v = difference(points, p, b)
                w = difference(points, p, c)
                x, y, z = dot(edge, cross(u, v)), dot(edge, cross(v, w)), dot(edge, cross(w, u))
                if x * y >= 0 and y * z >= 0 and z * x >= 0:
                    return True
        first, second = second, first
    return False
