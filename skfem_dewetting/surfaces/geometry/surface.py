"""The surface of one island in 3D."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from skfem import Basis, FacetBasis, MeshTri

from ...messages.checks import finite, positive, steps_of, true_or_false
from ...messages.display import Pictured
from ...numeric.kernels import Array
from ...substrates import following
from ...substrates.substrate import Substrate, lifted, spline_of
from ...topography.controls import Controls, checked_controls
from ...topography.findings import Findings, HeightMap
from ...topography.flattening import checked_faults
from ...topography.repairs import checked_map
from . import measures
from .box import Box, checked_walls
from .domain import Domain
from .editing import RawSurface, divided
from .mapping import boundary_basis, surface_basis
from .maps import islands_in
from .mesh import Mesh
from .validation import island_mesh

# A surface that is laid on a substrate follows it to this share of its mean height, with up to so
# many nodes. A run makes its own mesh anyway.
_FOLLOWING, _MOST_FOLLOWING = 0.02, 150_000
_FLATTENING = 0.01  # likewise for one that is taken off it, to be measured


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Surface(Pictured):
    """The surface of one island on the substrate z = 0: P1 on triangles. Immutable.

    Parameters
    ----------
    points : array_like, shape (3, N) or (N, 3)
        The nodes. Those of the boundary lie on the substrate or on walls, and all others above.
    triangles : array_like of int, shape (3, M) or (M, 3)
        They may face either way. The base of a closed solid is removed, and so are unused nodes.
    walls : Box, optional
        Mirrors that the surface may end on, or reach later. All islands of a film share them.

    Attributes
    ----------
    points : ndarray, shape (3, N)
        Read-only.
    substrate : Substrate or None
        What `on` has laid it on; None if that is flat.

    Raises
    ------
    ValueError
        If the triangles do not cover an island. The message names the place.
    """

    points: Array
    substrate: Substrate | None
    _sheared: Array | None  # the points before they were lifted; None for a run's on a substrate
    _mesh: Mesh

    def __init__(self, points: ArrayLike, triangles: ArrayLike, walls: Box | None = None) -> None:
        _set_fields(self, *island_mesh(points, triangles, checked_walls(walls)))

    @staticmethod
    def from_heights(
        z: ArrayLike,
        spacing: float | tuple[float, float],
        *,
        substrate: float | None = None,
        walls: bool = False,
        height: float | None = None,
        flatten: object = None,
        crop: tuple[float, float, float, float] | None = None,
        threshold: float | None = None,
        min_diameter: float | None = None,
        bare: ArrayLike | None = None,
        thickness: float | None = None,
    ) -> tuple[Surface, ...]:
        """The islands of a height map, such as an AFM image.

        One warning says all that was levelled, bridged or left out.

        Parameters
        ----------
        z : array_like, shape (rows, columns)
            ``z[j, i]`` is the height at x = i dx and y = j dy. NaN marks a missing point.
        spacing : float or (float, float)
            dx and dy, in the unit of the heights.
        substrate : float, optional
            The height at which to cut the map. By default one that does not stand on z = 0 is
            levelled by its bare parts. A level leaves any tilt in the film.
        walls : bool
            Whether the edges of the map are walls. Else the islands that they cut are left out.
        height : float, optional
            Makes `z` a mask of two values. The film is this thick where it has the higher one.
        flatten, crop, threshold, min_diameter, bare, thickness : optional
            As in `read_surface`.

        Returns
        -------
        tuple of Surface
            In order along x.
        """
        level, findings = None if substrate is None else finite("substrate", substrate), Findings()
        height = None if height is None else positive("height", height)
        found = HeightMap(checked_map(z, height is not None), steps_of(spacing))
        controls = checked_controls(
            crop=crop,
            threshold=threshold,
            min_diameter=min_diameter,
            bare=bare,
            thickness=thickness,
        )
        how = Controls(level, checked_faults(flatten), true_or_false("walls", walls), **controls)
        raw_surfaces = islands_in(found, height, how, findings)
        islands = surfaces_of(raw_surfaces, height is None)
        if findings.notes:
            warnings.warn("; ".join(findings.notes), stacklevel=2)
        return islands

    def on(self, substrate: Substrate) -> Surface:
        """Return the film with every point lifted by a substrate's height, in place of any other.

        That keeps its volume. Triangles are divided until they follow the substrate.

        Parameters
        ----------
        substrate : Substrate
        """
        points, mesh = on_flat_substrate(self)
        mean_height = self.volume / measures.measure(points, mesh).covered
        points, triangles = _following(substrate, points, mesh.triangles, mean_height, _FOLLOWING)
        return trusted_surface(points, triangles, self.walls, substrate)

    @property
    def triangles(self) -> np.ndarray:
        """The nodes of each triangle, anticlockwise from outside, shape (3, M). Read-only."""
        view = self._mesh.triangles.T
        view.flags.writeable = False
        return view

    @property
    def walls(self) -> Box | None:
        """The box that it lies in, if any."""
        return self._mesh.walls

    @property
    def mesh(self) -> MeshTri:
        """The triangles in space. Assemble on it through the mapping of `basis`."""
        return self.basis.mesh

    @cached_property
    def basis(self) -> Basis:
        """The mass-lumped P1 basis. Its gradients are along the surface, in three components."""
        return surface_basis(self.points, self._mesh.triangles)

    @cached_property
    def contact_basis(self) -> FacetBasis:
        """The mass-lumped basis on the contact lines. Its normal is the surface's conormal."""
        facets = self.mesh.boundary_facets()
        return boundary_basis(
            self.basis, facets[self._mesh.on_contact_line[self.mesh.facets[:, facets]].all(0)]
        )

    @cached_property
    def volume(self) -> float:
        """The volume between the surface and the substrate."""
        points = self.points if self._sheared is None else self._sheared
        return measures.measure(np.array(points), self._mesh).volume

    @cached_property
    def area(self) -> float:
        """The area of the surface."""
        return measures.measure(np.array(self.points), self._mesh).area

    @property
    def contact_lines(self) -> tuple[Array, ...]:
        """The x and y of each line's nodes, shape (2, K), with the film on their left.

        A line is closed, unless it runs from a wall to a wall.
        """
        return tuple(self.points[:2, line.nodes] for line in self._mesh.contact_lines)

    @property
    def curvature(self) -> Array:
        """The sum of the principal curvatures at each node, positive where the film is convex."""
        return measures.curvature(np.array(self.points), self._mesh)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Surface)
            and np.array_equal(self.points, other.points)
            and np.array_equal(self.triangles, other.triangles)
            and self.walls == other.walls
        )

    def __hash__(self) -> int:
        return hash((self.triangles.shape, *self.points[:, 0].tolist()))

    def __reduce__(self) -> tuple[Callable[..., Surface], tuple[object, ...]]:
        rest = self._mesh.triangles, self.walls, self.substrate
        if self._sheared is None:
            return surface_in_space, (self.points, *rest)
        return trusted_surface, (self._sheared, *rest)

    @cached_property
    def _on_flat_substrate(self) -> RawSurface:
        domain, triangles = self._mesh.domain, self._mesh.triangles
        if self._sheared is not None or not self.substrate:
            return RawSurface(np.array(self._sheared), Mesh(triangles, domain, self._sheared))
        mean_height, points = self.volume / self.area, np.array(self.points)
        points, triangles = _following(self.substrate, points, triangles, mean_height, _FLATTENING)
        points, boundary = domain.lowered(points), Mesh(triangles).boundary
        points[2] = points[2].clip(_FLATTENING * mean_height / 10)  # a new node may be buried
        on_wall = Domain(self.walls).in_one_plane(points, boundary) > 0
        points[2, boundary[~on_wall]] = 0
        mesh = Mesh(triangles, Domain(self.walls), points)
        measures.stretch_to(points, mesh, self.volume)
        return RawSurface(points, mesh)

    def __repr__(self) -> str:
        return f"Surface(nodes={self.points.shape[1]}, volume={self.volume:.6g})"


