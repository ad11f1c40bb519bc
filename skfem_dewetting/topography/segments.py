"""Which points of a levelled map are film, as a user's threshold and least diameter say."""

import math

import numpy as np

from ..numeric.kernels import Array
from .baseline import JOINED

FEWEST_POINTS = 3  # of an island; fewer are a spike
_AROUND = np.ones((3, 3), bool)
_BESIDE = np.array([[0, 1, 0], [1, 1, 1], [0, 1, 0]], bool)  # triangles part at a mere corner
_LEVELLED_OFF = 0.9  # a ring round the film that is this high beside the last is no foot any more


def from_threshold(above: Array, threshold: float, noise: float) -> Array:
    """The heights of the film that reaches a threshold and of its feet, and 0 elsewhere.

    Feet go on while they fall, and stop short of each other.
    """
    from scipy import ndimage

    labels, count = ndimage.label(above >= threshold, _AROUND)
    labels[np.bincount(labels.ravel())[labels] < FEWEST_POINTS] = 0
    if not labels.any():
        raise ValueError(
            f"no island reaches threshold={threshold:.6g}; the map's highest point is "
            f"{above.max():.6g} above its substrate"
        )
    last = threshold / _LEVELLED_OFF
    while True:
        highest = ndimage.maximum_filter(labels, footprint=_BESIDE)
        is_ring = (labels == 0) & (highest > 0)
        mean = above[is_ring].mean() if is_ring.any() else 0.0
        if not 0 < mean < _LEVELLED_OFF * last:
            break
        is_new = is_ring & (above > JOINED * noise)
        labels = np.where(is_new, highest, labels)
        lowest = ndimage.minimum_filter(np.where(labels > 0, labels, count), 3)
        labels[is_new & (ndimage.maximum_filter(labels, 3) > lowest)] = 0
        if mean < JOINED * noise:
            break
        last = mean
    return np.where(labels > 0, above, 0.0)


def without_small(
    heights: Array, least: float, steps: tuple[float, float], has_walls: bool, notes: list[str]
) -> Array:
    """Leave out the islands under the `least` diameter, and fill such holes up to their rims."""
    from scipy import ndimage

    fewest = math.pi / 4 * least**2 / math.prod(steps)
    labels, count = ndimage.label(heights > 0, _AROUND)
    is_small = np.bincount(labels.ravel()) < fewest
    is_small[0] = False
    if is_small[1:].all():
        raise ValueError(f"no island is as wide as min_diameter={least:.6g}; give a smaller one")
    if is_small.any():
        share = heights[is_small[labels]].sum() / heights[labels > 0].sum()
        notes.append(
            f"left out {is_small.sum()} of {count} islands under min_diameter=, with {share:.1%} "
            "of the volume"
        )
        heights = np.where(is_small[labels], 0.0, heights)

    labels, count = ndimage.label(heights <= 0)
    is_small = np.bincount(labels.ravel(), minlength=count + 1) < fewest
    is_small[0] = False
    if not has_walls:  # what reaches the edge is no hole
        is_small[labels[[0, -1]]] = is_small[labels[:, [0, -1]]] = False
    if not is_small.any():
        return heights
    notes.append(f"filled {is_small.sum()} holes under min_diameter=")
    rims = ndimage.maximum_filter(np.where(is_small[labels], labels, 0), 3) * (heights > 0)
    levels = np.bincount(rims.ravel(), heights.ravel(), count + 1)
    levels = levels / np.bincount(rims.ravel(), minlength=count + 1).clip(1)
    return np.where(is_small[labels], levels[labels], heights)
