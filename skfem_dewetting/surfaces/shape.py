"""A surface in a run, with its measures and its energy."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from .._numeric import Array, greater, kernel
from ..physics.material import Material, crystal_table
from .fem.tension import surface_energy
from .geometry import measures
from .geometry.crossing import closed_lines, crossings, encloses, sunken_nodes, throats
from .geometry.editing import joined
from .geometry.measures import cross, difference
from .geometry.mesh import Mesh
from .geometry.surface import Surface, trusted_surface

_COLLAPSED = 1e-6  # the quality of a triangle that has lost its normal
_ROUNDING = 1e-14  # of the areas that add up to the energy
# The motion of any one node counts too, as a share of so many thicknesses. Else the flat middle
# of a wide film would hide what happens at its edges.
_REACH = 3.0


class Shape:
    """The `stepping.model.Shape` of surfaces."""

    def __init__(
        self, points: Array, mesh: Mesh, material: Material, volume: float | None = None
    ) -> None:
        """Measure a surface, after stretching it upwards in place to any `volume`."""
        self.points, self.mesh = np.ascontiguousarray(points), mesh
        if volume:
            now = measures.measure(self.points, mesh).volume
            self.points[2] *= volume / now if 2 * now > volume else math.nan
        self.measures = measures.measure(self.points, mesh)
        self.area, self.volume = self.measures.area, self.measures.volume
        table = crystal_table(material)
        own = self.area if table is None else surface_energy(self.points, mesh, table)
        self.energy = own - material.sigma * self.measures.covered
        self.energy_ceiling = self.energy + _ROUNDING * own

    @property
    def thickness(self) -> float:
        """The radius of a hemisphere, and three times the height of a wide film."""
        return 3 * self.volume / self.area

    @cached_property
    def extent(self) -> tuple[float, float]:
        return float(self.points[0].min()), float(self.points[0].max())

    def degeneracy(self) -> str | None:
        if not (math.isfinite(self.energy) and self.volume > 0):
            return "the linear system was singular"
        return "a triangle has collapsed" if self.measures.quality < _COLLAPSED else None

    def contact(self) -> str | None:
        return self._contact

    @cached_property
    def _contact(self) -> str | None:
        arguments = self.points, self.mesh, self.thickness
        if self.is_tangled:
            return "the surface went through itself or the substrate"
        if sunken_nodes(*arguments).size:
            return "the surface reached the substrate"
        is_shut = closed_lines(*arguments) or throats(*arguments).size
        return "a neck or a hole became too narrow for the mesh" if is_shut else None

    @cached_property
    def is_tangled(self) -> bool:
        """Whether it is past a contact, and so no surface of an island."""
        points, mesh = self.points, self.mesh
        return bool(sunken_nodes(points, mesh, 0).size or crossings(points, mesh, 1).size)

    def touches(self, later: "Shape") -> bool:
        ours, theirs = self.points[:2], later.points[:2]
        if (np.maximum(ours.min(1), theirs.min(1)) > np.minimum(ours.max(1), theirs.max(1))).any():
            return False
        both = joined([(self.points, self.mesh), (later.points, later.mesh)])
        is_ours = crossings(*both)[:, :, 0] < self.mesh.nodes
        return (
            bool((is_ours[:, 0] != is_ours[:, 1]).any()) or self.holds(later) or later.holds(self)
        )

    def holds(self, other: "Shape") -> bool:
        """Whether another island's summit is inside this one, which may have stepped over it."""
        summit = other.points[:, other.points[2].argmax()]
        return other.volume < self.volume and encloses(self.points, self.mesh, summit)

    def motion(self, before: Array, after: Array) -> float:
        swept, furthest = _swept(before, after, self.mesh.triangles)
        return max(swept / self.volume, furthest / (_REACH * self.thickness))

    def doubt(self) -> float:
        """None: the normal forces are the exact gradient of the energy, on any mesh."""
        return 0.0

    def public(self) -> Surface:
        return trusted_surface(self.points, self.mesh.triangles)

    @staticmethod
    def summary(shapes: Sequence["Shape"]) -> tuple[float, ...]:
        x = np.concatenate([shape.points[0, shape.mesh.rim[:, 0]] for shape in shapes])
        angles = np.concatenate([shape._contact_angles for shape in shapes])
        middle = (x.min() + x.max()) / 2
        ends = x.min(), x.max(), angles[x <= middle].mean(), angles[x >= middle].mean()
        return (
            sum(shape.energy for shape in shapes),
            sum(shape.area for shape in shapes),
            max(shape.measures.longest / shape.measures.shortest for shape in shapes),
            *map(float, ends),
            len(shapes),
            sum(len(shape.mesh.triangles) for shape in shapes),
            sum(shape.volume for shape in shapes),
        )

    @cached_property
    def _contact_angles(self) -> Array:
        return measures.contact_angles(self.points, self.mesh)


@kernel
def _swept(before: Array, after: Array, triangles: np.ndarray) -> tuple[float, float]:
    """The volume that the normal motion sweeps, and the longest normal motion of a node."""
    middle = np.empty_like(before)
    normals = np.zeros_like(before)
    for i in range(3):
        for node in range(before.shape[1]):
            middle[i, node] = (before[i, node] + after[i, node]) / 2
    for k in range(triangles.shape[0]):
        a = triangles[k, 0]
        normal = cross(
            difference(middle, a, triangles[k, 1]), difference(middle, a, triangles[k, 2])
        )
        for i in range(3):
            for corner in range(3):
                normals[i, triangles[k, corner]] += normal[i]
    total = furthest = 0.0
    for node in range(before.shape[1]):
        swept = square = 0.0
        for i in range(3):
            swept += normals[i, node] * (after[i, node] - before[i, node])
            square += normals[i, node] ** 2
        total, furthest = total + abs(swept), greater(furthest, swept * swept / square)
    return total / 6, math.sqrt(furthest)