def _set_fields(
    surface: Surface, points: Array, mesh: Mesh, substrate: Substrate | None = None
) -> None:
    sheared = points.view()
    in_space = lifted(substrate, points) if substrate else sheared
    sheared.flags.writeable = in_space.flags.writeable = False
    vars(surface).update(points=in_space, _sheared=sheared, _mesh=mesh, substrate=substrate)


def _following(
    substrate: Substrate, points: Array, triangles: np.ndarray, mean_height: float, share: float
) -> tuple[Array, np.ndarray]:
    """Divide triangles until the substrate under each is flat, to a share of the mean height."""
    for _ in range(following.ROUNDS):
        edges = Mesh(triangles).edges
        edges = edges[following.straying(substrate, points, edges, mean_height, share)]
        if not 0 < len(edges) < _MOST_FOLLOWING - points.shape[1]:
            break
        points, triangles = divided(points, triangles, edges)
    return points, triangles


def is_laid(surface: Surface) -> bool:
    """Whether it was lifted onto a curved substrate, and so follows that between its nodes too."""
    return surface.substrate is not None and surface._sheared is not None


def heights_of(surface: Surface) -> Array:
    """How far each node is above the substrate."""
    if surface._sheared is None:
        return surface._mesh.domain.heights(surface.points)
    return surface._sheared[2]


