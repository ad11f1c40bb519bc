"""Finding the substrate under a line scan, and telling the film from its noise.

The substrate is the straight line that has nothing far below it and fits the most points closely.
Each edge of the lower convex hull is a first guess at it.
"""

import math
from typing import NamedTuple

import numpy as np

from ..numeric.kernels import Array

# Heights in units of the noise: up to the first a point is bare; an island reaches the second;
# and it stays in one piece while it is above the third.
BARE, ISLAND, JOINED = 3.0, 6.0, 1.0
ROUNDING = 1e-6  # of the height, as in single precision; a point this low is on the substrate
MAD = 1.4826  # a normal distribution's deviation over its median absolute one
_SAMPLE, _GUESSES, _ROUNDS = 10_000, 12, 20
_NOISE_GUESSES = (0, 1e-3, 5e-3, 0.02, 0.06)  # shares of the film, since smooth noise has no jitter
_SOME_ROWS = 100  # of a map: enough to tell its noise by
_BLUR = 0.005  # of the scan; averaged over this, a gentle foot stands out of the noise
NOTABLE = 0.02  # of a film's size, or of the points that were measured
_SPECK = 0.1  # of the volume of a rough floor's own grains
_BOWED = 0.02  # of the film's height
_FEWEST_BARE, _MOST_BELOW = 4, 0.02
_SHORT_GAP, _SHORT_SHARE = 3, 0.03  # a gap of up to so many points, or so much of the scan
_NO_DATA = (-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999, -32767, -32768)
_HUGE = 1e30  # single precision's largest number also stands for no data


class Baseline(NamedTuple):
    """A line, and the scatter of the bare points about it."""

    coefficients: Array  # the height at the origin, and the slope
    noise: float = 0.0

    def under(self, x: Array) -> Array:
        """Its heights."""
        return self.coefficients[0] + self.coefficients[1] * x

    def caveats(self, point_noise: float, film: float) -> list[str]:
        """A note, if the bare points stray from it by much of the film's height."""
        if self.noise <= max(3 * point_noise, _BOWED * film):
            return []
        return [
            "the bare parts are not straight, so heights may be off by "
            f"{2 * self.noise / film:.0%}; flatten the scan first if that matters"
        ]


def caveats_of_level(kept: float, whole: float, size: str) -> list[str]:
    """A note, if a user's level keeps much less or more of a film than its own substrate would."""
    lost = 1 - kept / whole if whole else 0.0
    if abs(lost) <= NOTABLE:
        return []
    fault = "cuts into the film, and loses" if lost > 0 else "lies too low, and adds"
    return [
        f"substrate= {fault} {abs(lost):.0%} of its {size}; leave it out to have the "
        "substrate found"
    ]


def no_data(heights: Array) -> np.ndarray:
    """Where the heights are missing, or hold a code for that which lies far from the others."""
    missing = ~(np.abs(heights) < _HUGE)
    coded = np.isin(heights, _NO_DATA) if np.nanmin(heights, initial=0) <= _NO_DATA[0] else None
    if coded is not None and (others := heights[~(coded | missing)]).size:
        missing |= coded & (heights < others.min() - np.ptp(others)) & (np.ptp(others) > 0)
    return missing


def widest_gap(count: int) -> int:
    """The most missing points in a row that may be bridged, in a scan of so many."""
    return max(_SHORT_GAP, int(_SHORT_SHARE * count))


def jitter(heights: Array) -> float:
    """The noise from one point to the next along the last axis, which no tilt affects."""
    bends, rises = np.diff(heights, 2), np.abs(np.diff(heights))
    noise = MAD * np.nanmedian(np.abs(bends)) / math.sqrt(6)
    # Heights that are printed coarsely mostly repeat, and flicker by their last digit.
    digit = rises[rises > 0].min(initial=math.inf)
    flickers = (
        np.mean(
            (np.abs(bends) > 1.5 * digit)
            & (np.maximum(rises[..., 1:], rises[..., :-1]) < 1.5 * digit)
        )
        > 0.02
    )
    return float(max(noise, digit / 2 if flickers else 0.0))


