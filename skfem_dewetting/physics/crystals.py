"""Surface energies γ(n) for 3D, as functions of the outward unit normal."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import finite
from .._numeric import Array
from .energies import checked_metric, checked_numbers, store

__all__ = ["CrystalEnergy", "Cubic", "Ellipsoidal", "OfNormal"]
_TYPED = 1e-3  # a rotation that is off by less than this was only written with few digits


class CrystalEnergy(ABC):
    """The base of all surface energies in 3D. Define ``__call__``."""

    @abstractmethod
    def __call__(self, normal: Any) -> Array:
        """Return γ for unit normals shaped (3, …)."""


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

    def __call__(self, normal: Any) -> Array:
        return 1 + self.beta * np.sum(np.tensordot(self.rotation, normal, (0, 0)) ** 4, axis=0)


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

    def __call__(self, normal: Any) -> Array:
        return np.sqrt(np.sum(normal * np.tensordot(self.metric, normal, 1), axis=0))


@dataclass(frozen=True)
class OfNormal(CrystalEnergy):
    """Your own γ in 3D. It is sampled once, so it need not be fast or accept many normals.

    Parameters
    ----------
    gamma : callable
        γ(n), positive and smooth, where ``n[0]``, ``n[1]`` and ``n[2]`` are the components.
    """

    gamma: Callable[[Any], ArrayLike]

    def __post_init__(self) -> None:
        if not callable(self.gamma):
            raise ValueError("gamma must be a function of the normal n")

    def __call__(self, normal: Any) -> Array:
        return evaluate(self.gamma, normal)


def evaluate(function: Callable[[Any], ArrayLike], normal: Any) -> Array:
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


def _rotation(given: Any) -> tuple[tuple[float, ...], ...]:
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
