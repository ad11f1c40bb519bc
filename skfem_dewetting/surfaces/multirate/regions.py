"""Cutting regions out of a surface, and putting them back.

A region is all triangles at some inner nodes. Its other nodes are its interface, which no edit
changes, so it fits back in whatever has become of its mesh.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...numeric.kernels import Array
from ..geometry.domain import ParentIsland
from ..geometry.editing import RawSurface, compacted
from ..geometry.measures import edge_lengths
from ..geometry.mesh import Mesh, components
from ..shape import Shape
from ..sparse.inheriting import inherited_order


class Region(NamedTuple):
    """A part of a surface."""

    surface: RawSurface
    nodes: np.ndarray  # their numbers in the whole

    @property
    def interface(self) -> np.ndarray:
        """Those of its interface."""
        return self.nodes[self.surface.mesh.interface]


def neighbourhood(shape: Shape, is_seed: np.ndarray, reach: float) -> np.ndarray:
    """Whether each node is beside a seed, or within a distance of such a one along the edges."""
    from scipy.sparse import csgraph, csr_matrix

    if not is_seed.any():
        return is_seed
    mesh = shape.mesh
    a, b = mesh.edges.T
    graph = csr_matrix((edge_lengths(shape.points, mesh), (a, b)), shape=(mesh.nodes,) * 2)
    beside = np.unique(mesh.edges[is_seed[a] | is_seed[b]])
    return csgraph.dijkstra(graph, False, beside, limit=reach, min_only=True) <= reach


def regions_of(shape: Shape, is_inner: np.ndarray, *links: np.ndarray) -> list[Region]:
    """The connected regions with at least these inner nodes. Those of each link share one."""
    if not is_inner.any():
        return []
    mesh = shape.mesh
    triangles = mesh.triangles[_with_simple_interface(mesh, is_inner)]
    joins = np.vstack(
        [triangles, *(nodes[np.outer(range(nodes.size), [0, 1, 1])] for nodes in links)]
    )
    part = components(mesh.nodes, joins)[1][triangles[:, 0]]
    domain = mesh.domain._replace(parent=ParentIsland(shape.length_scale, shape.volume))
    return [Region(*compacted(shape.points, triangles[part == k], domain)) for k in np.unique(part)]


def _with_simple_interface(mesh: Mesh, is_inner: np.ndarray) -> np.ndarray:
    """The triangles of the regions, grown until each interface is simple and has no chord."""
    is_inner = is_inner.copy()
    cuts = np.where(mesh.fixed, 1, 2)  # the cut edges at each node of such an interface
    a, b, c = mesh.triangles.T
    while True:
        is_taken = is_inner[a] | is_inner[b] | is_inner[c]
        sides, uses = np.unique(mesh.sides[is_taken], return_counts=True)
        ends = mesh.edges[sides]
        is_cut = uses < mesh.uses[sides]
        nodes, counts = np.unique(ends[is_cut], return_counts=True)
        chords = ends[~is_cut & ~is_inner[ends].any(axis=1)]
        to_add = np.append(nodes[counts != cuts[nodes]], chords)
        if not to_add.size:
            return is_taken
        is_inner[to_add] = True


def reassembled(
    rows: Array, mesh: Mesh, regions: Sequence[Region], parts: Sequence[tuple[Array, Mesh]]
) -> tuple[Array, np.ndarray]:
    """The rows of the nodes and the triangles, with a part in place of each region.

    The nodes come in an order of elimination, which is the mesh's own as far as it can be. The
    inner ones that the regions had stay, unused.
    """
    from scipy.spatial import cKDTree

    is_inner, count = np.zeros(mesh.nodes, bool), mesh.nodes
    blocks, places, inlays = [rows], [mesh.plan.place], []
    for region, (own, part) in zip(regions, parts, strict=True):
        is_inner[region.nodes], is_inner[region.interface] = True, False
        numbers = count + np.arange(part.nodes)
        numbers[part.interface] = region.interface
        blocks.append(own)
        nearest = cKDTree(rows[:3].take(region.nodes, 1).T).query(own[:3].T)[1]
        places.append(places[0][region.nodes[nearest]])
        inlays.append(numbers[part.triangles])
        count += part.nodes
    a, b, c = is_inner[mesh.triangles.T]
    triangles = np.vstack([mesh.triangles[~(a | b | c)], *inlays])
    order = inherited_order(mesh.plan.pattern, np.concatenate(places), triangles)
    number = np.empty(count, np.int64)
    number[order] = np.arange(count)
    triangles = number[triangles]
    triangles = triangles.take(triangles[:, 0].argsort(kind="stable"), 0)
    return np.hstack(blocks).take(order, 1), triangles
