"""The check of a reading: whether its film, drawn back onto the levelled map, explains the map."""

from enum import Enum

import numpy as np

from .background import BOW, PLANE, WAVES
from .baseline import BARE, ISLAND, is_speck_on_grains
from .controls import Controls
from .levels import has_pits
from .reading import Reading, height_of_film
from .segments import FEWEST_POINTS, local_mean
from .signs import (
    MOST_DOUBT,
    in_tiles,
    is_fixed,
    is_torn,
    load_on_top,
    share_inside,
    share_of_sheets,
    unevenness,
)

_PLATEAU = 2.5  # a floor has so many times the points of an equal range of heights above it
_TROUGHS = 0.1  # of the map: a smaller floor that is far rougher than the noise is only troughs
_STEPPED = 0.01  # in place of MOST_DOUBT, if it strays over long distances, as only terraces do
_MARKED_LEEWAY = 0.01  # a surface through few marked points may dive far from them
_MOST_SHEETS = 0.004  # of the bare points
_PARABOLA = 2  # the degree of the simplest bow
_LOAD = 0.15  # of a level top's own volume
_PEAKS = 10  # times its scatter: so high do the grains of a film reach

_MARK = "mark the substrate with bare=, or give its height as substrate="
_CONTINUOUS = f"give a continuous film's mean height as thickness=, {_MARK}"
_OR_CONTINUOUS = f"{_MARK}; for a continuous film give its mean height as thickness="


class Doubt(Enum):
    """Why a reading does not hold. The first control that each names is the one that settles it."""

    NO_FILM = f"no film stands out of the scatter of the height map; {_CONTINUOUS}"
    NO_FLOOR = (
        f"too little of the height map is bare and flat to tell the substrate by; {_CONTINUOUS}"
    )
    PITS = (
        f"the pits in the height map have no common floor; {_CONTINUOUS}, or leave out with crop= "
        "what is no part of the sample"
    )
    RUNS_OFF = (
        "most of the film runs off the edge of the height map; make its edges mirrors with "
        "walls=True, leave out what lies below the substrate with crop=, or say where that is with "
        "bare=, thickness= or substrate="
    )
    LOW_PATCH = (
        "the height map has two levels, with particles on the upper one; if that is the substrate, "
        "leave the lower one out with crop=, and if it is a film give walls=True and bare="
    )
    TWO_LEVELS = (
        "the height map has two levels, and the upper one may be a film or a substrate with "
        f"particles on it; {_MARK}"
    )
    TORN = f"the scan lines cannot be both joined and brought to one substrate; {_OR_CONTINUOUS}"
    UNEVEN = f"the bare parts of the height map are too uneven for its film; {_OR_CONTINUOUS}"
    STEPS = f"the substrate is more uneven than a smooth surface can tell; {_OR_CONTINUOUS}"
    SHEETS = f"low, flat parts of the height map may be film or substrate; {_OR_CONTINUOUS}"
    MOUNDS = f"wide, gentle mounds may be film or waves of the substrate; {_OR_CONTINUOUS}"
    DOME = f"the scanner's bow may as well be a dome that fills the height map; {_MARK}"
    NO_TILT = (
        "the bare points are too few, or too nearly in one place or line, to tell the substrate's "
        "tilt by; mark more with bare=, or give the film's mean height as thickness="
    )
    NO_BOW = (
        "the bare points are too nearly in one place to tell the scanner's bow from the film's own "
        "shape; give flatten=False if there is no bow, mark the substrate with bare=, or give the "
        "film's mean height as thickness="
    )


def doubt_about(reading: Reading, how: Controls, point_noise: float) -> Doubt | None:
    """The first reason for which it does not hold."""
    if how.bare is not None:  # then the user has said what is substrate
        if not is_fixed(reading, PLANE):
            return Doubt.NO_TILT
        return Doubt.PITS if has_pits(reading.above, reading.noise, _MARKED_LEEWAY) else None
    return _about_levels(reading, how.has_walls, point_noise) or _about_background(reading, how)


def _about_levels(reading: Reading, has_walls: bool, point_noise: float) -> Doubt | None:
    """Whether there is a film on a floor."""
    above, noise = reading.above, reading.noise
    if reading.film.sum() < FEWEST_POINTS:
        return Doubt.NO_FILM
    # The grains of a continuous film pass for a rough floor, with its peaks or a speck as the film.
    is_peaks = noise > 2 * point_noise and height_of_film(above, noise) < _PEAKS * noise
    if not reading.top and (is_peaks or is_speck_on_grains(above, noise, point_noise)):
        return Doubt.NO_FILM
    if has_pits(above, noise):
        return Doubt.PITS
    if load_on_top(reading, has_walls) > _LOAD:
        return Doubt.TWO_LEVELS if has_walls else Doubt.LOW_PATCH
    if not has_walls and share_inside(reading) < 1 / 2:
        return Doubt.RUNS_OFF
    if reading.top:
        return None
    on_floor = np.sum(np.abs(above) < BARE * noise / 2)
    over_floor = np.sum((above > BARE * noise) & (above < ISLAND * noise))
    is_troughs = noise > ISLAND * point_noise and reading.bare.mean() < _TROUGHS
    return Doubt.NO_FLOOR if is_troughs or on_floor < _PLATEAU * over_floor else None


def _about_background(reading: Reading, how: Controls) -> Doubt | None:
    """Whether that floor is known well enough for the film's volume."""
    if is_torn(reading):
        return Doubt.TORN
    uneven = unevenness(reading)
    is_stepped = uneven > reading.noise / 2 and how.faults is None
    share = uneven * reading.film.sum() / reading.volume
    if share > (_STEPPED if is_stepped else MOST_DOUBT) and not reading.has_smoother_top:
        return Doubt.UNEVEN
    if reading.model.degree == WAVES and not _shows_waves(reading, how.has_walls):
        return Doubt.STEPS
    if not _top_is_whole(reading) and share_of_sheets(reading) > _MOST_SHEETS:
        return Doubt.SHEETS
    if not is_fixed(reading, PLANE):
        return Doubt.NO_TILT
    may_be_bowed = how.has_walls and how.faults is None
    if may_be_bowed and _may_be_dome(reading):
        return Doubt.DOME
    return Doubt.NO_BOW if may_be_bowed and not is_fixed(reading, _PARABOLA) else None


def _may_be_dome(reading: Reading) -> bool:
    """Whether it bulges along the rows by more than its film, all of which lies at the edge."""
    bulge = -reading.background[:, _PARABOLA].mean() * reading.above.size
    return bulge > reading.volume and not reading.top and share_inside(reading) < MOST_DOUBT


def _top_is_whole(reading: Reading) -> bool:
    """Whether most of the film lies on a smooth top. Then a shallow pit is no misplaced floor."""
    return bool(
        reading.top and reading.has_smooth_top and reading.top.points[reading.film].mean() > 2 / 3
    )


def _shows_waves(reading: Reading, has_walls: bool) -> bool:
    """Whether bare points or a smooth top lie all over it, and no step or ripple has sunk any."""
    if reading.top and not has_walls:  # they may have levelled the top of a large island
        return False
    waves = reading.refitted(reading.model._replace(degree=BOW)).misfit
    if waves > reading.above[reading.film].mean() / 2:  # then the film may be their crests
        return False
    is_low = local_mean(reading.above) < -BARE / 2 * reading.noise
    is_spread = reading.has_smooth_top or np.mean(in_tiles(reading.bare, 4) > 0) > 3 / 4
    return bool(is_spread and is_low.sum() <= _MOST_SHEETS * reading.bare.sum())
