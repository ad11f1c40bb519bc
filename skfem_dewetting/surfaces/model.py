"""A film of surfaces, as the time stepping sees it."""

import math

import numpy as np

from ..fem.frozen import FrozenFilm
from ..numeric.kernels import Array
from ..physics.material import mobility_of, relaxation_rate
from ..stepping.film import Event
from ..stepping.island import Island
from ..stepping.model import TimeScales
from .fem.solver import Solver
from .fem.terms import frozen_film
from .meshing.mesher import Mesher
from .repairs.surgery import Surgery
from .shape import Physics, Shape


class SurfaceModel:
    """The `stepping.model.Model` of surfaces."""

    new_mesh_needs_step = True

    def __init__(self, physics: Physics, solver: Solver, mesher: Mesher) -> None:
        self.solve, self.remeshed = solver, mesher.remeshed
        self._physics, self._rate = physics, relaxation_rate(physics.material)
        self._mesher, self.refined = mesher, mesher.refined
        self.mesh_sets_error = mesher.adapts and not solver.terms

    def moved(self, shape: Shape, points: Array, volume: float | None = None) -> Shape:
        if shape.mesh.domain.spline:  # a combination of nodes on it is off it
            shape.mesh.domain.set_down(points, shape.mesh.contact_edges.ravel())
        return Shape(points, shape.mesh, self._physics, volume)

    def frozen(self, shape: Shape, t: float) -> FrozenFilm:
        return frozen_film(shape.points, shape.mesh, self._physics.substrate, t)

    def time_scales(self, shape: Shape) -> TimeScales:
        width, rate = float(np.linalg.norm(np.ptp(shape.points, axis=1))), self._rate
        if 0 < shape.mesh.contact_edges.size < shape.mesh.boundary.size:
            width *= 2  # with its image in a wall
        drag = 0.0
        if shape.mesh.contact_edges.size:
            drag = width**2 / (shape.length_scale * mobility_of(self._physics.material))
        return TimeScales(
            shape.measures.longest**4 / rate,
            (shape.length_scale / 3) ** 4 / rate,
            (shape.reference_volume / 2) ** (4 / 3) / rate,
            (width / math.pi) ** 4 / rate + drag,
        )

    def repaired(
        self, t: float, islands: list[Island[Shape]]
    ) -> tuple[list[Island[Shape]], list[Event]]:
        surgery = Surgery(t, self._physics, self._mesher)
        return surgery.repaired(islands), surgery.events
