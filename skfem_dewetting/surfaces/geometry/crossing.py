"""Where a surface has met itself or the substrate. Crossings are sought in a tree of boxes."""

import math
from collections import defaultdict

import numpy as np

from ...numeric.kernels import Array, greater, inlined, kernel, lesser, uncounted, unsigned
from .box import planes_of
from .measures import column, corners, cross, difference, dot, ends, normals_and_weights
from .mesh import Mesh, components

_FLAT = 1e-9  # a node this near a triangle's plane, for its size, lies in it and does not pierce it
# Shares of the length scale. The time that a neck or a hole has left goes as their fourth power.
_CLOSED_SIZE, _NECK_WIDTH = 0.02, 0.15
TOUCHING = (
    1e-4  # of the length scale; a flat neck may near the substrate for ever, and not cross it
)
_DWINDLED_SHARE, _CURVED_COSINE = (
    0.05,
    0.99,
)  # a share of the edges beside it, and the cosine across it
# Two parts first meet face to face. So triangles whose normals are nearer than the root of this
# are not compared, which spares nearly all neighbours.
_NORMALS_APART = 1.5
# Each whole number with its bits spread to every third place, to order points along Morton's curve
_SPREAD = (np.arange(2**13)[:, None] >> np.arange(13) & 1) @ 8 ** np.arange(13)
_NUMBER_BITS = 24  # which that leaves for the number of a triangle
_ASTRIDE = 2  # marks a short edge between opposed normals; one that has dwindled adds 1
_EDGES_ROUND_NECK = 3  # the fewest edges that reach round a neck
_NODES_OF_BUMP = 24  # nodes
OPPOSED = -0.2  # the cosine between normals that face each other, or away


def sunken_nodes(points: Array, mesh: Mesh, length_scale: float) -> np.ndarray:
    """The nodes that have reached the substrate or a wall, and do not slide on it."""
    return np.concatenate(
        [
            np.flatnonzero(
                (p.clearance(points) <= TOUCHING * length_scale) & (mesh.fixed & p.bit == 0)
            )
            for p in mesh.domain.planes
        ]
    )


