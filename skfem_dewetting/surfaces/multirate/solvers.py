"""The solve of a global step, which overlooks its regions, and that of a region."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...fem.problem import Backend
from ...numeric.kernels import Array
from ...physics.material import relaxation_rate
from ...stepping.adaptive import AdaptiveScheme
from ..fem.solver import Chain, Solver
from ..meshing.mesher import Mesher
from ..model import SurfaceModel
from ..shape import Physics, Shape
from . import tuning
from .regions import neighbourhood

_COUNTING = threading.Lock()


class RunParts(NamedTuple):
    """What the macro steps and regions of a run share."""

    physics: Physics
    backend: Backend
    mesher: Mesher
    tol: float = 0.0
    threads: int = 1  # for the regions

    @contextmanager
    def scheme_on(
        self, solver: Solver, run: AdaptiveScheme[Shape]
    ) -> Iterator[AdaptiveScheme[Shape]]:
        """The run's scheme with a new solver, whose work counts as the run's."""
        total = run.model.solve
        try:
            yield run.on(SurfaceModel(self.physics, solver, self.mesher))
        finally:
            with _COUNTING:
                total.solves += solver.solves
                total.rejected += solver.rejected


class GlobalSolver(Solver):
    """Judges a step without the nodes that are off by more than `tol`, and their margins."""

    def __init__(self, parts: RunParts) -> None:
        super().__init__(parts.physics, parts.backend, parts.mesher.terms, parts.tol)
        #: For each node in the last chain: its error over `tol`, and whether that was overlooked.
        self.excess, self.is_overlooked = np.empty(0), np.empty(0, bool)

    def margin(self, dt: float) -> float:
        """How far a region reaches beyond what needs it."""
        return tuning.MARGIN * (relaxation_rate(self._material) * dt) ** 0.25

    def _errors(self, shape: Shape, members: list[Array], euler: Array, dt: float) -> list[float]:
        motions = [shape.motions(a, b) for a, b in pairwise([euler, *members[1:]])]
        # A first step has no such estimate, and is judged as a whole.
        self.excess = motions[-1][1] / self._tol if motions else np.zeros(shape.mesh.nodes)
        is_off = self.excess > 1
        self.is_overlooked = neighbourhood(shape, is_off, self.margin(dt))
        for member in members[1:]:  # there only the first is sure to be a surface
            member[:, is_off] = members[0][:, is_off]
        counted = ~self.is_overlooked
        quantile = 1 - tuning.FAST_SHARE
        errors = (np.maximum(v[counted].sum(), 2 * np.quantile(e, quantile)) for v, e in motions)
        return [float(error) for error in errors]


class RegionSolver(Solver):
    """Gives a region's interface the X and μ that `interface_at` has for each time."""

    def __init__(
        self, parts: RunParts, interface_at: Callable[[float], tuple[Array, Array]], now: float
    ) -> None:
        super().__init__(parts.physics, parts.backend, parts.mesher.terms, parts.tol)
        self.conservative, self.gains = False, None  # atoms cross the interface
        self.now = now  # the time of the shape that is being stepped
        self._interface_at, self._interface_points = interface_at, np.empty((3, 0))

    def chain(
        self,
        shape: Shape,
        levels: Sequence[Array],
        gaps: tuple[float, ...],
        dt: float,
        order: int,
        t: float,
    ) -> tuple[list[Array], Sequence[float]]:
        interface = shape.mesh.interface
        points, self._interface_potential = self._interface_at(self.now + dt)
        # As a move, so that the second of two half steps makes it again.
        self._interface_points = levels[0][:, interface] + (points - shape.points[:, interface])
        return super().chain(shape, levels, gaps, dt, order, t)

    def _solved(
        self, shape: Shape, chain: Chain | None, frozen: Array, start: Array, step: float, t: float
    ) -> Array:
        start = start.copy()
        start[:, shape.mesh.interface] = self._interface_points
        return super()._solved(shape, chain, frozen, start, step, t)
