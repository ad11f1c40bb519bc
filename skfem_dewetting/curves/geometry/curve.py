"""The surface of one island."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from skfem import Basis, ElementLineP1, MeshLine, MeshLine1, MeshTri

from ...fem.forms import LUMPED
from ...messages.checks import positive, segment_count, true_or_false
from ...numeric.kernels import Array
from ...physics.walls import Wall
from ...substrates import following
from ...substrates.substrate import Substrate, lifted, slopes_under
from . import polyline
from .bulk import bulk_mesh
from .ends import FREE, Ends, outline
from .resampling import end_angle, resample
from .sketch import sketch
from .validation import island_points

_FOLLOWING = (
    1e-3  # of its mean height: how far a curve that is laid on a substrate may stray from it
)


def reference_basis(n: int, quadrature: tuple[Array, Array] = LUMPED) -> Basis:
    """P1 elements on n equal parts of [0, 1]."""
    return Basis(MeshLine(np.linspace(0, 1, n + 1)), ElementLineP1(), quadrature=quadrature)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Curve:
    """The surface of one island: two P1 fields x(ρ) and y(ρ) on [0, 1]. Immutable.

    Parameters
    ----------
    points : array_like, shape (2, n + 1) or (n + 1, 2)
        The nodes from one end to the other, in either direction. A contact point lies on the
        substrate y = 0, and all other nodes above it.
    left, right : Wall, optional
        A wall for that end, which is otherwise a contact point.
    axisymmetric : bool
        Turn the curve about x = 0, so that x is the radius. A wall at x = 0 is the axis.

    Attributes
    ----------
    points : ndarray, shape (2, n + 1)
        The nodes from the left end to the right one. Read-only.
    left, right : Wall or None
    axisymmetric : bool
    substrate : Substrate or None
        What `on` has laid it on; None if that is flat.

    Raises
    ------
    ValueError
        If the points do not outline an island.
    """

    points: Array
    left: Wall | None = None
    right: Wall | None = None
    axisymmetric: bool = False
    substrate: Substrate | None = None

    def __init__(
        self,
        points: ArrayLike,
        *,
        left: Wall | None = None,
        right: Wall | None = None,
        axisymmetric: bool = False,
    ) -> None:
        for name, end in (("left", left), ("right", right)):
            if not (end is None or isinstance(end, Wall)):
                raise ValueError(f"{name} must be Wall(), or None for a contact point, not {end!r}")
        ends = Ends(left, right, true_or_false("axisymmetric", axisymmetric))
        _set_fields(self, island_points(points, ends), ends)

    @classmethod
    def from_function(cls, function: Callable[[Array], ArrayLike], n: int) -> Curve:
        """Sample a parametrised curve.

        Parameters
        ----------
        function : callable
            Takes an array of ρ in [0, 1] and returns the pair of arrays (x, y).
        n : int
            The number of segments.
        """
        return cls(function(np.linspace(0, 1, segment_count(n) + 1)))

    @classmethod
    def from_mesh(cls, mesh: MeshLine1, x: ArrayLike, y: ArrayLike) -> Curve:
        """Make a curve from nodal values on a scikit-fem mesh.

        Parameters
        ----------
        mesh : skfem.MeshLine
            A mesh of any one interval. Its nodes may be in any order, as after ``refined()``.
        x, y : array_like
            The coordinates at the nodes of the mesh.
        """
        if not isinstance(mesh, MeshLine1) or mesh.p.shape[0] != 1:
            raise ValueError("mesh must be a one-dimensional MeshLine, with x and y given apart")
        if not np.shape(x) == np.shape(y) == (mesh.p.shape[1],):
            raise ValueError(
                f"x and y need one value for each of the mesh's {mesh.p.shape[1]} nodes, "
                f"not shapes {np.shape(x)} and {np.shape(y)}"
            )
        return cls(np.array([x, y])[:, np.argsort(mesh.p[0])])

    def on(self, substrate: Substrate) -> Curve:
        """Return the film with every point lifted by a substrate's height, in place of any other.

        That keeps its volume. Segments are divided until they follow the substrate.

        Parameters
        ----------
        substrate : Substrate
        """
        points = np.array(sheared_points(self))
        for _ in range(following.ROUNDS):
            nodes = np.arange(points.shape[1])
            edges, mean_height = np.c_[nodes[:-1], nodes[1:]], self.area / np.ptp(points[0])
            is_off = following.straying(substrate, points, edges, mean_height, _FOLLOWING)
            if not is_off.any():
                break
            points = polyline.at(points, np.union1d(nodes, np.flatnonzero(is_off) + 0.5))
        return trusted_curve(points, ends_of(self)._replace(substrate=substrate))

    @property
    def n(self) -> int:
        """The number of segments."""
        return self.points.shape[1] - 1

    @property
    def mesh(self) -> MeshLine1:
        """The uniform mesh of the parameter interval [0, 1]."""
        return self.basis.mesh

    @cached_property
    def basis(self) -> Basis:
        """The mass-lumped P1 basis on `mesh`; the rows of `points` are fields on it."""
        return reference_basis(self.n)

    @cached_property
    def area(self) -> float:
        """The area between the curve and the substrate."""
        return polyline.area(sheared_points(self))

    @cached_property
    def volume(self) -> float:
        """What the motion conserves: the area, or the volume of revolution if axisymmetric."""
        return polyline.volume(sheared_points(self), self.axisymmetric)

    @cached_property
    def length(self) -> float:
        """The length of the curve."""
        return float(polyline.lengths(self.points).sum())

    @property
    def contact_points(self) -> tuple[float, float]:
        """The x of the left and of the right end."""
        return float(self.points[0, 0]), float(self.points[0, -1])

    @property
    def contact_angles(self) -> tuple[float, float]:
        """The left and right angles inside the film, in radians, of the tangents at the ends.

        They are second-order estimates; beside a corner, the angle is that of the end segment.
        They count from the substrate's tangent. At a wall it is the slope at which the surface
        rises away.
        """
        return end_angles(np.array(self.points), ends_of(self))

    @property
    def mesh_ratio(self) -> float:
        """The length of the longest segment over that of the shortest."""
        h = polyline.lengths(self.points)
        return float(h.max() / h.min())

    @property
    def curvature(self) -> Array:
        """The curvature at each node, positive where the film is convex.

        If axisymmetric, it is the sum of both principal curvatures.
        """
        tangents = polyline.segments(self.points) / polyline.lengths(self.points)
        return polyline.potential(self.points, tangents, self.axisymmetric)

    def resampled(self, n: int) -> Curve:
        """Return the curve with evenly spaced nodes, and the same volume, ends and corners.

        Parameters
        ----------
        n : int
            The number of segments.
        """
        return with_points(
            self, resample(sheared_points(self), segment_count(n), self.axisymmetric)
        )

    def bulk_mesh(self, size: float | None = None) -> MeshTri:
        """Return well-shaped triangles that fill the island, or its section if it is axisymmetric.

        The first n + 1 nodes are the curve's. The boundaries are ``"surface"``, ``"substrate"``,
        and at walls ``"left"`` and ``"right"``. A segment that is long beside its neighbours, the
        film's height or `size` has further nodes on it.

        Parameters
        ----------
        size : float, optional
            About the longest edge. By default the triangles are as large as the segments at the
            surface, and grow away from it.
        """
        size = None if size is None else positive("size", size)
        return bulk_mesh(sheared_points(self), self.substrate, size)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Curve)
            and ends_of(self)[:3] == ends_of(other)[:3]
            and np.array_equal(self.points, other.points)
        )

    def __hash__(self) -> int:
        return hash((self.n, self.contact_points))

    def __reduce__(self) -> tuple[Callable[..., Curve], tuple[Array, Ends]]:
        return trusted_curve, (sheared_points(self), ends_of(self))

    def __repr__(self) -> str:
        left, right = self.contact_points
        size = f"volume={self.volume:.6g}" if self.axisymmetric else f"area={self.area:.6g}"
        given: dict[str, object] = {
            "left": self.left,
            "right": self.right,
            "axisymmetric": self.axisymmetric,
        }
        given["substrate"] = self.substrate
        ends = "".join(f", {name}={value}" for name, value in given.items() if value)
        return f"Curve(n={self.n}, {size}, x from {left:.6g} to {right:.6g}{ends})"

    def _repr_svg_(self) -> str:
        return sketch(section(self), repr(self))


def _set_fields(curve: Curve, points: Array, ends: Ends) -> None:
    sheared = points.view()
    in_space = lifted(ends.substrate, points) if ends.substrate else sheared
    sheared.flags.writeable = in_space.flags.writeable = False
    vars(curve).update(points=in_space, _sheared=sheared, left=ends.left, right=ends.right)
    vars(curve).update(axisymmetric=ends.axisymmetric, substrate=ends.substrate)


def sheared_points(curve: Curve) -> Array:
    """A curve's points with their heights above its substrate, as `trusted_curve` takes them."""
    return vars(curve)["_sheared"]


