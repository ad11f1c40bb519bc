"""A film of surfaces, as the time stepping sees it."""

import math

import numpy as np

from ..numeric.kernels import Array
from ..physics.material import relaxation_rate
from ..stepping.film import Event
from ..stepping.island import Island
from ..stepping.model import TimeScales
from ..stepping.multirate import Strider
from .fem.solver import Solver
from .meshing.mesher import Mesher
from .repairs.surgery import Surgery
from .shape import Physics, Shape


class SurfaceModel:
    """The `stepping.model.Model` of surfaces."""

    remeshes_roughly = True
    strider: Strider[Shape] | None = None

    def __init__(self, physics: Physics, solver: Solver, mesher: Mesher) -> None:
        self.solve, self.tended = solver, mesher.tended
        self._physics, self._rate = physics, relaxation_rate(physics.material)
        self._mesher = mesher

    def moved(self, shape: Shape, points: Array, volume: float | None = None) -> Shape:
        if shape.mesh.domain.ground:  # a combination of nodes on it is off it
            shape.mesh.domain.set_down(points, shape.mesh.rim.ravel())
        return Shape(points, shape.mesh, self._physics, volume)

    def time_scales(self, shape: Shape) -> TimeScales:
        width, rate = float(np.linalg.norm(np.ptp(shape.points, axis=1))), self._rate
        if 0 < shape.mesh.rim.size < shape.mesh.boundary.size:
            width *= 2  # with its image in a wall
        drag = (
            width**2
            / (shape.thickness * self._physics.material.mobility)
            * bool(shape.mesh.rim.size)
        )
        return TimeScales(
            shape.measures.longest**4 / rate,
            (shape.thickness / 3) ** 4 / rate,
            (shape.bulk / 2) ** (4 / 3) / rate,
            (width / math.pi) ** 4 / rate + drag,
        )

    def repaired(
        self, t: float, islands: list[Island[Shape]]
    ) -> tuple[list[Island[Shape]], list[Event]]:
        surgery = Surgery(t, self._physics, self._mesher)
        return surgery.repaired(islands), surgery.events
