"""First guesses at a background, made before it is known which points are bare.

Bare substrate and a level top both have the background's slopes, and the flanks of a film slope
one way as often as the other. So the commonest slopes are taken to be the background's.
"""

import numpy as np

from ..numeric.kernels import Array
from .background import LINES, NO_ROWS, OFFSETS, WAVES, Model, Sample, of_offsets
from .baseline import BARE, ISLAND, find_substrate, jitter, without_noise
from .segments import local_mean

_ROWS = 48  # enough to tell a surface's slopes by
_LAG = 1 / 24  # of a row: the length over which a slope is taken
_ROUNDS = 8
_CALM = 0.3  # the share of the slopes that sets the scale of their misses
_SUPPORT = 0.1  # of a row: enough points to say that it has not jumped
_LOW = 0.025  # of a row: the share that lies under its floor


def by_slopes(sample: Sample, model: Model, noise: float) -> Array:
    """The surface with the commonest slopes: along the rows, and across if they have no offsets."""
    terms = Model(model.degree, min(model.row_terms, OFFSETS)).terms
    x, y = terms = terms[:, terms.any(axis=0)]
    rises, slopes = _slopes(sample.heights, sample.along[:, x], sample.down[:, y])
    if model.row_terms == NO_ROWS:
        across = _slopes(sample.heights.T, sample.down[:, y], sample.along[:, x])
        rises, slopes = np.append(rises, across[0]), np.vstack([slopes, across[1]])
    amplitudes = np.zeros(x.size)
    for k in np.flatnonzero(x + y == 1):
        where = slopes[:, k] != 0
        amplitudes[k] = np.median(rises[where] / slopes[where, k])
    for _ in range(_ROUNDS):
        misses = rises - slopes @ amplitudes
        weighted = slopes.T * _weights(misses, noise)
        amplitudes += np.linalg.lstsq(weighted @ slopes, weighted @ misses, 1e-6)[0]
    return sample.surface(terms, amplitudes)


