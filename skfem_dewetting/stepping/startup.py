"""The first values of a multistep scheme, accurate enough to keep its order."""

import math
from itertools import pairwise

import numpy as np

from ..numeric.kernels import Array
from .schemes import Solve, bdf_chain, zjb


def starting_value(
    solve: Solve, initial: Array, t: float, steps: tuple[float, ...], order: int, time_scale: float
) -> Array:
    """The curve after the given first `steps` of BDF`order` from the time `t`.

    BDF2 needs only one ZJB step. The higher orders take variable-step BDF3 substeps, graded as
    j² because the motion is not smooth at t = 0. Their number grows as τ^(−1/2), so the first,
    which is a ZJB step, has a length O(τ²) and an error O(τ⁴).
    """
    if order == 2:
        return zjb(solve, initial, sum(steps), t)
    count = int(np.clip(math.ceil(math.sqrt(time_scale / steps[0]) / 4), 8, 256))
    substeps = [steps[0] * (b * b - a * a) / count**2 for a, b in pairwise(range(count + 1))]
    for step in steps[1:]:
        substeps += [step / (count // 2)] * (count // 2)

    levels: list[Array] = [initial]
    gaps: tuple[float, ...] = ()
    for dt in substeps:
        levels = [bdf_chain(solve, levels, gaps, dt, len(levels), t)[-1], *levels[:2]]
        gaps, t = (dt, *gaps[:1]), t + dt
    return levels[0]
