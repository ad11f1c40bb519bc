"""One reading of a map: a background, and which points are bare or belong to a level top."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..numeric.kernels import Array
from .background import NO_ROWS, PLANE, WAVES, Model, Sample, fitted, of_offsets
from .baseline import BARE, ISLAND, MAD
from .levels import FEWEST_BARE, commonest, floor_of_pits, some
from .segments import around, local_mean

_ROUNDS, _SETTLED = 8, 0.15  # fitting ends once it moves the bare points by this much of the noise
_WORTH = 300  # independent points: the most that the bare ones, or the top, count as
_SLACK = 0.02  # of the range of heights: the first noise, which halves until it is the true one
_BINS = 200  # of a histogram, each with as many points
_FEWEST = 3  # bare points that tell a row's offset
_FOOT = 0.03  # the weight of a bare point beside the film, which may be on its foot
LOW, _SHEET = 0.25, 0.1  # of the film's height: a flat point under it is first given this weight
_TOP_SHARE, _TOP_SCATTER = 0.25, 0.15  # a level top: of all points, and of its height
_SMOOTH = 1.5  # times the noise: the most scatter of a top that tells the background by itself
SMOOTHER = 0.8  # a scatter under this share of another is clearly less
_WEDGE = 0.01  # of its height: by so much a top may stray from parallel, however smooth it is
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
    def has_smoother_top(self) -> bool:
        """Then the relief of the floor is its own, and says nothing of the background."""
        return bool(self.top and self.top.scatter < SMOOTHER * self.noise)

    @property
    def weights(self) -> tuple[Array, Array | None]:
        """Of the bare points and of the top, as inverse variances."""
        bare = self.bare * (min(_WORTH / self.bare.sum(), 1) / self.noise**2)
        if not self.top:
            return bare, None
        height, scatter, points = self.top
        variance = scatter**2 + (_WEDGE * height) ** 2
        # Three holes tell a plane, and a wedge must stay one. Waves would fit grains and rims.
        is_plane, is_wavy = self.model == Model(PLANE, NO_ROWS), self.model.degree == WAVES
        if is_plane or (is_wavy and not self.has_smooth_top):
            variance *= 16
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

    @cached_property
    def entropy(self) -> float:
        """That of its histogram, which is the less the more points lie on sharp levels."""
        values = np.sort(some(self.above))
        count = 1 + values.size // _BINS
        return float(np.log(values[count:] - values[:-count] + 1e-3 * self.noise).mean())

    @property
    def misfit(self) -> float:
        """The root mean square height of the bare points."""
        return float(np.average(self.above**2, weights=self.bare) ** 0.5)


def on_commonest_level(sample: Sample, model: Model, start: Array, least_noise: float) -> Array:
    """The background that makes the commonest height level, lowered to the floor of any pits."""
    background = start
    slack = _SLACK * np.ptp(np.quantile(some(sample.above(start)), [0.01, 0.99]))
    for k in range(_ROUNDS):
        above = sample.above(background)
        level = commonest(above, max(least_noise, slack / 2**k))
        background, above = background + of_offsets(level.height), above - level.height
        if k and slack / 2**k < level.scatter:
            break
        points = (np.abs(above) < BARE * level.scatter).astype(float)
        reading = Reading(sample, model, background, level.scatter, points)
        background = reading.refitted(model).background
    return background + of_offsets(floor_of_pits(above, level.scatter) or 0.0)


def settled(
    sample: Sample, model: Model, start: Array, least_noise: float, given: np.ndarray | None
) -> Reading | None:
    """Tell the bare points, unless they are `given`, and fit the model to them, again and again."""
    background = start
    # At first all that is low and flat counts a little, since the start may be far off in places.
    for takes_sheets in (True, False) if given is None else (False,):
        for _ in range(_ROUNDS):
            above = sample.above(background)
            noise = scatter_of(above if given is None else above[given], least_noise)
            bare = _bare_in(above, noise) if given is None else 1.0 * given
            if takes_sheets:
                reach = LOW * height_of_film(above, noise)
                bare = np.maximum(bare, _SHEET * _sheets(above, noise, reach))
            if np.count_nonzero(bare) < FEWEST_BARE:
                return None
            top = _top_of(above, noise, noise if takes_sheets else least_noise)
            # A scatter that comes of levelling a wedge's top must not let that outvote the floor.
            trusted = min(noise, 2 * least_noise) if takes_sheets else noise
            reading = Reading(sample, model, background, trusted, bare, top).refitted(model)
            background = reading.background
            moves = np.sum(bare * (reading.above - above) ** 2, axis=1)
            is_still = moves.sum() < (_SETTLED * noise) ** 2 * bare.sum()
            if is_still and (moves <= (BARE * noise) ** 2 * bare.sum(axis=1)).all():
                break
    return _on_bottoms(reading) if given is None else reading


def _on_bottoms(reading: Reading) -> Reading:
    """Lowered to the bottoms of pits that have no flat floor, whose sides have lifted the fit."""
    if not (reading.top and reading.has_smoother_top):
        return reading
    height, scatter, points = reading.top
    if (floor := floor_of_pits(reading.above - height, scatter)) is None:
        return reading
    background = reading.background + of_offsets(height + floor)
    return replace(reading, background=background, top=Top(-floor, scatter, points))


def scatter_of(above: Array, least: float) -> float:
    """That of the points below the background; or of those just above, if trenches widen that."""
    lower = some(above[above < 0])
    scatter = -MAD * float(np.median(lower)) if lower.size else 0.0
    upper = some(above[(above > 0) & (above < BARE * scatter)])
    if upper.size and (own := MAD * float(np.median(upper))) < SMOOTHER * scatter:
        scatter = own
    return max(scatter, least)


def _bare_in(above: Array, noise: float) -> Array:
    is_near = around(local_mean(above) > 2 * noise, np.logical_or)
    return np.where(is_near, _FOOT, 1.0) * (np.abs(above) < BARE * noise)


def height_of_film(above: Array, noise: float) -> float:
    """The height above which half of the film's volume stands."""
    heights = np.sort(np.append(some(above[above > ISLAND * noise]), 0))
    volumes = heights.cumsum()
    return float(heights[np.searchsorted(volumes, volumes[-1] / 2)])


def _top_of(above: Array, noise: float, least_scatter: float) -> Top | None:
    is_film = above > ISLAND * noise
    if is_film.mean() < _TOP_SHARE:
        return None
    level = commonest(above[is_film], least_scatter)
    points = is_film & level.holds(above)
    is_level = level.scatter < _TOP_SCATTER * level.height and points.mean() > _TOP_SHARE
    return Top(*level, points) if is_level else None


def _sheets(above: Array, noise: float, reach: float) -> np.ndarray:
    """The points that are as flat as a substrate, and within reach of it."""
    padded = np.pad(above, 1, "edge")
    is_calm = np.abs(np.diff(padded[:-2] + padded[1:-1] + padded[2:])) < 3 * _STEEP * noise
    is_flat = is_calm[:, 1:] & is_calm[:, :-1]
    is_flat &= np.abs(padded[2:, 1:-1] - padded[:-2, 1:-1]) < reach / 2  # rows may be offset
    steps = np.diff(padded[:, :-2] + padded[:, 1:-1] + padded[:, 2:], axis=0) / (3 * _STEEP * noise)
    is_flat &= ~((steps[1:] > 1) & (steps[:-1] > 1) | (steps[1:] < -1) & (steps[:-1] < -1))
    return is_flat & (np.abs(above) < reach)
