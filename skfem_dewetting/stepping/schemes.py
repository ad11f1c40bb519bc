"""The paper's schemes, each a few calls of the linear solve S.

`levels` are the last curves, newest first, and `gaps` the times between them.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate

from .._numeric import Array, kernel
from ..curves.fem.solver import Solver


def zjb(solve: Solver, points: Array, dt: float) -> Array:
    """The first-order, energy-stable step of Zhao, Jiang and Bao."""
    return solve(points, points, dt)


def predictor_corrector(solve: Solver, points: Array, dt: float) -> Array:
    """The second-order PC-ZJB step: the midpoint rule on a predicted midpoint."""
    midpoint = zjb(solve, points, dt / 2)
    return 2 * solve(midpoint, points, dt / 2) - points


def bdf_chain(
    solve: Solver, levels: Sequence[Array], gaps: tuple[float, ...], dt: float, order: int
) -> list[Array]:
    """The BDFk-ZJB steps for k = 1 to `order`, each frozen on the one before."""
    chain = [zjb(solve, levels[0], dt)]
    for k in range(2, order + 1):
        weights, step = bdf_weights(dt, gaps[: k - 1])
        start = levels[0].copy()
        for weight, level in zip(weights, levels[1:], strict=False):
            _add_difference(start, weight, level, levels[0])
        chain.append(solve(chain[-1], start, step))
    return chain


@lru_cache(maxsize=64)
def bdf_weights(dt: float, gaps: tuple[float, ...]) -> tuple[tuple[float, ...], float]:
    """Write the derivative of the interpolating polynomial at the new time as (X − X̂)/δ.

    Returns the weights of the older levels in X̂ (the newest has what is left of 1), and δ.
    """
    ages = list(accumulate(gaps, initial=dt))
    step = 1 / sum(1 / age for age in ages)
    weights = []
    for age in ages[1:]:
        weight = step / age
        for other in ages:
            if other != age:
                weight *= other / (other - age)
        weights.append(weight)
    return tuple(weights), step


@kernel
def _add_difference(total: Array, weight: float, a: Array, b: Array) -> None:
    """total += weight (a − b), without NumPy's temporaries."""
    for i in range(total.shape[0]):
        for j in range(total.shape[1]):
            total[i, j] += weight * (a[i, j] - b[i, j])
