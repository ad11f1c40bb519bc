"""Scars and streaks: runs of a scan line, or of two, that jump away from the lines beside them."""

import numpy as np

from ..numeric.kernels import Array
from .baseline import BARE, ISLAND
from .segments import FEWEST_POINTS

_RUN = 4  # points in a row, each of which must stand out; fewer may be a small particle
_CLEARLY = 3.0  # times the noise
_TALL = 10.0  # times the noise: bursts that lie side by side by chance stay under this
_LOST = 0.75  # with this share of a line scarred, the rest cannot be trusted to give its level
_BLUR, _FAINT = 9, 1.3  # over so many points a scar goes on while it is so many times the noise


def without_scars(heights: Array, offsets: Array, noise: float) -> tuple[Array, int]:
    """The map with each scar bridged from the lines beside it, and the number of lines repaired.

    `offsets` are those of the rows, roughly. They stay in the result.
    """
    if heights.shape[0] < 8 or heights.shape[1] < 2 * _RUN:
        return heights, 0
    aligned = heights - offsets[:, None]
    z = np.pad(((aligned - aligned[0, 0]) / noise).astype(np.float32), [(2, 2), (0, 0)], "reflect")
    bridged: dict[int, np.ndarray] = {}  # the columns, for each row

    def bridge(row: int, width: int, columns: np.ndarray) -> None:
        nonlocal heights
        columns = columns | (columns.mean() > _LOST)
        before, after = z[row + 1], z[row + width + 2]
        heights = heights if bridged else heights.copy()
        for k in range(width):
            fresh = before + (after - before) * (k + 1) / (width + 1)
            change = fresh - z[row + 2 + k]
            if not columns.all():  # a long scar has falsified the row's offset
                change -= np.median(change[~columns])
            heights[row + k, columns] += noise * change[columns]
            z[row + 2 + k] = np.where(columns, fresh, fresh - change)
            bridged[row + k] = bridged.get(row + k, columns) | columns

    for width in (1, 2):
        for row, columns in _scars(z, width):
            bridge(row, width, columns)
    # Two scars side by side have each been bridged from the other.
    for row in sorted(row for row in bridged if row + 1 in bridged):
        bridge(row, 2, bridged[row] | bridged[row + 1])
    return heights, len(bridged)


def without_ringing(above: Array, noise: float) -> Array:
    """A levelled map's medians over three rows, without any island that three rows do not show."""
    from scipy import ndimage

    before, after = above[:-2], above[2:]
    medians = above[1:-1].clip(np.minimum(before, after), np.maximum(before, after))
    medians = np.pad(medians, [(1, 1), (0, 0)], "edge")
    labels = ndimage.label(medians > BARE * noise)[0]
    is_shown = ndimage.minimum_filter1d(medians, 3, axis=0, mode="constant") > _TALL * noise
    return np.where((labels == 0) | np.isin(labels, labels[is_shown]), medians, 0.0)


def remains_in(is_film: np.ndarray) -> np.ndarray:
    """What levelling leaves of scars: film one line wide that is long, an island or a bridge.

    A bridge joins two parts of the film, or one to the map's edge.
    """
    is_thin = is_film.copy()
    is_thin[1:] &= ~is_film[:-1]
    is_thin[:-1] &= ~is_film[1:]
    flat = np.pad(is_thin, [(0, 0), (1, 1)]).ravel()
    film = np.pad(is_film, [(0, 0), (1, 1)], constant_values=True).ravel()
    starts, stops = (np.flatnonzero(flat[1:] != flat[:-1]) + 1).reshape(-1, 2).T
    ends = 1 * film[starts - 1] + film[stops]  # at which it touches other film
    is_sound = stops - starts < np.array([FEWEST_POINTS, 2 * _RUN, 0])[ends]
    flat[flat] = ~np.repeat(is_sound, stops - starts)
    return flat.reshape(len(is_film), -1)[:, 1:-1]


def _scars(z: np.ndarray, width: int) -> list[tuple[int, np.ndarray]]:
    """The first row and the columns of each, in a map with two more rows at either end."""
    from scipy import ndimage

    count = len(z) - width - 3
    far, before, *inside, after, further = (z[k : k + count] for k in range(width + 4))
    slope = (after - before) / (width + 1)
    jump = np.abs(inside[0] - before - slope)
    if width == 2:
        jump = np.minimum(jump, np.abs(inside[1] - after + slope))
    # A crest, a foot or a step also bends the lines further out. A scar does not.
    bend = np.abs(before - far - slope) + np.abs(further - after - slope)
    is_seed = jump > bend + _CLEARLY
    for _ in range(_RUN - 1):
        is_seed = is_seed[:, 1:] & is_seed[:, :-1]
    found = []
    for row in np.flatnonzero(is_seed.any(axis=1)).tolist():
        excess = jump[row] - (bend[row] - 2 * _CLEARLY).clip(0) / 2
        runs = ndimage.label(ndimage.uniform_filter1d(excess.clip(0), _BLUR) > _FAINT)[0]
        columns = np.isin(runs, runs[np.flatnonzero(is_seed[row]) + 1]) & (runs > 0)
        # A ridge or a trench that two lines see alike is real, unless it swings both ways.
        errors = (inside[0][row] - before[row] - slope[row])[columns]
        rings = min(-errors.min(initial=0), errors.max(initial=0)) > ISLAND
        unlike = np.abs(inside[-1][row] - inside[0][row] - slope[row])[columns] > _CLEARLY
        if width == 1 or rings or 2 * unlike.sum() > unlike.size:
            found.append((row, columns))
    return found
