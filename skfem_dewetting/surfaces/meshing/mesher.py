"""Choosing an island's triangles by local edits: at its birth, and between steps."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...fem import probing
from ...fem.balance import Terms
from ...numeric.kernels import Array
from ...physics.material import is_sharp
from ...stepping.island import Island
from ...stepping.shape import StepFailure
from ..fem.terms import frozen_film
from ..geometry.measures import edge_lengths, mean_lengths, measure, stretch_to
from ..geometry.validation import MAX_NODES
from ..shape import Physics, Shape
from . import sizing, tuning
from .costs import Costs
from .halfedges import SIZE, EditLimits
from .workspace import Workspace

_MAX_ROUNDS = 100  # for a first mesh, whose sizes are known only at the nodes so far
_MAX_HALVINGS = 16  # of the edges under a spot, before one step
_EXACT = 1e-7  # the deviation of an edit that keeps the polyhedron


def _attempts(full: EditLimits, is_faceted: bool) -> list[EditLimits | None]:
    """The limits to try in turn, while the energy would rise. With None, edges are only split."""
    if is_faceted:
        return [*(full._replace(cost=cost) for cost in tuning.MAX_COSTS), None]
    return [full, full._replace(shortest=tuning.TINY_LENGTH, quality=tuning.POOR_QUALITY), None]


class Resolution(NamedTuple):
    """What the mesher remembers of an island."""

    next_look: int = 0


class Mesher:
    """The meshes of one run, which follow `tol` unless they are the user's."""

    def __init__(
        self, physics: Physics, remesh: bool, tol: float, terms: Terms | None = None
    ) -> None:
        self._physics, self.adapts, self.terms = physics, remesh, terms
        self._fineness = sizing.fineness(tol)
        self._full = EditLimits(tuning.COLLAPSE_LENGTH, tuning.FLIP_QUALITY, tuning.MAX_DEVIATION)
        self._exact = self._full._replace(deviation=_EXACT)
        self._attempts = _attempts(self._full, is_sharp(physics.material))
        self._costs = Costs.of(physics.material) if is_sharp(physics.material) else None

    def sizes(self, shape: Shape, times: Sequence[float] = ()) -> Array:
        """The wanted length of the edges at each node, with the terms at some `times`.

        On the user's mesh none is to be crowded.
        """
        if not self.adapts:
            spacing = mean_lengths(shape.points, shape.mesh)
            return np.maximum(spacing, np.median(spacing))
        return sizing.wanted_sizes(shape, self._fineness, self._limits(shape, times))

    def _limits(self, shape: Shape, times: Sequence[float]) -> Array | None:
        if not self.terms:
            return None
        films = (frozen_film(shape.points, shape.mesh, self._physics.substrate, t) for t in times)
        return probing.wanted_sizes(self.terms, films, shape.length_scale / 3, self._fineness)

    def least_size(self, length_scale: float) -> float:
        """The wanted length at a crease."""
        return tuning.MIN_SIZE * self._fineness * length_scale

    def fitted(self, shape: Shape) -> Shape:
        """A user's polyhedron on a mesh of the wanted sizes. Its creases stay."""
        for _ in range(_MAX_ROUNDS):
            sizes = self.sizes(shape)
            is_coarse = _relative_lengths(shape, sizes).max() > tuning.COARSE_LENGTH
            limits = self._exact if is_coarse else self._full
            shape, _, edits = self._edited(shape, sizes, (), limits)
            if not is_coarse and edits <= tuning.SETTLED_SHARE * shape.mesh.nodes:
                break
        return shape

    def after_cut(
        self, shape: Shape, max_energy: float, earlier: Sequence[Array] = ()
    ) -> tuple[Shape, Sequence[Array]]:
        """A better mesh for a repaired piece, under `max_energy`, with `earlier` nodes on it."""
        for _ in range(tuning.ROUNDS_AFTER_CUT):
            shape, earlier = self._improved(shape, earlier, max_energy)
        return shape, earlier

    def remeshed(
        self, island: Island[Shape], max_energy: float, is_shown: bool = False
    ) -> Island[Shape]:
        """Edit the island's mesh if that is due, so that its energy stays under `max_energy`.

        The earlier surfaces ride along as displacements, so the scheme keeps its order.
        """
        quality = island.shape.measures.quality
        has_needles = quality < tuning.URGENT_QUALITY and not is_shown
        if self.adapts:
            next_look = island.resolution.next_look + tuning.STEPS_BETWEEN_CHECKS * is_shown
            if has_needles and self._costs is not None:
                next_look = next_look - tuning.STEPS_SOONER if quality > tuning.DIRE_QUALITY else 0
            is_due = island.steps >= next_look
        else:  # the user's is kept until a repair, whose stumps crowd their nodes as they retract
            is_due = has_needles and island.born > 0
        if not is_due:
            return island
        return self._on_new_mesh(island, max_energy, [island.t])

    def refined(self, island: Island[Shape], t: float) -> Island[Shape]:
        """Give the island the nodes that the terms need in a step to the time `t`."""
        for _ in range(_MAX_HALVINGS * self.adapts):
            shape, limits = island.shape, self._limits(island.shape, [t])
            if limits is None or _relative_lengths(shape, limits).max() < tuning.COARSE_LENGTH:
                break
            island = self._on_new_mesh(island, math.inf, [island.t, t])
            if island.shape is shape:
                break
        return island

    def _on_new_mesh(
        self, island: Island[Shape], max_energy: float, times: Sequence[float]
    ) -> Island[Shape]:
        shape = island.shape
        fresh, earlier = self._improved(shape, island.earlier, max_energy, times)
        island = island._replace(resolution=Resolution(island.steps + tuning.STEPS_BETWEEN_CHECKS))
        if fresh is shape:
            return island
        for points, before in zip(earlier, island.earlier, strict=True):
            fresh.mesh.domain.set_down(points, fresh.mesh.contact_edges.ravel())
            stretch_to(points, fresh.mesh, measure(before, shape.mesh).volume)
        return island._replace(shape=fresh, earlier=tuple(earlier), snapshot=None)

    def _improved(
        self, shape: Shape, earlier: Sequence[Array], max_energy: float, times: Sequence[float] = ()
    ) -> tuple[Shape, Sequence[Array]]:
        sizes = self.sizes(shape, times)
        for limits in self._due(shape, sizes):
            fresh, carried, edits = self._edited(shape, sizes, earlier, limits)
            is_cheap = fresh.energy <= max_energy or (not limits and _must_split(shape, sizes))
            if not edits or (is_cheap and not (fresh.degeneracy() or fresh.is_tangled)):
                return fresh, carried
        return shape, earlier

    def _due(self, shape: Shape, sizes: Array) -> Sequence[EditLimits | None]:
        """What to try in turn; nothing if the mesh is good enough."""
        lengths = _relative_lengths(shape, sizes)
        if np.mean(lengths > tuning.COARSE_LENGTH) > tuning.CROWDED_SHARE:
            return self._exact, None  # a user's own mesh may be so coarse, under fixed steps
        is_crowded = np.mean(lengths < tuning.COLLAPSE_LENGTH) > tuning.CROWDED_SHARE
        is_overdue = lengths.max() > tuning.OVERDUE_LENGTH
        is_poor = shape.measures.quality < tuning.POOR_QUALITY
        return self._attempts if is_crowded or is_overdue or is_poor else ()

    def _edited(
        self, shape: Shape, sizes: Array, earlier: Sequence[Array], limits: EditLimits | None
    ) -> tuple[Shape, Sequence[Array], int]:
        """One round of edits: the new shape, the earlier nodes on its mesh, and their number."""
        moves = (points - shape.points for points in earlier)
        work = Workspace(np.vstack([shape.points, sizes, *moves]), shape.mesh, self._costs)
        edits = work.split_long_edges()
        if limits:
            edits += work.flip_edges(limits)
            edits += work.collapse_short_edges(limits)
            only_tiny = limits._replace(shortest=tuning.TINY_LENGTH)
            while more := work.collapse_short_edges(only_tiny):
                edits += more
            edits += work.flip_edges(limits)
        if not edits:
            return shape, earlier, 0
        rows, mesh = work.result()
        if mesh.nodes > MAX_NODES:
            x, y, _ = rows[:SIZE, rows[SIZE].argmin()]
            raise StepFailure(
                f"the mesh of an island, which is finest at x = {x:.6g}, y = {y:.6g}, is past the "
                f"limit of {MAX_NODES:,} nodes; use a larger tol or a smaller film"
            )
        carried = [rows[:SIZE] + rows[k : k + 3] for k in range(SIZE + 1, len(rows), 3)]
        # Following a curved substrate has changed the volume a little. A region has none to keep.
        volume = shape.volume if mesh.domain.spline and not mesh.domain.parent else None
        return Shape(rows[:SIZE].copy(), mesh, self._physics, volume), carried, edits


def _relative_lengths(shape: Shape, sizes: Array) -> Array:
    """The length of each edge over the wanted one."""
    a, b = sizes.take(shape.mesh.edges).T
    return 2 * edge_lengths(shape.points, shape.mesh) / (a + b)


def _must_split(shape: Shape, sizes: Array) -> bool:
    """Whether long edges are split whatever that costs, which on a flat substrate is nothing.

    On a curved one an island at rest could else shed its new nodes and get them back for ever.
    """
    is_flat = not shape.mesh.domain.spline
    return is_flat or _relative_lengths(shape, sizes).max() > tuning.COARSE_LENGTH
