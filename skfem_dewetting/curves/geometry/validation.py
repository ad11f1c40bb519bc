"""What makes an array of points an island, and several islands a film."""

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import MIN_SEGMENTS, check_segments
from ..._numeric import Array
from . import polyline

# Relative to the island's size, a height or distance below this is rounding.
_ROUNDING = 1e-12
_FARTHEST = 1e30  # times go as the fourth power of lengths, and their squares must not overflow


def island_points(points: ArrayLike) -> Array:
    """Return a checked copy of `points`, shaped (2, n + 1) and running left to right."""
    array = _coordinates(points)
    size = np.ptp(array, axis=1).max()
    _check_distinct(array, size)
    _seat_on_substrate(array)
    _check_simple(array)
    return np.ascontiguousarray(array if array[0, 0] < array[0, -1] else array[:, ::-1])


def _coordinates(points: ArrayLike) -> Array:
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
    if array.shape[1] <= MIN_SEGMENTS:
        raise ValueError(
            f"too few points: a curve needs at least {MIN_SEGMENTS + 1}, not {array.shape[1]}"
        )
    bad = np.flatnonzero(~np.isfinite(array).all(axis=0))
    if bad.size:
        raise ValueError(f"point {bad[0]} is NaN or infinite; every coordinate must be finite")
    if (reach := np.abs(array).max()) and not 1 / _FARTHEST < reach < _FARTHEST:
        raise ValueError(
            f"the coordinates reach {reach:.3g}, outside the limits of {1 / _FARTHEST:g} and "
            f"{_FARTHEST:g}; use another unit of length"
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


def _seat_on_substrate(points: Array) -> None:
    y, rounding = points[1], height_rounding(points)
    for end, name in ((0, "first"), (-1, "last")):
        if abs(y[end]) > rounding:
            raise ValueError(
                f"the {name} point is off the substrate (y = {y[end]:.6g}); both ends must "
                "lie on y = 0"
            )
        y[end] = 0.0
    j = int(np.argmin(y[1:-1])) + 1
    if y[j] < 0:
        raise ValueError(f"point {j} is below the substrate (y = {y[j]:.6g}); y must be positive")
    if y[j] == 0:
        raise ValueError(
            f"point {j} touches the substrate between the ends; give each island as its own Curve"
        )


def _check_simple(points: Array) -> None:
    steps = np.diff(points[0])
    if (steps > 0).all() or (steps < 0).all():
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

    outlines = [shapely.polygons(points.T) for points in islands]
    pairs = shapely.STRtree(outlines).query(outlines, predicate="intersects")
    for a, b in pairs.T[pairs[0] < pairs[1]]:
        raise ValueError(
            f"islands {a} and {b} touch or overlap; move them apart or give them as one Curve"
        )