def map_noise(heights: Array) -> float:
    """The same for a map, from bends along both axes at once, which a smooth particle lacks."""
    if len(heights) < 3:
        return jitter(heights)
    rows = np.arange(1, len(heights) - 1, 1 + len(heights) // _SOME_ROWS)
    bends = np.diff(heights[rows - 1] - 2 * heights[rows] + heights[rows + 1], 2)
    along_rows = jitter(heights[rows])
    return min(along_rows, MAD * float(np.median(np.abs(bends))) / 6 or along_rows)


def find_substrate(x: Array, heights: Array, least_noise: float) -> Baseline | None:
    """The substrate under heights along a chain, or None if it cannot be told."""
    stride = math.ceil(heights.size / _SAMPLE)
    x, heights = x[::stride], heights[::stride]
    origin, size = x.mean(), np.ptp(x)
    if not (size and np.ptp(heights)):
        return None
    basis = np.array([np.ones(heights.size), (x - origin) / size]).T
    least_noise = max(least_noise, 1e-7 * np.ptp(heights))
    fits = []
    for guess in _guesses(basis, heights):
        film = (heights - basis @ guess).max()
        for noise in {max(least_noise, share * film) for share in _NOISE_GUESSES}:
            fits.append(_refined(basis, heights, guess, noise, least_noise / 2))
    best = max(filter(None, fits), key=lambda fit: fit[0], default=None)
    if best is None:
        return None
    _, (height, rise), noise = best
    return Baseline(np.array([height - rise / size * origin, rise / size]), noise)


def _guesses(basis: Array, heights: Array) -> list[Array]:
    """The longest edges of the lower hull, of all the points and of all but the deepest few."""
    from scipy.spatial import ConvexHull, QhullError

    scale, guesses = np.ptp(heights), []
    points = np.column_stack([basis[:, 1:], (heights - heights.min()) / scale])
    for _ in range(3):
        try:
            hull = ConvexHull(points)
        except (QhullError, ValueError):
            break
        lower = np.flatnonzero(hull.equations[:, -2] < -1e-9)
        spans = np.ptp(points[hull.simplices[lower], 0], axis=1)
        for normal, up, offset in hull.equations[lower[np.argsort(-spans)[: _GUESSES // 3]]]:
            guess = -scale * np.array([offset, normal]) / up
            guess[0] += heights.min()
            guesses.append(guess)
        points = np.delete(points, hull.simplices[lower].ravel(), axis=0)
    return guesses


def _refined(
    basis: Array, heights: Array, fit: Array, noise: float, least_noise: float
) -> tuple[float, Array, float] | None:
    """Fit the bare points again and again. Returns a score, the fit and the noise."""
    from scipy.ndimage import uniform_filter

    bare = np.zeros(heights.size, bool)
    above = heights - basis @ fit - 2 * noise  # the hull runs along the bottom of the noise
    for _ in range(_ROUNDS):
        # The foot of an island is within the noise, but would lift the fit.
        views = above, uniform_filter(above, 1 + int(_BLUR * above.size))
        feet = np.any([regions(view, noise / 4, (BARE + 1) * noise) for view in views], axis=0)
        before, bare = bare, ~feet & (above > -(BARE + 1) * noise)
        if bare.sum() < _FEWEST_BARE:
            return None
        if np.array_equal(bare, before):
            break
        fit = np.linalg.lstsq(basis[bare], heights[bare], rcond=None)[0].astype(float)
        above = heights - basis @ fit
        noise = max(float(np.std(above[bare])), least_noise)
    below = np.mean(above < -ISLAND * noise)
    if below > max(_MOST_BELOW * bare.mean(), 1 / heights.size) or above.max() < ISLAND * noise:
        return None
    return bare.sum() * math.log(above.max() / (BARE * noise)), fit, noise


def is_speck_on_grains(above: Array, scatter: float, point_noise: float) -> bool:
    """Whether a floor is so rough beside its film that it may be the top of a continuous one."""
    volume = above[above > ISLAND * scatter].sum()
    return bool(scatter > 2 * point_noise > 0 and volume < _SPECK * scatter * above.size)


def regions(heights: Array, floor: float, peak: float) -> np.ndarray:
    """The connected regions above `floor` that reach `peak`."""
    from scipy import ndimage

    labels, count = ndimage.label(heights > floor)
    reaching = np.zeros(count + 1, bool)
    reaching[labels[heights > peak]] = True
    return reaching[labels]


def without_noise(heights: Array, noise: float) -> Array:
    """Levelled heights along a chain, with 0 for all that is not part of an island."""
    inside = regions(heights, JOINED * noise, ISLAND * noise)
    clean = np.zeros_like(heights)
    for first, stop in np.flatnonzero(np.diff(inside, prepend=False, append=False)).reshape(-1, 2):
        clear, high = (
            first + np.flatnonzero(heights[first:stop] > k * noise) for k in (BARE, ISLAND)
        )
        # A foot goes on into the noise at the slope that it has above it. More would be a sliver.
        kept = slice(max(2 * clear[0] - high[0], first), min(2 * clear[-1] - high[-1] + 1, stop))
        clean[kept] = heights[kept]
    return clean
