"""A film of curves, as the time stepping sees it."""

import math

from ..fem.frozen import FrozenFilm
from ..fem.problem import Backend
from ..numeric.kernels import Array
from ..physics.material import Material, mobility_of, relaxation_rate
from ..stepping.film import Event
from ..stepping.island import Island
from ..stepping.model import TimeScales
from .fem.solver import Solver
from .fem.terms import frozen_film
from .geometry.ends import FREE, Ends
from .remeshing import Mesher
from .shape import Shape
from .surgery import Surgery


class CurveModel:
    """The `stepping.model.Model` of curves."""

    new_mesh_needs_step = mesh_sets_error = False

    def __init__(
        self, material: Material, backend: Backend, mesher: Mesher, ends: Ends = FREE
    ) -> None:
        self.solve, self._ends = Solver(material, backend, ends, mesher.terms), ends
        self.remeshed, self.refined = mesher.remeshed, mesher.refined
        self._material, self._mesher, self._rate = material, mesher, relaxation_rate(material)

    def moved(self, shape: Shape, points: Array, volume: float | None = None) -> Shape:
        return Shape.of(points, self._material, volume, shape.ends)

    def frozen(self, shape: Shape, t: float) -> FrozenFilm:
        return frozen_film(shape.points, shape.ends, t)

    def time_scales(self, shape: Shape) -> TimeScales:
        length, area, rate = shape.measures.length, shape.measures.area, self._rate
        walls = sum(shape.ends.walls)
        reach = length * (2 if walls == 1 else 1)  # with its mirror image
        drag = length**3 / (area * mobility_of(self._material)) * (walls < 2)
        return TimeScales(
            shape.measures.longest**4 / rate,
            (shape.reference_volume / length) ** 4 / rate,
            (area / math.pi) ** 2 / rate,
            (reach / math.pi) ** 4 / rate + drag / 2,
        )

    def repaired(
        self, t: float, islands: list[Island[Shape]]
    ) -> tuple[list[Island[Shape]], list[Event]]:
        surgery = Surgery(t, self._material, self._mesher, self._ends)
        islands = surgery.merge([piece for island in islands for piece in surgery.repair(island)])
        return islands, sorted(surgery.events, key=lambda event: event.x)
