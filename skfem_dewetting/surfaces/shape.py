"""A surface in a run, with its measures and its energy."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from .._numeric import Array, greater, kernel
from ..physics.material import Material, crystal_table
from ..stepping.model import Extent
from .fem.tension import surface_energy
from .geometry import measures
from .geometry.crossing import closed_lines, crossings, encloses, sunken_nodes, throats, within
from .geometry.editing import joined
from .geometry.measures import cross, difference
from .geometry.mesh import Mesh
from .geometry.surface import Surface, trusted_surface
from .relief import Relief, relief_of

_COLLAPSED = 1e-6  # the quality of a triangle that has lost its normal
_ROUNDING = 1e-14  # of the areas that add up to the energy
# The motion of any one node counts too, as a share of so many thicknesses. Else the flat middle
# of a wide film would hide what happens at its edges.
_REACH = 3.0
# A node counts by the volume that it sweeps over a square of this many thicknesses. Else the edge
# of a foil, where errors heal, would set the step. They do not heal in a hole that is closing.
_PATCH = 0.5
_STEEP, _WIDER = (
    0.9,
    5.0,
)  # where the normal's upward part is less, the square's area is so much more


class Shape:
    """The `stepping.model.Shape` of surfaces."""

    def __init__(
        self, points: Array, mesh: Mesh, material: Material, volume: float | None = None
    ) -> None:
        """Measure a surface, after stretching it upwards in place to any `volume`."""
        self.points, self.mesh = np.ascontiguousarray(points), mesh
        if volume:
            measures.stretch_to(self.points, mesh, volume)
        self.measures = measures.measure(self.points, mesh)
        self.area, self.volume = self.measures.area, self.measures.volume
        table = crystal_table(material)
        own = self.area if table is None else surface_energy(self.points, mesh, table)
        self.energy = own - material.sigma * self.measures.covered
        if mesh.walls:
            self.energy += measures.groove(self.points, mesh)[0]
        self.energy_ceiling = self.energy + _ROUNDING * own

    @property
    def thickness(self) -> float:
        """The radius of a hemisphere, and three times the height of a wide film."""
        return 3 * self.volume / self.area

    @cached_property
    def relief(self) -> Relief | None:
        """How uneven it is, if it is a continuous film."""
        if self.mesh.rim.size:
            return None
        return relief_of(self.points, self.mesh, self.volume / self.measures.covered)

    @cached_property
    def extent(self) -> Extent:
        (west, south), (east, north) = (
            self.points[:2].min(1).tolist(),
            self.points[:2].max(1).tolist(),
        )
        return west, east, south, north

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
            return "the surface went through itself, the substrate or a wall"
        if sunken_nodes(*arguments).size:
            return "the surface reached the substrate or a wall"
        is_shut = closed_lines(*arguments) or throats(*arguments).size
        return "a neck or a hole became too narrow for the mesh" if is_shut else None

    @cached_property
    def is_tangled(self) -> bool:
        """Whether it is past a contact, and so no surface of an island."""
        points, mesh = self.points, self.mesh
        return bool(sunken_nodes(points, mesh, 0).size or crossings(points, mesh, 1).size)

    def touches(self, later: "Shape") -> bool:
        small, large = sorted((self, later), key=lambda shape: shape.volume)
        if not (near := within(large.points, large.mesh, small.extent)).size:
            return False
        if (facing := within(small.points, small.mesh, large.extent)).size:
            both = joined([(small.points, Mesh(facing)), (large.points, Mesh(near))])
            is_small = crossings(*both)[:, :, 0] < small.mesh.nodes
            if (is_small[:, 0] != is_small[:, 1]).any():
                return True
        # An island may have stepped right over a small one.
        return encloses(large.points, near, small.points[:, small.points[2].argmax()])

    def motion(self, before: Array, after: Array) -> float:
        swept, furthest = _swept(before, after, self.mesh.triangles, self._patch)
        motion = max(swept / self.volume, furthest / (_REACH * self.thickness))
        return motion / self.relief.share if self.relief else motion

    @cached_property
    def _patch(self) -> float:
        """The least area by which a node's swept volume is divided."""
        points, mesh = self.points, self.mesh
        rings = measures.rings(points, mesh) if len(mesh.lines) > 1 else ()
        if holes := [ring.nodes for ring in rings if ring.area < 0]:
            curvature = measures.curvature(points, mesh)
            if any(curvature[loop].mean() < 0 for loop in holes):
                return 0.0
        return (_PATCH * self.thickness) ** 2

    def doubt(self) -> float:
        """None: the normal forces are the exact gradient of the energy, on any mesh."""
        return 0.0

    def public(self) -> Surface:
        return trusted_surface(self.points, self.mesh.triangles, self.mesh.walls)

    @staticmethod
    def summary(shapes: Sequence["Shape"]) -> tuple[float, ...]:
        x = np.concatenate([shape.points[0, shape.mesh.rim[:, 0]] for shape in shapes])
        if x.size:
            angles = np.concatenate([shape._contact_angles for shape in shapes])
            middle = (x.min() + x.max()) / 2
            ends = x.min(), x.max(), angles[x <= middle].mean(), angles[x >= middle].mean()
        else:
            ends = *shapes[0].extent[:2], 0.0, 0.0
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
def _swept(before: Array, after: Array, triangles: np.ndarray, patch: float) -> tuple[float, float]:
    """The volume that the normal motion sweeps, and the most for one node over its area or more.

    For the whole, each node's volume is shared with its neighbours. What cancels there is the mesh
    evening out, and no motion of the surface.
    """
    count = before.shape[1]
    middle = np.empty_like(before)
    for i in range(3):
        for node in range(count):
            middle[i, node] = (before[i, node] + after[i, node]) / 2
    sums = np.zeros(
        4 * count
    )  # the volume, the area, the shared volume and the shadow, all times six
    areas = np.empty(triangles.shape[0])
    for k in range(triangles.shape[0]):
        a = triangles[k, 0]
        normal = cross(
            difference(middle, a, triangles[k, 1]), difference(middle, a, triangles[k, 2])
        )
        areas[k] = math.sqrt(normal[0] ** 2 + normal[1] ** 2 + normal[2] ** 2)
        for corner in range(3):
            node = triangles[k, corner]
            sums[4 * node + 1] += areas[k]
            sums[4 * node + 3] += normal[2]
            for i in range(3):
                sums[4 * node] += normal[i] * (after[i, node] - before[i, node])
    total = furthest = 0.0
    for node in range(count):
        least = 6 * patch * (_WIDER if sums[4 * node + 3] < _STEEP * sums[4 * node + 1] else 1.0)
        furthest = greater(furthest, abs(sums[4 * node]) / greater(sums[4 * node + 1], least))
        sums[4 * node] /= 3 * sums[4 * node + 1]
    for k in range(triangles.shape[0]):
        a, b, c = 4 * triangles[k, 0], 4 * triangles[k, 1], 4 * triangles[k, 2]
        share = areas[k] * (sums[a] + sums[b] + sums[c])
        for corner in range(3):
            sums[4 * triangles[k, corner] + 2] += share
    for node in range(count):
        total += abs(sums[4 * node + 2])
    return total / 6, furthest
