"""What no smooth model takes, such as terraces, from the points that a user has marked as bare."""

import numpy as np

from ..numeric.kernels import Array

_TILES, _FOLDS = 12, 3  # along a side; one tile in so many is left out to try it on
_GAIN = 0.8  # it must leave under this share of the squared misses there
_FINEST = 3.0  # points: the least width over which it is smooth
_PRIOR = 0.02  # the share of bare points nearby at which a finer remainder counts half


def remainder(above: Array, is_bare: np.ndarray) -> Array | None:
    """None, unless it predicts the bare points of tiles that are left out, as under a film."""
    rows, columns = (np.arange(count) * _TILES // count for count in above.shape)
    is_out = is_bare & (np.add.outer(rows, columns) % _FOLDS == 0)
    misses = (above - _local_means(above, is_bare & ~is_out))[is_out]
    if np.sum(misses**2) < _GAIN * np.sum(above[is_out] ** 2):
        return _local_means(above, is_bare)
    return None


def _local_means(above: Array, is_bare: np.ndarray) -> Array:
    """Of the bare points, over ever smaller widths."""
    total = np.zeros_like(above)
    for width in _FINEST * 2 ** np.arange(np.log2(max(above.shape) / 3 / _FINEST) // 1, -1, -1):
        weights = _blurred(is_bare.astype(float), width) + _PRIOR
        for _ in range(2):  # the second pass restores what a mean takes off a slope or a crest
            total += _blurred((above - total) * is_bare, width) / weights
    return total


def _blurred(values: Array, width: float) -> Array:
    """Nearly a Gaussian of that deviation, at a cost that does not grow with it."""
    from scipy.ndimage import uniform_filter

    size = int(width * 6**0.5) | 1
    return uniform_filter(uniform_filter(values, size), size)
