"""The coefficients of the forms, from a frozen curve and the material's table."""

import math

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

    Its rows are the scaled normal n|∂ᵨX| (two), the diffusion weight D/|∂ᵨX| (one) and the
    matrix G/|∂ᵨX| (four, by rows), where G = γ I + γ′ (n tᵀ − t nᵀ) + k n nᵀ. With no table,
    γ = 1 and the `diffusivity` is constant, and the look-up is not even compiled.
    """
    n = points.shape[1] - 1
    for j in range(n):
        dx, dy = n * (points[0, j + 1] - points[0, j]), n * (points[1, j + 1] - points[1, j])
        out[0, j], out[1, j], out[2, j] = -dy, dx, 1 / math.sqrt(dx * dx + dy * dy)
    if table is None:
        for j in range(n):
            out[3, j] = out[6, j] = out[2, j]
            out[4, j] = out[5, j] = 0.0
            out[2, j] *= diffusivity
    if table is not None:
        for j in range(n):
            weight = out[2, j]
            nx, ny = out[0, j] * weight, out[1, j] * weight
            gamma, slope, k, diffusivity = values_along(table, out[1, j], -out[0, j])
            out[2, j] = weight * diffusivity
            out[3, j] = weight * (gamma + k * nx * nx)
            out[4, j] = weight * (k * nx * ny - slope)
            out[5, j] = weight * (k * nx * ny + slope)
            out[6, j] = weight * (gamma + k * ny * ny)


@kernel
def fill_radial(points: Array, coefficients: Array, out: Array) -> None:
    """Write what an axisymmetric film adds into the rows of `out`.

    They are each segment's radius and its inverse, and the scaled normal at each node (two).
    """
    n = points.shape[1] - 1
    for j in range(n):
        out[0, j] = (points[0, j] + points[0, j + 1]) / 2
        out[1, j] = 1 / out[0, j]
    for i in range(2):
        out[2 + i, 0], out[2 + i, n] = coefficients[i, 0], coefficients[i, n - 1]
        for j in range(n - 1):
            out[2 + i, j + 1] = (coefficients[i, j] + coefficients[i, j + 1]) / 2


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

    They are |∂ᵨX|, the angle, and the explicit tension (two); then the whole tension that
    `coefficients` does not hold (two), and 1/|∂ᵨX|².

    The term's tension along the curve is negative, which no solve could bear. So it is explicit,
    and G gains as much as makes the step stable, which is taken off again explicitly.
    """
    n, c = points.shape[1] - 1, coefficients
    bending_terms(points, clamped, out)
    for j in range(n):
        speed, along, across = n * out[0, j], square * out[2, j], square * out[3, j]
        weight = 1 / speed
        nx, ny, gain = c[0, j] * weight, c[1, j] * weight, -_GAIN * along
        stretch = stretching * (c[3, j] + c[6, j])
        c[3, j] += gain * weight + stretch * ny * ny
        c[4, j] -= stretch * nx * ny
        c[5, j] -= stretch * nx * ny
        c[6, j] += gain * weight + stretch * nx * nx
        explicit = along - gain - stretch * speed
        out[0, j], out[6, j] = speed, weight * weight
        out[2, j], out[3, j] = explicit * ny, -explicit * nx
        out[4, j], out[5, j] = out[2, j] + across * nx, out[3, j] + across * ny
