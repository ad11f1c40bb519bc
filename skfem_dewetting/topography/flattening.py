"""Taking a scanner's faults out of a map: offsets between its lines, its bow, and scars.

The substrate is an offset for each row and a polynomial, fitted to the lowest level of each row.
A fault is removed only if it stands out of the noise, and only a plane is left for the levelling.
"""

from typing import Any, NamedTuple

import numpy as np

from ..messages.checks import one_of
from ..numeric.kernels import Array
from .baseline import BARE, ISLAND, Baseline, jitter, regions
from .scars import without_scars

FAULTS = ("rows", "bow", "scars")
_COLUMNS = 96  # at least so many, if there are, stand for each row
_SMALLEST = 16  # points along a side; fewer cannot tell a fault from the film
_POWERS = (1, 0), (1, 1), (2, 0), (3, 0), (2, 1), (1, 2)  # of x and y; y alone is in the offsets
_ROUNDS, _LOW = 8, 0.08  # of fitting, from the level that this share of a row is under
_NOTABLE = 0.5  # times the noise: the deviation of offsets or of a bow that is worth removing
_PLATEAU, _LEAST_BARE = 3, 0.05  # bare points over those in the range above, and over all
_MOST_BELOW = 1e-3  # of the points; with more, the level that was found may be the top of a film
_BARE_ROWS = 0.2  # the least share of the rows that must lie in line to show a stripe


def checked_faults(given: object) -> frozenset[str] | None:
    """The faults to remove, or None to remove those that are found."""
    if given is None or (isinstance(given, str) and given == "auto"):
        return None
    if isinstance(given, bool | np.bool_):
        return frozenset(FAULTS if given else ())
    words = given.replace(",", " ").split() if isinstance(given, str) else given
    words = words if isinstance(words, list | tuple) else [words]
    return frozenset(one_of("flatten", word, (*FAULTS, "none")) for word in words) - {"none"}


class _Floor(NamedTuple):
    """The substrate on some columns: offsets and the polynomial's coefficients."""

    offsets: Array
    coefficients: Array
    above: Array
    is_bare: np.ndarray
    noise: float


