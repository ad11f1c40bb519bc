"""Algebra on 3-vectors and 3×3 matrices of pairs. They are tuples, so they stay in registers."""

from ..._numeric import inlined
from .pairs import Pair, multiply_add, pair

Vector = tuple[Pair, Pair, Pair]
Matrix = tuple[Vector, Vector, Vector]


@inlined
def plus(a: Vector, b: Vector) -> Vector:
    """a + b."""
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inlined
def times(a: Vector, factor: Pair) -> Vector:
    """A multiple of a vector."""
    return a[0] * factor, a[1] * factor, a[2] * factor


@inlined
def add(a: Matrix, b: Matrix) -> Matrix:
    """A + B."""
    return plus(a[0], b[0]), plus(a[1], b[1]), plus(a[2], b[2])


@inlined
def scaled(a: Matrix, factor: Pair) -> Matrix:
    """A multiple of a matrix."""
    return times(a[0], factor), times(a[1], factor), times(a[2], factor)


@inlined
def apply(a: Matrix, v: Vector) -> Vector:
    """A v."""
    return _dot(a[0], v), _dot(a[1], v), _dot(a[2], v)


@inlined
def product(a: Matrix, b: Matrix) -> Matrix:
    """A B."""
    columns = _transpose(b)
    return apply(columns, a[0]), apply(columns, a[1]), apply(columns, a[2])


@inlined
def inverse(a: Matrix) -> Matrix:
    """A⁻¹ by Cramer's rule, which no scaling of rows or columns can upset."""
    cofactors = _cross(a[1], a[2]), _cross(a[2], a[0]), _cross(a[0], a[1])
    return scaled(_transpose(cofactors), pair(1.0, 1.0) / _dot(a[0], cofactors[0]))


@inlined
def _dot(a: Vector, b: Vector) -> Pair:
    return multiply_add(a[2], b[2], multiply_add(a[1], b[1], a[0] * b[0]))


@inlined
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def _transpose(a: Matrix) -> Matrix:
    return (a[0][0], a[1][0], a[2][0]), (a[0][1], a[1][1], a[2][1]), (a[0][2], a[1][2], a[2][2])
