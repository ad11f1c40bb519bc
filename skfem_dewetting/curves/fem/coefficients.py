"""The coefficients of the forms, from a frozen curve and the material's table."""

import math

from ...fem.rows import (
    DIFFUSION,
    FLUX_X,
    FLUX_Y,
    GXX,
    GXY,
    GYX,
    GYY,
    INVERSE_RADIUS,
    INVERSE_SQUARE,
    NODE_NX,
    NX,
    NY,
    RADIUS,
    REST_X,
    REST_Y,
    SPEED,
)
from ...numeric.kernels import Array, kernel
from ...physics.material import Material, table_of
from ...physics.table import values_along
from ..bending import bending_terms

_GAIN = 3.0  # times ε²κ²/2, in every direction
# G also gains a multiple of its trace along the curve, or the term's large forces would slide nodes
# into each other. That slows the chain of predictors, so a step under control takes no more than
# it must, while a fixed one takes enough for any length.
CONTROLLED_STRETCH, FIXED_STRETCH = 0.5, 6.0


def material_arguments(material: Material) -> tuple[Array | None, float]:
    """The first two arguments of `fill_coefficients`."""
    table = table_of(material)
    return table if len(table) > 1 else None, float(table[0, 6])


@kernel
def fill_coefficients(table: Array | None, diffusivity: float, points: Array, out: Array) -> None:
    """Write the coefficients of the forms on each segment of a frozen curve into `out`.

    There G = γ I + γ′ (n tᵀ − t nᵀ) + k n nᵀ. With no table, γ = 1 and the `diffusivity` is
    constant, and the look-up is not even compiled.
    """
    n = points.shape[1] - 1
    for j in range(n):
        dx, dy = n * (points[0, j + 1] - points[0, j]), n * (points[1, j + 1] - points[1, j])
        out[NX, j], out[NY, j], out[DIFFUSION, j] = -dy, dx, 1 / math.sqrt(dx * dx + dy * dy)
    if table is None:
        for j in range(n):
            out[GXX, j] = out[GYY, j] = out[DIFFUSION, j]
            out[GXY, j] = out[GYX, j] = 0.0
            out[DIFFUSION, j] *= diffusivity
    if table is not None:
        for j in range(n):
            weight = out[DIFFUSION, j]
            nx, ny = out[NX, j] * weight, out[NY, j] * weight
            gamma, slope, k, diffusivity = values_along(table, out[NY, j], -out[NX, j])
            out[DIFFUSION, j] = weight * diffusivity
            out[GXX, j] = weight * (gamma + k * nx * nx)
            out[GXY, j] = weight * (k * nx * ny - slope)
            out[GYX, j] = weight * (k * nx * ny + slope)
            out[GYY, j] = weight * (gamma + k * ny * ny)


@kernel
def fill_radial(points: Array, coefficients: Array, out: Array) -> None:
    """Write what an axisymmetric film adds into the rows of `out`."""
    n = points.shape[1] - 1
    for j in range(n):
        out[RADIUS, j] = (points[0, j] + points[0, j + 1]) / 2
        out[INVERSE_RADIUS, j] = 1 / out[RADIUS, j]
    for i in range(2):
        out[NODE_NX + i, 0], out[NODE_NX + i, n] = (
            coefficients[NX + i, 0],
            coefficients[NX + i, n - 1],
        )
        for j in range(n - 1):
            out[NODE_NX + i, j + 1] = (coefficients[NX + i, j] + coefficients[NX + i, j + 1]) / 2


@kernel
def fill_bending(
    points: Array,
    clamped: tuple[float, float],
    square: float,
    stretching: float,
    coefficients: Array,
    out: Array,
) -> None:
    """Write what the Willmore term with ε² = `square` adds into the rows of `out`.

    The term's tension along the curve is negative, which no solve could bear. So it is explicit,
    and G gains as much as makes the step stable, which is taken off again explicitly.
    """
    n, c = points.shape[1] - 1, coefficients
    bending_terms(points, clamped, out)
    lengths, tension_along, tension_across = out[0], out[2], out[3]  # each is read, then replaced
    for j in range(n):
        speed, along, across = n * lengths[j], square * tension_along[j], square * tension_across[j]
        weight = 1 / speed
        nx, ny, gain = c[NX, j] * weight, c[NY, j] * weight, -_GAIN * along
        stretch = stretching * (c[GXX, j] + c[GYY, j])
        c[GXX, j] += gain * weight + stretch * ny * ny
        c[GXY, j] -= stretch * nx * ny
        c[GYX, j] -= stretch * nx * ny
        c[GYY, j] += gain * weight + stretch * nx * nx
        explicit = along - gain - stretch * speed
        out[SPEED, j], out[INVERSE_SQUARE, j] = speed, weight * weight
        out[FLUX_X, j], out[FLUX_Y, j] = explicit * ny, -explicit * nx
        out[REST_X, j], out[REST_Y, j] = out[FLUX_X, j] + across * nx, out[FLUX_Y, j] + across * ny
