"""Where a surface has met itself or the substrate. Crossings are sought in a tree of boxes."""

import math

import numpy as np

from ...numeric.kernels import Array, greater, inlined, kernel, lesser, uncounted
from .box import planes_of
from .measures import cross, difference, dot, normals_and_weights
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
    lines = (line.nodes for line in mesh.lines if line.copies)
    closed = _CLOSED_SIZE * length_scale
    return [nodes for nodes in lines if np.ptp(points[:, nodes], axis=1).max() < closed]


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
    from scipy.sparse import coo_array

    joined = coo_array((np.ones(len(mesh.edges)), tuple(mesh.edges.T)), shape=(mesh.nodes,) * 2)
    joined, (a, b) = (joined + joined.T).tocsr(), mesh.edges[edges].T
    is_peak = (np.diff(joined.indptr) == 3) & (mesh.fixed == 0)  # the ring round it is no neck
    is_ring = (joined[a] * joined[b]) @ (1 - is_peak) > mesh.uses[edges]
    for plane in planes_of(mesh.walls):
        is_foot = mesh.fixed & plane.bit > 0
        on_plane = (mesh.uses == 1) & is_foot[mesh.edges].all(axis=1)
        facing = np.bincount(mesh.triangles[on_plane[mesh.sides]], minlength=mesh.nodes)
        is_apex = ~is_foot & (joined @ is_foot - facing > 1)  # its feet are not side by side
        is_ring |= (is_apex[a] & is_foot[b]) | (is_apex[b] & is_foot[a])
    return is_ring


@kernel
def _narrow_edges(
    points: Array, normals: Array, edges: np.ndarray, length_scale: float
) -> np.ndarray:
    found, longest = np.empty(edges.shape[0], np.int64), np.zeros(points.shape[1])
    for deciding in range(2):
        for k in range(edges.shape[0]):
            a, b = edges[k, 0], edges[k, 1]
            edge = difference(points, a, b)
            length = math.sqrt(dot(edge, edge))
            if not deciding:
                longest[a], longest[b] = greater(longest[a], length), greater(longest[b], length)
                continue
            u = normals[0, a], normals[1, a], normals[2, a]
            v = normals[0, b], normals[1, b], normals[2, b]
            cosine = dot(u, v) / math.sqrt(dot(u, u) * dot(v, v))
            tiny = lesser(_CLOSED_SIZE * length_scale, _DWINDLED_SHARE * longest[a])
            is_astride = length < _NECK_WIDTH * length_scale and cosine < OPPOSED
            found[k] = _ASTRIDE * is_astride + (length < tiny and cosine < _CURVED_COSINE)
    return found


def crossings(points: Array, mesh: Mesh, most: int | None = None) -> np.ndarray:
    """Pairs of triangles that cross and share no node, or the first few: shaped (K, 2, 3)."""
    if mesh.clustered is None:
        offsets = points - points.min(axis=1, keepdims=True)
        x, y, z = _SPREAD.take((offsets * ((_SPREAD.size - 1) / offsets.max())).astype(np.int64))
        keys = (x | y << 1 | z << 2).take(mesh.triangles[:, 0])
        mesh.clustered = mesh.triangles.take(keys.argsort(), axis=0)
    found = np.empty((most or len(mesh.triangles), 2), np.int64)
    # In each box, the least x, y, z and normal, and then the least of their negatives. Rounding
    # keeps their order, so single precision parts none that meet.
    boxes = np.empty((2 << (len(mesh.triangles) - 1).bit_length(), 12), np.float32)
    stack = np.empty((256, 2), np.int64)  # each level of the tree adds at most three pairs
    return mesh.clustered[found[: _find_crossings(points, mesh.clustered, boxes, stack, found)]]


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
    sides = (x < bounds[0]) + 2 * (x > bounds[1]) + 4 * (y < bounds[2]) + 8 * (y > bounds[3])
    a, b, c = sides.take(mesh.triangles).T
    return mesh.triangles[a & b & c == 0]


def encloses(points: Array, triangles: np.ndarray, point: Array) -> bool:
    """Whether a point is in the film: the first of the triangles above it faces upwards."""
    x, y, z = (points - point[:, None])[:, triangles.T]
    weights = x[[1, 2, 0]] * y[[2, 0, 1]] - x[[2, 0, 1]] * y[[1, 2, 0]]
    upwards, volumes = weights.sum(axis=0), np.sum(weights * z, axis=0)
    is_over = (weights * upwards >= 0).all(axis=0) & (volumes * upwards > 0)
    heights = volumes[is_over] / upwards[is_over]
    return bool(heights.size and upwards[is_over][heights.argmin()] > 0)


@uncounted(kernel)
def _find_crossings(
    points: Array, triangles: np.ndarray, boxes: np.ndarray, pairs: np.ndarray, found: np.ndarray
) -> int:
    count, leaves = triangles.shape[0], boxes.shape[0] >> 1
    for k in range(count):
        a, b, c = triangles[k, 0], triangles[k, 1], triangles[k, 2]
        normal = cross(difference(points, a, b), difference(points, a, c))
        scale, box = 1 / math.sqrt(dot(normal, normal)), leaves + k
        for i in range(3):
            u, v, w = points[i, a], points[i, b], points[i, c]
            boxes[box, i] = lesser(lesser(u, v), w) - points[i, 0]
            boxes[box, 6 + i] = points[i, 0] - greater(greater(u, v), w)
            boxes[box, 3 + i], boxes[box, 9 + i] = normal[i] * scale, -normal[i] * scale
    first = leaves
    while first > 1:
        for i in range(12 * (count & 1)):
            boxes[first + count, i] = math.inf
        first, count = first >> 1, (count + 1) >> 1
        for box in range(first, first + count):
            for i in range(12):
                boxes[box, i] = lesser(boxes[2 * box, i], boxes[2 * box + 1, i])

    pairs[0, 0] = pairs[0, 1] = size = 1
    hits = 0
    while size and hits < found.shape[0]:
        size -= 1
        a, b = pairs[size, 0], pairs[size, 1]
        if a >= leaves:
            if a != b and _cross(points, triangles, a - leaves, b - leaves):
                found[hits, 0], found[hits, 1] = a - leaves, b - leaves
                hits += 1
            continue
        for left in range(2 * a, 2 * a + 2):
            for right in range(greater(left, 2 * b), 2 * b + 2):
                meet, spread = True, 0.0
                for i in range(3):
                    meet &= boxes[left, i] + boxes[right, 6 + i] <= 0
                    meet &= boxes[right, i] + boxes[left, 6 + i] <= 0
                    widest = lesser(
                        boxes[left, 3 + i] + boxes[right, 9 + i],
                        boxes[right, 3 + i] + boxes[left, 9 + i],
                    )
                    spread += widest * widest
                pairs[size, 0], pairs[size, 1] = left, right
                size += meet & (spread > _NORMALS_APART)
    return hits


@uncounted(inlined)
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
