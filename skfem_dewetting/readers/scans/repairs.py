"""Undoing what instruments and exports do to points: gaps, rounded x, and sorting."""

import numpy as np

from ...curves.geometry import polyline
from ...numeric.kernels import Array
from ...topography.baseline import no_data, widest_gap
from .chains import Chain, is_scan

_MOST_DIGITISED = 5000
_ZIGZAG, _ZIGZAGS = 0.1, 4  # sorting shows as so many rises and falls in a row, of this share


def bridged(chain: Chain, notes: list[str]) -> Chain:
    """Leave out the missing points of a scan, if a straight line may stand in for them."""
    missing = no_data(chain.points[1]) | ~np.isfinite(chain.points[0])
    if not missing.any():
        return chain
    if missing.all() or not is_scan(chain.points[0]):
        raise ValueError(
            f"{chain.place(int(np.argmax(missing)))}: the point is NaN, infinite or marked as "
            "invalid; correct or remove it"
        )
    known = np.flatnonzero(~missing)
    lengths = np.diff(known, append=known[-1] + 1) - 1
    most = widest_gap(missing.size)
    if lengths.max() > most:
        k = int(np.argmax(lengths))
        raise ValueError(
            f"{chain.place(known[k] + 1)} to {chain.place(known[k + 1] - 1)}: {lengths[k]} points "
            f"in a row are missing, and a gap of more than {most} is too long to bridge; crop the "
            "scan to one side of it, or delete those lines to accept a straight line there"
        )
    inner = missing.copy()
    inner[: known[0]] = inner[known[-1] :] = False
    if inner.any():
        notes.append(f"bridged the gap on {chain.places(inner)}")
    outer = missing & ~inner
    if outer.any():
        notes.append(f"left out the missing value on {chain.places(outer)}")
    return chain.take(known)


def respaced(chain: Chain, notes: list[str]) -> Chain:
    """Space x evenly if it was printed with too few digits to change at every point."""
    x, y = chain.points
    steps, rises = polyline.segments(chain.points)
    stuck = steps == 0
    if stuck.sum() < 3 or (~stuck).sum() < 4 or not is_scan(x) or not rises[stuck].any():
        return chain
    # A polygon's upright walls also repeat x, but they are high, or are the only changes.
    is_staircase = rises[stuck].all() and not rises[~stuck].any()
    if is_staircase or np.median(np.abs(rises[stuck])) > 0.1 * np.ptp(y):
        return chain
    count = chain.numbers - chain.numbers[0]  # which allows for gaps
    slope, start = np.polyfit(count, x, 1)
    if np.abs(start + slope * count - x).max() > 0.7 * np.abs(steps[~stuck]).min():
        return chain
    notes.append("x is printed more coarsely than it was sampled, so it was spaced evenly")
    return chain._replace(points=np.array([start + slope * count, y]))


def unsorted(chain: Chain, level: float, notes: list[str]) -> Chain:
    """Put a digitised outline with overhangs back in order, if it was sorted by x."""
    x, y = chain.points
    if not 8 <= x.size <= _MOST_DIGITISED or not is_scan(x):
        return chain
    steps, rises = polyline.segments(chain.points)
    large = np.abs(rises) > _ZIGZAG * np.ptp(y)
    reversals = large[1:] & large[:-1] & (rises[1:] * rises[:-1] < 0)
    is_even = np.abs(steps - np.median(steps)).max() < 0.5 * abs(np.median(steps))
    if is_even or not (reversals[1:] & reversals[:-1]).any() or reversals.sum() < _ZIGZAGS:
        return chain
    grounded = np.flatnonzero(y <= level)
    if grounded.size == 2:
        order = _by_neighbours(chain.points, grounded[0])
        points = chain.points[:, order]
        shorter = polyline.lengths(points).sum() < 0.8 * polyline.lengths(chain.points).sum()
        if order[-1] == grounded[1] and shorter and np.abs(polyline.turning(points)).max() < 2:
            notes.append("the points were sorted by x, and were put in order along the surface")
            return chain.take(order)
    caveat = (
        f"the heights zigzag from {chain.place(int(np.argmax(reversals)))}, as when an overhang "
        "is sorted by x; if so, save the points in their order along the surface"
    )
    if min(y[0], y[-1]) > y.min() + _ZIGZAG * np.ptp(y):
        raise ValueError(caveat)
    notes.append(caveat)
    return chain


def _by_neighbours(points: Array, start: int) -> np.ndarray:
    """Walk from each point to the nearest one that is left."""
    order, left = [start], np.delete(np.arange(points.shape[1]), start)
    while left.size:
        nearest = np.argmin(np.hypot(*(points[:, left] - points[:, order[-1:]])))
        order.append(left[nearest])
        left = np.delete(left, nearest)
    return np.array(order)
