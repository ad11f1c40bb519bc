"""The paper's schemes, each a few calls of the linear solve S.

`levels` are the last sets of nodes, newest first, and `gaps` the times between them. `t` is the
time of the newest. Each solve is told the time that its frozen film stands for.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ..numeric.kernels import Array, kernel

HIGHEST_ORDER = 4
Solve = Callable[[Array, Array, float, float], Array]  # of F, X̂, δ and the time of F
Levels = tuple[Array, Array, Array, Array]
Gaps = tuple[float, float, float]


def zjb(solve: Solve, points: Array, dt: float, t: float = 0.0) -> Array:
    """The first-order, energy-stable step of Zhao, Jiang and Bao."""
    return solve(points, points, dt, t)


def predictor_corrector(solve: Solve, points: Array, dt: float, t: float) -> Array:
    """The second-order PC-ZJB step: the midpoint rule on a predicted midpoint."""
    midpoint = zjb(solve, points, dt / 2, t)
    return 2 * solve(midpoint, points, dt / 2, t + dt / 2) - points


def bdf_chain(
    solve: Solve,
    levels: Sequence[Array],
    gaps: tuple[float, ...],
    dt: float,
    order: int,
    t: float,
    guess: Array | None = None,
    first_order: int = 1,
) -> list[Array]:
    """The BDFk-ZJB steps for k = 1 to `order`, each frozen on the one before.

    The first is frozen on the newest level, unless there is a `guess` at its result. It may have
    the difference formula of a higher order.
    """
    frozen, time = (levels[0], t) if guess is None else (guess, t + dt)
    start, step, memory = levels[0], dt, padded(levels, gaps)
    if first_order > 1:
        start = np.empty_like(levels[0])
        step = combine(*memory, dt, first_order, start, True)
    chain = [solve(frozen, start, step, time)]
    for k in range(2, order + 1):
        start = np.empty_like(levels[0])
        chain.append(solve(chain[-1], start, combine(*memory, dt, k, start, True), t + dt))
    return chain


def interpolated(levels: Sequence[Array], gaps: tuple[float, ...], dt: float, count: int) -> Array:
    """The polynomial through the first `count` levels, at the time `dt` after the newest."""
    nodes = np.empty_like(levels[0])
    combine(*padded(levels, gaps), dt, count, nodes, False)
    return nodes


def padded(levels: Sequence[Array], gaps: tuple[float, ...]) -> tuple[Levels, Gaps]:
    """Levels and gaps in tuples of one length, so that one compiled kernel serves all orders."""
    first = levels[0]
    return (*levels, first, first, first)[:4], (*gaps, 0.0, 0.0, 0.0)[:3]  # type: ignore[return-value]


@kernel
def combine(
    levels: Levels, gaps: Gaps, dt: float, count: int, out: Array, bdf: bool | np.bool_
) -> float:
    """Fill `out` with the value of the polynomial through `count` levels at the new time.

    For `bdf`, fill it with X̂ instead and return δ, where BDF's derivative is (X − X̂)/δ.
    """
    ages = dt, dt + gaps[0], dt + gaps[0] + gaps[1], dt + gaps[0] + gaps[1] + gaps[2]
    rate = 0.0
    for level in range(count):
        rate += 1 / ages[level]
    # Differences from the newest level keep their digits, and leave it the rest of the weight.
    now = levels[0]
    for level in range(count):
        weight = 1 / (rate * ages[level]) if bdf else 1.0
        for other in range(count):
            if other != level:
                weight *= ages[other] / (ages[other] - ages[level])
        nodes = levels[level]
        for i in range(out.shape[0]):
            for j in range(out.shape[1]):
                out[i, j] = out[i, j] + weight * (nodes[i, j] - now[i, j]) if level else now[i, j]
    return 1 / rate if count > 1 else dt  # to the last bit, as ZJB has it