def _slopes(heights: Array, along: Array, down: Array) -> tuple[Array, Array]:
    """The rises along some rows, and those of each term."""
    lag, rows = max(int(_LAG * len(along)), 1), slice(None, None, 1 + len(down) // _ROWS)
    some = slice(None, None, 1 + len(along) // (3 * _ROWS))
    rises = (heights[rows, lag:] - heights[rows, :-lag])[:, some].ravel()
    return rises, (down[rows, None] * (along[lag:] - along[:-lag])[some]).reshape(rises.size, -1)


def _weights(misses: Array, noise: float) -> Array:
    """Next to none for those that miss by much more than the calmest, along the last axis."""
    sizes, rank = np.abs(misses), int(_CALM * misses.shape[-1])
    scales = np.partition(sizes, rank)[..., rank, None].clip(noise)
    return 1 / (1 + (sizes / (2 * scales)) ** 2) ** 2


def joining(sample: Sample, above: Array, row_terms: int, noise: float) -> Array:
    """The offsets, or lines, that join each row of some heights to the last along most of it."""
    rises, along = np.diff(above, axis=0), sample.along[:, :row_terms]
    steps = np.zeros((len(rises), WAVES + 1))
    if row_terms == LINES:
        x, lag = along[:, 1], len(along) // 3
        steps[:, 1] = np.median((rises[:, lag:] - rises[:, :-lag]) / (x[lag:] - x[:-lag]), axis=1)
        rises -= steps[:, 1:2] * x
    # The flanks of a film rise from row to row by themselves, so the flattest points are asked.
    sums = np.pad(above[1:] + above[:-1], [(0, 0), (2, 2)], "edge")
    slopes = np.abs(sums[:, 4:] - sums[:, 2:-2]) + np.abs(sums[:, 2:-2] - sums[:, :-4])
    flattest = np.argpartition(slopes, count := int(_CALM * len(along)))[:, : count + 1]
    steps[:, 0] = np.median(np.take_along_axis(rises, flattest, axis=1), axis=1)
    # Where the film has a long edge along the rows, the few points beside it tell the truth.
    middle, spread = _usual(steps[:, 0], noise)
    for row in np.flatnonzero(np.abs(steps[:, 0] - middle) > spread):
        if (is_usual := np.abs(rises[row] - middle) < spread).mean() > _SUPPORT:
            steps[row, 0] = np.median(rises[row, is_usual])
    rises -= steps[:, :1]
    counts = (np.abs(rises) < spread) * _weights(slopes, 2 * noise) + 1e-9
    for _ in range(2 * row_terms):
        weighted = (_weights(rises, noise) * counts)[:, None] * along.T
        change = np.linalg.solve(weighted @ along, weighted @ rises[..., None])[..., 0]
        steps[:, :row_terms] += change
        rises -= change @ along.T
    rows = np.vstack([np.zeros(WAVES + 1), steps.cumsum(axis=0)])
    return rows - rows.mean(axis=0)


def _usual(steps: Array, noise: float) -> tuple[float, float]:
    """The middle of the steps from row to row, and how far from it one is a jump."""
    middle = float(np.median(steps))
    return middle, ISLAND * float(np.median(np.abs(steps - middle))) + BARE * noise


def _jumps_in(offsets: Array, noise: float, rises: Array) -> Array:
    """The part of the offsets that steps far larger than most have made.

    They must run most of the rows' length, as the `rises` tell that they leave from row to row.
    """
    middle, spread = _usual(steps := np.diff(offsets), noise)
    is_jump = np.abs(steps - middle) > spread
    is_joined = np.abs(rises[is_jump]) < ISLAND * noise
    at_ends = is_joined[:, [0, -1]].any(axis=1)  # else it is the edge of an island
    is_jump[is_jump] = at_ends & (is_joined.mean(axis=1) > _CALM)
    return np.append(0, np.cumsum((steps - middle) * is_jump))


def has_offsets(sample: Sample, noise: float) -> bool:
    """Whether whole rows jump: often, and unlike the columns; or once, and for good."""
    across, along = (
        np.median(np.diff(z, axis=0), axis=1) for z in (sample.heights, sample.heights.T)
    )
    jitters = [np.median(np.abs(np.diff(steps))) for steps in (across, along)]
    if sample.columns[-1] >= sample.columns.size:  # these columns lie unevenly
        jitters[1] = 0.0
    rises = np.diff(sample.heights, axis=0) - across[:, None]
    jumps = _jumps_in(np.append(0, across.cumsum()), noise, rises)
    return bool(jitters[0] > max(noise, 2 * jitters[1]) or 2 * abs(jumps[-1]) > np.ptp(jumps) > 0)


def stripes_in(offsets: Array, joined: Array, noise: float) -> Array:
    """The part of the offsets that is film from wall to wall, which the `joined` rows have lost.

    Such a stripe has two sharp edges, or is all that there is. Its own relief is lower than it.
    """
    jumps = _jumps_in(offsets, noise, np.diff(joined, axis=0))
    reliefs = np.ptp(local_mean(joined), axis=1)
    if np.ptp(jumps) <= 2 * abs(jumps[-1]) and reliefs.max() > 2 * BARE * noise:
        return of_offsets(0.0)
    places = np.arange(offsets.size, dtype=float)
    line = find_substrate(places, offsets, scatter := jitter(offsets))
    if line is None or line.noise > 1.5 * (scatter + noise):  # the troughs of ripples are no floor
        return of_offsets(0.0)
    stripes = without_noise(offsets - line.under(places), line.noise)
    return of_offsets(stripes * (reliefs[stripes > 0].sum() < stripes.sum() / 2))


def floors(above: Array) -> Array:
    """The offsets that bring the lowest part of every row to one level."""
    return of_offsets(np.quantile(above, _LOW, axis=1))
