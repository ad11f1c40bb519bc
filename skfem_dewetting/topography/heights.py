"""Levelling a map of heights, by the rules that line scans follow."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..numeric.kernels import Array
from .background import above_bare
from .baseline import (
    BARE,
    ISLAND,
    JOINED,
    NOTABLE,
    ROUNDING,
    Baseline,
    caveats_of_level,
    find_substrate,
    jitter,
    no_data,
    regions,
    widest_gap,
)
from .controls import Controls
from .flattening import flattened
from .segments import FEWEST_POINTS, from_threshold, without_small

MOST_POINTS = 25_000_000  # reading them takes about 2 GB
_SOME_ROWS = 200  # enough to tell the noise by
_WIDE_FOOT = 6  # points; up to this a dilation is faster than the distances, and needs less memory
_PLATEAU = 3  # a floor has so many times the points of an equal range of heights above it
_SPANNED = 0.1  # of the map: the least deviation of the bare points, in any direction, for a tilt


class HeightMap(NamedTuple):
    """Heights in rows along x, and the steps along x and y."""

    heights: Array
    steps: tuple[float, float]


def check_points(shape: Sequence[int]) -> None:
    """Refuse a map that is too large."""
    if math.prod(map(int, shape)) > MOST_POINTS:
        raise ValueError(
            f"its {' × '.join(map(str, shape))} points are past the limit of {MOST_POINTS:,}; crop "
            "it, or take every second row and column"
        )


def checked_map(z: Any, is_mask: bool) -> Array:
    """A copy as floats, with NaN for any masked values."""
    try:
        heights = np.ma.asarray(z)
    except (TypeError, ValueError):
        heights = np.ma.asarray([])
    check_points(heights.shape)
    if heights.dtype.kind == "b" and not is_mask:
        raise ValueError("it is a mask of True and False; give the film's thickness as height=")
    if heights.dtype.kind not in "biuf" or heights.ndim != 2 or min(heights.shape) < 3:
        raise ValueError(
            f"a height map is a matrix of real numbers, 3 × 3 or more, not {heights.dtype} "
            f"{heights.shape}"
        )
    return np.ma.filled(heights.astype(float), np.nan)


def levelled(found: HeightMap, how: Controls, notes: list[str]) -> HeightMap:
    """Mend a map, and take off its substrate and its noise."""
    heights = _bridged(found.heights, notes)
    if how.bare is not None:
        heights = _flattened(heights, how._replace(level=0, faults=_only_scars(how)), notes)[0]
        above, noise = above_bare(heights, how.bare, how.faults, notes)
        noise = max(noise, ROUNDING * above.max())
        above = above if how.threshold else _without_noise(above, noise)
    else:
        above = _without_substrate(heights, how, notes)
    if how.threshold:
        noise = max(_noise_of(above), ROUNDING * above.max())
        above = from_threshold(above, how.threshold, noise)
    if how.min_diameter:
        above = without_small(above, how.min_diameter, found.steps, how.has_walls, notes)
    return HeightMap(above, found.steps)


def _noise_of(heights: Array) -> float:
    return jitter(heights[:: 1 + len(heights) // _SOME_ROWS])


def _only_scars(how: Controls) -> frozenset[str] | None:
    return how.faults and how.faults & {"scars"}


def _flattened(heights: Array, how: Controls, notes: list[str]) -> tuple[Array, Baseline | None]:
    if not how.faults and _floor_is_exact(heights, how.has_walls):
        return heights, None
    has_level = how.level is not None or how.thickness is not None
    heights, done, plain = flattened(heights, how.faults, has_level, how.has_walls)
    hint = " (flatten=False keeps the map as it is)" * (how.faults is None)
    notes += [", ".join(done) + hint] * bool(done)
    return heights, plain


def _without_substrate(heights: Array, how: Controls, notes: list[str]) -> Array:
    """Take off what the film's thickness or a level says, or else the substrate that is found."""
    (heights, plain), level = _flattened(heights, how, notes), how.level
    if how.thickness:
        y, x = (np.linspace(-1, 1, count) for count in heights.shape)
        down, along = heights.mean(axis=1) @ y / (y @ y), heights.mean(axis=0) @ x / (x @ x)
        return heights - heights.mean() - down * y[:, None] - along * x + how.thickness
    if level is None:
        return _above_substrate(heights, plain, how, notes)
    if not (how.has_walls and heights.min() > level):  # else there is no substrate to compare with
        with suppress(ValueError):
            whole = _above_substrate(heights, plain, how._replace(threshold=None), []).clip(0).sum()
            notes += caveats_of_level((heights - level).clip(0).sum(), whole, "volume")
    return heights - level


def _bridged(heights: Array, notes: list[str]) -> Array:
    from scipy import ndimage

    missing = no_data(heights)
    if not missing.any():
        return heights
    if missing.all():
        raise ValueError("all heights are NaN, infinite or marked as invalid")
    depth, nearest = ndimage.distance_transform_edt(missing, return_indices=True)
    most = widest_gap(max(heights.shape))
    if 2 * depth.max() - 1 > most:
        row, column = np.unravel_index(depth.argmax(), depth.shape)
        raise ValueError(
            f"around row {row}, column {column}, a gap of more than {most} points across is too "
            "wide to bridge; crop the map, or fill the gap in"
        )
    heights = heights[tuple(nearest)]
    for _ in range(math.ceil(2 * depth.max() ** 2)):
        heights[missing] = ndimage.uniform_filter(heights, 3)[missing]
    notes.append(f"bridged {missing.sum()} missing of {missing.size} points")
    return heights


