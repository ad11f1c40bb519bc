"""The short steps and the repairs of one region, from the start of a macro step to its end."""

from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from ...numeric.kernels import Array
from ...stepping.adaptive import AdaptiveScheme
from ...stepping.contacts import ended_at_contact
from ...stepping.film import Event
from ...stepping.island import Island
from ..repairs.surgery import Surgery
from ..shape import Shape
from . import tuning
from .solvers import RegionSolver, RunParts


class MicroSteps:
    """A region's steps. They carry the `levels` of the macro step on to its last mesh."""

    def __init__(
        self,
        scheme: AdaptiveScheme[Shape],
        parts: RunParts,
        start: Island[Shape],
        levels: list[Array],
    ) -> None:
        self._scheme, self._physics, self._mesher = scheme, parts.physics, parts.mesher
        self._islands = [start]
        self.levels: Sequence[Array] = levels
        self.events: list[Event] = []
        self._repair_times: list[float] = []
        self.fits = False  # whether it ends up agreeing with the global step, beside its interface

    @property
    def last(self) -> Shape:
        """The region after its last step."""
        return self._islands[-1].shape

    @property
    def is_repaired(self) -> bool:
        """Whether it was cut, with or without an event."""
        return bool(self._repair_times)

    def is_outrun(self, end: float) -> bool:
        """Whether what a repair began has stopped it, in under half the time from there to `end`.

        A new hole runs along its valley like that, further than any widening would reach.
        """
        reached = self._islands[-1].t
        return self.is_repaired and 0 < reached - self._repair_times[0] < end - reached

    def run(self, solver: RegionSolver, end: float) -> None:
        """Take the region to the time `end`, with the solver that its scheme has."""
        island = self._islands[0]
        for _ in range(tuning.MAX_MICRO_STEPS):
            solver.now = island.t
            island = self._scheme.step(island, end)
            if island.shape.contact():
                island = ended_at_contact(self._scheme, island)
            self._islands.append(island)
            if island.last_apart is not None:
                island = self._repaired(island)
                self._islands.append(island)
            elif island.t < end:
                island = self._remeshed(island)
            if island.t == end:
                self.fits = self._mismatch() <= tuning.MAX_MISMATCH * self._scheme.tol
                return
        raise self._scheme.failure(island, "a region takes too many steps")

    def shape_at(self, t: float) -> Shape:
        """The region at a time, after any repair then."""
        later = bisect_right(self._islands, t, key=lambda island: island.t)
        island = self._islands[later - (self._islands[later - 1].t == t)]
        return self._scheme.shape_before(island, island.t - t)

    def _mismatch(self) -> float:
        last, edges = self.last, self.last.mesh.edges
        beside = edges[np.isin(edges, last.mesh.interface).any(axis=1)]
        return float(last.motions(self.levels[0], last.points)[1][beside].max(initial=0))

    def _remeshed(self, island: Island[Shape]) -> Island[Shape]:
        count = len(island.earlier)
        with_levels = island._replace(earlier=(*island.earlier, *self.levels))
        island = self._mesher.remeshed(with_levels, np.inf)
        self.levels = island.earlier[count:]
        return island._replace(earlier=island.earlier[:count])

    def _repaired(self, island: Island[Shape]) -> Island[Shape]:
        from scipy.spatial import cKDTree

        surgery, before = Surgery(island.t, self._physics, self._mesher), island.shape
        cut = surgery.in_one(before)
        nearest = cKDTree(before.points.T).query(cut.points.T)[1]
        free = cut.mesh.free.copy()  # a new node on a plane must always have been on it
        free[:, cut.mesh.interface] = 1
        levels = [cut.points + free * (old - before.points).take(nearest, 1) for old in self.levels]
        for points in levels:
            cut.mesh.domain.set_down(points, cut.mesh.contact_edges.ravel())
        max_energy = max(before.energy_ceiling, cut.energy_ceiling)
        shape, self.levels = self._mesher.after_cut(cut, max_energy, levels)
        self.events += surgery.events
        self._repair_times.append(island.t)
        return surgery.newborn(shape, shape.length_scale)