def on_flat_substrate(surface: Surface) -> RawSurface:
    """The film on a flat substrate that has the same heights and volume. Do not change it."""
    return surface._on_flat_substrate


def trusted_surface(
    points: Array,
    triangles: np.ndarray,
    walls: Box | None = None,
    substrate: Substrate | None = None,
) -> Surface:
    """Wrap rows of triangles that are known to cover an island, and lay it on any substrate."""
    surface = object.__new__(Surface)
    _set_fields(surface, points, Mesh(triangles, Domain(walls), points), substrate)
    return surface


def surface_in_space(
    points: Array, triangles: np.ndarray, walls: Box | None, substrate: Substrate | None
) -> Surface:
    """Likewise for a run's own island: flat triangles, whose contact lines touch its substrate."""
    if not substrate:
        return trusted_surface(points, triangles, walls)
    surface, view = object.__new__(Surface), points.view()
    view.flags.writeable = False
    mesh = Mesh(triangles, Domain(walls, spline_of(substrate)), points)
    vars(surface).update(points=view, _sheared=None, _mesh=mesh, substrate=substrate)
    return surface


def surfaces_of(raw_surfaces: Sequence[RawSurface], are_of_map: bool) -> tuple[Surface, ...]:
    """A checked film. Those of a map with no walls are sound, so one is checked for all."""
    return as_surfaces(
        trusted_surface(points, mesh.triangles)
        if k and are_of_map and not mesh.walls
        else Surface(points, mesh.triangles.T, mesh.walls)
        for k, (points, mesh) in enumerate(raw_surfaces)
    )


def mesh_of(surface: Surface) -> Mesh:
    """A mesh of a surface's triangles, for a run to keep its own plans on."""
    points = surface.points if surface._sheared is None else surface._sheared
    return Mesh(surface.triangles.T, surface._mesh.domain, points)


def as_surfaces(film: Surface | Iterable[Surface], name: str = "film") -> tuple[Surface, ...]:
    """Return one surface or several as a tuple, in order along x."""
    islands = tuple(film) if isinstance(film, Iterable) else (film,)
    if not islands or not all(isinstance(island, Surface) for island in islands):
        raise ValueError(f"{name} must be all surfaces or all curves")
    for k, island in enumerate(islands):
        if island.walls != islands[0].walls:
            raise ValueError(
                f"the islands of {name} must share one box, but island 0 has {islands[0].walls} "
                f"and island {k} has {island.walls}; give all the same walls="
            )
    return tuple(sorted(islands, key=lambda island: island.points[:2].min(axis=1).tolist()))
