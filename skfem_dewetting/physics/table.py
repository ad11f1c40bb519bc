"""A material's dependence on orientation, as a table that compiled code can read.

The solver sees γ only through this table, so any Python function runs at compiled speed. To
avoid arctan, directions are numbered by their place p in [0, 4] on the diamond |x| + |y| = 1,
anticlockwise from θ = −π. Each row covers an equal stretch of p and holds polynomials in the
position u in [0, 1] along it: a C¹ cubic for γ, a line for the stabiliser k and a cubic for the
diffusivity. γ′ is the exact derivative of that cubic, as the energy estimate requires.
"""

import math

import numpy as np

from ..numeric.kernels import Array, inlined, kernel, lesser

COLUMNS = 10


def directions(rows: int) -> tuple[Array, Array]:
    """Return θ at the rows' ends, and dθ/du there."""
    p = np.linspace(-2, 2, rows + 1)
    x = 1 - np.abs(p)
    y = np.sign(p) * (1 - np.abs(x))
    theta = np.arctan2(y, x)
    theta[0] = -np.pi
    return theta, 4 / rows / (x * x + y * y)


def cubics(values: Array, slopes: Array) -> Array:
    """Hermite coefficients, lowest power first, from values and d/du at the rows' ends."""
    rise, first, last = np.diff(values), slopes[:-1], slopes[1:]
    return np.column_stack(
        [values[:-1], first, 3 * rise - 2 * first - last, first + last - 2 * rise]
    )


def lines(values: Array) -> Array:
    """Linear coefficients, lowest power first, from values at the rows' ends."""
    return np.column_stack([values[:-1], np.diff(values)])


@inlined
def values_along(table: Array, dx: float, dy: float) -> tuple[float, float, float, float]:
    """γ, γ′, k and the diffusivity for a segment."""
    rows = table.shape[0]
    inverse = 1 / (abs(dx) + abs(dy))
    place = (2 + math.copysign(1 - dx * inverse, dy)) * (rows / 4)
    if not 0 <= place <= rows:  # a collapsed segment has no direction
        return math.nan, math.nan, math.nan, math.nan
    row = np.uint64(lesser(int(place), rows - 1))
    u = place - row
    g0, g1, g2, g3 = table[row, 0], table[row, 1], table[row, 2], table[row, 3]
    du_dtheta = (dx * dx + dy * dy) * inverse * inverse * (rows / 4)
    return (
        g0 + u * (g1 + u * (g2 + u * g3)),
        (g1 + u * (2 * g2 + u * 3 * g3)) * du_dtheta,
        table[row, 4] + u * table[row, 5],
        table[row, 6] + u * (table[row, 7] + u * (table[row, 8] + u * table[row, 9])),
    )


@kernel
def look_up(table: Array, segments: Array) -> Array:
    """Rows of γ, γ′, k and the diffusivity for vectors shaped (2, n)."""
    out = np.empty((4, segments.shape[1]))
    for j in range(segments.shape[1]):
        out[0, j], out[1, j], out[2, j], out[3, j] = values_along(
            table, segments[0, j], segments[1, j]
        )
    return out
