"""A map's points as numbers, with its gaps bridged."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..messages.checks import MOST_POINTS
from ..numeric.kernels import Array
from .baseline import no_data, widest_gap


def check_points(shape: Sequence[int]) -> None:
    """Refuse a map that is too large."""
    if math.prod(map(int, shape)) > MOST_POINTS:
        raise ValueError(
            f"its {' × '.join(map(str, shape))} points are past the limit of {MOST_POINTS:,}; crop "
            "it, or take every second row and column"
        )


def checked_map(z: Any, is_mask: bool) -> Array:
    """A copy as floats, with NaN for any masked values."""
    try:
        heights = np.ma.asarray(z)
    except (TypeError, ValueError):
        heights = np.ma.asarray([])
    check_points(heights.shape)
    if heights.dtype.kind == "b" and not is_mask:
        raise ValueError("it is a mask of True and False; give the film's thickness as height=")
    if heights.dtype.kind not in "biuf" or heights.ndim != 2 or min(heights.shape) < 3:
        raise ValueError(
            f"a height map is a matrix of real numbers, 3 × 3 or more, not {heights.dtype} "
            f"{heights.shape}"
        )
    return np.ma.filled(heights.astype(float), np.nan)


def bridged(heights: Array, notes: list[str]) -> Array:
    """With small gaps filled in from around them."""
    from scipy import ndimage

    missing = no_data(heights)
    if not missing.any():
        return heights
    if missing.all():
        raise ValueError("all heights are NaN, infinite or marked as invalid")
    depth, nearest = ndimage.distance_transform_edt(missing, return_indices=True)
    most = widest_gap(max(heights.shape))
    if 2 * depth.max() - 1 > most:
        row, column = np.unravel_index(depth.argmax(), depth.shape)
        raise ValueError(
            f"around row {row}, column {column}, a gap of more than {most} points across is too "
            "wide to bridge; crop the map, or fill the gap in"
        )
    heights = heights[tuple(nearest)]
    for _ in range(math.ceil(2 * depth.max() ** 2)):
        heights[missing] = ndimage.uniform_filter(heights, 3)[missing]
    notes.append(f"bridged {missing.sum()} missing of {missing.size} points")
    return heights
