"""Choosing an island's nodes: at its birth, and between steps without a restart."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ..fem import probing
from ..fem.balance import Terms
from ..numeric.kernels import Array
from ..physics.material import Material, is_strong
from ..stepping.island import Island
from . import grading
from .fem.terms import frozen_film
from .geometry import polyline
from .geometry.measures import measure
from .geometry.resampling import rounded, transfer
from .geometry.revolution import revolved_volume
from .grading import Division, Resolution
from .shape import Shape

_INTERVAL = 4  # steps between looks at the mesh
# Under strong anisotropy, a segment with a missing orientation shrinks to nothing. Even without
# remeshing, its node must move elsewhere once it is this much shorter than the mean.
_COLLAPSED = 1e-4
# The Willmore term gives a kink an energy without bound, and rounds it in no time, which no step
# could follow. So a new mesh has its kinks spread over this many segments.
_REACH = 2.0
_MAX_ROUNDS = 8  # of refining under a spot; each makes its segments several times shorter


class Mesher:
    """The meshes of one run. They follow `tol` if there is one, and else the user's spacing."""

    def __init__(
        self, material: Material, remesh: bool, tol: float | None, terms: Terms | None = None
    ) -> None:
        self._material, self._remesh, self.terms = material, remesh, terms
        self._ill_posed = is_strong(material) and not material.willmore_length
        self._tol = tol if remesh else None
        self._cap = grading.longest_for(material, self._tol)

    @property
    def follows_tol(self) -> bool:
        """Whether the library chooses the meshes, and not the user."""
        return self._tol is not None

    def first(self, shape: Shape) -> Island[Shape]:
        """Start an island from a user's polygon."""
        resolution = Resolution.of(shape)
        mesh = shape if self._tol is None else self._divided(shape, resolution)
        return Island(mesh, shape.volume, resolution)

    def spacing(self, resolution: Resolution) -> float:
        """The length of a typical segment on a film of this resolution."""
        f = grading.fineness(self._tol, resolution)
        return min(resolution.spacing, f * resolution.mean_height)

    def after_cut(self, shape: Shape, resolution: Resolution) -> Shape:
        """A piece of an island on a mesh of its own."""
        points, ends = shape.points, shape.ends
        if points.shape[1] < 4:  # too few nodes for a curvature
            points = polyline.at(points, np.linspace(0, 2, 5))
        if self._remesh:
            return self._divided(Shape.of(points, self._material, None, ends), resolution)
        places = grading.places(points, polyline.lengths(points) / resolution.spacing)
        return Shape.of(transfer(points, places, False), self._material, shape.volume, ends)

    def remeshed(
        self, island: Island[Shape], max_energy: float, is_shown: bool = False
    ) -> Island[Shape]:
        """Give the island new nodes if it needs them and its energy stays under `max_energy`."""
        if self._ill_posed:
            points, measures, *_ = island.shape
            least = _COLLAPSED * measures.length / (points.shape[1] - 1)
            if measures.shortest < least:
                spread = partial(polyline.at, places=grading.uncollapsed(points, least))
                island = self._moved(island, max_energy, spread)
        if not self._remesh or island.steps % _INTERVAL:
            return island
        return self._regraded(island, max_energy, self._limits(island.shape, [island.t]))

    def refined(self, island: Island[Shape], t: float) -> Island[Shape]:
        """Give the island the nodes that the terms need in a step to the time `t`."""
        for _ in range(_MAX_ROUNDS * self._remesh):
            limits = self._limits(island.shape, [t])
            if limits is None or not grading.exceeds(island.shape, limits):
                break
            limits = self._limits(island.shape, [island.t, t])
            island = self._regraded(island, math.inf, limits)
        return island

    def _limits(self, shape: Shape, times: list[float]) -> Array | None:
        if not self.terms:
            return None
        films = (frozen_film(shape.points, shape.ends, t) for t in times)
        f = grading.fineness_for_terms(self._tol)
        return probing.wanted_sizes(self.terms, films, shape.mean_height, f)

    def _regraded(
        self, island: Island[Shape], max_energy: float, limits: Array | None
    ) -> Island[Shape]:
        f = grading.fineness(self._tol, island.resolution)
        places = grading.regraded(island.shape, island.resolution, f, self._cap, limits)
        if places is None:
            return island
        moved = self._moved(island, max_energy, lambda points: transfer(points, places, True))
        if moved is island and self._material.willmore_length:
            moved = self._moved(
                island, max_energy, lambda p: rounded(transfer(p, places, True), _REACH)
            )
        return moved

    def _divided(self, shape: Shape, resolution: Resolution) -> Shape:
        division = Division.of(shape, grading.fineness(self._tol, resolution), self._cap)
        points = division.applied(shape.points)
        if self._material.willmore_length:
            smooth = Shape.of(rounded(points, _REACH), self._material, shape.volume, shape.ends)
            if not (smooth.degeneracy() or smooth.contact()):
                return smooth
        return Shape.of(points, self._material, None, shape.ends)

    def _moved(
        self, island: Island[Shape], max_energy: float, new_nodes: Callable[[Array], Array]
    ) -> Island[Shape]:
        """Move the earlier curves to the same new nodes too, so that the scheme keeps its order."""
        ends = island.shape.ends

        def move(curve: Array) -> Array:
            nodes = new_nodes(curve)
            if ends.axisymmetric:
                revolved_volume(nodes, revolved_volume(curve, 0.0))
            else:
                measure(nodes, measure(curve).area)
            return nodes

        shape = Shape.of(move(island.shape.points), self._material, None, ends)
        if shape.energy > max_energy or shape.degeneracy() or shape.contact():
            return island
        return island._replace(shape=shape, earlier=tuple(map(move, island.earlier)), snapshot=None)