def closed_lines(points: Array, mesh: Mesh, length_scale: float) -> list[np.ndarray]:
    """The lines of the boundary that have all but shrunk to a point, without any crossing."""
    lines = [line.nodes for line in mesh.lines if line.copies]
    closed, x = _CLOSED_SIZE * length_scale, points[0].item
    small = (nodes for nodes in lines if abs(x(nodes[0]) - x(nodes[nodes.size // 3])) < closed)
    return [nodes for nodes in small if np.ptp(points[:, nodes], axis=1).max() < closed]


def closed_necks(
    points: Array, mesh: Mesh, length_scale: float, has_edges: bool = False
) -> np.ndarray:
    """The edges round a neck or a hole that is as good as shut, though nothing has crossed.

    On a mesh that is remeshed, three edges reach round it. On one that is kept, they dwindle.
    On a crystal that `has_edges`, so do single ones that are no part of a neck.
    """
    normals = normals_and_weights(points, mesh.triangles, mesh.sides, len(mesh.edges))[0]
    kinds = _narrow_edges(points, normals, mesh.edges, length_scale)
    astride = np.flatnonzero(kinds == _ASTRIDE)
    if astride.size:  # as on the crest of a fin, too
        kinds[astride] = _ASTRIDE * _encircle_neck(mesh, astride)
    dwindled = np.flatnonzero(kinds == 1)
    if has_edges and dwindled.size:
        row = components(mesh.nodes, mesh.edges[dwindled])[1][mesh.edges[dwindled, 0]]
        kinds[dwindled] = np.bincount(row)[row] >= _EDGES_ROUND_NECK
    return mesh.edges[kinds > 0]


def _encircle_neck(mesh: Mesh, edges: np.ndarray) -> np.ndarray:
    """Whether edges are on a ring of three that is no triangle, or on an arch of two."""
    a, b = mesh.edges[edges].T
    is_end = np.zeros(mesh.nodes, bool)
    is_end[a] = is_end[b] = True
    beside = defaultdict[int, set[int]](set)
    for first, second in mesh.edges[np.logical_or(*is_end.take(mesh.edges.T))].tolist():
        beside[first].add(second)
        beside[second].add(first)
    is_peak = (np.bincount(mesh.edges.ravel()) == 3) & (
        mesh.fixed == 0
    )  # a ring round it is no neck
    shared = (beside[first] & beside[second] for first, second in zip(a, b, strict=True))
    is_ring = mesh.uses[edges] < [sum(not is_peak[node] for node in nodes) for nodes in shared]
    for plane in planes_of(mesh.walls):
        is_foot = mesh.fixed & plane.bit > 0
        for k in np.flatnonzero(is_foot[a] != is_foot[b]):
            apex = b[k] if is_foot[a[k]] else a[k]
            feet = {node for node in beside[apex] if is_foot[node]}
            fan = mesh.sides[mesh.triangles == apex]
            facing = np.count_nonzero((mesh.uses[fan] == 1) & is_foot[mesh.edges[fan]].all(axis=1))
            is_ring[k] |= len(feet) - facing > 1  # they are not side by side
    return is_ring


@kernel
def _narrow_edges(
    points: Array, normals: Array, edges: np.ndarray, length_scale: float
) -> np.ndarray:
    found, longest = np.zeros(edges.shape[0], np.int64), np.zeros(points.shape[1])
    for deciding in range(2):
        for k in range(edges.shape[0]):
            a, b = ends(edges, k)
            edge = difference(points, a, b)
            square = dot(edge, edge)
            if not deciding:
                longest[a], longest[b] = greater(longest[a], square), greater(longest[b], square)
            elif square < (_NECK_WIDTH * length_scale) ** 2:
                u, v = column(normals, a), column(normals, b)
                cosine = dot(u, v) / math.sqrt(dot(u, u) * dot(v, v))
                tiny = lesser((_CLOSED_SIZE * length_scale) ** 2, _DWINDLED_SHARE**2 * longest[a])
                has_dwindled = square < tiny and cosine < _CURVED_COSINE
                found[k] = _ASTRIDE * (cosine < OPPOSED) + has_dwindled
    return found


def crossings(points: Array, mesh: Mesh, most: int | None = None) -> np.ndarray:
    """Pairs of triangles that cross and share no node, or the first few: shaped (K, 2, 3)."""
    count = len(mesh.triangles)
    if mesh.tree is None:
        mesh.tree = _tree(points, mesh.triangles)
    found = np.empty((most or count, 2), np.int64)
    # In each box, the least x, y, z and normal, and then the least of their negatives. Rounding
    # keeps their order, so single precision parts none that meet.
    boxes = np.empty((2 * count - 1, 12), np.float32)
    stack = np.empty((256, 2), np.int64)  # each level of the tree adds at most three pairs
    hits = _find_crossings(points, mesh.triangles, mesh.tree, boxes, stack, found)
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


def slits_and_fins(points: Array, mesh: Mesh, gap: float) -> np.ndarray:
    """The nodes of two triangles across each slit or fin that is narrower than a gap.

    They cross if the surface swells or shrinks by half of that. A few that do are only a bump.
    """
    normals = normals_and_weights(points, mesh.triangles, mesh.sides, len(mesh.edges))[0]
    normals *= mesh.free
    normals *= gap / 2 / np.linalg.norm(normals, axis=0).clip(np.finfo(float).tiny)
    pairs = np.vstack([crossings(points + s * normals, mesh) for s in (1, -1)]).reshape(-1, 6)
    if not pairs.size:
        return pairs
    part = components(mesh.nodes, np.c_[pairs[:, :1].repeat(6), pairs.ravel()])[1]
    parts, first = np.unique(part[pairs[:, 0]], return_index=True)
    return pairs[first[np.bincount(part)[parts] > _NODES_OF_BUMP]]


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
    for k in range(count - 1):
        left, right = ends(halves, k)
        for i in range(12):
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
    return meet & (spread > _NORMALS_APART)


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
