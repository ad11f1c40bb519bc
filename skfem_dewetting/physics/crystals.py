"""Surface energies γ(n) for 3D, as functions of the outward unit normal."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..messages.checks import finite
from ..numeric.kernels import Array, Law
from .directions import all_round, named
from .energies import SurfaceEnergy, checked_metric, checked_numbers, store
from .polyhedra import SMOOTHING, Polyhedron, Rounded, checked_smoothing

__all__ = ["CrystalEnergy", "Cubic", "Ellipsoidal", "OfNormal"]
_TYPED = 1e-3  # a rotation that is off by less than this was only written with few digits
_HULL = 24  # planes along a face of the cube, in the polyhedron that stands for a Wulff shape


class CrystalEnergy(ABC):
    """The base of all surface energies in 3D. Define ``__call__``."""

    @abstractmethod
    def __call__(self, normal: ArrayLike) -> Array:
        """Return γ for unit normals shaped (3, …)."""

    def section(self, angle: float = 0.0) -> SurfaceEnergy:
        """The γ(θ) of a stripe along y, for curves.

        Parameters
        ----------
        angle : float
            Turns the stripe anticlockwise on the substrate, in radians.

        Returns
        -------
        SurfaceEnergy
            A material with it also takes a diffusivity of the crystal's normal, or on its facets.
        """
        return Section(self, finite("angle", angle))

    def convex_hull(self, smoothing: float = SMOOTHING) -> "CrystalEnergy":
        """The convex γ with the same Wulff shape, for which the model is well-posed.

        Parameters
        ----------
        smoothing : float
            The radius of the shape's edges, as for `Facets`.

        Returns
        -------
        CrystalEnergy
            It is this γ, but lower at the normals that are missing from that shape.
        """
        normals = all_round(_HULL)
        values = positive_values(self, normals)
        least = values.min()
        shown = np.unique(Polyhedron.within(normals, values).meeting)
        hull = Rounded.through(
            normals[:, shown], values[shown] / least, checked_smoothing(smoothing)
        )
        return Convex(hull, least)


@dataclass(frozen=True, eq=False)
class Convex(CrystalEnergy):
    """What `convex_hull` gives."""

    rounded: Rounded = field(repr=False)
    scale: float

    def __call__(self, normal: ArrayLike) -> Array:
        return self.scale * self.rounded.gamma(normal)


@dataclass(frozen=True)
class Section(SurfaceEnergy):
    """What `section` gives."""

    crystal: CrystalEnergy
    angle: float

    def __call__(self, theta: ArrayLike) -> Array:
        return self.along(self.crystal, theta)

    def along(self, function: Law, theta: ArrayLike) -> Array:
        """A function of the normal, at the stripe's tangent angles."""
        across = -np.sin(theta)
        normal = across * np.cos(self.angle), across * np.sin(self.angle), np.cos(theta)
        return evaluate(function, normal)


@dataclass(frozen=True)
class Cubic(CrystalEnergy):
    """γ = 1 + β Σ nᵢ⁴, in the axes of a cubic crystal.

    Parameters
    ----------
    beta : float
        The strength. A positive one favours {111} faces, and a negative one {100}. Outside
        −2/9 to 1/3 the anisotropy is strong.
    rotation : array_like, shape (3, 3), or scipy.spatial.transform.Rotation, optional
        Turns the crystal: the columns of its matrix are the crystal's axes. By default those are
        x, y and z.
    """

    beta: float
    rotation: Any = None

    def __post_init__(self) -> None:
        store(self, beta=finite("beta", self.beta), rotation=_rotation(self.rotation))
        if self.beta <= -1:
            raise ValueError(f"beta = {self.beta} leaves γ not positive; keep it above −1")

    def __call__(self, normal: ArrayLike) -> Array:
        return 1 + self.beta * np.sum(
            np.tensordot(self.rotation, np.asarray(normal), (0, 0)) ** 4, 0
        )


@dataclass(frozen=True)
class Ellipsoidal(CrystalEnergy):
    """γ = √(nᵀGn), whose Wulff shape is an ellipsoid.

    Parameters
    ----------
    metric : array_like, shape (3, 3)
        G, symmetric and positive definite. Its eigenvalues are the squares of the semi-axes.
    """

    metric: Any

    def __post_init__(self) -> None:
        store(self, metric=checked_metric(self.metric, 3))

    def __call__(self, normal: ArrayLike) -> Array:
        return np.sqrt(np.sum(normal * np.tensordot(self.metric, np.asarray(normal), 1), axis=0))


@dataclass(frozen=True)
class OfNormal(CrystalEnergy):
    """Your own γ in 3D. It is sampled once, so it need not be fast or accept many normals.

    Parameters
    ----------
    gamma : callable
        γ(n), positive and smooth, where ``n[0]``, ``n[1]`` and ``n[2]`` are the components.
    """

    gamma: Law

    def __post_init__(self) -> None:
        if not callable(self.gamma):
            raise ValueError("gamma must be a function of the normal n")

    def __call__(self, normal: ArrayLike) -> Array:
        return evaluate(self.gamma, normal)


def evaluate(function: Law, normal: ArrayLike) -> Array:
    """Call a user's function on many normals, one at a time if it takes only that."""
    normal = np.asarray(normal, float)
    try:
        values = np.asarray(function(normal), float)
        first = np.asarray(function(normal.reshape(3, -1)[:, 0]), float)
        if values.shape == normal.shape[1:] and np.allclose(values.flat[0], first, equal_nan=True):
            return values
    except (TypeError, ValueError):
        pass
    values = np.array([function(n) for n in normal.reshape(3, -1).T], float)
    if values.size != normal.size // 3:
        raise ValueError("γ must give one number for a normal (n[0], n[1], n[2])")
    return values.reshape(normal.shape[1:])


def positive_values(function: Law, normals: Array, name: str = "γ") -> Array:
    """A user's function on normals shaped (3, M), if all its values are positive and finite."""
    with np.errstate(all="ignore"):
        values = evaluate(function, normals)
    for k in np.flatnonzero(~(np.isfinite(values) & (values > 0)))[:1]:
        where = named(normals[:, k])
        raise ValueError(f"{name} must be positive and finite, but is {values[k]:.4g} at {where}")
    return values


def _rotation(given: object) -> tuple[tuple[float, ...], ...]:
    if hasattr(given, "as_matrix"):
        given = given.as_matrix()
    matrix = np.eye(3) if given is None else checked_numbers("rotation", given)
    error = np.abs(matrix.T @ matrix - np.eye(3)).max() if matrix.shape == (3, 3) else np.inf
    if error > _TYPED:
        raise ValueError(
            "rotation must be a SciPy Rotation, or a 3×3 matrix whose columns are the crystal's "
            "axes, of length 1 and at right angles"
        )
    if error > 1e-14:
        left, _, right = np.linalg.svd(matrix)
        matrix = left @ right
    return tuple(map(tuple, matrix.tolist()))
