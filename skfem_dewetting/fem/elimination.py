"""Assembly and block-tridiagonal elimination in one compiled pass.

Each node has the unknowns u = (x − x̂, y − ŷ, μ). Sweeping from the left, everything behind a node
is condensed into a 3×3 matrix E and a load f on that node. With the next element's blocks A₀₀,
A₁₀, its row sums R₀, R₁ and its loads b₀, b₁:

    P = E + A₀₀,   W = P⁻¹(E + R₀),   z = P⁻¹(f + b₀),
    uⱼ = z + (I − W) uⱼ₊₁,   E ← R₁ − A₁₀ W,   f ← b₁ − A₁₀ z.

This is Thomas' algorithm, rearranged around the row sums. In those the large stiffness terms
cancel exactly, so no digits are lost on fine meshes or at huge steps. No pivoting is needed: the
symmetric part of every leading block is positive definite.

Vectors and matrices are tuples, so that they stay in registers.
"""

from .._numeric import Array, inlined, kernel

Vector = tuple[float, float, float]
Matrix = tuple[Vector, Vector, Vector]

WORK_PER_NODE = 12
# A spring this much stiffer than the surface holds y = 0 to far below rounding, with no branch.
_CLAMP = 1e40


@kernel
def eliminate(
    elements: Array,
    coefficients: Array,
    start: Array,
    step: float,
    mobility: float,
    sigma: float,
    work: Array,
    points: Array,
    mu: Array,
) -> None:
    """Solve one `Problem` into `points` and `mu`, given the four forms on the unit element."""
    n = start.shape[1] - 1
    m00, m01 = elements[0, 0, 0] / n, elements[0, 0, 1] / n
    m10, m11 = elements[0, 1, 0] / n, elements[0, 1, 1] / n
    k00, k01, k10, k11 = (
        elements[1, 0, 0] * n,
        elements[1, 0, 1] * n,
        elements[1, 1, 0] * n,
        elements[1, 1, 1] * n,
    )
    clamp = _CLAMP * k00 * coefficients[6, 0]

    behind = _contact(elements[2, 0, 0] / (mobility * step), clamp)
    load = (sigma * elements[3, 0, 0], 0.0, 0.0)
    for j in range(n):
        c = coefficients
        segment = (c[0, j], c[1, j], step * c[2, j], c[3, j], c[4, j], c[5, j], c[6, j])
        dx, dy = start[0, j + 1] - start[0, j], start[1, j + 1] - start[1, j]
        tension = (c[3, j] * dx + c[4, j] * dy, c[5, j] * dx + c[6, j] * dy, 0.0)

        adjugate, scale = _invert(_add(behind, _block(segment, k00, m00)))
        w = _scaled(_product(adjugate, _add(behind, _coupling(segment, m00 + m01))), scale)
        z = _times(_apply(adjugate, _plus(load, _times(tension, -k01))), scale)
        lower = _block(segment, -k10, -m10)
        behind = _add(_coupling(segment, m10 + m11), _product(lower, w))
        load = _plus(_times(tension, -k11), _apply(lower, z))
        for i in range(3):
            work[j, i] = z[i]
            work[j, 3 + i], work[j, 6 + i], work[j, 9 + i] = w[0][i], w[1][i], w[2][i]

    adjugate, scale = _invert(_add(behind, _contact(elements[2, 1, 1] / (mobility * step), clamp)))
    u = _times(_apply(adjugate, _plus(load, (sigma * elements[3, 1, 1], 0.0, 0.0))), scale)
    points[0, n], mu[n] = start[0, n] + u[0], u[2]
    for j in range(n - 1, -1, -1):
        z = (work[j, 0], work[j, 1], work[j, 2])
        w = (
            (work[j, 3], work[j, 4], work[j, 5]),
            (work[j, 6], work[j, 7], work[j, 8]),
            (work[j, 9], work[j, 10], work[j, 11]),
        )
        u = _plus(_plus(z, u), _times(_apply(w, u), -1.0))
        points[0, j], points[1, j], mu[j] = start[0, j] + u[0], start[1, j] + u[1], u[2]
    points[1, 0] = points[1, n] = 0.0


@inlined
def _block(segment: tuple[float, ...], stiffness: float, mass: float) -> Matrix:
    """One 3×3 block of an element, from one entry each of the two element matrices."""
    nx, ny, diffusion, gxx, gxy, gyx, gyy = segment
    return (
        (stiffness * gxx, stiffness * gxy, -mass * nx),
        (stiffness * gyx, stiffness * gyy, -mass * ny),
        (mass * nx, mass * ny, stiffness * diffusion),
    )


@inlined
def _coupling(segment: tuple[float, ...], mass: float) -> Matrix:
    """A row sum of blocks: stiffness drops out, since a constant has no gradient."""
    nx, ny = mass * segment[0], mass * segment[1]
    return (0.0, 0.0, -nx), (0.0, 0.0, -ny), (nx, ny, 0.0)


@inlined
def _contact(drag: float, clamp: float) -> Matrix:
    return (drag, 0.0, 0.0), (0.0, clamp, 0.0), (0.0, 0.0, 0.0)


@inlined
def _plus(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inlined
def _times(a: Vector, factor: float) -> Vector:
    return a[0] * factor, a[1] * factor, a[2] * factor


@inlined
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def _add(a: Matrix, b: Matrix) -> Matrix:
    return _plus(a[0], b[0]), _plus(a[1], b[1]), _plus(a[2], b[2])


@inlined
def _scaled(a: Matrix, factor: float) -> Matrix:
    return _times(a[0], factor), _times(a[1], factor), _times(a[2], factor)


@inlined
def _apply(a: Matrix, v: Vector) -> Vector:
    return _dot(a[0], v), _dot(a[1], v), _dot(a[2], v)


@inlined
def _transpose(a: Matrix) -> Matrix:
    return (a[0][0], a[1][0], a[2][0]), (a[0][1], a[1][1], a[2][1]), (a[0][2], a[1][2], a[2][2])


@inlined
def _product(a: Matrix, b: Matrix) -> Matrix:
    columns = _transpose(b)
    return _apply(columns, a[0]), _apply(columns, a[1]), _apply(columns, a[2])


@inlined
def _invert(a: Matrix) -> tuple[Matrix, float]:
    """The adjugate and 1/determinant apart, so that other work can overlap the division."""
    cofactors = _cross(a[1], a[2]), _cross(a[2], a[0]), _cross(a[0], a[1])
    return _transpose(cofactors), 1 / _dot(a[0], cofactors[0])
