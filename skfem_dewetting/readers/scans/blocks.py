"""Telling curves apart that stand one under the other in the same columns."""

from itertools import pairwise

import numpy as np

from ...numeric.kernels import Array
from ..tables.grid import FEWEST_POINTS
from .chains import Chain

# A step against the direction of x may start a new curve if it is longer than so many usual ones,
# and than this share of all x.
_JUMP, _SHARE = 2.5, 0.1


def stacked_blocks(chain: Chain, at_every_break: bool) -> list[Chain]:
    """The curves in a chain. Blocks that cover different stretches of x are one curve's islands.

    If the user has asked for one of several, any blank or text line between blocks parts them.
    """
    known = np.flatnonzero(np.isfinite(chain.points).all(axis=0))
    if known.size < 2 * FEWEST_POINTS:
        return [chain]
    points = chain.points if known.size == chain.numbers.size else chain.points[:, known]
    breaks = np.diff(chain.numbers[known]) > 1
    starts = _restarts(points, breaks) or _turn_back(points)
    if not starts and at_every_break:
        starts = _if_long_enough(np.flatnonzero(breaks) + 1, known.size)
    if not starts:
        return [chain]
    bounds = pairwise([0, *starts, known.size])
    return [chain.take(slice(known[first], known[stop - 1] + 1)) for first, stop in bounds]


def _if_long_enough(starts: np.ndarray, size: int) -> list[int]:
    return starts.tolist() if np.diff([0, *starts, size]).min() >= FEWEST_POINTS else []


def _restarts(points: Array, breaks: np.ndarray) -> list[int]:
    """Where x jumps back over ground that it has covered."""
    steps = np.diff(points[0])
    if steps.min() >= 0 or steps.max() <= 0:
        return []
    usual = np.median(steps[steps != 0])
    backwards = steps * usual < 0
    jumps = backwards & (np.abs(steps) > max(_JUMP * abs(usual), _SHARE * np.ptp(points[0])))
    if (jumps & breaks).any() or (backwards & ~jumps).any():
        jumps &= breaks  # an outline also runs backwards, under its overhangs and along its base
    starts = _if_long_enough(np.flatnonzero(jumps) + 1, points.shape[1])
    spans = [(x.min(), x.max()) for x, y in np.split(points, starts, axis=1) if y.any()]
    overlap = any(
        min(b, d) - max(a, c) > min(b - a, d - c) / 2 for (a, b), (c, d) in pairwise(spans)
    )
    return starts if overlap else []


def _turn_back(points: Array) -> list[int]:
    """Where a scan turns round, if it then retraces itself."""
    half = points.shape[1] // 2
    (x, there), (x_back, back) = points[:, :half], points[:, : -half - 1 : -1]
    retraced = np.array_equal(x, x_back) and np.ptp(there) and np.ptp(back)
    return [points.shape[1] - half] if retraced and np.corrcoef(there, back)[0, 1] > 0.5 else []
