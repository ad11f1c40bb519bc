"""Where the chain of predictors starts for an island that grows or shrinks.

If it relaxes within a step it stays near rest, where the chain hardly converges: a frozen island of
the wrong size gives the wrong contact angle. From one of the right size the steps are 7 to 100
times longer. To extrapolate each node would be unstable, since nothing stops nodes that slide.
"""

import math

from ..numeric.kernels import Array, greater, kernel, lesser
from .shape import Shape

SAME_VOLUME = 1e-13  # two that differ by a smaller share differ only by rounding


def has_grown(shape: Shape, before: Array) -> bool:
    """Whether its volume is not that of earlier nodes."""
    return not math.isclose(shape.volume, shape.volume_on(before), rel_tol=SAME_VOLUME)


@kernel
def stretched_on(now: Array, before: Array, steps: float) -> Array:
    """The nodes, stretched to fill their box as that will be some `steps` on."""
    guess = now.copy()
    for i in range(now.shape[0]):
        low, high, was_low, was_high = now[i, 0], now[i, 0], before[i, 0], before[i, 0]
        for j in range(now.shape[1]):
            low, high = lesser(now[i, j], low), greater(now[i, j], high)
            was_low, was_high = lesser(before[i, j], was_low), greater(before[i, j], was_high)
        down, up = steps * (low - was_low), steps * (high - was_high)
        for j in range(now.shape[1] if 2 * abs(up - down) < high - low else 0):
            guess[i, j] += down + (up - down) * ((now[i, j] - low) / (high - low))
    return guess
