"""The outline of a mask, with no staircase.

Each point of it lies between the middles of a pixel of film and a bare one, and is free to slide
there. So it is smoothed within those bounds, but not across a corner.
"""

from typing import Any

import numpy as np

from ..numeric.kernels import Array

_MOST_GREY = 0.25  # of the pixels, in the middle half of the range
_PATCH, _FAINT = 4, 0.05  # a square of one shade, this far from both values, is a third colour
_WINDOW = 21  # points along the outline
_PLAY = 0.45  # pixels either way from midway
_STEP, _SIDE, _TURN = 1.2, 5.0, np.radians(50)  # a corner: between straight sides of so many pixels
_STRAY = 0.08  # pixels; points that change the outline by less are left out


def in_two_values(mask: Array) -> np.ndarray:
    """Where a mask has the higher of its two values. It may be grey only along its outlines."""
    from scipy.ndimage import maximum_filter, minimum_filter

    low, high = mask.min(), mask.max()
    if not low < high:
        raise ValueError("the mask has one value all over, or a NaN; it must have two values")
    shade = (mask - low) / (high - low)
    is_grey = np.abs(shade - 0.5) < 0.25
    is_between = np.abs(shade - 0.5) < 0.5 - _FAINT
    has_third = is_between.any() and np.any(
        is_between & (maximum_filter(shade, _PATCH) == minimum_filter(shade, _PATCH))
    )
    if has_third or is_grey.mean() > _MOST_GREY * np.mean(shade > 0.25):
        raise ValueError(
            "height= is for a mask with two values; for a micrograph or a picture of more colours, "
            f"give the value from {low:.6g} to {high:.6g} at which the film begins as threshold=, "
            "and for a height map leave height= out"
        )
    return shade > 0.5


def outline_of(mask: np.ndarray, steps: tuple[float, float], has_walls: bool) -> Any:
    """What is True in a mask, as a Shapely geometry."""
    import contourpy
    import shapely

    margin = _WINDOW * has_walls  # so that the outline goes straight on through a wall
    is_film = np.pad(np.pad(mask, margin, "reflect"), 1)
    lines = contourpy.contour_generator(z=is_film, fill_type="OuterOffset").filled(0.5, 2)
    polygons = []
    for points, starts in zip(*lines, strict=True):
        rings = [_smoothed(ring[:-1]) - 1 - margin for ring in np.split(points, starts[1:-1])]
        polygons.append(shapely.Polygon(rings[0], rings[1:]))
    covered = shapely.simplify(shapely.MultiPolygon(polygons), _STRAY)
    return shapely.transform(covered, lambda xy: xy * steps)


def _smoothed(ring: Array) -> Array:
    from scipy.signal import savgol_filter

    def fitted(points: Array, ends: str) -> Array:
        """The place and the tangent of a parabola through the points near each."""
        window = max(min(_WINDOW, len(points) // (4 if ends == "wrap" else 1)) - 1 | 1, 3)
        return np.array([savgol_filter(points, window, 2, k, axis=0, mode=ends) for k in (0, 1)])

    corners = np.sort(_corners(ring))
    if corners.size:
        ring = np.roll(ring, -corners[0], axis=0)
        sides = np.split(ring, corners[1:] - corners[0])  # each starts with its corner, which stays
        fits = [np.insert(fitted(side[1:], "interp"), 0, side[0], axis=1) for side in sides]
        smooth, tangent = np.concatenate(fits, axis=1)
    else:
        smooth, tangent = fitted(ring, "wrap")
    normal, slides = tangent[:, ::-1] * [1, -1], ring % 1 > 0.25
    off, along = np.sum(normal * (smooth - ring), axis=1), normal[slides]
    moves = off * along / (along**2 + 0.01 * np.sum(normal**2, axis=1) + np.finfo(float).tiny)
    return ring + slides * moves.clip(-_PLAY, _PLAY)[:, None]


def _corners(ring: Array) -> np.ndarray:
    """The numbers of the points at which two straight sides meet."""
    import shapely

    coarse = shapely.simplify(shapely.LinearRing(np.c_[ring, np.arange(len(ring))]), _STEP)
    x, y, numbers = shapely.get_coordinates(coarse, include_z=True).T
    after = np.diff(x + 1j * y)
    before = np.roll(after, 1)
    is_sharp = np.abs(np.angle(after / before)) > _TURN
    return numbers[:-1][is_sharp & (np.minimum(abs(after), abs(before)) > _SIDE)].astype(int)
