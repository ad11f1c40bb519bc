"""From a measured map to the heights of its film above the substrate."""

from contextlib import suppress

import numpy as np

from ..numeric.kernels import Array
from .background import Sample, on_all_columns
from .baseline import BARE, ISLAND, NOTABLE, ROUNDING, caveats_of_level, map_noise
from .controls import Controls
from .doubts import Doubt
from .findings import Findings, HeightMap
from .flattening import background_of_top, mean_plane, removed_by, unscarred, without_faults
from .reading import LOW, height_of_film, scatter_of
from .remainder import remainder
from .repairs import bridged
from .scars import remains_in, without_ringing
from .segments import around, from_noise, from_threshold, local_mean, on_edge, without_small
from .substrate import found_substrate

_SMALLEST = 16  # points along a side; fewer cannot tell a fault from the film
_ROUGH = 1.7  # times the noise from point to point
_RINGING = 0.25  # of the scan lines: with scars in more, too many lie side by side to be bridged
_MOST_TOO_LOW = 0.15  # of the volume


def levelled(found: HeightMap, how: Controls, findings: Findings) -> HeightMap:
    """Mend a map, and take off its substrate and its noise."""
    above, noise, doubt = _above_substrate(bridged(found.heights, findings.notes), how, findings)
    findings.levelled = HeightMap(above, found.steps)
    findings.threshold = how.threshold or ISLAND * noise
    if doubt:
        raise ValueError(doubt.value)
    # On a rough substrate, a foot cannot be told from the grains that it runs into.
    is_rough = bool(noise) and noise > _ROUGH * map_noise(above)
    film = above
    if how.threshold:
        film = from_threshold(above, how.threshold, max(noise, _noise_of(above)))
    elif noise:
        film = from_noise(above, noise, is_rough, how.has_walls)
    findings.volume = film.clip(0).sum()
    if film is not above:
        _count_what_is_too_low(above, film, noise, how, findings)
    if how.min_diameter:
        film = without_small(film, how.min_diameter, found.steps, how.has_walls, findings)
    if is_rough:  # a foot that fades ends between two points, but a steep side on the bare one
        is_faded = (film <= 0) & (around(film, np.maximum) < ISLAND * noise)
        film = np.where(is_faded, -ISLAND * noise, film)
    return HeightMap(film, found.steps)


def _noise_of(heights: Array) -> float:
    return max(map_noise(heights), ROUNDING * np.ptp(heights), np.finfo(float).tiny ** 0.25)


def _above_substrate(
    heights: Array, how: Controls, findings: Findings
) -> tuple[Array, float, Doubt | None]:
    """The heights over it; the scatter of its points, if it was fitted; and any doubt about it."""
    notes, done = findings.notes, list[str]()
    has_level = how.level is not None or how.thickness is not None
    if not has_level and how.bare is None:
        _check_complete(heights)
    is_exact = not how.faults and how.bare is None and _floor_is_exact(heights, how.has_walls)
    if is_exact and not has_level:
        if abs(lowest := heights.min()) <= ROUNDING * np.ptp(heights):
            return heights, 0.0, None
        notes.append(f"took the lowest height, {lowest:.6g}{how.unit}, for the substrate")
        return heights - lowest, 0.0, None

    noise = _noise_of(heights)
    hint = " (flatten=False keeps the map as it is)" * (how.faults is None)
    if how.faults is None and (is_exact or min(heights.shape) < _SMALLEST):
        how = how._replace(faults=frozenset())
    has_scars = bool(map_noise(heights)) if how.faults is None else "scars" in how.faults
    scarred = 0
    if has_scars:
        heights, scarred = unscarred(heights, noise)
        done += [f"bridged scars in {scarred} scan line{'s' * (scarred > 1)}"] * bool(scarred)
    if has_level:
        heights = _flattened(heights, how, noise, done)
        notes += [", ".join(done) + hint] * bool(done)
        return _above_level(heights, how, notes), 0.0, None

    reading, doubt = found_substrate(Sample.of(heights), how, noise)
    above = heights - on_all_columns(reading.background, heights.shape[1])
    done += removed_by(reading.model)
    scatter = reading.noise
    may_bend = how.faults is None or "bow" in how.faults
    if may_bend and how.bare is not None and (rest := remainder(above, how.bare)) is not None:
        above -= rest
        scatter = scatter_of(above[how.bare], noise)
        done.append("followed the unevenness of the bare parts")
    if how.bare is not None:  # what is left of a step must not start an island, or join two
        reach = max(LOW * height_of_film(above, scatter), 3 * BARE * scatter)
        above[how.bare & (above > BARE * scatter) & (above < reach)] = 0.0
    if scarred > _RINGING * len(heights):
        above = without_ringing(above, scatter)
        done.append("took the median of every three scan lines")
    if has_scars and (remains := remains_in(above > BARE * scatter)).any():
        if above[remains].max() > ISLAND * scatter:
            done.append("cut film that is one scan line wide")
        above[remains] = 0.0
    notes += [", ".join(done) + hint] * bool(done)
    through = "its bare parts" if how.bare is None else "bare="
    notes.append(
        f"levelled the map by {through}{' and the top of the film' * bool(reading.top)}, with a "
        f"noise of {scatter:.2g}{how.unit}"
    )
    return above, scatter, doubt


