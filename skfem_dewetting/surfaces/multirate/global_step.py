"""The long step of a stride, and the course that it sets for a region."""

import numpy as np

from ...numeric.kernels import Array
from ...stepping.adaptive import AdaptiveScheme
from ...stepping.island import Control, Island
from ...stepping.model import StepFailure
from ...stepping.schemes import HIGHEST_ORDER, interpolated
from ..geometry.editing import Sheet
from ..meshing.mesher import Resolution
from ..repairs.candidates import contacts
from ..shape import Shape
from .micro_steps import Course
from .regions import Region, around, regions_of
from .solvers import Held, Lenient, Parts

_EARLY = 0.1  # of a stride; a step so long gives μ at its start, without the mesh's own noise
_MILD = 8.0  # times tol; a region that is no further off can build on the levels of the strides
_BRIEF = 3  # steps before the first look at a region's mesh; many need fewer
_MISMATCH = 2.0  # times tol, just inside a seam; a new mesh alone settles by more than one


class LongStep:
    """One step of a whole island from `start` to `ahead`, which is right outside its regions."""

    def __init__(
        self, scheme: AdaptiveScheme[Shape], parts: Parts, start: Island[Shape], until: float
    ) -> None:
        self._scheme, self._parts, self._solver = scheme, parts, Lenient(parts, scheme.tol)
        with parts.scheme_on(self._solver, scheme) as lenient:
            self.start, self.ahead = start, lenient.step(start, until)
        self._dt = self.ahead.gaps[0]

    def widened(self, is_inner: np.ndarray, margins: float = 1.0) -> np.ndarray:
        """Some nodes, and all that they disturb within the step."""
        return around(self.start.shape, is_inner, margins * self._solver.margin(self._dt))

    def wrong(self) -> tuple[np.ndarray, list[np.ndarray]]:
        """Whether each node must be stepped anew, and the nodes of each contact."""
        shape = self.ahead.shape
        met = list(contacts(Sheet(shape.points, shape.mesh), shape.thickness))
        is_met = np.zeros(shape.mesh.nodes, bool)
        for nodes in met:
            is_met[nodes] = True
        # The step knows nothing of what follows a repair, so that needs more room.
        return self._solver.is_overlooked | self.widened(is_met, 2), met

    def early_potential(self, is_inner: np.ndarray) -> Array:
        """μ early in the step, which that does not give, on and round some nodes."""
        potential = self._solver.potential.copy()
        for region in regions_of(self.start.shape, self.widened(is_inner)):
            solver = self._held(region.seam, potential)
            shape = Shape(*region.sheet, self._parts.physics)
            with self._parts.scheme_on(solver, self._scheme):
                solver.chain(shape, (shape.points,), (), _EARLY * self._dt, 1)
            potential[region.nodes] = solver.potential
        return potential

    def course(self, region: Region, early: Array) -> Course | None:
        """That of a region, given the `early_potential`; or None if it turns out too narrow."""
        levels = [p.take(region.nodes, 1) for p in (self.ahead.shape.points, *self.ahead.earlier)]
        solver = self._held(region.seam, early)
        with self._parts.scheme_on(solver, self._scheme) as scheme:
            course = Course(scheme, self._parts, self._at_start(region), levels)
            try:
                course.run(solver, self.ahead.t)
            except StepFailure:  # as when a repair would reach the seam
                return None
        last, edges = course.last, course.last.mesh.edges
        beside = edges[np.isin(edges, last.mesh.seam).any(axis=1)]
        mismatch = last.motions(course.levels[0], last.points)[1][beside].max(initial=0)
        return course if mismatch <= _MISMATCH * self._scheme.tol else None

    def _at_start(self, region: Region) -> Island[Shape]:
        start, shape = self.start, Shape(*region.sheet, self._parts.physics)
        severity = self._solver.excess[region.nodes].max() / _MILD
        island = Island(shape, shape.volume, Resolution(_BRIEF), born=start.t, t=start.t)
        if severity > 1:
            return island._replace(control=Control(self._dt / 2 / severity**0.5))
        earlier = tuple(points.take(region.nodes, 1) for points in start.earlier)
        return island._replace(control=Control(self._dt / 2), earlier=earlier, gaps=start.gaps)

    def _held(self, seam: np.ndarray, early: Array) -> Held:
        """A solver whose seam follows this step, with μ on the way from an `early` one."""
        (levels, gaps), end = self.ahead.levels(self._dt), self.ahead.t
        path = [points.take(seam, 1) for points in levels[:HIGHEST_ORDER]]
        late = self._solver.potential[seam]
        rate = (late - early[seam]) / ((1 - _EARLY) * self._dt)

        def seam_at(t: float) -> tuple[Array, Array]:
            return interpolated(path, gaps, t - end, len(path)), late + rate * (t - end)

        return Held(self._parts, seam_at, self.start.t)
