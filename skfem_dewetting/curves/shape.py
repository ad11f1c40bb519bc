"""A curve in a run, with its measures and its energy."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..numeric.kernels import Array, summing_kernel
from ..physics.material import Material, table_of
from ..physics.table import values_along
from ..stepping.shape import LAYER, LEVEL, THINNEST_LAYER, Extent
from ..substrates.substrate import sampled_spline
from .bending import bending_of
from .geometry import polyline
from .geometry.crossing import outermost_crossing
from .geometry.curve import Curve, ends_of_film, sheared_points, trusted_curve
from .geometry.ends import FREE, Ends
from .geometry.measures import Measures, area_of, measure, swept_share
from .geometry.resampling import end_angle
from .geometry.revolution import neck, revolved_volume
from .geometry.topology import in_contact
from .shearing import lifted, lifted_end_angles
from .wall_energy import wall_energy

_COLLAPSED = 1e-13  # of the curve's length; a segment this short has lost its direction
_ROUNDING = 2e-15  # of the lengths that add up to the energy
_LIFTED = 30.0


class Shape(NamedTuple):
    """The `stepping.shape.Shape` of curves."""

    points: Array
    measures: Measures
    energy: float
    volume: float
    reference_volume: float  # the area that `tol` is a share of
    ends: Ends

    @classmethod
    def of(
        cls, points: Array, material: Material, volume: float | None = None, ends: Ends = FREE
    ) -> "Shape":
        """Measure a curve, after stretching it in place to the `volume` if there is one."""
        points = np.ascontiguousarray(points)  # any other layout would compile all kernels anew
        table, in_space = table_of(material), points
        if ends.axisymmetric:
            volume, measures = revolved_volume(points, volume or 0.0), measure(points)
            covered = math.pi * (measures.x_right + measures.x_left)
        else:
            measures, covered = measure(points, volume or 0.0), 1.0
            volume = measures.area
        energy = -material.sigma * covered * (measures.x_right - measures.x_left)
        if ends.substrate:
            in_space, excess = lifted(ends.substrate, points)
            energy -= material.sigma * excess
        if len(table) > 1 or ends.axisymmetric or ends.substrate:
            energy += _surface_energy(
                table if len(table) > 1 else None, in_space, ends.axisymmetric
            )
        else:
            energy += measures.length
        if material.willmore_length:
            energy += material.willmore_length**2 * bending_of(in_space, ends.left, ends.right)[0]
        reference_volume = measures.area
        if ends is not FREE:
            energy += wall_energy(points, ends, material)
            if ends.left and ends.right:
                relief = float(np.ptp(points[1]))
                if ends.substrate:
                    relief = max(relief, float(np.ptp(in_space[1])))
                layer = LAYER * relief * measures.length
                reference_volume = min(
                    reference_volume, max(layer, THINNEST_LAYER * reference_volume)
                )
        return tuple.__new__(cls, (points, measures, energy, volume, reference_volume, ends))

    @property
    def energy_ceiling(self) -> float:
        measures = self.measures
        lengths = measures.length + abs(measures.x_left)
        if self.ends.substrate:  # whose height and length are looked up with rounding of their own
            lengths *= _LIFTED
        if self.ends.axisymmetric:
            lengths *= 2 * math.pi * measures.east
        return self.energy + _ROUNDING * (lengths + abs(self.energy))

    @property
    def in_space(self) -> Array:
        """The nodes in space. `points` has their heights above the substrate."""
        return (
            lifted(self.ends.substrate, self.points)[0][:2] if self.ends.substrate else self.points
        )

    @property
    def area(self) -> float:
        return self.measures.area

    @property
    def mean_height(self) -> float:
        return self.measures.area / self.measures.length

    @property
    def extent(self) -> Extent:
        return self.measures.west, self.measures.east, 0.0, 0.0

    def finest_place(self) -> Array:
        return self.points[:1, np.hypot(*np.diff(self.points)).argmin()]

    def degeneracy(self) -> str | None:
        if not math.isfinite(self.energy):
            return "the linear system was singular (a collapsed segment, or two flat ends)"
        if self.measures.shortest <= _COLLAPSED * self.measures.length:
            return "a segment has collapsed"
        return None

    def contact(self) -> str | None:
        measures, ends = self.measures, self.ends
        if measures.x_left >= measures.x_right:
            return "the contact points have crossed"
        if measures.lowest <= 0:
            return "the surface went through the substrate"
        if ends is not FREE:
            if (ends.left and self.points[1, 0] <= 0) or (ends.right and self.points[1, -1] <= 0):
                return "the surface went through the substrate"
            if max(self.at_walls()) >= 0:
                return "the surface went through a wall or the axis"
        if not measures.plain and outermost_crossing(self.points)[0] >= 0:
            return "the surface has tangled"
        return None

    def at_walls(self) -> tuple[int, int]:
        """The innermost node that has met the left wall, and the right one; or else −1."""
        x, measures, ends = self.points[0], self.measures, self.ends
        left = right = -1
        if ends.axisymmetric and ends.west == 0:
            left = neck(self.points, measures.shortest)
        elif measures.west < ends.west:
            left = int(np.flatnonzero(x < ends.west)[-1])
        if measures.east > ends.east:
            right = int(np.argmax(x > ends.east))
        return left, right

    def touches(self, later: "Shape") -> bool:
        return self.measures.east >= later.measures.west and in_contact(self.points, later.points)

    def motion(self, before: Array, after: Array) -> float:
        return swept_share(before, after, self.measures.length, self.reference_volume)

    def is_level(self) -> bool:
        return all(self.ends.walls) and bool(
            np.ptp(self.in_space[1]) < LEVEL * self.measures.length
        )

    def volume_on(self, points: Array) -> float:
        return revolved_volume(points, 0.0) if self.ends.axisymmetric else area_of(points)

    def mesh_error(self) -> float:
        return polyline.chord_gaps(self.in_space) / self.reference_volume

    def public(self) -> Curve:
        return trusted_curve(self.points, self.ends)

    @classmethod
    def summary(cls, shapes: Sequence["Shape"]) -> tuple[float, ...]:
        energy = area = volume = ratio = hidden = 0.0
        segments = 0
        for points, measures, island_energy, island_volume, _, ends in shapes:
            west, east = measures.west, measures.east
            hidden += math.pi * (east * east - west * west) if ends.axisymmetric else east - west
            volume += island_volume
            energy += island_energy
            area += measures.area
            ratio = max(ratio, measures.longest / measures.shortest)
            segments += points.shape[1] - 1
        first, last = shapes[0], shapes[-1]
        if substrate := first.ends.substrate:
            table, frame = sampled_spline(substrate)
            angles = lifted_end_angles(table, frame, first.points, last.points)
        else:
            angles = end_angle(first.points, 1), end_angle(last.points, -1)
        contacts = first.measures.x_left, last.measures.x_right, *angles
        holes, left, right = len(shapes) - 1, first.ends, last.ends
        if left is not FREE:
            holes += left.west > -math.inf and not left.left
        if right is not FREE:
            holes += right.east < math.inf and not (right.right or right.axisymmetric)
        return (energy, area, ratio, *contacts, len(shapes), segments, volume, hidden, holes)


def shapes_of(film: Sequence[Curve], material: Material) -> tuple[Shape, ...]:
    """The shapes of a film's islands, on copies of their points."""
    ends = ends_of_film(film)
    return tuple(
        Shape.of(np.array(points), material, None, ends.of_island(points))
        for points in map(sheared_points, film)
    )


@summing_kernel
def _surface_energy(table: Array | None, points: Array, revolved: bool) -> float:
    """∫ γ ds along a curve, or over its surface of revolution. With no table, γ = 1."""
    total = 0.0
    for j in range(points.shape[1] - 1):
        dx, dy = points[0, j + 1] - points[0, j], points[1, j + 1] - points[1, j]
        weight = math.pi * (points[0, j + 1] + points[0, j]) if revolved else 1.0
        if table is not None:
            weight *= values_along(table, dx, dy)[0]
        total += weight * math.sqrt(dx * dx + dy * dy)
    return total
