"""Cutting regions out of a surface, and putting them back.

A region is all triangles at some inner nodes. Its other nodes are its interface, which no edit
changes, so it fits back in whatever has become of its mesh.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...numeric.kernels import Array, kernel, uncounted
from ..geometry.domain import ParentIsland
from ..geometry.editing import RawSurface, compacted
from ..geometry.measures import difference, dot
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
    if not is_seed.any():
        return is_seed
    mesh = shape.mesh
    a, b = is_seed.take(mesh.edges.T)
    distances, is_queued = np.full(mesh.nodes, np.nextafter(reach, np.inf)), is_seed.copy()
    is_queued[mesh.edges[a != b]] = True
    beside, queue = np.flatnonzero(is_queued), np.empty(mesh.nodes, np.int64)
    distances[beside], queue[: beside.size] = 0, beside
    _shorten(shape.points, *mesh.neighbours, distances, queue, beside.size, is_queued)
    return distances <= reach


@uncounted(kernel)
def _shorten(
    points: Array,
    starts: np.ndarray,
    neighbours: np.ndarray,
    distances: Array,
    queue: np.ndarray,
    end: int,
    is_queued: np.ndarray,
) -> None:
    """Bellman and Ford's shortest paths from the nodes in a queue. It visits no node beyond."""
    head = 0
    while head < end:
        node, head = queue[head % queue.size], head + 1
        is_queued[node] = False
        for k in range(starts[node], starts[node + 1]):
            other = neighbours[k]
            edge = difference(points, node, other)
            distance = distances[node] + math.sqrt(dot(edge, edge))
            if distance < distances[other]:
                distances[other] = distance
                if not is_queued[other]:
                    is_queued[other], queue[end % queue.size], end = True, other, end + 1


def regions_of(shape: Shape, is_inner: np.ndarray, *links: np.ndarray) -> list[Region]:
    """The connected regions with at least these inner nodes. Those of each link share one.

    Their nodes come in the island's order of elimination, which spares them a dissection.
    """
    if not is_inner.any():
        return []
    mesh = shape.mesh
    triangles = mesh.triangles[_with_simple_interface(mesh, is_inner)]
    joins = np.vstack(
        [triangles, *(nodes[np.outer(range(nodes.size), [0, 1, 1])] for nodes in links)]
    )
    part = components(mesh.nodes, joins)[1][triangles[:, 0]]
    domain = mesh.domain._replace(parent=ParentIsland(shape.length_scale, shape.volume))
    order, regions = mesh.plan.pattern.order, []
    points, triangles = shape.points.take(order, 1), mesh.plan.place.take(triangles)
    for k in np.unique(part):
        surface, places = compacted(points, triangles[part == k], domain)
        surface.mesh.is_ordered = True
        regions.append(Region(surface, order[places]))
    return regions


def _with_simple_interface(mesh: Mesh, is_inner: np.ndarray) -> np.ndarray:
    """The triangles of the regions, grown until each interface is simple and has no chord."""
    is_inner = is_inner.copy()
    cuts = np.where(mesh.fixed, 1, 2)  # the cut edges at each node of such an interface
    a, b, c = mesh.triangles.T
    while True:
        is_taken = is_inner[a] | is_inner[b] | is_inner[c]
        uses = np.bincount(mesh.sides.compress(is_taken, 0).ravel())
        sides = np.flatnonzero(uses > 0)
        ends, is_cut = mesh.edges.take(sides, 0), uses[sides] < mesh.uses[sides]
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

    The nodes of the parts come last. The inner ones that the regions had stay, unused.
    """
    is_inner, count, inlays = np.zeros(mesh.nodes, bool), mesh.nodes, []
    for region, (_, part) in zip(regions, parts, strict=True):
        is_inner[region.nodes], is_inner[region.interface] = True, False
        numbers = count + np.arange(part.nodes)
        numbers[part.interface] = region.interface
        inlays.append(numbers[part.triangles])
        count += part.nodes
    a, b, c = is_inner.take(mesh.triangles).T
    triangles = np.vstack([mesh.triangles.compress(~(a | b | c), 0), *inlays])
    return np.hstack([rows, *(own for own, _ in parts)]), triangles


def in_inherited_order(
    rows: Array,
    triangles: np.ndarray,
    mesh: Mesh,
    regions: Sequence[Region],
    parts: Sequence[tuple[Array, Mesh]],
) -> tuple[Array, np.ndarray]:
    """What was `reassembled`, in an order of elimination: the mesh's own as far as it can be."""
    from scipy.spatial import cKDTree

    places = [mesh.plan.place]
    for region, (own, _) in zip(regions, parts, strict=True):
        nearest = cKDTree(rows[:3].take(region.nodes, 1).T).query(own[:3].T)[1]
        places.append(places[0][region.nodes[nearest]])
    order = inherited_order(mesh.plan.pattern, np.concatenate(places), triangles)
    number = np.empty_like(order)
    number[order] = np.arange(order.size)
    triangles = number.take(triangles)
    return rows.take(order, 1), triangles.take(triangles[:, 0].argsort(kind="stable"), 0)
