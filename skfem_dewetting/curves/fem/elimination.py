"""Assembly and block-tridiagonal elimination in one compiled pass.

Each node has the unknowns u = (x − x̂, y − ŷ, μ), and κ with the Willmore term. A sweep starts at
an end, and condenses everything behind a node into a small matrix E and a load f on that node. With
the next element's blocks A₀₀ and A₁₀ (0 is its near node, 1 its far one), its row sums R₀, R₁ and
its loads b₀, b₁:

    P = E + A₀₀,   W = P⁻¹(E + R₀),   z = P⁻¹(f + b₀),
    u₀ = z + (I − W) u₁,   E ← R₁ − A₁₀ W,   f ← b₁ − A₁₀ z.

This is Thomas' algorithm, rearranged around the row sums. In those the large stiffness terms
cancel exactly, so no digits are lost on fine meshes or at huge steps. No pivoting is needed: the
symmetric part of every leading block is positive definite.

Two sweeps run at once, from the left and from the right, and meet in the middle. Every number
below is a `Pair` of their two values.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...fem.rows import (
    ANGLE,
    AT_WALL,
    CLAMP,
    DIFFUSION,
    FLUX_X,
    FLUX_Y,
    GROOVE_ANGLE,
    GXX,
    GXY,
    GYX,
    GYY,
    INVERSE_RADIUS,
    INVERSE_SQUARE,
    LOAD,
    MATRIX,
    MOBILITY,
    NODE_NX,
    NODE_NY,
    NX,
    NY,
    RADIUS,
    SIGMA,
    SPEED,
    TANGENT_X,
    TANGENT_Y,
    WALL_TENSION,
    WILLMORE_SQUARE,
)
from ...numeric.blocks import Matrix, Vector, add, apply, inverse, plus, product, scaled, times
from ...numeric.kernels import Array, kernel
from ...numeric.tracing import Pair, pair, swapped, traced
from ...physics.walls import Wall

# A spring this much stiffer than the surface holds an end to far below rounding, with no branch.
_CLAMP = 1e40
_MASS, _STIFFNESS, _DRAG, _PULL, _GROOVE = range(5)  # the forms in `elements`

Condensed = tuple[Matrix, Vector]  # E and f


class _Inputs(NamedTuple):
    """What the sweeps read. To a `traced` function, its numbers are pairs."""

    coefficients: Array
    radial: Array | None
    bending: Array | None
    terms: Array | None
    start: Array
    step: Pair
    willmore_square: Pair
    width: Pair  # of an element of the reference mesh


Unit = tuple[Matrix, Matrix]  # the mass and the stiffness of one element


def work_size(nodes: int, bends: bool) -> int:
    """The length of the scratch array: W and z for each pair of elements."""
    return 2 * (3 + bends) * (4 + bends) * (nodes // 2)


@lru_cache(maxsize=64)
def end_constants(
    walls: tuple[Wall | None, Wall | None],
    tensions: tuple[float, float],
    mobility: float,
    sigma: float,
    willmore_length: float,
) -> Array:
    """The constants of both ends on a level substrate, in the columns that `fem.rows` names."""
    ends = np.zeros((2, CLAMP + 1))
    for row, wall, tension in zip(ends, walls, tensions, strict=True):
        angle = wall.groove_angle if wall else 0.0
        row[AT_WALL], row[GROOVE_ANGLE], row[WALL_TENSION] = bool(wall), angle, tension
        row[MOBILITY], row[SIGMA], row[WILLMORE_SQUARE] = mobility, sigma, willmore_length**2
        row[TANGENT_X], row[CLAMP] = 1, _CLAMP
    return ends


@kernel
def eliminate(
    elements: Array,
    coefficients: Array,
    radial: Array | None,
    bending: Array | None,
    terms: Array | None,
    start: Array,
    step: float,
    ends: Array,
    work: Array,
    points: Array,
    mu: Array,
) -> None:
    """Solve one `Problem` into `points` and `mu`, given the forms on the unit element."""
    n = start.shape[1] - 1
    half = (n + 1) // 2
    square = ends[0, WILLMORE_SQUARE]
    problem = _Inputs(coefficients, radial, bending, terms, start, step, square, 1 / n)
    unit = _on_one_segment(elements, float(n))
    condensed = before = _at_the_ends(elements, unit, problem, ends, n)
    for j in range(half):
        before, condensed = condensed, _condense(unit, problem, condensed, j, n, work)
    # Of an odd number of elements, the one in the middle counts for the left sweep only.
    u = middle = _meet(condensed, before if n % 2 else condensed)
    _write(start, u, half, half, points, mu)
    for j in range(half - 1, -1, -1):
        u = _substitute(work, u, j)
        if n - j == half:
            u = _left_and_right(u, middle)
        _write(start, u, j, n - j, points, mu)
    for end in range(2):
        if ends[end, AT_WALL]:
            points[0, end * n] = start[0, end * n]
        else:
            slid = points[0, end * n] - start[0, end * n]
            points[1, end * n] = start[1, end * n] + slid * (
                ends[end, TANGENT_Y] / ends[end, TANGENT_X]
            )


def _near_and_far(elements: Array, form: int) -> Matrix:
    """An element matrix, as each sweep numbers the nodes."""
    return tuple(
        tuple(pair(elements[form, a, b], elements[form, 1 - a, 1 - b]) for b in range(2))
        for a in range(2)
    )


@traced
def _on_one_segment(elements: Array, n: Pair) -> Unit:
    """The element matrices of the mass and the stiffness."""
    return scaled(_near_and_far(elements, _MASS), 1 / n), scaled(
        _near_and_far(elements, _STIFFNESS), n
    )


@traced
def _at_the_ends(elements: Array, unit: Unit, problem: _Inputs, ends: Array, n: int) -> Condensed:
    def both(column: int) -> Pair:
        return pair(ends[0, column], ends[1, column])

    coefficients, bending, square = problem.coefficients, problem.bending, problem.willmore_square
    wall, tension, mobility, sigma = map(both, (AT_WALL, WALL_TENSION, MOBILITY, SIGMA))
    tx, ty, spring = map(both, (TANGENT_X, TANGENT_Y, CLAMP))
    drag, pull, groove = (_near_and_far(elements, form)[0][0] for form in (_DRAG, _PULL, _GROOVE))
    clamp = spring * unit[1][0][0] * pair(coefficients[GYY, 0], coefficients[GYY, n - 1])
    along, across = drag / (mobility * problem.step) + wall * clamp, (1 - wall) * clamp
    xx, yy = along * tx * tx + across * ty * ty, along * ty * ty + across * tx * tx
    mixed = (along - across) * tx * ty
    springs: Matrix = (xx, mixed, 0), (mixed, yy, 0), (0, 0, 0)
    loads: Vector = pull * sigma * tx, groove * tension + pull * sigma * ty, 0
    if bending is not None:
        hinge = (1 - wall) * _CLAMP * square * pair(bending[SPEED, 0], bending[SPEED, n - 1])
        springs = (*((*row, 0) for row in springs), (0, 0, 0, hinge))
        loads = (*loads, square * both(GROOVE_ANGLE))
    return springs, loads


def _segments(problem: _Inputs, j: int, n: int) -> tuple[Matrix, Matrix, Vector]:
    """What multiplies the mass and the stiffness on segment j from each end, and the flux."""
    coefficients, radial, bending, _, start, step, square, width = problem

    def both(block: Array, *rows: int) -> Vector:
        return tuple(pair(block[row, j], block[row, n - j - 1]) for row in rows)

    nx, ny, diffusion = both(coefficients, NX, NY, DIFFUSION)
    gxx, gxy, gyx, gyy = both(coefficients, GXX, GXY, GYX, GYY)
    dx, dy = (
        pair(start[i, j + 1], start[i, n - j - 1]) - pair(start[i, j], start[i, n - j])
        for i in range(2)
    )
    flow: Vector = nx, ny, diffusion * step
    if radial is not None:
        flow = times(flow, *both(radial, RADIUS))
    of_mass: Matrix = (0, 0, -nx), (0, 0, -ny), (flow[0], flow[1], 0)
    of_stiffness: Matrix = (gxx, gxy, 0), (gyx, gyy, 0), (0, 0, flow[2])
    if bending is None:
        return of_mass, of_stiffness, apply(of_stiffness, (dx, dy, 0))

    speed, angle, fx, fy, weight = both(bending, SPEED, ANGLE, FLUX_X, FLUX_Y, INVERSE_SQUARE)
    bx, by = times((nx, ny), square * weight)
    of_mass = (*((*row, 0) for row in of_mass), (0, 0, 0, square * speed))
    rows = zip(of_stiffness, (bx, by, 0), strict=True)
    of_stiffness = (*((*row, b) for row, b in rows), (-bx, -by, 0, 0))
    explicit = times((fx, fy, 0, -square * angle), pair(width, -width))
    return of_mass, of_stiffness, plus(apply(of_stiffness, (dx, dy, 0, 0)), explicit)


def _hoop(radial: Array, j: int, n: int, node: int) -> Vector:
    """The force of `forms.hoop` on the near (0) or far node, for each unit of vertical tension."""
    weight = pair(radial[INVERSE_RADIUS, j], -radial[INVERSE_RADIUS, n - j - 1]) * 0.5
    x, y = (pair(radial[row, j + node], radial[row, n - j - node]) for row in (NODE_NX, NODE_NY))
    return x * weight, y * weight, 0


def _with_terms(
    terms: Array, step: Pair, j: int, n: int, node: int, blocks: tuple[Matrix, Matrix, Vector]
) -> tuple[Matrix, Matrix, Vector]:
    """The block, the row sum and the load of the near (0) or far node, with `Problem.terms`."""
    a, r, b = blocks
    load = pair(terms[LOAD + node, j], terms[LOAD + 1 - node, n - j - 1])
    near, far = (
        pair(terms[MATRIX + 2 * node + k, j], terms[MATRIX + 3 - 2 * node - k, n - j - 1])
        for k in (0, 1)
    )

    def plus_on_mu(vector: Vector, value: Pair) -> Vector:
        return (*vector[:2], vector[2] + step * value, *vector[3:])

    a, r = ((*m[:2], plus_on_mu(m[2], x), *m[3:]) for m, x in ((a, near), (r, near + far)))
    return a, r, plus_on_mu(b, load)


@traced
def _condense(
    unit: Unit, problem: _Inputs, behind: Condensed, j: int, n: int, work: Array
) -> Condensed:
    """Go on from node j to the next, and store what gives the one from the other."""
    mass, stiffness = unit
    of_mass, of_stiffness, flux = _segments(problem, j, n)
    # For the near and the far node: the block on the near one, the row sum, and the load.
    a0, a1 = (
        add(scaled(of_stiffness, stiffness[k][0]), scaled(of_mass, mass[k][0])) for k in (0, 1)
    )
    r0, r1 = (scaled(of_mass, mass[k][0] + mass[k][1]) for k in (0, 1))
    b0, b1 = (times(flux, -stiffness[k][1]) for k in (0, 1))
    if problem.radial is not None:
        near, far = (_hoop(problem.radial, j, n, k) for k in (0, 1))
        a0, a1 = (
            add(a, tuple(times(of_stiffness[1], f) for f in force))
            for a, force in ((a0, near), (a1, far))
        )
        b0, b1 = plus(b0, times(near, flux[1])), plus(b1, times(far, flux[1]))
    if problem.terms is not None:
        a0, r0, b0 = _with_terms(problem.terms, problem.step, j, n, 0, (a0, r0, b0))
        a1, r1, b1 = _with_terms(problem.terms, problem.step, j, n, 1, (a1, r1, b1))

    matrix, load = behind
    pivot, lower = inverse(add(matrix, a0)), scaled(a1, -1.0)
    w, z = product(pivot, add(matrix, r0)), apply(pivot, plus(load, b0))
    numbers = [number for row in (*w, z) for number in row]
    for k, number in enumerate(numbers):
        work[j * (2 * len(numbers)) + 2 * k] = number[0]
        work[j * (2 * len(numbers)) + 2 * k + 1] = number[1]
    return add(r1, product(lower, w)), plus(b1, apply(lower, z))


@traced
def _substitute(work: Array, u: Vector, j: int) -> Vector:
    """The unknowns at node j from each end, given those at the next."""
    size = len(u)
    first = j * (2 * size * (size + 1))
    *w, z = (
        tuple(pair(work[first + 2 * k], work[first + 2 * k + 1]) for k in range(row, row + size))
        for row in range(0, size * (size + 1), size)
    )
    return tuple(a + b - c for a, b, c in zip(u, z, apply(tuple(w), u), strict=True))


@traced
def _meet(left: Condensed, right: Condensed) -> Vector:
    """The unknowns at the node where the sweeps meet, given to both."""

    def total(a: Vector, b: Vector) -> Vector:
        return tuple(both + swapped(both) for both in map(pair, a, b))

    return apply(inverse(tuple(map(total, left[0], right[0]))), total(left[1], right[1]))


@traced
def _left_and_right(a: Vector, b: Vector) -> Vector:
    return tuple(map(pair, a, b))


@traced
def _write(start: Array, u: Vector, left: int, right: int, points: Array, mu: Array) -> None:
    for i in range(2):
        moved = pair(start[i, left], start[i, right]) + u[i]
        points[i, left], points[i, right] = moved[0], moved[1]
    mu[left], mu[right] = u[2][0], u[2][1]
