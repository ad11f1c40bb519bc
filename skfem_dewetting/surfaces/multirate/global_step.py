"""The first part of a macro step: one step of the whole island, which bounds its regions."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ...numeric.kernels import Array
from ...numeric.threads import mapped
from ...stepping.adaptive import AdaptiveScheme
from ...stepping.island import Control, Island
from ...stepping.schemes import HIGHEST_ORDER, interpolated
from ...stepping.shape import StepFailure
from ..geometry.editing import RawSurface
from ..meshing.mesher import Resolution
from ..repairs.candidates import contacts
from ..shape import Shape
from . import tuning
from .micro_steps import MicroSteps
from .regions import Region, neighbourhood, regions_of
from .solvers import GlobalSolver, RegionSolver, RunParts


class GlobalStep:
    """One step of a whole island from `start` to `ahead`, which is right outside its regions."""

    def __init__(
        self, scheme: AdaptiveScheme[Shape], parts: RunParts, start: Island[Shape], until: float
    ) -> None:
        self._scheme, self._parts, self._solver = scheme, parts, GlobalSolver(parts)
        with parts.scheme_on(self._solver, scheme) as global_scheme:
            self.start, self.ahead = start, global_scheme.step(start, until)
        self._dt = self.ahead.gaps[0]

    def widened(self, is_inner: np.ndarray, margins: float = 1.0) -> np.ndarray:
        """Some nodes, and all that they disturb within the step."""
        return neighbourhood(self.start.shape, is_inner, margins * self._solver.margin(self._dt))

    def inaccurate(self) -> tuple[np.ndarray, list[np.ndarray]]:
        """Whether each node must be stepped anew, and the nodes of each contact."""
        shape = self.ahead.shape
        met = list(contacts(RawSurface(shape.points, shape.mesh), shape.length_scale))
        is_met = np.zeros(shape.mesh.nodes, bool)
        for nodes in met:
            is_met[nodes] = True
        # The step knows nothing of what follows a repair, so that needs more room.
        return self._solver.is_overlooked | self.widened(is_met, 2), met

    def early_potential(self, regions: Sequence[Region]) -> Array:
        """μ early in the step, which that does not give, on and round some regions."""
        is_in = np.zeros(self.start.shape.mesh.nodes, bool)
        for region in regions:
            is_in[region.nodes] = True
        wider = regions_of(self.start.shape, self.widened(is_in))
        found = mapped(self._early_on, wider, self._parts.threads)
        potential = self._solver.potential.copy()
        for region, early in zip(wider, found, strict=True):
            potential[region.nodes] = early
        return potential

    def _early_on(self, region: Region) -> Array:
        solver = self._region_solver(region.interface, self._solver.potential)
        shape, dt = Shape(*region.surface, self._parts.physics), tuning.EARLY_SHARE * self._dt
        with self._parts.scheme_on(solver, self._scheme):
            solver.chain(shape, (shape.points,), (), dt, 1, self.start.t)
        return solver.potential

    def micro_steps(self, region: Region, early: Array) -> MicroSteps:
        """Those of a region as far as they get, given the `early_potential`."""
        levels = [p.take(region.nodes, 1) for p in (self.ahead.shape.points, *self.ahead.earlier)]
        solver = self._region_solver(region.interface, early)
        with self._parts.scheme_on(solver, self._scheme) as scheme:
            micro_steps = MicroSteps(scheme, self._parts, self._at_start(region), levels)
            with suppress(StepFailure):  # as when a repair would reach the interface
                micro_steps.run(solver, self.ahead.t)
        return micro_steps

    def _at_start(self, region: Region) -> Island[Shape]:
        start, shape = self.start, Shape(*region.surface, self._parts.physics)
        severity = float(self._solver.excess[region.nodes].max()) / tuning.MILD_ERROR
        resolution = Resolution(tuning.STEPS_BEFORE_CHECK)
        island = Island(shape, shape.volume, resolution, born=start.t, t=start.t)
        if severity > 1:
            return island._replace(control=Control(self._dt / 2 / severity**0.5))
        earlier = tuple(points.take(region.nodes, 1) for points in start.earlier)
        control = start.control._replace(dt=self._dt / 2)
        return island._replace(control=control, earlier=earlier, gaps=start.gaps)

    def _region_solver(self, interface: np.ndarray, early: Array) -> RegionSolver:
        """A solver whose interface follows this step, with μ on the way from an `early` one."""
        (levels, gaps), end = self.ahead.levels(self._dt), self.ahead.t
        path = [points.take(interface, 1) for points in levels[:HIGHEST_ORDER]]
        late = self._solver.potential[interface]
        rate = (late - early[interface]) / ((1 - tuning.EARLY_SHARE) * self._dt)

        def interface_at(t: float) -> tuple[Array, Array]:
            return interpolated(path, gaps, t - end, len(path)), late + rate * (t - end)

        return RegionSolver(self._parts, interface_at, self.start.t)
