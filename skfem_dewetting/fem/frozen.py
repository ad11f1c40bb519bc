"""What the function of a term is given: `w`, and the basis functions `u` and `v`.

They stand in for those of scikit-fem. A `Basis` would cost many times as much as a step, while
these find only what is asked for.

An element has a quadrature point for each corner. There u and v have that corner's values, which is
the method's mass lumping. But x is the Gauss point nearest to it, so that the integral of a source
is exact if that is quadratic.
"""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..numeric.kernels import Array, kernel


class FrozenFilm(NamedTuple):
    """The island that supplies the geometry of a solve, in space. It has d axes."""

    points: Array  # (d, N)
    elements: np.ndarray  # (M, d): the corners of its segments or triangles
    t: float  # the time that it stands for
    public: Callable[[], object]  # makes its `Curve` or `Surface`

    @property
    def corners(self) -> Array:
        """Their positions, shaped (d, M, d) by axis, element and corner."""
        return self.points.take(self.elements, axis=1)


class Shared(np.ndarray):
    """An array of `w`. As in scikit-fem, a part of it is a copy, which a form may write to."""

    def __getitem__(self, key: Any) -> Any:
        return np.asarray(self)[key].copy()

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        """What is computed from it is a plain array."""
        return array[()] if return_scalar else np.asarray(array)


class _Parameters:
    """`w`. Which of x, t and the film a function takes is added to `reads`."""

    def __init__(self, frozen: FrozenFilm, reads: set[str]) -> None:
        self._frozen, self._reads = frozen, reads

    def __getitem__(self, name: str) -> object:
        return getattr(self, name)

    @property
    def t(self) -> float:
        """The time."""
        self._reads.add("t")
        return self._frozen.t

    @cached_property
    def film(self) -> object:
        """The island, as a `Curve` or a `Surface`."""
        self._reads.add("film")
        return self._frozen.public()


class AtCorners(_Parameters):
    """The `w` of a form."""

    _found: Array | None = None  # x and n, from one call of a kernel

    def _geometry(self) -> Array:
        if self._found is None:
            points, elements, _, _ = self._frozen
            self._found = np.empty((2, len(points), *elements.shape))
            _fill_geometry(points, elements, self._found)
        return self._found

    @property
    def x(self) -> Array:
        """The position, shaped as `FrozenFilm.corners`."""
        self._reads.add("x")
        return self._geometry()[0].view(Shared)

    @property
    def n(self) -> Array:
        """The outward normal of each element, in the same shape."""
        return self._geometry()[1].view(Shared)

    @cached_property
    def h(self) -> Array:
        """The size of each element as scikit-fem has it, shaped (M, d)."""
        dimension = len(self._frozen.points)
        sizes = np.linalg.norm(scaled_normals(*self._frozen[:2]), axis=0) ** (1 / (dimension - 1))
        return sizes[:, None].repeat(dimension, axis=1).view(Shared)


class AtNodes(_Parameters):
    """The `w` of a function that gives a value at each node."""

    @cached_property
    def x(self) -> Array:
        """The position, shaped (d, N)."""
        self._reads.add("x")
        return self._frozen.points.copy().view(Shared)

    @cached_property
    def n(self) -> Array:
        """The outward normal, shaped (d, N): the mean of the elements' round each node."""
        corners, rows = self._frozen.elements, scaled_normals(*self._frozen[:2])
        sums = np.array([np.bincount(corners.ravel(), row.repeat(len(rows))) for row in rows])
        return (sums / np.linalg.norm(sums, axis=0)).view(Shared)


class AtPlaces(_Parameters):
    """The `w` at any places on the film."""

    def __init__(self, frozen: FrozenFilm, x: Array, normals: Callable[[], Array]) -> None:
        super().__init__(frozen, set())
        self._places, self._normals = x, normals

    @cached_property
    def x(self) -> Array:
        """The places. Other calls are given the same ones, so each has its own copy."""
        return self._places.copy().view(Shared)

    @cached_property
    def n(self) -> Array:
        """The outward normal, shaped as `x`."""
        return self._normals().view(Shared)

    @cached_property
    def h(self) -> Array:
        """The mean size of the elements."""
        mean = np.asarray(AtCorners(self._frozen, set()).h).mean()
        return np.full(self._places.shape[1:], mean).view(Shared)


