"""The surface of one island."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from skfem import Basis, ElementLineP1, MeshLine, MeshLine1

from ..._checks import segment_count
from ..._numeric import Array
from . import polyline
from .resampling import end_angle, resample
from .sketch import sketch
from .validation import island_points

#: The trapezoidal rule on the reference element. Integrating with it is mass lumping.
LUMPED = (np.array([[0.0, 1.0]]), np.array([0.5, 0.5]))


def reference_basis(n: int, quadrature: tuple[Array, Array] = LUMPED) -> Basis:
    """P1 elements on n equal parts of [0, 1]."""
    return Basis(MeshLine(np.linspace(0, 1, n + 1)), ElementLineP1(), quadrature=quadrature)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Curve:
    """The surface of one island: two P1 fields x(ρ) and y(ρ) on [0, 1]. Immutable.

    Parameters
    ----------
    points : array_like, shape (2, n + 1) or (n + 1, 2)
        The nodes from one contact point to the other, in either direction. The ends lie on the
        substrate y = 0 and all others above it.

    Attributes
    ----------
    points : ndarray, shape (2, n + 1)
        The nodes from the left contact point to the right one. Read-only.

    Raises
    ------
    ValueError
        If the points do not outline an island.
    """

    points: Array

    def __init__(self, points: ArrayLike) -> None:
        self._hold(island_points(points))

    def _hold(self, points: Array) -> None:
        view = points.view()
        view.flags.writeable = False
        object.__setattr__(self, "points", view)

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
        return polyline.area(self.points)

    @cached_property
    def length(self) -> float:
        """The length of the curve."""
        return float(polyline.lengths(self.points).sum())

    @property
    def contact_points(self) -> tuple[float, float]:
        """The x of the left and of the right contact point."""
        return float(self.points[0, 0]), float(self.points[0, -1])

    @property
    def contact_angles(self) -> tuple[float, float]:
        """The left and right angles inside the film, in radians, of the tangents at the ends.

        They are second-order estimates; beside a corner, the angle is that of the end segment.
        """
        points = np.array(self.points)
        return end_angle(points, 1), end_angle(points, -1)

    @property
    def mesh_ratio(self) -> float:
        """The length of the longest segment over that of the shortest."""
        h = polyline.lengths(self.points)
        return float(h.max() / h.min())

    @property
    def curvature(self) -> Array:
        """The curvature at each node, positive where the film is convex."""
        tangents = polyline.segments(self.points) / polyline.lengths(self.points)
        return polyline.potential(self.points, tangents)

    def resampled(self, n: int) -> Curve:
        """Return the curve with evenly spaced nodes, and the same area, ends and corners.

        Parameters
        ----------
        n : int
            The number of segments.
        """
        return Curve(resample(self.points, segment_count(n)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Curve) and np.array_equal(self.points, other.points)

    def __hash__(self) -> int:
        return hash((self.n, self.contact_points))

    def __reduce__(self) -> tuple[Callable[[Array], Curve], tuple[Array]]:
        return trusted_curve, (self.points,)

    def __repr__(self) -> str:
        left, right = self.contact_points
        return f"Curve(n={self.n}, area={self.area:.6g}, x from {left:.6g} to {right:.6g})"

    def _repr_svg_(self) -> str:
        return sketch(self.points, repr(self))


def trusted_curve(points: Array) -> Curve:
    """Wrap points that are already known to outline an island, with no check and no copy."""
    curve = object.__new__(Curve)
    curve._hold(points)
    return curve


def as_islands(film: Curve | Iterable[Curve], name: str = "film") -> tuple[Curve, ...]:
    """Return one curve or several as a tuple, from left to right."""
    islands = tuple(film) if isinstance(film, Iterable) else (film,)
    if not islands or not all(isinstance(island, Curve) for island in islands):
        raise ValueError(
            f"{name} must be a Curve or a non-empty sequence of them; "
            "make one with Curve(points), a shape or read_film"
        )
    return tuple(sorted(islands, key=lambda island: island.contact_points))
