"""What no smooth model takes, such as terraces, from the points that a user has marked as bare."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..numeric.kernels import Array

_TILES, _FOLDS = 12, 3  # along a side; one tile in so many is left out to try it on
_GAIN = 0.8  # it must leave under this share of the squared misses there
_FINEST = 3.0  # points: the least width over which it is smooth in all directions
_ACROSS = 0.6  # points: the width across the steps of terraces; along them it is a tile's
_PRIOR = 0.02  # the share of bare points nearby at which a finer remainder counts half

Blur = Callable[[Array], Array]


def remainder(above: Array, is_bare: np.ndarray) -> Array | None:
    """Local means of the bare points: round ones, and then long ones that follow any steps.

    Each kind is kept only if it predicts the bare points of tiles that are left out, as under a
    film. Without any it is None.
    """
    rows, columns = (np.arange(count) * _TILES // count for count in above.shape)
    is_out = is_bare & (np.add.outer(rows, columns) % _FOLDS == 0)
    octaves = np.arange(np.log2(max(above.shape) / 3 / _FINEST) // 1, -1, -1)
    in_rounds: list[Blur] = [partial(_blurred, width=width) for width in _FINEST * 2**octaves]
    along_steps = _blur_along_steps(above, is_bare)
    best, least = None, np.sum(above[is_out] ** 2)
    for blurs in (in_rounds, [along_steps], [*in_rounds, along_steps]):
        misses = np.sum((above - _local_means(above, is_bare & ~is_out, blurs))[is_out] ** 2)
        if misses < _GAIN * least:
            best, least = blurs, misses
    return None if best is None else _local_means(above, is_bare, best)


def _local_means(above: Array, is_bare: np.ndarray, blurs: list[Blur]) -> Array:
    """Of the bare points, with one blur after another."""
    total = np.zeros_like(above)
    for blur in blurs:
        weights = blur(is_bare.astype(float)) + _PRIOR
        for _ in range(2):  # the second pass restores what a mean takes off a slope or a crest
            total += blur((above - total) * is_bare) / weights
    return total


def _blurred(values: Array, width: float) -> Array:
    """Nearly a Gaussian of that deviation, at a cost that does not grow with it."""
    from scipy.ndimage import uniform_filter

    size = int(width * 6**0.5) | 1
    return uniform_filter(uniform_filter(values, size), size)


def _blur_along_steps(above: Array, is_bare: np.ndarray) -> Blur:
    """A long, thin Gaussian in the direction in which the bare points differ least."""
    from scipy.signal import fftconvolve

    length = max(above.shape) / _TILES
    reach = int(2 * length) + 1
    y, x = np.mgrid[-reach : reach + 1, -reach : reach + 1]

    def correlation(values: Array) -> Array:
        whole, (i, j) = fftconvolve(values, values[::-1, ::-1]), np.array(values.shape) - 1
        return np.pad(whole, reach)[i : i + 2 * reach + 1, j : j + 2 * reach + 1]

    products, pairs = correlation(above * is_bare), correlation(is_bare.astype(float))
    products[reach, reach] = pairs[reach, reach] = 0

    def kernel(angle: float) -> Array:
        along, across = x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)
        weights = np.exp(-((along / length) ** 2 + (across / _ACROSS) ** 2) / 2)
        return weights / weights.sum()

    kernels = map(kernel, np.linspace(0, np.pi, 180, endpoint=False))
    best = max(kernels, key=lambda k: np.sum(k * products) / (np.sum(k * pairs) + 1e-9))
    return partial(fftconvolve, in2=best, mode="same")
