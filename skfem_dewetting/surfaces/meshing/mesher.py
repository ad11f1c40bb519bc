"""Choosing an island's triangles by local edits: at its birth, and between steps."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...numeric.kernels import Array
from ...physics.material import is_sharp
from ...stepping.island import Island
from ...stepping.model import StepFailure
from ..geometry.measures import edge_lengths, mean_lengths, measure, stretch_to
from ..geometry.validation import MAX_NODES
from ..shape import Physics, SurfaceShape
from . import sizing
from .costs import Costs
from .halfedges import SIZE
from .workspace import Workspace

_INTERVAL = 4  # steps between looks at the mesh
_BEHIND = 1.2  # the growth of a mesh in one look that shows it to lag
_LONGEST = 1.4  # times the wanted length; a longer edge is split
# A new mesh costs as much as three solves. So edits wait until an edge is this many times too long,
# or this share of them is too short, or the worst triangle has this quality.
_OVERDUE, _MANY, _POOR = 1.45, 0.08, 0.3
_NEEDLES = 0.2  # a facet grows out in a few steps, so under this quality a crystal cannot wait
_ROUNDS = 100  # for a first mesh, whose sizes are known only at the nodes so far
_FEW = 0.02  # it is done once a round edits less than this share of its nodes
_ROUNDS_AFTER_CUT = 4


class _EditLimits(NamedTuple):
    """Edges under `shortest` times the wanted length go, and triangles under `good` are flipped."""

    shortest: float
    good: float
    slack: float = 0.12  # how far an edit may move the surface, over the length of the edges
    allowance: float = math.inf  # what it may cost a crystal, over the square of that length


_FULL = _EditLimits(0.66, 0.8)
_TINY = 0.3  # a crowd of edges so much too short, as at a cut, is collapsed in one round
# If the energy would rise, less is done: only tiny edges go, then only needles, and at last edges
# are only split.
_EFFORTS = _FULL, _EditLimits(_TINY, 0.3), _EditLimits(0.0, 0.2), None
# On facets each edit is judged by its own cost. Those that cost more than this would take the nodes
# off the crystal's edges, and the steps that bring them back are short.
_ON_FACETS = _FULL._replace(allowance=3e-3), _FULL._replace(allowance=1e-4), None
# While a mesh has edges this many times too long, only what keeps the polyhedron is done.
_COARSE, _EXACT = 2.0, _FULL._replace(slack=1e-7)


class Resolution(NamedTuple):
    """What the mesher remembers of an island."""

    next_look: int = 0


class Mesher:
    """The meshes of one run, which follow `tol` unless they are the user's."""

    def __init__(self, physics: Physics, remesh: bool, tol: float) -> None:
        self._physics, self.adapts = physics, remesh
        self._fineness = sizing.fineness(tol)
        self._attempts = _ON_FACETS if is_sharp(physics.material) else _EFFORTS
        self._costs = Costs.of(physics.material) if is_sharp(physics.material) else None

    def sizes(self, shape: SurfaceShape) -> Array:
        """The wanted length of the edges at each node. On the user's mesh none is to be crowded."""
        if not self.adapts:
            spacing = mean_lengths(shape.points, shape.mesh)
            return np.maximum(spacing, np.median(spacing))
        return sizing.wanted_sizes(shape, self._fineness)

    def least_size(self, length_scale: float) -> float:
        """The wanted length at a crease."""
        return sizing.SHORTEST * self._fineness * length_scale

    def fitted(self, shape: SurfaceShape) -> SurfaceShape:
        """A user's polyhedron on a mesh of the wanted sizes. Its creases stay."""
        for _ in range(_ROUNDS):
            is_coarse = _relative_lengths(shape, sizes := self.sizes(shape)).max() > _COARSE
            shape, _, edits = self._edited(shape, sizes, (), _EXACT if is_coarse else _FULL)
            if not is_coarse and edits <= _FEW * shape.mesh.nodes:
                break
        return shape

    def after_cut(
        self, shape: SurfaceShape, max_energy: float, earlier: Sequence[Array] = ()
    ) -> tuple[SurfaceShape, Sequence[Array]]:
        """A better mesh for a piece from a repair, under `max_energy`, with `earlier` nodes on it."""
        for _ in range(_ROUNDS_AFTER_CUT):
            shape, earlier = self._improved(shape, earlier, max_energy)
        return shape, earlier

    def remeshed(
        self, island: Island[SurfaceShape], max_energy: float, is_shown: bool = False
    ) -> Island[SurfaceShape]:
        """Edit the island's mesh if that is due, so that its energy stays under `max_energy`.

        The earlier surfaces ride along as displacements, so the scheme keeps its order.
        """
        shape = island.shape
        is_time = island.steps >= island.resolution.next_look + _INTERVAL * is_shown
        is_urgent = self._costs and shape.measures.quality < _NEEDLES and not is_shown
        if not (self.adapts and (is_time or is_urgent)):
            return island
        fresh, earlier = self._improved(shape, island.earlier, max_energy)
        # An edge is only halved in a round, so a mesh that had to grow much is looked at again.
        wait = 1 if fresh.mesh.nodes > _BEHIND * shape.mesh.nodes else _INTERVAL
        island = island._replace(resolution=Resolution(island.steps + wait))
        if fresh is shape:
            return island
        for points, before in zip(earlier, island.earlier, strict=True):
            fresh.mesh.domain.set_down(points, fresh.mesh.contact_edges.ravel())
            stretch_to(points, fresh.mesh, measure(before, shape.mesh).volume)
        return island._replace(shape=fresh, earlier=tuple(earlier), snapshot=None)

    def _improved(
        self, shape: SurfaceShape, earlier: Sequence[Array], max_energy: float
    ) -> tuple[SurfaceShape, Sequence[Array]]:
        sizes = self.sizes(shape)
        for limits in _due(shape, sizes, self._attempts):
            fresh, carried, edits = self._edited(shape, sizes, earlier, limits)
            is_cheap = fresh.energy <= max_energy or (not limits and _must_split(shape, sizes))
            if not edits or (is_cheap and not (fresh.degeneracy() or fresh.is_tangled)):
                return fresh, carried
        return shape, earlier

    def _edited(
        self,
        shape: SurfaceShape,
        sizes: Array,
        earlier: Sequence[Array],
        limits: _EditLimits | None,
    ) -> tuple[SurfaceShape, Sequence[Array], int]:
        """One round of edits: the new shape, the earlier nodes on its mesh, and their number."""
        moves = (points - shape.points for points in earlier)
        work = Workspace(np.vstack([shape.points, sizes, *moves]), shape.mesh, self._costs)
        edits = work.split(_LONGEST)
        if limits:
            edits += work.flip(limits.good, limits.slack, limits.allowance)
            edits += work.collapse(limits.shortest, _LONGEST, limits.slack, limits.allowance)
            while more := work.collapse(
                min(limits.shortest, _TINY), _LONGEST, limits.slack, limits.allowance
            ):
                edits += more
            edits += work.flip(limits.good, limits.slack, limits.allowance)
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
        return SurfaceShape(rows[:SIZE].copy(), mesh, self._physics, volume), carried, edits


def _relative_lengths(shape: SurfaceShape, sizes: Array) -> Array:
    """The length of each edge over the wanted one."""
    a, b = sizes.take(shape.mesh.edges).T
    return 2 * edge_lengths(shape.points, shape.mesh) / (a + b)


def _must_split(shape: SurfaceShape, sizes: Array) -> bool:
    """Whether long edges are split whatever that costs, which on a flat substrate is nothing.

    On a curved one an island at rest could else shed its new nodes and get them back for ever.
    """
    return not shape.mesh.domain.spline or _relative_lengths(shape, sizes).max() > _COARSE


def _due(
    shape: SurfaceShape, sizes: Array, attempts: Sequence[_EditLimits | None]
) -> Sequence[_EditLimits | None]:
    """What to try in turn; nothing if the mesh is good enough."""
    lengths = _relative_lengths(shape, sizes)
    if np.mean(lengths > _COARSE) > _MANY:  # as a user's own may be, under fixed steps
        return _EXACT, None
    is_crowded = np.mean(lengths < _FULL.shortest) > _MANY
    is_off = is_crowded or lengths.max() > _OVERDUE or shape.measures.quality < _POOR
    return attempts if is_off else ()
