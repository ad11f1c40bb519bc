"""Algebra on small vectors and matrices as tuples, which stay in registers once they are traced."""

from functools import reduce

from .tracing import Pair, multiply_add

Vector = tuple[Pair, ...]
Matrix = tuple[Vector, ...]


def plus(a: Vector, b: Vector) -> Vector:
    """a + b."""
    return tuple(x + y for x, y in zip(a, b, strict=True))


def times(a: Vector, factor: Pair) -> Vector:
    """A multiple of a vector."""
    return tuple(x * factor for x in a)


def add(a: Matrix, b: Matrix) -> Matrix:
    """A + B."""
    return tuple(map(plus, a, b))


def scaled(a: Matrix, factor: Pair) -> Matrix:
    """A multiple of a matrix."""
    return tuple(times(row, factor) for row in a)


def apply(a: Matrix, v: Vector) -> Vector:
    """A v."""
    return tuple(_dot(row, v) for row in a)


def product(a: Matrix, b: Matrix) -> Matrix:
    """A B."""
    columns = tuple(zip(*b, strict=True))
    return tuple(apply(columns, row) for row in a)


def inverse(a: Matrix) -> Matrix:
    """A⁻¹ by Cramer's rule, which no scaling of rows or columns can upset."""
    cofactors = [_cofactors(a, i) for i in range(len(a))]
    return scaled(tuple(zip(*cofactors, strict=True)), 1 / _dot(a[0], cofactors[0]))


def _cofactors(a: Matrix, i: int) -> Vector:
    """Those of row i. The compiler computes the minors that they share only once."""
    others = a[:i] + a[i + 1 :]
    minors = (tuple(row[:j] + row[j + 1 :] for row in others) for j in range(len(a)))
    return tuple(-d if (i + j) % 2 else d for j, d in enumerate(map(_determinant, minors)))


def _determinant(a: Matrix) -> Pair:
    if len(a) == 2:
        return a[0][0] * a[1][1] - a[0][1] * a[1][0]
    return _dot(a[0], _cofactors(a, 0))


def _dot(a: Vector, b: Vector) -> Pair:
    return reduce(lambda total, xy: multiply_add(xy[0], xy[1], total), zip(a, b, strict=True), 0)
