"""The check of a reading: whether its film, drawn back onto the levelled map, explains the map."""

import numpy as np

from ..numeric.kernels import Array
from .background import BOW, NO_ROWS, PLANE, WAVES, Model
from .baseline import BARE, ISLAND
from .controls import Controls
from .reading import Reading, low_reach
from .segments import FEWEST_POINTS, local_mean, on_edge

_PLATEAU = 2.5  # a floor has so many times the points of an equal range of heights above it
_TROUGHS = 0.1  # of the map: a smaller floor that is far rougher than the noise is only troughs
_MOST_BELOW = 0.02  # of the film's volume
_UNEVEN = 0.025  # of the film's mean height: the most by which the substrate may be in doubt
_STEPPED = 0.01  # the same, if it strays over long distances, as terraces do and roughness does not
_TILES = 12  # along a side
_LOW, _MOST_SHEETS = 0.35, 0.004  # of the film's height; and of the bare points
_GENTLE = 0.1  # of the slope of the film's flanks: a sheet is flatter than this
_FOOT = 0.04  # of the height that counts as low: under it, even a foot may be as flat
_TORN = 1 / 8  # of the points that could be joined from row to row
_PARABOLA = 2  # the degree of the simplest bow
_LOAD = {True: 0.15, False: 0.01}  # of a level top's own volume, with walls and without

NO_FLOOR = (
    "too little of the height map is bare and flat to tell the substrate by; mark it with bare=, "
    "give its height as substrate=, or give a continuous film's as thickness="
)
NO_FILM = (
    "no film stands out of the scatter of the height map; give a continuous film's mean height as "
    "thickness=, mark the substrate with bare=, or give its height as substrate="
)
NO_TILT = (
    "the bare points are too few, or too nearly in one place or line, to tell the substrate's tilt "
    "by; mark more with bare=, or give the film's mean height as thickness="
)
NO_BOW = (
    "the bare points are too nearly in one place to tell the scanner's bow from the film's own "
    "shape; give flatten=False if there is no bow, mark the substrate with bare=, or give the "
    "film's mean height as thickness="
)
_MARK = (
    "mark the substrate with bare=, give its height as substrate=, or give a continuous film's as "
    "thickness="
)
_CROP = "leave out with crop= what is no part of the sample, or "
TWO_READINGS = f"some rows of the height map may as well be film as substrate; {_MARK}"
TWO_MODELS = f"two substrates fit the height map, and each leaves another film; {_MARK}"
UNTOLD_WAVES = (
    f"the substrate is more uneven than its bare parts let a smooth surface tell; {_MARK}"
)
WAVES_OR_FILM = (
    f"wide, gentle mounds of the height map may be film or waves of the substrate; {_MARK}"
)
TWO_LEVELS = {
    has_walls: "the height map has two levels, and the upper one may be a film or a substrate "
    f"with particles on it; {first}mark the substrate with bare="
    for has_walls, first in ((True, ""), (False, f"give walls=True for a film, {_CROP}"))
}
RUNS_OFF = (
    "all of the film runs off the edge of the height map; make its edges mirrors with walls=True, "
    "leave out what lies below the substrate with crop=, or say where that is with bare=, "
    "thickness= or substrate="
)
# It refuses nothing, since the user has said what is bare. But a reading without it is preferred.
BELOW_MARKS = "part of the height map lies below the marked substrate"
CHOICES = (*TWO_LEVELS.values(), RUNS_OFF, BELOW_MARKS)


