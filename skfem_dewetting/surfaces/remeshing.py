"""Choosing an island's triangles: at its birth, and between steps without a restart."""

from typing import NamedTuple, cast

import numpy as np

from .._numeric import Array
from ..physics.material import Material
from ..stepping.island import Island
from . import mmg, sizing
from .geometry.editing import divided
from .geometry.measures import edge_lengths
from .geometry.mesh import Mesh
from .geometry.validation import MAX_NODES
from .shape import Shape

_INTERVAL = 2  # steps between looks at the mesh
_PATIENCE = 6  # steps before another look, if a new mesh was of no use
# A mesh is replaced once its edges are this many times too long, or it has this many times the
# nodes that it needs, or its worst triangle has less than this quality.
_TOO_LONG, _TOO_MANY, _TOO_FLAT = 1.8, 1.7, 0.15
_FEW = 0.005  # the share of edges that may be too long, since no remesher hits every size
_FIRST_PASSES = 8  # sizes are known only at nodes, so the first mesh is found in turns
_FINER = 0.8  # if a new mesh costs energy, one that is so much finer may not


class Resolution(NamedTuple):
    """What the mesher remembers of an island."""

    next_look: int = 0


class Mesher:
    """The meshes of one run, which follow `tol` unless they are the user's."""

    def __init__(self, material: Material, remesh: bool, tol: float, chooses_first: bool) -> None:
        self._material, self._remesh = material, remesh
        self._chooses_first = chooses_first
        self._fineness = sizing.fineness(tol)

    def first(self, shape: Shape) -> Island:
        """Start an island from a user's polyhedron.

        Its sharp edges stay, unless they are roughness that is finer than the mesh.
        """
        mesh = shape
        if self._chooses_first:
            mesh = self._fitted(even := self._divided(shape), keep_edges=True) or shape
            if mesh is shape or self._is_fine(mesh, self._sizes(mesh)):
                mesh = self._fitted(even, keep_edges=False) or mesh
        return Island(mesh, shape.volume, Resolution())

    def _fitted(self, shape: Shape, keep_edges: bool) -> Shape | None:
        mesh = None
        for _ in range(_FIRST_PASSES):
            sizes = self._sizes(mesh or shape)
            if mesh and not self._is_coarse(mesh, sizes):
                break
            if not (fresh := self._new(mesh or shape, sizes, shape.volume, keep_edges)):
                break
            mesh = fresh
        return mesh

    def _divided(self, shape: Shape) -> Shape:
        """The same polyhedron with no long edges. Mmg would bow those, beside any gentle bend."""
        longest = sizing.longest_size(shape, self._fineness)
        while shape.mesh.nodes < MAX_NODES:
            if (lengths := edge_lengths(shape.points, shape.mesh)).max() <= longest:
                break
            edges = shape.mesh.edges[lengths > max(longest, 0.7 * lengths.max())]
            points, triangles = divided(shape.points, shape.mesh.triangles, edges)
            shape = Shape(points, Mesh(triangles), self._material)
        return shape

    def after_cut(self, shape: Shape, ceiling: float) -> Shape:
        """A new mesh for a piece from a repair, unless its energy would pass `ceiling`."""
        return (self._remesh and self._cheapest(shape, self._sizes(shape), ceiling, 3)) or shape

    def tended(self, island: Island, ceiling: float) -> Island:
        """Give the island a new mesh if it needs one and its energy stays under `ceiling`."""
        shape, resolution = cast(Shape, island.shape), island.resolution
        if not self._remesh or island.steps % _INTERVAL or island.steps < resolution.next_look:
            return island
        sizes = self._sizes(shape)
        is_needed = self._is_coarse(shape, sizes) or shape.measures.quality < _TOO_FLAT
        if not (is_needed or self._is_fine(shape, sizes)):
            return island
        if fresh := self._cheapest(shape, sizes, ceiling, 3 if is_needed else 1):
            return self._moved(island, fresh)
        return island._replace(resolution=resolution._replace(next_look=island.steps + _PATIENCE))

    def _cheapest(self, shape: Shape, sizes: Array, ceiling: float, tries: int) -> Shape | None:
        for k in range(tries):
            fresh = self._new(shape, _FINER**k * sizes, shape.volume, keep_edges=False)
            if fresh and fresh.energy <= ceiling and not fresh.contact():
                return fresh
        return None

    def _sizes(self, shape: Shape) -> Array:
        return sizing.wanted_sizes(shape, self._fineness)

    def _is_coarse(self, shape: Shape, sizes: Array) -> bool:
        return bool(np.mean(sizing.stretches(shape, sizes) > _TOO_LONG) > _FEW)

    def _is_fine(self, shape: Shape, sizes: Array) -> bool:
        return bool(_TOO_MANY * np.mean(sizing.stretches(shape, sizes) ** 2) < 1)

    def _new(self, shape: Shape, sizes: Array, volume: float, keep_edges: bool) -> Shape | None:
        """A sound mesh of the given sizes and volume, if there is one within the limit."""
        if shape.mesh.nodes * np.mean(sizing.stretches(shape, sizes) ** 2) > 4 * MAX_NODES:
            return None
        found = mmg.remeshed(shape, sizes, keep_edges)
        if found is None or found[1].nodes > MAX_NODES:
            return None
        fresh = Shape(*found, self._material, volume)
        return None if fresh.degeneracy() or fresh.is_tangled else fresh

    def _moved(self, island: Island, fresh: Shape) -> Island:
        """Carry the earlier surfaces over as displacements, so that the scheme keeps its order."""
        shape = cast(Shape, island.shape)
        corners, weights = mmg.closest(shape, fresh.points)

        def move(earlier: Array) -> Array:
            points = fresh.points + np.sum((earlier - shape.points)[:, corners] * weights, axis=2)
            points[2, fresh.mesh.on_rim] = 0.0
            volume = Shape(earlier, shape.mesh, self._material).volume
            return Shape(points, fresh.mesh, self._material, volume).points

        return island._replace(shape=fresh, earlier=tuple(map(move, island.earlier)), anchor=None)
