"""Assembly and block-tridiagonal elimination in one compiled pass.

Each node has the unknowns u = (x − x̂, y − ŷ, μ). A sweep starts at a contact point, and condenses
everything behind a node into a 3×3 matrix E and a load f on that node. With the next element's
blocks A₀₀ and A₁₀ (0 is its near node, 1 its far one), its row sums R₀, R₁ and its loads b₀, b₁:

    P = E + A₀₀,   W = P⁻¹(E + R₀),   z = P⁻¹(f + b₀),
    u₀ = z + (I − W) u₁,   E ← R₁ − A₁₀ W,   f ← b₁ − A₁₀ z.

This is Thomas' algorithm, rearranged around the row sums. In those the large stiffness terms
cancel exactly, so no digits are lost on fine meshes or at huge steps. No pivoting is needed: the
symmetric part of every leading block is positive definite.

Two sweeps run at once, from the left and from the right, and meet in the middle. Every number
below is a `Pair` of their two values.
"""

from ..._numeric import Array, inlined, kernel
from .blocks import Matrix, Vector, add, apply, inverse, plus, product, times
from .pairs import Pair, pair, unpair

# A spring this much stiffer than the surface holds y = 0 to far below rounding, with no branch.
_CLAMP = 1e40


def work_shape(nodes: int) -> tuple[int, int]:
    """The shape of the scratch array: the rows of W, and z, for each pair of elements."""
    return 4 * (nodes // 2), 6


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
    half = (n + 1) // 2
    zero, delta = pair(0.0, 0.0), pair(step, step)
    m00, m01, m10, m11 = _near_and_far(elements[0], 1 / n)
    k00, k01, k10, k11 = _near_and_far(elements[1], float(n))
    drag = _near_and_far(elements[2], 1 / (mobility * step))[0]
    pull = _near_and_far(elements[3], sigma)[0]
    clamp = pair(_CLAMP, _CLAMP) * k00 * pair(coefficients[6, 0], coefficients[6, n - 1])

    behind = (drag, zero, zero), (zero, clamp, zero), (zero, zero, zero)
    load = (pull, zero, zero)
    for j in range(half):
        c = _segments(coefficients, j, n - 1 - j, delta)
        dx = pair(start[0, j + 1] - start[0, j], start[0, n - j - 1] - start[0, n - j])
        dy = pair(start[1, j + 1] - start[1, j], start[1, n - j - 1] - start[1, n - j])
        tension = (c[3] * dx + c[4] * dy, c[5] * dx + c[6] * dy, zero)

        # Of an odd number of elements, the one in the middle counts for the left sweep only.
        right_behind, right_load = behind, load
        pivot = inverse(add(behind, _block(c, k00, m00)))
        w = product(pivot, add(behind, _row_sum(c, m00 + m01)))
        z = apply(pivot, plus(load, times(tension, zero - k01)))
        lower = _block(c, zero - k10, zero - m10)
        behind = add(_row_sum(c, m10 + m11), product(lower, w))
        load = plus(times(tension, zero - k11), apply(lower, z))
        _store(work, j, (w[0], w[1], w[2], z))
    if n % 2 == 0:
        right_behind, right_load = behind, load

    total = (
        _meet(behind[0], right_behind[0]),
        _meet(behind[1], right_behind[1]),
        _meet(behind[2], right_behind[2]),
    )
    u = middle = apply(inverse(total), _meet(load, right_load))
    _write(start, u, half, half, points, mu)
    for j in range(half - 1, -1, -1):
        row = 4 * j
        w = _load(work, row), _load(work, row + 1), _load(work, row + 2)
        z = _load(work, row + 3)
        wu = apply(w, u)
        u = u[0] + z[0] - wu[0], u[1] + z[1] - wu[1], u[2] + z[2] - wu[2]
        if n - j == half:
            u = _left_and_right(u, middle)
        _write(start, u, j, n - j, points, mu)
    points[1, 0] = points[1, n] = 0.0


@inlined
def _near_and_far(matrix: Array, scale: float) -> tuple[Pair, Pair, Pair, Pair]:
    """The entries 00, 01, 10 and 11 of an element matrix, as each sweep numbers the nodes."""
    a, b, c, d = matrix[0, 0], matrix[0, 1], matrix[1, 0], matrix[1, 1]
    factor = pair(scale, scale)
    return pair(a, d) * factor, pair(b, c) * factor, pair(c, b) * factor, pair(d, a) * factor


@inlined
def _segments(c: Array, left: int, right: int, step: Pair) -> tuple[Pair, ...]:
    return (
        pair(c[0, left], c[0, right]),
        pair(c[1, left], c[1, right]),
        pair(c[2, left], c[2, right]) * step,
        pair(c[3, left], c[3, right]),
        pair(c[4, left], c[4, right]),
        pair(c[5, left], c[5, right]),
        pair(c[6, left], c[6, right]),
    )


@inlined
def _block(segment: tuple[Pair, ...], stiffness: Pair, mass: Pair) -> Matrix:
    """One block of an element, from one entry each of the two element matrices."""
    nx, ny, diffusion, gxx, gxy, gyx, gyy = segment
    zero = pair(0.0, 0.0)
    return (
        (stiffness * gxx, stiffness * gxy, zero - mass * nx),
        (stiffness * gyx, stiffness * gyy, zero - mass * ny),
        (mass * nx, mass * ny, stiffness * diffusion),
    )


@inlined
def _row_sum(segment: tuple[Pair, ...], mass: Pair) -> Matrix:
    """A row sum of blocks: stiffness drops out, since a constant has no gradient."""
    nx, ny, zero = mass * segment[0], mass * segment[1], pair(0.0, 0.0)
    return (zero, zero, zero - nx), (zero, zero, zero - ny), (nx, ny, zero)


@inlined
def _left_and_right(a: Vector, b: Vector) -> Vector:
    """The left sweep's values of `a` with the right sweep's of `b`."""
    return (
        pair(unpair(a[0])[0], unpair(b[0])[1]),
        pair(unpair(a[1])[0], unpair(b[1])[1]),
        pair(unpair(a[2])[0], unpair(b[2])[1]),
    )


@inlined
def _meet(left: Vector, right: Vector) -> Vector:
    """The sum of the two sweeps' values, given to both."""
    both = _left_and_right(left, right)
    x, y, mu = sum(unpair(both[0])), sum(unpair(both[1])), sum(unpair(both[2]))
    return pair(x, x), pair(y, y), pair(mu, mu)


@inlined
def _store(work: Array, j: int, rows: tuple[Vector, ...]) -> None:
    for i in range(4):
        for k in range(3):
            work[4 * j + i, 2 * k], work[4 * j + i, 2 * k + 1] = unpair(rows[i][k])


@inlined
def _load(work: Array, row: int) -> Vector:
    return (
        pair(work[row, 0], work[row, 1]),
        pair(work[row, 2], work[row, 3]),
        pair(work[row, 4], work[row, 5]),
    )


@inlined
def _write(start: Array, u: Vector, left: int, right: int, points: Array, mu: Array) -> None:
    for i in range(2):
        moved = pair(start[i, left], start[i, right]) + u[i]
        points[i, left], points[i, right] = unpair(moved)
    mu[left], mu[right] = unpair(u[2])
