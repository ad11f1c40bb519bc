"""A surface in a run, with its measures and its energy."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..numeric.kernels import Array
from ..numeric.threads import cached_property
from ..physics.material import Material, crystal_of, is_sharp, mean_gamma
from ..stepping.shape import LEVEL, Extent
from ..substrates.substrate import Substrate
from .chords import wetting_energy
from .fem.tension import surface_energy
from .geometry import measures
from .geometry.contact_lines import contact_angles_of
from .geometry.crossing import crossings, encloses, within
from .geometry.editing import joined
from .geometry.mesh import Mesh
from .geometry.narrows import closed_lines, closed_necks, sunken_nodes
from .geometry.surface import Surface, surface_in_space
from .motion import NODE_SCALE, NODE_SCALE_ON_FACETS, least_area, swept
from .relief import Relief, relief_of

_COLLAPSED = 1e-6  # the quality of a triangle that has lost its normal
_ROUNDING = 1e-14  # of the areas that add up to the energy
# The floor under the length scale, as a share of that of the first film. The thinnest islands do
# not count for that, as long as they hold less than the second share of its volume.
_LEAST_SCALE, _MINOR_SHARE = 0.25, 0.05
_SMALL_FOOTPRINT = 0.25  # of the area seen from above; for a cap, sin²θ at 150°
_HOPELESS_COSINE = math.cos(math.radians(173))  # beyond it, a particle would take 30,000 nodes
_FOOTPRINT_POWER = 1.1  # with 1, its error would stay just at 3%
_STEP_POWER = 1.3  # a further one for the steps, in which a small footprint lags behind


class Physics(NamedTuple):
    """What all shapes of a run share."""

    material: Material
    substrate: Substrate | None = None
    least_scale: float = 0.0  # the floor under the `length_scale` of a thin island


def physics_of(film: Sequence[Surface], material: Material) -> Physics:
    """For a run that starts from this film."""
    volumes = np.array([island.volume for island in film])
    scales = 3 * volumes / [island.area for island in film]
    thinnest_first = scales.argsort()
    shares = volumes[thinnest_first].cumsum() / volumes.sum()
    usual_scale = scales[thinnest_first[np.searchsorted(shares, _MINOR_SHARE)]]
    return Physics(material, film[0].substrate, _LEAST_SCALE * float(usual_scale))


class Shape:
    """The `stepping.shape.Shape` of surfaces."""

    def __init__(
        self, points: Array, mesh: Mesh, physics: Physics, volume: float | None = None
    ) -> None:
        """Measure a surface, after stretching it upwards in place to any `volume`."""
        self.points, self.mesh, self._physics = np.ascontiguousarray(points), mesh, physics
        if volume:
            measures.stretch_to(self.points, mesh, volume)
        self.measures = measures.measure(self.points, mesh)
        self.area, self.volume, covered = self.measures[:3]
        crystal, sigma = crystal_of(physics.material), physics.material.sigma
        own = surface_energy(self.points, mesh, crystal) if crystal else self.area
        self.energy = own - sigma * covered
        if spline := mesh.domain.spline:
            self.energy += wetting_energy(spline, self.points, mesh, physics.material)
        if mesh.walls:
            self.energy += measures.walls_pull(self.points, mesh, physics.material)[0]
        self.energy_ceiling = self.energy + _ROUNDING * own

    def __getstate__(self) -> dict[str, object]:
        return vars(self).copy()  # to which another thread may be adding

    @property
    def length_scale(self) -> float:
        """The radius of a hemisphere, and three times the height of a wide film.

        A flake that is far thinner than most of the film counts as thicker than it is, or else it
        would take most of the nodes. But none counts as larger than it would be as a ball.
        """
        if parent := self.mesh.domain.parent:
            return parent.length_scale
        own = 3 * self.volume / self.area
        if not 0 < own < self._physics.least_scale:
            return own
        as_ball = (3 * self.volume / (4 * math.pi)) ** (1 / 3)
        return max(own, min(self._physics.least_scale, as_ball))

    @property
    def mean_height(self) -> float:
        parent = self.mesh.domain.parent
        return parent.length_scale / 3 if parent else self.volume / self.area

    @property
    def reference_volume(self) -> float:
        """The volume of the island, of which this may be only a region."""
        parent = self.mesh.domain.parent
        return parent.volume if parent else self.volume

    @property
    def share_of_tol(self) -> float:
        """Less than 1 for a particle on a small footprint, whose mesh and steps must be finer.

        An error of `tol` in the surface shifts cos θ by about as much, wherever it is. That changes
        the footprint by tol/sin²θ of itself.
        """
        covered, hidden = self.measures.covered, self.measures.hidden
        if self.mesh.domain.parent or not covered < _SMALL_FOOTPRINT * hidden:
            return 1.0
        cosine = self._physics.material.sigma / mean_gamma(self._physics.material)
        if not _HOPELESS_COSINE < cosine < -math.sqrt(1 - _SMALL_FOOTPRINT):
            return 1.0  # at a lower angle it is about to spread, or only looks small on a slope
        at_rest = 1 - cosine**2  # a pillar's footprint dwindles past that as it lifts off
        return (max(covered / hidden, at_rest) / _SMALL_FOOTPRINT) ** _FOOTPRINT_POWER

    @cached_property
    def up(self) -> Array:
        """The substrate's normal under each node: shaped (3, N), or (3, 1) if it is flat."""
        return self.mesh.domain.planes[0].normals(self.points)

    @cached_property
    def relief(self) -> Relief | None:
        """How uneven it is, if it is a continuous film."""
        if self.mesh.contact_edges.size or self.mesh.interface.size:
            return None
        points = max(
            self.points, self.mesh.domain.lowered(self.points), key=lambda nodes: np.ptp(nodes[2])
        )
        return relief_of(points, self.mesh, self.volume / self.measures.covered)

    @cached_property
    def extent(self) -> Extent:
        x, y, _ = self.points
        return float(x.min()), float(x.max()), float(y.min()), float(y.max())

    def finest_place(self) -> Array:
        shortest = measures.edge_lengths(self.points, self.mesh).argmin()
        return self.points[:2, self.mesh.edges[shortest, 0]]

    def degeneracy(self) -> str | None:
        if not (math.isfinite(self.energy) and self.reference_volume > 0):
            return "the linear system was singular"
        return "a triangle has collapsed" if self.measures.quality < _COLLAPSED else None

    def contact(self) -> str | None:
        return self._contact

    @cached_property
    def _contact(self) -> str | None:
        arguments = self.points, self.mesh, self.length_scale
        if self.is_tangled:
            return "the surface went through itself, the substrate or a wall"
        if sunken_nodes(*arguments).size:
            return "the surface reached the substrate or a wall"
        is_shut = (
            closed_lines(*arguments)
            or closed_necks(*arguments, is_sharp(self._physics.material)).size
        )
        return "a neck or a hole became too narrow for the mesh" if is_shut else None

    @cached_property
    def is_tangled(self) -> bool:
        """Whether it is past a contact, and so no surface of an island."""
        points, mesh = self.points, self.mesh
        return bool(sunken_nodes(points, mesh, 0).size or crossings(points, mesh, 1).size)

    def touches(self, later: "Shape") -> bool:
        small, large = sorted((self, later), key=lambda shape: shape.volume)
        near = within(large.points, large.mesh, small.extent)
        if not near.size:
            return False
        facing = within(small.points, small.mesh, large.extent)
        if facing.size:
            both = joined([(small.points, Mesh(facing)), (large.points, Mesh(near))])
            is_small = crossings(*both, at_any_angle=True)[:, :, 0] < small.mesh.nodes
            if (is_small[:, 0] != is_small[:, 1]).any():
                return True
        # An island may have stepped or fallen right over the top or the footprint of a small one.
        heights = small.mesh.domain.heights(small.points)
        extremes = small.points[:, [heights.argmax(), heights.argmin()]].T
        return any(encloses(large.points, near, point) for point in extremes)

    def motion(self, before: Array, after: Array) -> float:
        parts, own = self.motions(before, after)
        motion = float(max(parts.sum(), own.max()))
        return motion / self.relief.share if self.relief else motion

    def motions(self, before: Array, after: Array) -> tuple[Array, Array]:
        """What `motion` is made of: each node's part of the sum, and what it counts for alone."""
        parts, own = swept(before, after, self.mesh.triangles, self.up, self._least_area)
        scale = NODE_SCALE_ON_FACETS if is_sharp(self._physics.material) else NODE_SCALE
        share = self.share_of_tol**_STEP_POWER
        return parts / (share * self.reference_volume), own / (share * scale * self.length_scale)

    @cached_property
    def _least_area(self) -> float:
        return least_area(self.points, self.mesh, self.length_scale)

    def is_level(self) -> bool:
        return bool(np.ptp(self.points[2]) < LEVEL * math.sqrt(self.area))

    def volume_on(self, points: Array) -> float:
        return measures.measure(points, self.mesh).volume

    def mesh_error(self) -> float:
        """None: the normal forces are the exact gradient of the energy, on any mesh."""
        return 0.0

    def public(self) -> Surface:
        return surface_in_space(
            self.points, self.mesh.triangles, self.mesh.walls, self._physics.substrate
        )

    @classmethod
    def summary(cls, shapes: Sequence["Shape"]) -> tuple[float, ...]:
        x, cosines, lengths = np.hstack([shape._contacts for shape in shapes])
        if x.size:
            middle = (x.min() + x.max()) / 2
            means = [cosines[k] @ lengths[k] / lengths[k].sum() for k in (x <= middle, x >= middle)]
            ends = x.min(), x.max(), *np.arccos(np.clip(means, -1, 1))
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
            sum(shape.measures.hidden for shape in shapes),
            sum(shape.mesh.hole_count for shape in shapes),
        )

    @cached_property
    def _contacts(self) -> Array:
        """For each node of the contact lines: its x, the cosine of its angle, and its length."""
        spline = self.mesh.domain.spline
        slopes = spline.at(self.points)[1:] if spline else None
        found = contact_angles_of(self.points, self.mesh, slopes)
        return np.array([self.points[0, found.nodes], found.cosines, found.lengths])
