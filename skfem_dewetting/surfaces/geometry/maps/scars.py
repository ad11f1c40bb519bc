"""Scars and streaks: runs of a scan line, or of two, that jump away from the lines beside them."""

import numpy as np

from ....numeric.kernels import Array

_RUN = 4  # points in a row, each of which must stand out; fewer may be a small particle
_CLEARLY = 3.0  # times the noise
_BLUR, _FAINT = 9, 1.3  # over so many points a scar goes on while it is so many times the noise


def without_scars(heights: Array, offsets: Array, noise: float) -> tuple[Array, int]:
    """The map with each scar bridged from the lines beside it, and the number of lines mended.

    `offsets` are those of the rows, roughly. They stay in the result.
    """
    if heights.shape[0] < 8 or heights.shape[1] < 2 * _RUN:
        return heights, 0
    aligned = heights - offsets[:, None]
    z = np.pad(((aligned - aligned[0, 0]) / noise).astype(np.float32), [(2, 2), (0, 0)], "reflect")
    mended = set[int]()
    for width in (1, 2):
        for row, columns in _scars(z, width):
            before, after = z[row + 1, columns], z[row + width + 2, columns]
            heights = heights if mended else heights.copy()
            for k in range(width):
                fresh = before + (after - before) * (k + 1) / (width + 1)
                heights[row + k, columns] += noise * (fresh - z[row + 2 + k, columns])
                z[row + 2 + k, columns] = fresh
                mended.add(row + k)
    return heights, len(mended)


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
        found.append((row, np.isin(runs, runs[np.flatnonzero(is_seed[row]) + 1]) & (runs > 0)))
    return found