def flattened(
    heights: Array, faults: frozenset[str] | None, has_level: bool, has_walls: bool
) -> tuple[Array, list[str], Baseline | None]:
    """The map without some faults, at its mean height; what was done; and any plain substrate.

    If the user `has_level`, its substrate is not sought, and only scars go unasked.
    """
    noise, done = jitter(heights[:: 1 + len(heights) // _COLUMNS]), list[str]()
    if not faults and (min(heights.shape) < _SMALLEST or not noise):
        return heights, done, None
    noise = max(noise, 1e-7 * np.ptp(heights), np.finfo(float).tiny)
    columns = slice(None, None, max(heights.shape[1] // _COLUMNS, 1))
    if faults is None or "scars" in faults:
        heights, count = without_scars(heights, joining_offsets(heights[:, columns]), noise)
        done += [f"bridged scars in {count} scan line{'s' * (count > 1)}"] * bool(count)
    is_asked = bool(faults and faults - {"scars"})
    if has_level and not is_asked:
        return heights, done, None

    x, y = (np.linspace(-1, 1, count) for count in heights.shape[::-1])
    z = heights[:, columns]
    floor = _fitted_floor(z, x[columns], y, noise, columns.step < 3)
    offsets = _without_stripes(floor, y, has_walls)
    if not (_is_floor(floor) and _joins_rows(z, offsets, floor.noise)):
        if not is_asked:
            return heights, done, None
        floor, offsets = _top(z, x[columns], y)
    trend = np.polynomial.Polynomial.fit(y, offsets, min(3, y.size - 1))(y)
    tilt = np.polynomial.Polynomial.fit(y, offsets, 1)(y)
    bow = _polynomial(floor.coefficients, x[columns], y) + (trend - tilt)[:, None]
    plane = _plane(bow, floor.is_bare, x[columns], y)
    if faults is None:
        faults = _notable(floor, offsets - trend, bow - plane(x[columns]))
    if "bow" in faults:
        bow = _polynomial(floor.coefficients, x, y) + (trend - tilt)[:, None]
        heights = heights - (bow - plane(x))
        done.append("removed the scanner's bow")
    if "rows" in faults:
        heights = heights - (offsets - (trend if "bow" in faults else tilt))[:, None]
        done.append("aligned the scan lines")
    is_plain = floor.noise and np.array_equal(offsets, floor.offsets)
    return heights, done, _substrate(heights, columns, floor) if is_plain else None


def _substrate(heights: Array, columns: slice, floor: _Floor) -> Baseline | None:
    """The plane through the bare points, if they lie in one, with none below."""
    z, is_bare = heights[:, columns], floor.is_bare
    rows, places = np.arange(len(z), dtype=float), np.arange(heights.shape[1], dtype=float)[columns]
    coefficients = _solved(np.array(np.broadcast_arrays(1.0, rows[:, None], places)), z, is_bare)
    above = z - coefficients[0] - coefficients[1] * rows[:, None] - coefficients[2] * places
    noise = max(float(above[is_bare].std()), floor.noise)
    is_sure = noise < 1.5 * floor.noise and np.mean(above < -ISLAND * noise) < _MOST_BELOW
    return Baseline(coefficients, noise) if is_sure and above.max() > ISLAND * noise else None


def joining_offsets(z: Array) -> Array:
    """The offsets that join each row to the last along most of its length."""
    return np.append(0, np.median(np.diff(z, axis=0), axis=1).cumsum())


def _terms(x: Array, y: Array) -> Array:
    return np.array([np.outer(y**j, x**i) for i, j in _POWERS])


def _polynomial(coefficients: Array, x: Array, y: Array) -> Array:
    along_y = np.array([c * y**j for c, (_, j) in zip(coefficients, _POWERS, strict=True)])
    return along_y.T @ np.array([x**i for i, _ in _POWERS])


def _solved(terms: Array, values: Array, weights: Any) -> Array:
    """Weighted least squares, for terms in rows."""
    terms = terms.reshape(len(terms), -1)
    weighted = terms * np.ravel(weights)
    return np.linalg.pinv(weighted @ terms.T, 1e-10) @ (weighted @ values.ravel())


def _plane(values: Array, where: np.ndarray, x: Array, y: Array) -> Any:
    """The plane through some values, as a function of the columns' x."""
    a, b, c = _solved(np.array(np.broadcast_arrays(1.0, x, y[:, None])), values, where)
    return lambda x: a + b * x + c * y[:, None]


def _fitted_floor(z: Array, x: Array, y: Array, least_noise: float, are_neighbours: bool) -> _Floor:
    from scipy.ndimage import maximum_filter, uniform_filter

    terms = _terms(x, y)
    coefficients = _by_slopes(z, terms, least_noise)
    level = z - np.tensordot(coefficients, terms, 1)
    offsets = np.quantile(level, _LOW, axis=1)
    is_bare = level <= offsets[:, None]
    for turn in range(_ROUNDS):
        above = level - offsets[:, None]
        # What is below the fit is all noise, whatever stands above it.
        noise = max(1.48 * float(np.median(-above[above <= 0])), least_noise)
        is_bare = np.abs(above) < BARE * noise
        if turn > 2:  # by now the fit is close enough to show the feet of the islands
            window = (3, 3) if are_neighbours else (5, 1)
            is_clear = is_bare & ~maximum_filter(uniform_filter(above, window) > 2 * noise, window)
            is_enough = 3 * is_clear.sum(axis=1, keepdims=True) > is_bare.sum(axis=1, keepdims=True)
            is_bare = np.where(is_enough, is_clear, is_bare)
        counts = is_bare.sum(axis=1).clip(1)
        if turn > 2:
            means = np.einsum("kji,ji->kj", terms, is_bare) / counts
            coefficients = coefficients + _solved(terms - means[..., None], above, is_bare)
            level = z - np.tensordot(coefficients, terms, 1)
        offsets = offsets + np.sum((level - offsets[:, None]) * is_bare, axis=1) / counts
    return _Floor(offsets, coefficients, level - offsets[:, None], is_bare, noise)


def _by_slopes(z: Array, terms: Array, noise: float) -> Array:
    """The polynomial that has the commonest slopes along the rows, which no offset changes."""
    lag, rows = max(z.shape[1] // 24, 1), slice(None, None, 1 + len(z) // _COLUMNS)
    rises, terms = (a[..., rows, lag:] - a[..., rows, :-lag] for a in (z, terms))
    coefficients = _solved(terms[:1], rises, 1.0) * np.eye(len(terms))[0]
    for _ in range(2 * _ROUNDS):
        misses = rises - np.tensordot(coefficients, terms, 1)
        scale = max(float(np.quantile(np.abs(misses), 0.3)), noise)
        coefficients = _solved(terms, rises, (1 + (misses / (2 * scale)) ** 2) ** -2)
    return coefficients


def _top(z: Array, x: Array, y: Array) -> tuple[_Floor, Array]:
    """For a film with too little substrate: the fit to all of it."""
    offsets, terms, everywhere = joining_offsets(z), _terms(x, y), np.ones(z.shape, bool)
    centred = terms - terms.mean(axis=2, keepdims=True)
    coefficients = _solved(centred, z - z.mean(axis=1, keepdims=True), everywhere)
    offsets = offsets - joining_offsets(np.tensordot(coefficients, terms, 1))
    return _Floor(offsets, coefficients, z, everywhere, 0.0), offsets


def _is_floor(floor: _Floor) -> bool:
    """Whether the lowest level is flat, unlike the troughs of a continuous film."""
    above = floor.above / (BARE * floor.noise)
    bare, beyond = np.mean(np.abs(above) < 1), np.mean((above >= 1) & (above < 3))
    return bool(bare > _PLATEAU * beyond and bare > _LEAST_BARE)


def _joins_rows(z: Array, offsets: Array, noise: float) -> bool:
    """Whether the offsets tear no rows apart, as they do if only some rows reach the substrate."""
    rises, shifts = np.diff(z, axis=0), np.diff(offsets)[:, None]
    torn = np.median(np.abs(rises - shifts), axis=1) - np.median(np.abs(rises), axis=1)
    return bool(torn.max() < ISLAND * (noise + 1.5 * np.median(np.abs(shifts))))


def _without_stripes(floor: _Floor, y: Array, has_walls: bool) -> Array:
    """The offsets, with the substrate's own line under any rows that are film from end to end."""
    offsets = floor.offsets
    scatter = 1.5 * jitter(offsets) + _NOTABLE * floor.noise
    for degree in (1, 2):
        is_low = np.ones(y.size, bool)
        while is_low.mean() >= _BARE_ROWS and is_low.sum() > 2 * degree:
            line = np.polynomial.Polynomial.fit(y[is_low], offsets[is_low], degree)(y)
            above = offsets - line
            is_high = is_low & (above > max(BARE * scatter, np.quantile(above[is_low], 0.8)))
            if is_high.any():
                is_low &= ~is_high
                continue
            if above[is_low].std() > scatter or above.min() < -ISLAND * scatter:
                break
            is_film = regions(above, scatter, 1.5 * ISLAND * scatter)
            is_film &= np.convolve(is_film, [1, 1, 1], "same") > 1  # one row is no stripe
            # After a jump of the tip the substrate is higher, and still has its islands.
            holds_islands = np.sum(floor.above[is_film] > 2 * ISLAND * floor.noise) > _SMALLEST
            return offsets if holds_islands and not has_walls else np.where(is_film, line, offsets)
    return offsets


def _notable(floor: _Floor, offsets: Array, bow: Array) -> frozenset[str]:
    """The faults that stand out. On a rough substrate the columns scatter as the rows do."""
    is_bare, least = floor.is_bare, _NOTABLE * floor.noise
    columns = np.sum(floor.above * is_bare, axis=0) / is_bare.sum(axis=0).clip(1)
    has_rows = offsets.std() > max(least, 2 * columns.std())
    has_rows |= np.abs(offsets).max() > ISLAND * floor.noise / 2
    has_bow = bow[is_bare].std() > least
    return frozenset(["rows"] * bool(has_rows) + ["bow"] * bool(has_bow))
