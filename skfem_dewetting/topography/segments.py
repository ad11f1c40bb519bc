"""Which points of a levelled map are film, as its noise or a user's threshold and diameter say."""

import math

import numpy as np

from ..numeric.kernels import Array
from .baseline import BARE, ISLAND, JOINED, regions
from .findings import Findings

FEWEST_POINTS = 3  # of an island; fewer are a spike
_AROUND = np.ones((3, 3), bool)
_BESIDE = np.array([[0, 1, 0], [1, 1, 1], [0, 1, 0]], bool)  # triangles part at a mere corner
SKIRT = 0.05  # of an island's height: what is lower is its foot, however clear of the noise
_CLEAR = 3.5  # times the noise; a rough substrate has more points over 3 than chance would give
_WIDE_FOOT = 6  # points; up to this a dilation is faster than the distances, and needs less memory
_LEVELLED_OFF = 0.9  # a ring round the film that is this high beside the last is no foot any more


def around(values: np.ndarray, combine: np.ufunc) -> np.ndarray:
    """Each point's value combined with those of its eight neighbours."""
    padded = np.pad(values, 1, "edge")
    rows = combine(combine(padded[:-2], padded[1:-1]), padded[2:])
    return combine(combine(rows[:, :-2], rows[:, 1:-1]), rows[:, 2:])


def on_edge(values: np.ndarray) -> np.ndarray:
    """Those of the first and last rows and columns."""
    return np.append(values[[0, -1]], values[:, [0, -1]])


def local_mean(values: Array) -> Array:
    """Over each point and its eight neighbours."""
    return around(values, np.add) / 9


def from_noise(heights: Array, noise: float, is_rough: bool, has_walls: bool) -> Array:
    """Levelled heights, with 0 for all that is not part of an island."""
    from scipy import ndimage

    clear = regions(heights, (_CLEAR if is_rough else BARE) * noise, ISLAND * noise)
    high = heights > ISLAND * noise
    # A foot goes on into the noise as far as it takes to rise out of it. More would be a whisker.
    foot = np.sum(clear & ~high) / max(np.sum(clear & ~_is_inner(clear)), 1)
    inside = heights > JOINED * noise
    if foot > _WIDE_FOOT:
        inside &= ndimage.distance_transform_edt(~clear) <= foot
    elif foot < 1:
        inside = clear
    else:
        disc = np.hypot(*np.ogrid[-int(foot) : int(foot) + 1, -int(foot) : int(foot) + 1]) <= foot
        inside &= ndimage.binary_dilation(clear, disc, mask=inside)
    if not has_walls:  # a mere foot on the edge does not make an island one that it cuts
        least = np.full((1, 1), ISLAND * noise)
        if on_edge(high).any():
            labels, count = ndimage.label(inside, _AROUND)
            peaks = np.zeros(count + 1)
            np.maximum.at(peaks, labels[high], heights[high])
            least = np.maximum(least, SKIRT * peaks[labels])
        is_tall = heights > least
        inside[[0, -1]] &= is_tall[[0, -1]]
        inside[:, [0, -1]] &= is_tall[:, [0, -1]]
    inside = regions(np.where(inside, heights, 0), 0, ISLAND * noise)
    inside &= ~_borders(inside, regions(heights, ISLAND * noise, 2 * ISLAND * noise))
    return np.where(
        inside, heights, JOINED * noise * _pockets(inside, heights - ISLAND * noise, foot)
    )


def _is_inner(points: np.ndarray) -> np.ndarray:
    """Those with four neighbours among them."""
    p = np.pad(points, 1)
    return points & p[2:, 1:-1] & p[:-2, 1:-1] & p[1:-1, 2:] & p[1:-1, :-2]


def _borders(inside: np.ndarray, is_core: np.ndarray) -> np.ndarray:
    """The lines between cores that only their feet join."""
    from scipy import ndimage

    islands, count = ndimage.label(inside, _AROUND)
    cores, number = ndimage.label(is_core, _AROUND)
    owners, borders = np.zeros(number + 1, int), np.zeros_like(inside)
    owners[cores[is_core]] = islands[is_core]
    shared = np.flatnonzero(np.bincount(owners[1:], minlength=count + 1)[1:] > 1)
    boxes = ndimage.find_objects(islands) if shared.size else []
    for k in shared:
        box = boxes[k]
        is_own = islands[box] == k + 1
        is_far = ~(is_own & is_core[box])
        nearest = cores[box][tuple(ndimage.distance_transform_edt(is_far, None, False, True))]
        borders[box] |= (
            is_own & is_far & (around(nearest, np.maximum) != around(nearest, np.minimum))
        )
    return borders


def _pockets(inside: np.ndarray, excess: Array, foot: float) -> np.ndarray:
    """The small holes that are noise: in a low film, or cut off from a larger one by a whisker.

    `excess` is the height above that of an island.
    """
    from scipy import ndimage

    labels, count = ndimage.label(~inside)
    sizes = np.bincount(labels.ravel())
    is_small = sizes <= (3 + 2 * foot) ** 2
    is_small[0] = False
    if not is_small.any():
        return np.zeros_like(inside)
    lift = np.bincount(around(labels, np.maximum)[inside], excess[inside], count + 1)
    basins, number = ndimage.label(~inside | (excess < 0))
    basin_of, largest = np.zeros(count + 1, int), np.zeros(number + 1, int)
    basin_of[labels[~inside]] = basins[~inside]
    np.maximum.at(largest, basin_of, sizes)
    pockets = (is_small & ((lift <= 0) | (sizes < largest[basin_of])))[labels]
    pockets[[0, -1]] = pockets[:, [0, -1]] = False
    return pockets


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
    heights: Array, least: float, steps: tuple[float, float], has_walls: bool, findings: Findings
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
        what = f"{is_small.sum()} of {count} islands under min_diameter="
        findings.leave_out(what, "under min_diameter", heights[is_small[labels]].sum())
        heights = np.where(is_small[labels], 0.0, heights)

    labels, count = ndimage.label(heights <= 0)
    is_small = np.bincount(labels.ravel(), minlength=count + 1) < fewest
    is_small[0] = False
    if not has_walls:  # what reaches the edge is no hole
        is_small[on_edge(labels)] = False
    if not is_small.any():
        return heights
    findings.notes.append(f"filled {is_small.sum()} holes under min_diameter=")
    rims = ndimage.maximum_filter(np.where(is_small[labels], labels, 0), 3) * (heights > 0)
    levels = np.bincount(rims.ravel(), heights.ravel(), count + 1)
    levels = levels / np.bincount(rims.ravel(), minlength=count + 1).clip(1)
    return np.where(is_small[labels], levels[labels], heights)
