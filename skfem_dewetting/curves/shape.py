"""A curve in a run, with its measures and its energy."""

import math
from typing import NamedTuple

import numpy as np

from .._numeric import Array, summing_kernel
from ..physics.material import Material, table_of
from ..physics.table import values_along
from .geometry.crossing import outermost_crossing
from .geometry.measures import Measures, measure, swept_share
from .geometry.topology import in_contact

_COLLAPSED = 1e-13  # of the curve's length; a segment this short has lost its direction
_ROUNDING = 2e-15  # of the lengths that add up to the energy


class Shape(NamedTuple):
    """The `stepping.model.Shape` of curves."""

    points: Array
    measures: Measures
    energy: float

    @classmethod
    def of(cls, points: Array, material: Material, area: float | None = None) -> "Shape":
        """Measure a curve, after stretching it in place to the `area` if there is one."""
        points = np.ascontiguousarray(points)  # any other layout would compile all kernels anew
        measures, table = measure(points, area or 0.0), table_of(material)
        surface = measures.length if len(table) == 1 else _surface_energy(table, points)
        energy = surface - material.sigma * (measures.x_right - measures.x_left)
        return tuple.__new__(cls, (points, measures, energy))

    @property
    def energy_ceiling(self) -> float:
        measures = self.measures
        return self.energy + _ROUNDING * (measures.length + abs(self.energy) + abs(measures.x_left))

    @property
    def volume(self) -> float:
        return self.measures.area

    @property
    def extent(self) -> tuple[float, float]:
        return self.measures.west, self.measures.east

    def degeneracy(self) -> str | None:
        if not math.isfinite(self.energy):
            return "the linear system was singular (a collapsed segment, or two flat ends)"
        if self.measures.shortest <= _COLLAPSED * self.measures.length:
            return "a segment has collapsed"
        return None

    def contact(self) -> str | None:
        measures = self.measures
        if measures.x_left >= measures.x_right:
            return "the contact points have crossed"
        if measures.lowest <= 0:
            return "the surface went through the substrate"
        if not measures.plain and outermost_crossing(self.points)[0] >= 0:
            return "the surface has tangled"
        return None

    def touches(self, later: "Shape") -> bool:
        return self.measures.east >= later.measures.west and in_contact(self.points, later.points)

    def motion(self, before: Array, after: Array) -> float:
        return swept_share(before, after, self.measures.length, self.measures.area)


@summing_kernel
def _surface_energy(table: Array, points: Array) -> float:
    """∫ γ ds along a curve."""
    total = 0.0
    for j in range(points.shape[1] - 1):
        dx, dy = points[0, j + 1] - points[0, j], points[1, j + 1] - points[1, j]
        total += values_along(table, dx, dy)[0] * math.sqrt(dx * dx + dy * dy)
    return total
