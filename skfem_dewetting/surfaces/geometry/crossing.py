"""Where a surface has met itself or the substrate. Crossings are sought in a tree of boxes."""

import math

import numpy as np

from ..._numeric import Array, greater, inlined, kernel, lesser
from .measures import cross, difference, dot, normals_and_weights
from .mesh import Mesh

_FLAT = 1e-9  # a node this near a triangle's plane, for its size, lies in it and does not pierce it
# Shares of the thickness. The time that a neck or a hole has left goes as their fourth power.
_SHUT, _THROAT = 0.02, 0.15
_DOWN = 1e-4  # of the thickness; a flat neck may near the substrate for ever, and not cross it
_DWINDLED, _CURVED = 0.05, 0.99  # a share of the edges beside it, and the cosine across it
OPPOSED = -0.2  # the cosine between normals that face each other, or away


def sunken_nodes(points: Array, mesh: Mesh, thickness: float) -> np.ndarray:
    """The nodes that have come down on the substrate, but are on no contact line."""
    return np.flatnonzero((points[2] <= _DOWN * thickness) & ~mesh.on_rim)


def closed_lines(points: Array, mesh: Mesh, thickness: float) -> list[np.ndarray]:
    """The contact lines that have all but shrunk to a point, which they do without crossing."""
    return [
        loop for loop in mesh.loops if np.ptp(points[:, loop], axis=1).max() < _SHUT * thickness
    ]


def throats(points: Array, mesh: Mesh, thickness: float) -> np.ndarray:
    """The edges round a neck or a hole that is as good as shut, though nothing has crossed.

    On a mesh that is tended, one reaches half way round. On one that is kept, they dwindle.
    """
    normals = normals_and_weights(points, mesh.triangles, mesh.sides, len(mesh.edges))[0]
    return mesh.edges[_are_throats(points, normals, mesh.edges, thickness)]


@kernel
def _are_throats(points: Array, normals: Array, edges: np.ndarray, thickness: float) -> np.ndarray:
    found, longest = np.empty(edges.shape[0], np.bool_), np.zeros(points.shape[1])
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
            has_dwindled = length < lesser(_SHUT * thickness, _DWINDLED * longest[a])
            is_astride = length < _THROAT * thickness and cosine < OPPOSED
            found[k] = is_astride or (has_dwindled and cosine < _CURVED)
    return found


def crossings(points: Array, mesh: Mesh, most: int | None = None) -> np.ndarray:
    """Pairs of triangles that cross and share no node, or the first few: shaped (K, 2, 3)."""
    if mesh.clustered is None:
        from scipy.spatial import cKDTree

        centres = points.T[mesh.triangles].sum(axis=1)
        mesh.clustered = mesh.triangles[cKDTree(centres, leafsize=2).indices]
    found = np.empty((most or len(mesh.triangles), 2), np.int64)
    return mesh.clustered[found[: _find_crossings(points, mesh.clustered, found)]]


def encloses(points: Array, mesh: Mesh, point: Array) -> bool:
    """Whether a point above the substrate is in the film: the film and its mirror wind about it."""
    total = 0.0
    for mirror in (1, -1):
        a, b, c = np.moveaxis((points.T - point * [1, 1, mirror])[mesh.triangles], 1, 0)
        a, b, c = (v / np.linalg.norm(v, axis=1, keepdims=True) for v in (a, b, c))
        volumes = np.sum(a * np.cross(b, c), axis=1)
        total += 2 * np.arctan2(volumes, 1 + np.sum(a * b + b * c + c * a, axis=1)).sum()
    return bool(total > 2 * math.pi)


@kernel
def _find_crossings(points: Array, triangles: np.ndarray, found: np.ndarray) -> int:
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
                meet = True
                for i in range(3):
                    meet &= boxes[left, i] + boxes[right, 3 + i] <= 0
                    meet &= boxes[right, i] + boxes[left, 3 + i] <= 0
                pairs[size, 0], pairs[size, 1] = left, right
                size += meet
    return hits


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