def doubt_about(reading: Reading, how: Controls, point_noise: float) -> str | None:
    """Why it does not hold, and what settles it."""
    above, noise, film = reading.above, reading.noise, reading.film
    has_walls = how.has_walls
    leeway = 0.25 if reading.model.degree == WAVES else 1.0  # waves can hide most of a misfit
    if film.sum() < FEWEST_POINTS:
        return NO_FILM
    scaled, volume = above / (BARE * noise), reading.volume
    if np.sum(np.abs(scaled) < 0.5) < _PLATEAU * np.sum((scaled > 1) & (scaled < 2)):
        return NO_FLOOR
    if noise > ISLAND * point_noise and not reading.top and reading.bare.mean() < _TROUGHS:
        return NO_FLOOR
    if _is_torn(reading):
        return f"the scan lines cannot be both joined and brought to one substrate; {_MARK}"
    if is_sunken(reading, leeway):
        walls = "" if has_walls else ", or give walls=True for a film with holes"
        return f"part of the height map lies below what seems to be bare; {_CROP}{_MARK}{walls}"
    uneven = unevenness(reading)
    is_stepped = uneven > noise / 2 and how.faults is None
    if (share := uneven * film.sum() / volume) > (_STEPPED if is_stepped else _UNEVEN):
        return f"the bare parts are uneven by {share:.0%} of the film's height; {_MARK}"
    if reading.model.degree == WAVES and not _shows_waves(reading, has_walls):
        return UNTOLD_WAVES
    if unexplained(reading) > leeway * _MOST_SHEETS:
        return f"low, flat parts of the height map may be film or substrate; {_MARK}"
    if _load_on_top(reading, has_walls) > _LOAD[has_walls]:
        return TWO_LEVELS[has_walls]
    if not has_walls and _share_inside(reading) <= (reading.model.degree == WAVES) / 2:
        return RUNS_OFF
    if not is_fixed(reading, PLANE):
        return NO_TILT
    may_be_bowed = has_walls and how.faults is None
    return NO_BOW if may_be_bowed and not is_fixed(reading, _PARABOLA) else None


def is_sunken(reading: Reading, leeway: float = 1.0) -> bool:
    """Whether much of the map lies below its substrate."""
    above, most = reading.above, leeway * _MOST_BELOW * reading.volume
    return bool(-above[above < -ISLAND * reading.noise].sum() > most)


def _shows_waves(reading: Reading, has_walls: bool) -> bool:
    """Whether bare points or a smooth top lie all over it, and no step or ripple has sunk any."""
    if reading.top and not has_walls:  # they may have levelled the top of a large island
        return False
    waves = reading.refitted(reading.model._replace(degree=BOW)).misfits()[0] ** 0.5
    if waves > reading.above[reading.film].mean() / 2:  # then the film may be their crests
        return False
    is_low = local_mean(reading.above) < -BARE / 2 * reading.noise
    is_spread = reading.has_smooth_top or np.mean(_in_tiles(reading.bare, 4) > 0) > 3 / 4
    return bool(is_spread and is_low.sum() <= _MOST_SHEETS * reading.bare.sum())