class NeedsGradient(BaseException):
    """A form has asked for a gradient that it was not given. No user's `except` is to catch it."""


class Field(np.ndarray):
    """`u` or `v`: values at the quadrature points, with their surface gradient."""

    _gradient: Array | None = None
    _is_basis = False  # unlike what is computed from one

    @classmethod
    def of(cls, values: Array, gradient: Array | None = None) -> "Field":
        """A field that cannot be changed, so that calls may share it."""
        field = values.view(cls)
        field._gradient, field._is_basis, field.flags.writeable = gradient, True, False
        return field

    @property
    def grad(self) -> Array:
        """The gradient, with one more axis in front."""
        if not self._is_basis:
            raise TypeError(
                "only u and v themselves have a gradient; write 2 * grad(v) for grad(2 * v), and "
                "use the product rule for a factor that varies"
            )
        if self._gradient is None:
            raise NeedsGradient
        return self._gradient

    @property
    def value(self) -> Array:
        """The plain values."""
        return np.asarray(self)


@lru_cache(maxsize=8)
def ones(shape: tuple[int, ...]) -> Field:
    """The sum of all basis functions."""
    return Field.of(np.ones(shape))


def basis_functions(frozen: FrozenFilm) -> list[Field]:
    """For each corner, the hat function that is 1 there."""
    corners, normals = frozen.corners, scaled_normals(*frozen[:2])
    dimension, squares = len(normals), (normals * normals).sum(axis=0)
    fields = []
    for k in range(dimension):
        beyond = corners[..., (k + 2) % dimension] - corners[..., (k + 1) % dimension]
        gradient = (beyond if dimension == 2 else np.cross(normals, beyond, axis=0)) / squares
        values = np.zeros(frozen.elements.shape)
        values[:, k] = 1
        fields.append(Field.of(values, gradient[..., None].repeat(dimension, axis=2)))
    return fields


@kernel
def scaled_normals(points: Array, elements: np.ndarray) -> Array:
    """The normal of each element, as long as a segment, or as twice a triangle's area."""
    normals = np.empty((points.shape[0], elements.shape[0]))
    for m in range(elements.shape[0]):
        a, b, c = elements[m, 0], elements[m, 1], elements[m, -1]
        ux, uy = points[0, b] - points[0, a], points[1, b] - points[1, a]
        if points.shape[0] == 2:
            normals[0, m], normals[1, m] = -uy, ux
        else:
            vx, vy = points[0, c] - points[0, a], points[1, c] - points[1, a]
            uz, vz = points[2, b] - points[2, a], points[2, c] - points[2, a]
            normals[0, m], normals[1, m] = uy * vz - uz * vy, uz * vx - ux * vz
            normals[2, m] = ux * vy - uy * vx
    return normals


@kernel
def _fill_geometry(points: Array, elements: np.ndarray, out: Array) -> None:
    """Write the Gauss points of degree 2, each beside its corner, and then the normals there."""
    dimension, count = points.shape[0], elements.shape[0]
    own = 1 / math.sqrt(dimension + 1)
    shared = (1 - own) / dimension
    if dimension == 2:  # a curve's nodes are in order
        x, y, rows = points[0], points[1], out.reshape(4, -1)
        for i in range(2):
            axis, row = points[i], rows[i]
            for m in range(count):
                row[2 * m] = own * axis[m] + shared * (axis[m] + axis[m + 1])
                row[2 * m + 1] = own * axis[m + 1] + shared * (axis[m] + axis[m + 1])
        nx, ny = rows[2], rows[3]
        for m in range(count):
            dx, dy = x[m + 1] - x[m], y[m + 1] - y[m]
            weight = 1 / math.sqrt(dx * dx + dy * dy)
            nx[2 * m] = nx[2 * m + 1] = -dy * weight
            ny[2 * m] = ny[2 * m + 1] = dx * weight
        return
    normals = scaled_normals(points, elements)
    for m in range(count):
        a, b, c = elements[m, 0], elements[m, 1], elements[m, 2]
        weight = 1 / math.sqrt(normals[0, m] ** 2 + normals[1, m] ** 2 + normals[2, m] ** 2)
        for i in range(3):
            middle = shared * (points[i, a] + points[i, b] + points[i, c])
            for k in range(3):
                out[0, i, m, k] = own * points[i, elements[m, k]] + middle
                out[1, i, m, k] = normals[i, m] * weight