def section(curve: Curve) -> Array:
    """The outline of an island: its curve, down any walls, and back along a curved substrate."""
    points = outline(sheared_points(curve))
    if not curve.substrate:
        return points
    base = np.linspace(points[:, -1], points[:, 0], curve.n).T
    return lifted(curve.substrate, np.hstack([points, base[:, 1:-1]]))


def end_angles(points: Array, ends: Ends) -> tuple[float, float]:
    """The angles at both ends of a curve in space; at a contact, from the substrate."""
    left, right = end_angle(points, 1), end_angle(points, -1)
    if ends.substrate:
        first, last = np.arctan(slopes_under(ends.substrate, points[:, [0, -1]])[0]).tolist()
        left, right = left - first * (not ends.left), right + last * (not ends.right)
    return left, right


def trusted_curve(points: Array, ends: Ends = FREE) -> Curve:
    """Wrap points that are already known to outline an island, with no check and no copy."""
    curve = object.__new__(Curve)
    _set_fields(curve, points, ends)
    return curve


def with_points(curve: Curve, points: ArrayLike) -> Curve:
    """A curve with the ends and the substrate of another, from heights above that."""
    ends = ends_of(curve)
    return trusted_curve(island_points(points, ends), ends)


def ends_of(curve: Curve) -> Ends:
    """The ends of a curve on its own."""
    return Ends(curve.left, curve.right, curve.axisymmetric, substrate=curve.substrate)


