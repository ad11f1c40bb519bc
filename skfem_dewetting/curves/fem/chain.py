"""A whole chain of predictors in one compiled call, since on a small island Python would cost
more than the solves. `Solver.chain` makes the same calls for any other backend."""

from typing import NamedTuple

import numpy as np

from ...fem.rows import COEFFICIENTS, WILLMORE_SQUARE
from ...numeric.kernels import Array, kernel
from ...stepping.schemes import Gaps, Levels, combine
from ..geometry.measures import swept_share
from ..shearing import lift, shear, tilt_ends
from .coefficients import CONTROLLED_STRETCH, fill_bending, fill_coefficients, fill_radial
from .elimination import eliminate
from .tangential import add_tension, tangential_tension
from .terms import integrated, volume_rate


class ChainConstants(NamedTuple):
    """What stays the same from one step of an island to the next."""

    elements: Array  # the forms on the unit element
    work: Array
    diffusivity: float
    ends: Array
    clamped: tuple[float, float]  # the angles of the tangent at walls
    frame: Array  # that of the substrate's spline


#: The levels, their gaps, dt, the tangential weight, and the length and area of the island. Names
#: would cost Numba 2 µs in each call, which is 2% of a step.
ChainStep = tuple[Levels, Gaps, float, float, float, float]
#: With terms: the first and the end of the members to make, their `Densities`, the curve that the
#: first of them is frozen on, the step's extra tension, whether that is still to be found, and room
#: for the volume that each gains. A term's function must be called for each member, so with one a
#: call makes only one.
WithTerms = tuple[int, int, tuple[Array, ...], Array, Array, bool, Array]


@kernel
def compiled_chain(
    constants: tuple[Array, Array, float, Array, tuple[float, float], Array],
    table: Array | None,
    radial: Array | None,
    bending: Array | None,
    spline: Array | None,
    this_step: ChainStep,
    chain: Array,
    with_terms: WithTerms | None,
) -> tuple[float, float, float]:
    """Fill `chain` with the BDF steps of order 1, 2, …, and return the motions between them.

    The `constants` are a `ChainConstants`. The parts that a film may lack are arguments of their
    own, since only then does Numba leave out the code for one that is None.
    """
    elements, work, diffusivity, ends, clamped, frame = constants
    levels, gaps, dt, strength, length, area = this_step
    first, last, frozen, nodes = 0, chain.shape[0], levels[0], chain.shape[2]
    coefficients, start = np.empty((COEFFICIENTS, nodes - 1)), np.empty((2, nodes))
    mu, motions = np.empty(nodes), np.zeros(4)
    extra_tension, shape = coefficients, frozen
    if with_terms is not None:
        first, last, densities, frozen, extra_tension, is_unknown, gains = with_terms
    in_space = start if spline is None else np.empty((3, nodes))
    square = ends[0, WILLMORE_SQUARE]
    for k in range(first, last):
        # A plain True would make Numba compile `combine` a second time, for that literal.
        step, shape = combine(levels, gaps, dt, k + 1, start, np.bool_(True)), frozen
        if spline is not None:
            shape = in_space
            lift(spline, frame, frozen, shape)
            tilt_ends(in_space[2, 0], in_space[2, -1], ends)
            shear(frozen, in_space, 1.0, start)
        fill_coefficients(table, diffusivity, shape, coefficients)
        if bending is not None:
            fill_bending(shape, clamped, square, CONTROLLED_STRETCH, coefficients, bending)
        if with_terms is None and k == 0:
            extra_tension = tangential_tension(coefficients, bending, strength, 0.0)
        if with_terms is not None and k == 0 and is_unknown:
            found = tangential_tension(coefficients, bending, strength, 0.0)
            for j in range(nodes - 1):
                extra_tension[0, j], extra_tension[1, j] = found[0, j], found[1, j]
        add_tension(coefficients, bending, extra_tension)
        if radial is not None:
            fill_radial(shape, coefficients, radial)
        out = chain[k]
        if with_terms is None:
            eliminate(
                elements, coefficients, radial, bending, None, start, step, ends, work, out, mu
            )
        else:
            terms = integrated(densities, shape, np.bool_(radial is not None), coefficients)
            eliminate(
                elements, coefficients, radial, bending, terms, start, step, ends, work, out, mu
            )
            gains[k] = step * volume_rate(terms, mu)
        if spline is not None:
            shear(frozen, in_space, -1.0, out)
        if k > 0:
            motions[k] = swept_share(frozen, out, length, area)
        frozen = out
    return motions[1], motions[2], motions[3]
