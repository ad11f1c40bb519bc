"""A film of surfaces, as the time stepping sees it."""

import math
from typing import cast

import numpy as np

from .._numeric import Array
from ..physics.material import Material, relaxation_rate
from ..stepping.contacts import first_touching
from ..stepping.film import Event
from ..stepping.island import Island
from ..stepping.model import StepFailure, TimeScales
from .fem.solver import Solver
from .remeshing import Mesher
from .shape import Shape

_NO_EVENTS = "3D runs do not go through changes of topology, so end the run earlier"


class SurfaceModel:
    """The `stepping.model.Model` of surfaces."""

    def __init__(self, material: Material, backend: str, mesher: Mesher) -> None:
        self.solve, self.tended = Solver(material, backend), mesher.tended
        self._material, self._rate = material, relaxation_rate(material)

    def moved(self, shape: Shape, points: Array, volume: float | None = None) -> Shape:
        return Shape(points, shape.mesh, self._material, volume)

    def time_scales(self, shape: Shape) -> TimeScales:
        width, rate = float(np.linalg.norm(np.ptp(shape.points, axis=1))), self._rate
        drag = width**2 / (shape.thickness * self._material.mobility)
        return TimeScales(
            shape.measures.longest**4 / rate,
            (shape.thickness / 3) ** 4 / rate,
            (shape.volume / 2) ** (4 / 3) / rate,
            (width / math.pi) ** 4 / rate + drag,
        )

    def repaired(self, t: float, islands: list[Island]) -> tuple[list[Island], list[Event]]:
        shapes = [cast(Shape, island.shape) for island in islands]
        for shape in shapes:
            if shape.first_contact:
                fault, node = shape.first_contact
                x, y = shape.points[:2, node]
                raise StepFailure(f"{fault} at x = {x:.4g}, y = {y:.4g}; {_NO_EVENTS}")
        if pair := first_touching(shapes):
            x, y = np.mean([shapes[k].points[:2].mean(axis=1) for k in pair], axis=0)
            raise StepFailure(f"the islands around x = {x:.4g}, y = {y:.4g} have met; {_NO_EVENTS}")
        return islands, []
