"""One reading of a map: a background, and which points are bare or belong to a level top."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..numeric.kernels import Array
from .background import WAVES, Model, Sample, fitted
from .baseline import BARE, ISLAND, MAD
from .segments import around, local_mean

_ROUNDS, _SETTLED = 8, 0.15  # fitting ends once it moves the bare points by this much of the noise
_WORTH = 300  # independent points: the most that the bare ones, or the top, count as
_SLACK = 0.02  # of the range of heights: the first noise, which halves until it is the true one
_FEWEST = 3  # bare points that tell a row's offset
_FOOT = 0.03  # the weight of a bare point beside the film, which may be on its foot
LOW, _SHEET = 0.25, 0.1  # of the film's height: a flat point under it is first given this weight
_TOP_SHARE, _TOP_SCATTER = 0.25, 0.15  # a level top: of all points, and of its height
_SMOOTH = 1.5  # times the noise: the most scatter of a top that tells the background by itself
_WEDGE = 0.01  # of its height: by so much a top may stray from parallel, however smooth it is
_DENSEST, _ITS_WIDTH = 0.2, 0.507  # a share of a normal distribution, and its width in deviations
_STEEP = 2.2  # times the noise, for the mean rise of three rows: 2.7 of its deviations


class Top(NamedTuple):
    """The level on which much of a film lies."""

    height: float
    scatter: float
    points: np.ndarray


@dataclass(frozen=True)
class Reading:
    """On a sample of a map's columns."""

    sample: Sample
    model: Model
    background: Array
    noise: float  # the scatter of the bare points
    bare: Array  # how surely each point is, from 0 to 1
    top: Top | None = None

    @cached_property
    def above(self) -> Array:
        """The levelled heights."""
        return self.sample.above(self.background)

    @cached_property
    def film(self) -> np.ndarray:
        """The points that are clearly film."""
        return self.above > ISLAND * self.noise

    @property
    def volume(self) -> float:
        """The sum of the film's heights."""
        return float(self.above[self.film].sum())

    @property
    def has_smooth_top(self) -> bool:
        """Whether it scatters about as little as the substrate."""
        return bool(self.top and self.top.scatter < _SMOOTH * self.noise)

    @property
    def weights(self) -> tuple[Array, Array | None]:
        """Of the bare points and of the top, as inverse variances."""
        bare = self.bare * (min(_WORTH / self.bare.sum(), 1) / self.noise**2)
        if not self.top:
            return bare, None
        height, scatter, points = self.top
        variance = scatter**2 + (_WEDGE * height) ** 2
        if self.model.degree == WAVES and not self.has_smooth_top:
            variance *= 16  # or else waves would be fitted to its grains and rims
        return bare, points * (min(_WORTH / points.sum(), 1) / variance)

    @property
    def pinned(self) -> np.ndarray:
        """The rows that have enough bare points, or enough of a smooth top, to tell an offset."""
        counts = np.count_nonzero(self.bare, axis=1)
        is_pinned = counts >= min(_FEWEST, counts.max())
        if self.top and self.top.scatter < BARE * self.noise:
            is_pinned |= self.top.points.mean(axis=1) > _TOP_SHARE / 2
        return is_pinned

    def refitted(self, model: Model) -> "Reading":
        """With the background of a model through the same points."""
        background = fitted(self.sample, model, self.weights, self.pinned, self.background)
        return replace(self, model=model, background=background)

    def misfits(self) -> Array:
        """The mean squares by which the bare points, and any top, miss their levels."""
        misfits = [np.average(self.above**2, weights=self.bare)]
        return np.array(misfits + ([self.above[self.top.points].var()] if self.top else []))


def settled(
    sample: Sample, model: Model, start: Array, least_noise: float, given: np.ndarray | None
) -> Reading | None:
    """Tell the bare points, unless they are `given`, and fit the model to them, again and again.

    At first all that is low and flat counts a little, since the start may be far off in places.
    """
    background = start
    slack = _SLACK * np.ptp(np.quantile(_some(sample.above(start).ravel()), [0.01, 0.99]))
    for takes_sheets in (True, False) if given is None else (False,):
        for _ in range(_ROUNDS):
            above = sample.above(background)
            noise = scatter_of(above if given is None else above[given], least_noise)
            noise, slack = max(noise, slack * takes_sheets), slack / 2
            bare = _bare_in(above, noise) if given is None else 1.0 * given
            top = _top_of(above, noise)
            if takes_sheets:
                bare = np.maximum(bare, _SHEET * sheets(above, noise, low_reach(above, noise, LOW)))
            if np.count_nonzero(bare) < _FEWEST**2:
                return None
            # A scatter that comes of a poor start must not let the top outvote the bare points.
            trusted = min(noise, 2 * least_noise) if takes_sheets else noise
            reading = Reading(sample, model, background, trusted, bare, top).refitted(model)
            background = reading.background
            moves = np.sum(bare * (reading.above - above) ** 2, axis=1)
            is_still = moves.sum() < (_SETTLED * noise) ** 2 * bare.sum()
            is_still &= (moves <= (BARE * noise) ** 2 * bare.sum(axis=1)).all()
            if is_still and noise > 2 * slack * takes_sheets:
                break
    return reading


def scatter_of(above: Array, least: float) -> float:
    """That of the points below the background, which are noise whatever stands above it."""
    lower = _some(above[above < 0])
    return max(-MAD * float(np.median(lower)), least) if lower.size else least


def _bare_in(above: Array, noise: float) -> Array:
    is_near = around(local_mean(above) > 2 * noise, np.logical_or)
    return np.where(is_near, _FOOT, 1.0) * (np.abs(above) < BARE * noise)


def low_reach(above: Array, noise: float, share: float) -> float:
    """A share of the height above which half of the film's volume stands."""
    heights = np.sort(np.append(_some(above[above > ISLAND * noise]), 0))
    volumes = heights.cumsum()
    return max(share * heights[np.searchsorted(volumes, volumes[-1] / 2)], 3 * BARE * noise)


def sheets(above: Array, noise: float, reach: float) -> np.ndarray:
    """The points that are as flat as a substrate, and within reach of it."""
    padded = np.pad(above, 1, "edge")
    is_calm = np.abs(np.diff(padded[:-2] + padded[1:-1] + padded[2:])) < 3 * _STEEP * noise
    is_flat = is_calm[:, 1:] & is_calm[:, :-1]
    is_flat &= np.abs(padded[2:, 1:-1] - padded[:-2, 1:-1]) < reach / 2  # rows may be offset
    steps = np.diff(padded[:, :-2] + padded[:, 1:-1] + padded[:, 2:], axis=0) / (3 * _STEEP * noise)
    is_flat &= ~((steps[1:] > 1) & (steps[:-1] > 1) | (steps[1:] < -1) & (steps[:-1] < -1))
    return is_flat & (np.abs(above) < reach)


def _top_of(above: Array, noise: float) -> Top | None:
    is_film = above > ISLAND * noise
    if is_film.mean() < _TOP_SHARE:
        return None
    film = np.sort(_some(above[is_film]))
    count = max(int(_DENSEST * film.size), 1)
    first = np.argmin(film[count:] - film[:-count])
    low, high = film[first], film[first + count]
    height, scatter = (low + high) / 2, max((high - low) / _ITS_WIDTH, noise)
    if scatter > _TOP_SCATTER * height:
        return None
    points = is_film & (np.abs(above - height) < BARE * scatter)
    return Top(height, scatter, points) if points.mean() > _TOP_SHARE else None


def _some(values: Array) -> Array:
    """Enough for a quantile."""
    return values[:: 1 + values.size // 8000]