def ends_of_film(film: Sequence[Curve]) -> Ends:
    """The walls that a film lies between. The axis is one, even if no island reaches it."""
    first, last = film[0], film[-1]
    if any(island.axisymmetric != first.axisymmetric for island in film):
        raise ValueError("some islands are axisymmetric and some are not; a film is one or other")
    west = first.contact_points[0] if first.left else 0.0 if first.axisymmetric else -np.inf
    east = last.contact_points[1] if last.right else np.inf
    if any(c.left for c in film[1:]) or any(c.right for c in film[:-1]):
        raise ValueError(
            "a wall stands between two islands; only the film's outermost ends may be walls, so "
            "run each side of it as a film of its own"
        )
    if any(c.points[0].min() < west or c.points[0].max() > east for c in film):
        raise ValueError("an island reaches beyond the film's wall; move it inside")
    left = first.left or (Wall() if west == 0 else None)
    ends = Ends(left, last.right, first.axisymmetric, west, east, first.substrate)
    return FREE if ends == FREE else ends


def as_islands(film: Curve | Iterable[Curve], name: str = "film") -> tuple[Curve, ...]:
    """Return one curve or several as a tuple, from left to right."""
    islands = tuple(film) if isinstance(film, Iterable) else (film,)
    if not islands or not all(isinstance(island, Curve) for island in islands):
        raise ValueError(
            f"{name} must be a Curve or a non-empty sequence of them; "
            "make one with Curve(points), a shape or read_film"
        )
    return tuple(sorted(islands, key=lambda island: island.contact_points))
