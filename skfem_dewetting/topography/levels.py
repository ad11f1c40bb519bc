"""The levels of a map: its commonest height, and the floor of any pits in that."""

import math
from typing import NamedTuple

import numpy as np

from ..numeric.kernels import Array
from .baseline import BARE, ISLAND, MAD
from .segments import around, local_mean

MOST_BELOW = 0.02  # of the volume above a level: pits with less are blemishes of it
FEWEST_BARE = 9  # points that tell a level
_DENSEST, _ITS_WIDTH = 0.05, 0.125  # a share of a normal distribution, and its width in deviations
_DEEP = 0.4  # of the deepest pits' depth: shallower ones end inside the film
_AGREEING = 0.4  # of the deep pits' bottoms
_COMMON = 0.1  # of their depth: by so much may pits differ that have one floor


class Level(NamedTuple):
    """A peak in the histogram of heights."""

    height: float
    scatter: float

    def holds(self, heights: Array) -> np.ndarray:
        """Which of them lie on it."""
        return np.abs(heights - self.height) < BARE * self.scatter


def commonest(heights: Array, least_scatter: float) -> Level:
    """The highest peak. Its scatter is that of its narrower side, since the other may be film."""
    values = np.sort(some(heights))
    count = math.ceil(_DENSEST * values.size)
    first = np.argmin(values[count:] - values[:-count])
    low, high = values[first], values[first + count]
    height, scatter = (low + high) / 2, max((high - low) / _ITS_WIDTH / 2, least_scatter)
    for _ in range(4):
        height = _median_within(values, height - 1.5 * scatter, height + 1.5 * scatter)
        below = height - _median_within(values, height - BARE * scatter, height)
        above = _median_within(values, height, height + BARE * scatter) - height
        scatter = max(MAD * min(below, above), least_scatter)
    return Level(float(height), float(scatter))


def _median_within(ordered: Array, low: float, high: float) -> float:
    first, stop = np.searchsorted(ordered, [low, high])
    return ordered[min((first + stop) // 2, ordered.size - 1)]


def has_pits(above: Array, noise: float, leeway: float = 1.0) -> bool:
    """Whether much lies below a level, beside what stands on it."""
    below, over = -above[above < -ISLAND * noise].sum(), above[above > ISLAND * noise].sum()
    return bool(below > leeway * MOST_BELOW * over)


def floor_of_pits(above: Array, noise: float) -> float | None:
    """The level at which most deep pits end, if there is one. It is then the substrate.

    A wide pit shows it by its flat points, and a pinhole by its lowest one.
    """
    if not has_pits(above, noise):
        return None
    is_flat = np.hypot(*np.gradient(local_mean(above))) < noise
    is_lowest = above == around(above, np.minimum)
    bottoms = np.sort(above[(is_flat | is_lowest) & (above < -ISLAND * noise)])
    if bottoms.size < FEWEST_BARE:
        return None
    bottoms = bottoms[bottoms < _DEEP * bottoms[FEWEST_BARE // 2]]
    stops = np.searchsorted(bottoms, bottoms + 2 * np.maximum(-_COMMON * bottoms, noise))
    counts = stops - np.arange(bottoms.size)  # from each up to twice the leeway above it
    is_common = counts >= max(_AGREEING * bottoms.size, FEWEST_BARE)
    if not is_common.any():
        return None
    lowest = np.argmax(is_common)
    return commonest(bottoms[lowest : stops[lowest]], noise).height


def some(values: Array) -> Array:
    """Enough for a quantile."""
    return values.ravel()[:: (1 + values.size // 8000) | 1]
