"""A diffusivity that depends on the normal of a surface."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..numeric.kernels import Array, Law
from . import sphere
from .crystals import positive_values
from .directions import on_cube
from .facets import Facets, checked_pairs, facet_planes

_CELLS = 128  # along a face of the cube
_ANGLE, _NORMAL = 0.3, (0.48, 0.6, 0.64)  # at which to try out a function


def takes_normals(function: Law) -> bool:
    """Whether a function makes one number of a vector. One of θ would make three, or fail."""
    return _number(function, np.array(_NORMAL)) is not None


def takes_angles(function: Law) -> bool:
    """Whether a function makes a number of an angle, and the same a turn later."""
    now, later = (_number(function, np.float64(_ANGLE + turn)) for turn in (0, math.tau))
    return now is not None and later is not None and math.isclose(now, later, rel_tol=1e-6)


def _number(function: Law, argument: object) -> float | None:
    try:
        with np.errstate(all="ignore"):
            value = np.asarray(function(argument), float)
    except (TypeError, ValueError, IndexError):
        return None
    return value.item() if value.size == 1 else None


class SampledDiffusivity:
    """D(n) as the solver reads it. Samples are a spline's coefficients, so it stays positive."""

    def __init__(self, table: Array) -> None:
        self.table = table

    @classmethod
    def of(cls, function: Law) -> "SampledDiffusivity":
        """Sample a function, and check it."""
        points = on_cube(np.arange(-1, _CELLS + 2) * 2 / _CELLS - 1)
        normals = (points / np.linalg.norm(points, axis=0)).reshape(3, -1)
        return cls(positive_values(function, normals, "diffusivity").reshape(points.shape[1:]))

    def __call__(self, normal: ArrayLike) -> Array:
        points = np.array(normal, float)
        values = sphere.look_up(self.table, points.reshape(3, -1))[0].reshape(points.shape[1:])
        return values / np.abs(points).max(axis=0)

    def __repr__(self) -> str:
        return f"SampledDiffusivity({self.table.size} directions)"


class OnFacets:
    """D(n) from its values on some families of a crystal's planes.

    It is their geometric mean, with weights that go as the inverse fourth power of the distance
    from each plane's normal (Shepard). So it is level around a facet, and never overshoots.
    """

    def __init__(self, values: object, crystal: Facets) -> None:
        self._pairs = checked_pairs("diffusivity", values)
        self._normals, diffusivities, _ = facet_planes(crystal, self._pairs)
        self._logarithms = np.log(diffusivities)

    def __call__(self, normal: ArrayLike) -> Array:
        total, weights = np.zeros((2, *np.shape(normal)[1:]))
        for own, logarithm in zip(self._normals.T, self._logarithms, strict=True):
            weight = (
                np.maximum(1 - np.tensordot(own, np.asarray(normal), 1), np.finfo(float).eps) ** -2
            )
            total, weights = total + weight * logarithm, weights + weight
        return np.exp(total / weights)

    def __repr__(self) -> str:
        return repr(dict(self._pairs))
