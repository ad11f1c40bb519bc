"""Where a surface is as good as in contact with itself or a plane, though nothing has crossed."""

import math
from collections import defaultdict

import numpy as np

from ...numeric.kernels import Array, greater, kernel, lesser
from .box import planes_of
from .crossing import crossings
from .measures import column, difference, dot, ends, normals_and_weights
from .mesh import Mesh, components

# Shares of the length scale. The time that a neck or a hole has left goes as their fourth power.
_CLOSED_SIZE, _NECK_WIDTH = 0.02, 0.15
TOUCHING = 1e-4  # of that too; a flat neck may near the substrate for ever, and not cross it
# An edge has dwindled at this share of those beside it, with less than this cosine across it.
_DWINDLED_SHARE, _CURVED_COSINE = 0.05, 0.99
_ASTRIDE = 2  # marks a short edge between opposed normals; one that has dwindled adds 1
_EDGES_ROUND_NECK = 3  # the fewest edges that reach round a neck
_NODES_OF_BUMP = 24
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
    # A ring round one node is no neck.
    is_peak = (np.bincount(mesh.edges.ravel()) == 3) & (mesh.fixed == 0)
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
