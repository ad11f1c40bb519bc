"""What makes an array of points an island, and several islands a film."""

import numpy as np
from numpy.typing import ArrayLike

from ...messages.checks import FARTHEST, MIN_SEGMENTS, check_segments
from ...numeric.kernels import Array
from . import polyline
from .ends import Ends, outline

# Relative to the island's size, a height or distance below this is rounding.
_ROUNDING = 1e-12


def island_points(points: ArrayLike, ends: Ends) -> Array:
    """Return a checked copy of `points`, shaped (2, n + 1) and running left to right."""
    array = _coordinates(points, MIN_SEGMENTS + 1 - sum(ends.walls))
    is_reversed = array[0, 0] > array[0, -1]
    walls = ends.walls[:: -1 if is_reversed else 1]
    size = np.ptp(array, axis=1).max()
    _check_distinct(array, size)
    _seat_on_substrate(array, walls)
    _check_between_walls(array, walls)
    _check_simple(outline(array))
    array = np.ascontiguousarray(array[:, ::-1] if is_reversed else array)
    if ends.axisymmetric:
        _check_radii(array, ends, size)
    while array.shape[1] <= MIN_SEGMENTS:  # walls let fewer points outline a film
        j = int(np.argmax(polyline.lengths(array)))
        array = np.insert(array, j + 1, array[:, j : j + 2].mean(axis=1), axis=1)
    return array


def _coordinates(points: ArrayLike, fewest: int) -> Array:
    try:
        array = np.asarray(points)
        if array.dtype.kind not in "iufO":
            raise TypeError(f"got {array.dtype} values")
        array = array.astype(float)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"points must be an array of real numbers ({error})") from None
    check_segments(array.size // 2 - 1)
    if array.ndim != 2 or 2 not in array.shape:
        raise ValueError(f"points must have shape (2, n + 1) or (n + 1, 2), not {array.shape}")
    if array.shape[0] != 2:
        array = array.T
    if array.shape[1] < fewest:
        raise ValueError(
            f"too few points: this curve needs at least {fewest}, not {array.shape[1]}"
        )
    bad = np.flatnonzero(~np.isfinite(array).all(axis=0))
    if bad.size:
        raise ValueError(f"point {bad[0]} is NaN or infinite; every coordinate must be finite")
    reach = np.abs(array).max()
    if reach and not 1 / FARTHEST < reach < FARTHEST:
        raise ValueError(
            f"the coordinates reach {reach:.3g}, outside the limits of {1 / FARTHEST:g} and "
            f"{FARTHEST:g}; use another unit of length"
        )
    return array


def _check_distinct(points: Array, size: float) -> None:
    repeated = np.flatnonzero(polyline.lengths(points) <= _ROUNDING * size)
    if repeated.size:
        j = repeated[0]
        raise ValueError(f"point {j + 1} is a repeated copy of point {j}; remove one of them")
    if abs(points[0, -1] - points[0, 0]) <= _ROUNDING * size:
        raise ValueError(
            "the two contact points coincide; give the open surface from one contact point to "
            "the other, not a closed outline"
        )


def height_rounding(points: Array) -> float:
    """The height that cannot be told from zero, even in single precision: there sin π is 9e-8."""
    return float(max(_ROUNDING * np.ptp(points[0]), 2e-7 * np.abs(points[1]).max()))


def _seat_on_substrate(points: Array, walls: tuple[bool, ...]) -> None:
    y, rounding = points[1], height_rounding(points)
    for end, name, wall in zip((0, -1), ("first", "last"), walls, strict=True):
        if wall and y[end] <= rounding:
            raise ValueError(
                f"the {name} point is at a wall, so it must be above the substrate; give only the "
                "free surface, without the side along the wall"
            )
        if not wall and abs(y[end]) > rounding:
            raise ValueError(
                f"the {name} point is off the substrate (y = {y[end]:.6g}); an end must lie on "
                "y = 0, or be given a Wall"
            )
        y[end] *= wall
    y += 0.0  # no −0
    if y.size == 2:
        return
    j = int(np.argmin(y[1:-1])) + 1
    if y[j] < 0:
        raise ValueError(f"point {j} is below the substrate (y = {y[j]:.6g}); y must be positive")
    if y[j] == 0:
        raise ValueError(
            f"point {j} touches the substrate between the ends; give each island as its own Curve"
        )


def _check_between_walls(points: Array, walls: tuple[bool, ...]) -> None:
    x = points[0] * np.sign(points[0, -1] - points[0, 0])
    for wall, beyond, first in ((walls[0], x[1:] <= x[0], 1), (walls[1], x[:-1] >= x[-1], 0)):
        if wall and beyond.any():
            raise ValueError(
                f"point {first + int(np.argmax(beyond))} is on or beyond a wall; a wall stands at "
                "the x of its end, and only that end may touch it"
            )


def _check_radii(points: Array, ends: Ends, size: float) -> None:
    x = points[0]
    if abs(x[0]) <= _ROUNDING * size:
        x[0] = 0.0
    if x.min() < 0:
        raise ValueError(
            f"the radius x = {x.min():.6g} is negative; give only the half of an axisymmetric "
            "film that has x ≥ 0"
        )
    if x[bool(ends.left) :].min() == 0:
        raise ValueError("the surface touches the axis; to end it there, give left=Wall()")
    if ends.left and ends.left.groove_angle and x[0] == 0:
        raise ValueError("the axis can have no groove; give it as left=Wall()")


def _check_simple(points: Array) -> None:
    steps = np.diff(points[0])
    if (steps[1:-1] * steps.sum() > 0).all() and (steps * steps.sum() >= 0).all():
        return
    import shapely

    if not shapely.linestrings(points.T).is_simple:
        reason = shapely.is_valid_reason(shapely.polygons(points.T))
        raise ValueError(f"the curve crosses itself ({reason}); check the order of the points")


def check_apart(islands: list[Array]) -> None:
    """Refuse islands that touch or overlap."""
    if len(islands) < 2:
        return
    import shapely

    outlines = [shapely.polygons(outline(points).T) for points in islands]
    pairs = shapely.STRtree(outlines).query(outlines, predicate="intersects")
    for a, b in pairs.T[pairs[0] < pairs[1]]:
        raise ValueError(
            f"islands {a} and {b} touch or overlap; move them apart or give them as one Curve"
        )