def _in_tiles(values: Array, tiles: int) -> Array:
    """Their sums, in so many tiles along a side."""
    rows, columns = (np.unique(np.arange(tiles) * count // tiles) for count in values.shape)
    return np.add.reduceat(np.add.reduceat(values, columns, axis=1), rows)


def is_fixed(reading: Reading, degree: int) -> bool:
    """Whether a level top, or else the spread of the bare points, fixes a surface of a degree."""
    if reading.top or not reading.film.any():
        return bool(reading.top)
    x, y = reading.sample.along[:, 1], reading.sample.down[:, 1]
    in_x, in_y = Model(degree, NO_ROWS).terms

    def moments(weights: np.ndarray) -> np.ndarray:
        table = np.vander(y, 2 * degree + 1, True).T @ weights @ np.vander(x, 2 * degree + 1, True)
        return table[np.add.outer(in_y, in_y), np.add.outer(in_x, in_x)]

    height = reading.above[reading.film].mean()
    noise = max(reading.noise, 1e-3 * height)  # exact heights do not excuse points in a line
    known, wanted = moments(reading.bare), moments(reading.film / reading.film.sum())
    known += 1e-9 * known[0, 0] * np.eye(len(known))
    variance = noise**2 * np.trace(np.linalg.solve(known, wanted))
    return bool(variance < (_UNEVEN * height) ** 2)


def unevenness(reading: Reading) -> float:
    """The deviation of the bare points' means in tiles, beyond what their noise accounts for."""
    above, is_clear = reading.above, reading.bare == 1
    sums, counts = (_in_tiles(values, _TILES) for values in (above * is_clear, 1.0 * is_clear))
    excess = (sums**2 / counts.clip(1) - reading.noise**2)[counts > 0]
    return float(np.sqrt(max(excess.sum(), 0) / max(counts.sum(), 1)))


def unexplained(reading: Reading) -> float:
    """The low, flat points of the film, over the bare ones. A low island of its own is none."""
    from scipy import ndimage

    above, noise, mean = reading.above, reading.noise, local_mean(reading.above)
    reach = low_reach(above, noise, _LOW)
    is_raised = np.minimum(above, mean) > BARE * noise
    slopes = np.hypot(*np.gradient(mean))
    flanks = slopes[above > reach / 2]
    limit = min(noise, _GENTLE * np.quantile(flanks, 0.9)) if flanks.size else noise
    is_flat = is_raised & (above > _FOOT * reach) & (above < reach) & (slopes < limit)
    is_flat[:, 1:-1] &= is_flat[:, 2:] & is_flat[:, :-2]
    if not is_flat.any():
        return 0.0
    labels = ndimage.label(is_raised)[0]
    joined = np.r_[labels[above > 2 * reach], on_edge(labels)]
    return np.isin(labels[is_flat], joined).sum() / np.count_nonzero(reading.bare)


def blemishes(reading: Reading) -> float:
    """What is `unexplained`, and what single rows lack in bare points beside their neighbours."""
    counts = np.count_nonzero(reading.bare, axis=1)
    beside = np.minimum(counts[2:], counts[:-2])
    lack = (beside - counts[1:-1])[2 * counts[1:-1] + 10 < beside].sum()
    return unexplained(reading) + lack / counts.sum()


def _share_inside(reading: Reading) -> float:
    """That of the film's volume which is in islands that the edge does not cut."""
    from scipy import ndimage

    labels = ndimage.label(reading.film)[0]
    is_whole = np.bincount(labels.ravel()) >= FEWEST_POINTS
    is_whole[0] = is_whole[on_edge(labels)] = False
    return float(reading.above[is_whole[labels]].sum() / reading.volume)


def _is_torn(reading: Reading) -> bool:
    """Whether its offsets have shifted a row against nearly all of the next one's points."""
    rises, width = np.diff(reading.above, axis=0), BARE * reading.noise
    agreeing = np.sum(np.abs(rises) < width, axis=1)
    is_framed = reading.bare[:, 0] * reading.bare[:, -1] > 0  # bare at both ends, which holds a row
    rows = (agreeing < _TORN * rises.shape[1]) & ~(is_framed[1:] & is_framed[:-1])
    rises = rises[rows]
    middles = np.median(rises, axis=1)
    possible = np.sum(np.abs(rises - middles[:, None]) < width, axis=1)
    shifts = np.diff(reading.background[:, 0])
    shifts = (shifts - np.median(shifts))[rows]
    is_made = (np.abs(middles + shifts) < 0.75 * np.abs(middles) + width) & (np.abs(shifts) > width)
    return bool(np.any(is_made & (agreeing[rows] < _TORN * possible)))


def _load_on_top(reading: Reading, has_walls: bool) -> float:
    """The volume on a level top that reaches the map's edge, but for rims, over the top's own."""
    from scipy import ndimage

    if not reading.top:
        return 0.0
    height, scatter, points = reading.top
    if not (has_walls or on_edge(points).any()):
        return 0.0
    over = reading.above - height
    labels, count = ndimage.label(over > ISLAND * scatter)
    is_bump = np.arange(count + 1) > 0
    is_bump[labels[ndimage.binary_dilation(over < -height / 2, iterations=3)]] = False
    return float(over[is_bump[labels]].sum() / (height * reading.film.sum()))
