"""The substrate under a map, as a smooth surface through the points that are marked as bare.

It is a polynomial, an offset or a line for each row, and a smooth remainder. Each is taken only as
far as it predicts bare points that it was not fitted to: those of tiles that are left out, as the
film leaves the substrate out.
"""

import numpy as np

from ..numeric.kernels import Array
from .flattening import joining_offsets

_FEWEST = 12  # bare points
_TILES, _FOLDS = 12, 3  # along a side; and the turns in which they are left out
_SAMPLE = 20_000  # points that are enough for a polynomial
_DEGREES = 3
_GAIN = 0.8  # a richer model must leave under this share of the squared misses
_SPANNED = 1e-3  # the least variance of the bare points across their line, on a map of side 2
_FINEST = 3.0  # points: the least width over which the remainder is smooth
_PRIOR = 0.02  # the share of bare points nearby at which a finer remainder counts half
_ROUNDS = 3  # of fitting the rows and the rest in turn


def above_bare(
    heights: Array, is_bare: np.ndarray, faults: frozenset[str] | None, notes: list[str]
) -> tuple[Array, float]:
    """The heights above that substrate, and the scatter of the bare points about it."""
    rows, columns = np.nonzero(is_bare)
    places = 2 * np.array([rows, columns]) / (np.array(heights.shape)[:, None] - 1) - 1
    if rows.size < _FEWEST or np.linalg.eigvalsh(np.cov(places))[0] < _SPANNED:
        raise ValueError(
            "the points of bare= are too few, or too nearly in one place or line, to tell the "
            "substrate's tilt by; mark more, or give the film's mean height as thickness="
        )
    tiles = np.minimum((places + 1) * (_TILES / 2), _TILES - 1).astype(int)
    folds = np.full(heights.shape, -1)
    folds[is_bare] = (tiles[0] + tiles[1]) % _FOLDS
    may_bend, may_align = (faults is None or name in faults for name in ("bow", "rows"))
    degrees = _DEGREES if may_bend else 1

    above = heights - _polynomial(heights, folds, degrees)
    has_rows = may_align and (faults is not None or _has_offsets(above))
    if has_rows:  # a row with no bare point keeps its place beside its neighbours
        above -= joining_offsets(above)[:, None]
        for _ in range(_ROUNDS):
            above -= _polynomial(above, folds, degrees)
            above -= _offsets(above, is_bare)[:, None]
    models = [_remainder] * may_bend + [_lines] * may_align
    for _ in range(len(models)):  # the best first, and then the other on what is left
        is_out = folds == np.bincount(folds[is_bare]).argmax()
        misses = [np.sum((above - m(above, is_bare & ~is_out))[is_out] ** 2) for m in models]
        if min(misses) < _GAIN * np.sum(above[is_out] ** 2):
            model = models.pop(int(np.argmin(misses)))
            above, has_rows = above - model(above, is_bare), has_rows or model is _lines
    done = ["aligned the scan lines"] * has_rows
    noise = float(above[is_bare].std())
    notes.append(", ".join([*done, "levelled the map by a smooth surface through bare="]))
    return above, noise


def _has_offsets(heights: Array) -> bool:
    """Whether whole rows jump by more than their points do on average, and unlike the columns."""
    across, along = (
        np.diff(np.median(np.diff(z, axis=0), axis=1)).std() for z in (heights, heights.T)
    )
    return bool(across > 2 * along)


def _offsets(above: Array, is_bare: np.ndarray) -> Array:
    """The mean of each row's bare points; between such rows, in a line."""
    counts = is_bare.sum(axis=1)
    known = np.flatnonzero(counts >= min(_FEWEST // 2, counts.max()))
    means = np.where(is_bare, above, 0).sum(axis=1)[known] / counts[known]
    return np.interp(np.arange(counts.size), known, means)


def _polynomial(heights: Array, folds: np.ndarray, most: int) -> Array:
    """That of the degree which predicts best, from 1 to `most`."""
    from numpy.polynomial import legendre

    rows, columns = np.nonzero(folds >= 0)
    some = np.random.default_rng(0).permutation(rows.size)[:_SAMPLE]
    rows, columns = rows[some], columns[some]
    y, x = (legendre.legvander(np.linspace(-1, 1, count), most) for count in heights.shape)
    z, fold, least = heights[rows, columns], folds[rows, columns], np.inf
    for degree in range(1, most + 1):
        j, i = np.nonzero(np.add.outer(*[np.arange(degree + 1)] * 2) <= degree)
        terms = y[rows][:, j] * x[columns][:, i]
        misses = sum(
            np.sum((terms[out] @ np.linalg.lstsq(terms[~out], z[~out], None)[0] - z[out]) ** 2)
            for out in fold == np.arange(_FOLDS)[:, None]
        )
        if degree == 1 or misses < _GAIN * least:
            least, best = misses, (y[:, j] * np.linalg.lstsq(terms, z, None)[0], x[:, i].T)
    return best[0] @ best[1]


def _lines(above: Array, is_bare: np.ndarray) -> Array:
    """One through each row's bare points, as an instrument may have taken off a wrong one."""
    x, counts = np.linspace(-1, 1, above.shape[1]), is_bare.sum(axis=1, keepdims=True)
    middles, means = (np.sum(v * is_bare, 1, keepdims=True) / counts.clip(1) for v in (x, above))
    arms = (x - middles) * is_bare
    slopes = np.sum(arms * above, 1, keepdims=True) / (np.sum(arms**2, 1, keepdims=True) + 1)
    return (means + slopes * (x - middles)) * (counts >= _FEWEST)


def _remainder(above: Array, is_bare: np.ndarray) -> Array:
    """Local means of the bare points, over ever smaller widths."""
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