def _check_complete(heights: Array) -> None:
    """Refuse a measured map that ends in rows of one value, as a scan does that was stopped."""
    for rows in (heights, heights[::-1]):
        if np.ptp(rows[:2]) or not np.ptp(rows):
            continue
        count = int(np.argmax(np.any(rows != rows[0, 0], axis=1)))
        if (rows[count] != rows[0, 0]).all() and map_noise(rows[count:]) > ROUNDING * np.ptp(rows):
            end = "first" if rows is heights else "last"
            raise ValueError(
                f"the {end} {count} of its {len(rows)} rows are all {rows[0, 0]:.6g}, as if the "
                "scan was stopped; leave them out with crop=, or if they are bare give substrate="
            )


def _floor_is_exact(heights: Array, has_walls: bool) -> bool:
    """Whether its lowest height is a floor with no noise, as in a map that was made or cleaned."""
    is_lowest = heights <= heights.min() + ROUNDING * np.ptp(heights)
    is_framed = on_edge(is_lowest).all()
    has_floor = has_walls and (is_lowest[1:, 1:] & is_lowest[:-1, 1:] & is_lowest[1:, :-1]).any()
    return bool(is_framed or is_lowest.mean() > NOTABLE or has_floor)


def _flattened(heights: Array, how: Controls, noise: float, done: list[str]) -> Array:
    """Less the rows' offsets and the bow, if asked: by its substrate if it shows one."""
    if not (faults := (how.faults or frozenset()) - {"scars"}):
        return heights
    sample = Sample.of(heights)
    background, model = background_of_top(sample, faults, noise)
    with suppress(ValueError):
        reading, doubt = found_substrate(sample, how, noise)
        if not doubt:
            background, model = reading.background, reading.model
    done += removed_by(model)
    return without_faults(heights, background)


def _above_level(heights: Array, how: Controls, notes: list[str]) -> Array:
    """Over the level that the user has given, or that the film's thickness says."""
    if how.level is None:
        return heights - mean_plane(heights) + (how.thickness or 0.0)
    if not (how.has_walls and heights.min() > how.level):  # else no substrate shows
        with suppress(ValueError):
            own = Controls(faults=frozenset(), has_walls=how.has_walls)
            whole = levelled(HeightMap(heights, (1, 1)), own, Findings()).heights.clip(0).sum()
            notes += caveats_of_level((heights - how.level).clip(0).sum(), whole, "volume")
    return heights - how.level


def _count_what_is_too_low(
    above: Array, film: Array, noise: float, how: Controls, findings: Findings
) -> None:
    """That which stands out of the noise on average, but is no part of an island."""
    if not findings.volume:
        raise ValueError(Doubt.NO_FILM.value)
    rest = np.where(film > 0, 0, above)
    # Noise goes down as often as up, and so cancels.
    is_clear = np.abs(local_mean(rest)) > BARE * noise
    volume = max(float(rest[is_clear].sum()), 0.0)
    findings.volume += volume
    is_lost = volume > _MOST_TOO_LOW * findings.volume and is_clear.mean() > NOTABLE
    low = 1 - film[film > ISLAND * noise].sum() / findings.volume
    if (is_lost or low > 1 / 2) and not how.threshold:
        raise ValueError(
            f"{low:.0%} of the film is too low to tell from the noise of "
            f"{noise:.2g}{how.unit}; give the height from which it counts as threshold="
        )
    if volume > NOTABLE * findings.volume:
        findings.leave_out("what is too low for an island", "under the threshold", volume)
    elif volume:
        findings.left_out["under the threshold"] = volume / findings.volume
