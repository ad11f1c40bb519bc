"""A whole chain of predictors in one compiled call, since on a small island Python would cost
more than the solves. `Solver.chain` makes the same calls for any other backend."""

import numpy as np

from ...numeric.kernels import Array, kernel
from ...stepping.schemes import Gaps, Levels, combine
from ..geometry.measures import swept_share
from ..shearing import lift, shear, tilt_ends
from .coefficients import CONTROLLED_STRETCH, fill_bending, fill_coefficients, fill_radial
from .elimination import eliminate
from .tangential import add_tension, tangential_tension


@kernel
def compiled_chain(
    elements: Array,
    work: Array,
    table: Array | None,
    diffusivity: float,
    ends: Array,
    radial: Array | None,
    bending: Array | None,
    clamped: tuple[float, float],
    spline: Array | None,
    frame: Array,
    levels: Levels,
    gaps: Gaps,
    dt: float,
    strength: float,
    length: float,
    area: float,
    chain: Array,
) -> tuple[float, float, float]:
    """Fill `chain` with the BDF steps of order 1, 2, …, and return the motions between them."""
    frozen = levels[0]
    nodes = frozen.shape[1]
    coefficients, start = np.empty((7, nodes - 1)), np.empty((2, nodes))
    mu, motions = np.empty(nodes), np.empty(4)
    extra_tension, shape, in_space = (
        coefficients,
        frozen,
        start if spline is None else np.empty((3, nodes)),
    )
    for k in range(chain.shape[0]):
        # A plain True would make Numba compile `combine` a second time, for that literal.
        step, shape = combine(levels, gaps, dt, k + 1, start, np.bool_(True)), frozen
        if spline is not None:
            lift(spline, frame, frozen, shape := in_space)
            tilt_ends(in_space[2, 0], in_space[2, -1], ends)
            shear(frozen, in_space, 1.0, start)
        fill_coefficients(table, diffusivity, shape, coefficients)
        if bending is not None:
            fill_bending(shape, clamped, ends[0, 4], CONTROLLED_STRETCH, coefficients, bending)
        if k == 0:
            extra_tension = tangential_tension(coefficients, bending, strength, 0.0)
        add_tension(coefficients, bending, extra_tension)
        if radial is not None:
            fill_radial(shape, coefficients, radial)
        eliminate(elements, coefficients, radial, bending, start, step, ends, work, chain[k], mu)
        if spline is not None:
            shear(frozen, in_space, -1.0, chain[k])
        if k > 0:
            motions[k] = swept_share(frozen, chain[k], length, area)
        frozen = chain[k]
    return motions[1], motions[2], motions[3]