def _floor_is_exact(heights: Array, has_walls: bool) -> bool:
    """Whether its lowest height is a floor with no noise, as in a map that was made or cleaned."""
    is_lowest = heights <= heights.min() + ROUNDING * np.ptp(heights)
    has_floor = has_walls and (is_lowest[1:, 1:] & is_lowest[:-1, 1:] & is_lowest[1:, :-1]).any()
    return bool(_is_framed(is_lowest) or is_lowest.mean() > NOTABLE or has_floor)


def _is_framed(is_lowest: np.ndarray) -> bool:
    return bool(is_lowest[[0, -1]].all() and is_lowest[:, [0, -1]].all())


def _above_substrate(
    heights: Array, substrate: Baseline | None, how: Controls, notes: list[str]
) -> Array:
    """The heights over a substrate, which is sought unless the flattening has found it."""
    lowest, rounding, unit = heights.min(), ROUNDING * np.ptp(heights), how.unit
    if abs(lowest) <= rounding and _floor_is_exact(heights, how.has_walls):
        return heights
    is_lowest = heights <= lowest + rounding
    is_framed = _is_framed(is_lowest)
    is_flat = is_framed or is_lowest.mean() > NOTABLE
    noise = _noise_of(heights)
    if not (is_framed or (substrate and not how.has_walls)):
        places, substrate = np.indices(heights.shape, float), None
        for least_noise in dict.fromkeys((noise, 0.0)):
            substrate = substrate or find_substrate(places, heights, least_noise)
        if how.has_walls:
            substrate = _floor(places.reshape(2, -1), heights.ravel(), substrate, noise)
    if substrate:
        (rows, columns), (level, down, along) = heights.shape, substrate.coefficients
        above = heights - (level + down * np.arange(rows))[:, None] - along * np.arange(columns)
        notes.append(
            "levelled the map by a plane through its bare parts, with a noise of "
            f"{substrate.noise:.2g}{unit}"
        )
        notes += substrate.caveats(noise, above.max())
        return above if how.threshold else _without_noise(above, substrate.noise)
    if not is_flat:
        raise ValueError(
            "too little of the height map is bare and flat to tell the substrate by; mark it "
            "with bare=, give its height as substrate=, or give a continuous film's as thickness="
        )
    notes.append(f"took the lowest height, {lowest:.6g}{unit}, for the substrate")
    return heights - lowest


def _floor(places: Array, heights: Array, found: Baseline | None, noise: float) -> Baseline | None:
    """The substrate under a map that may be nearly all film, as `found` or else level.

    The troughs of a continuous film are not flat, and a few holes in a row do not fix a tilt.
    """
    noise = max(noise, ROUNDING * np.ptp(heights))
    lowest = np.median(heights[heights < heights.min() + 3 * BARE * noise])
    level = Baseline(np.array([lowest, 0, 0]), noise)
    for guess in filter(None, (found, level)):
        above = (heights - guess.under(places)) / (BARE * guess.noise)
        is_bare = above < 1
        if is_bare.sum() > _PLATEAU * np.sum(~is_bare & (above < 3)) + FEWEST_POINTS**2:
            spread = np.cov(places[:, is_bare] / np.ptp(places, axis=1, keepdims=True))
            if guess is level or np.linalg.eigvalsh(spread)[0] > _SPANNED**2:
                return guess
    return None


def _without_noise(heights: Array, noise: float) -> Array:
    """Levelled heights, with 0 for all that is not part of an island."""
    from scipy import ndimage

    clear, high = regions(heights, BARE * noise, ISLAND * noise), heights > ISLAND * noise
    # A foot goes on into the noise as far as it takes to rise out of it. More would be a whisker.
    foot = np.sum(clear & ~high) / max(np.sum(clear & ~ndimage.binary_erosion(clear)), 1)
    inside = regions(heights, JOINED * noise, ISLAND * noise)
    if foot > _WIDE_FOOT:
        inside &= ndimage.distance_transform_edt(~clear) <= foot
    else:
        disc = np.hypot(*np.ogrid[-int(foot) : int(foot) + 1, -int(foot) : int(foot) + 1]) <= foot
        inside &= ndimage.binary_dilation(clear, disc, mask=inside)
    inside = regions(np.where(inside, heights, 0), 0, ISLAND * noise)
    # Likewise a hole must be wider than a foot, or have high film round it.
    labels, count = ndimage.label(~inside)
    around = ndimage.maximum_filter(labels, 3)[inside]
    lift = np.bincount(around, heights[inside] - ISLAND * noise, count + 1)
    is_true = ((lift > 0) | (np.bincount(labels.ravel()) > (2 + 2 * foot) ** 2))[labels]
    is_true[[0, -1]] = is_true[:, [0, -1]] = True
    return np.where(inside, heights, np.where(is_true, 0, JOINED * noise))
