"""Measures of what a wrong reading leaves behind in the levelled map."""

import numpy as np

from ..numeric.kernels import Array
from .background import NO_ROWS, Model
from .baseline import BARE, ISLAND
from .reading import Reading, height_of_film
from .segments import SKIRT, local_mean, on_edge

MOST_DOUBT = 0.025  # of the film's mean height: the most by which the substrate may be in doubt
_TILES = 12  # along a side
_GENTLE = 0.1  # of the slope of the film's flanks: a sheet is flatter than this
_TORN = 1 / 8  # of the points that could be joined from row to row
_LOW = 0.35  # of the film's height: a sheet lies under this


def in_tiles(values: Array, tiles: int) -> Array:
    """Their sums, in so many tiles along a side."""
    rows, columns = (np.unique(np.arange(tiles) * count // tiles) for count in values.shape)
    return np.add.reduceat(np.add.reduceat(values, columns, axis=1), rows)


def is_fixed(reading: Reading, degree: int) -> bool:
    """Whether a level top, or else the spread of the bare points, fixes a surface of a degree."""
    if reading.top or not reading.film.any():
        return bool(reading.top)
    x, y = reading.sample.along[:, 1], reading.sample.down[:, 1]
    in_x, in_y = Model(degree, NO_ROWS).terms

    def moments(weights: np.ndarray) -> np.ndarray:
        table = np.vander(y, 2 * degree + 1, True).T @ weights @ np.vander(x, 2 * degree + 1, True)
        return table[np.add.outer(in_y, in_y), np.add.outer(in_x, in_x)]

    height = reading.above[reading.film].mean()
    noise = max(reading.noise, 1e-3 * height)  # exact heights do not excuse points in a line
    known, wanted = moments(reading.bare), moments(reading.film / reading.film.sum())
    known += 1e-9 * known[0, 0] * np.eye(len(known))
    variance = noise**2 * np.trace(np.linalg.solve(known, wanted))
    return bool(variance < (MOST_DOUBT * height) ** 2)


def is_framed(reading: Reading) -> bool:
    """Whether bare points lie round most of the map, so that they alone would show any fault."""
    return bool(np.mean(on_edge(reading.bare) > 0) > 3 / 4)


def unevenness(reading: Reading) -> float:
    """The deviation of the bare points' means in tiles, beyond what their noise accounts for."""
    above, is_clear = reading.above, reading.bare == 1
    sums, counts = (in_tiles(values, _TILES) for values in (above * is_clear, 1.0 * is_clear))
    excess = (sums**2 / counts.clip(1) - reading.noise**2)[counts > 0]
    return float(np.sqrt(max(excess.sum(), 0) / max(counts.sum(), 1)))


def share_of_sheets(reading: Reading) -> float:
    """The low, flat points of the film, over the bare ones.

    A low island of its own is no sheet, and neither is what is too low to change the volume.
    """
    from scipy import ndimage

    above, noise, mean = reading.above, reading.noise, local_mean(reading.above)
    height = height_of_film(above, noise)
    reach = _LOW * height
    is_raised = np.minimum(above, mean) > BARE * noise
    slopes = np.hypot(*np.gradient(mean))
    flanks = slopes[(above > reach / 2) & (above < 2 * reach)]
    limit = min(noise, _GENTLE * np.quantile(flanks, 0.9)) if flanks.size else noise
    is_flat = is_raised & (above > MOST_DOUBT * height) & (above < reach) & (slopes < limit)
    is_flat[:, 1:-1] &= is_flat[:, 2:] & is_flat[:, :-2]
    if not is_flat.any():
        return 0.0
    labels = ndimage.label(is_raised)[0]
    joined = labels[above > 2 * reach]
    return np.isin(labels[is_flat], joined).sum() / np.count_nonzero(reading.bare)


def share_inside(reading: Reading) -> float:
    """That of the film's volume which is in islands that the edge does not cut."""
    from scipy import ndimage

    above, noise = reading.above, reading.noise
    labels = ndimage.label(above > BARE * noise)[0]
    is_high = above > max(SKIRT * height_of_film(above, noise), ISLAND * noise)
    is_cut = np.isin(labels, on_edge(labels * is_high))
    return float(above[reading.film & ~is_cut].sum() / reading.volume)


def is_torn(reading: Reading) -> bool:
    """Whether its offsets have shifted a row against nearly all of the next one's points."""
    rises, width = np.diff(reading.above, axis=0), BARE * reading.noise
    agreeing = np.sum(np.abs(rises) < width, axis=1)
    is_held = reading.bare[:, 0] * reading.bare[:, -1] > 0  # a row that is bare at both ends
    rows = (agreeing < _TORN * rises.shape[1]) & ~(is_held[1:] & is_held[:-1])
    rises = rises[rows]
    middles = np.median(rises, axis=1)
    possible = np.sum(np.abs(rises - middles[:, None]) < width, axis=1)
    shifts = np.diff(reading.background[:, 0])
    shifts = (shifts - np.median(shifts))[rows]
    is_made = (np.abs(middles + shifts) < 0.75 * np.abs(middles) + width) & (np.abs(shifts) > width)
    return bool(np.any(is_made & (agreeing[rows] < _TORN * possible)))


def load_on_top(reading: Reading, has_walls: bool) -> float:
    """The volume on a level top that reaches the map's edge, but for rims, over the top's own."""
    from scipy import ndimage

    if not reading.top:
        return 0.0
    height, scatter, points = reading.top
    if not (has_walls or on_edge(points).any()):
        return 0.0
    over = reading.above - height
    labels, count = ndimage.label(over > ISLAND * scatter)
    is_bump = np.arange(count + 1) > 0
    is_bump[labels[ndimage.binary_dilation(over < -height / 2, iterations=3)]] = False
    return float(over[is_bump[labels]].sum() / (height * reading.film.sum()))
