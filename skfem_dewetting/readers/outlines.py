"""From a measured chain of points to islands."""

from typing import NamedTuple

import numpy as np

from .._numeric import Array
from .._text import listed
from ..curves.geometry import polyline
from ..curves.geometry.curve import Curve
from ..curves.geometry.validation import height_rounding


class Chain(NamedTuple):
    """Points in order, and where in the file each one stands."""

    points: Array
    numbers: np.ndarray
    noun: str  # "line", "node" or "point"

    def take(self, which: np.ndarray | slice) -> "Chain":
        """Some of the points."""
        return Chain(self.points[:, which], self.numbers[which], self.noun)

    def place(self, k: int) -> str:
        """Where point k stands."""
        return f"{self.noun} {self.numbers[k]}"


def islands_of(chain: Chain, substrate: float | None, notes: list[str]) -> list[Curve]:
    """Cut a profile, line scan or closed outline into islands. What is left out goes in `notes`."""
    finite = np.isfinite(chain.points).all(axis=0)
    if not finite.all():
        raise ValueError(f"{chain.place(int(np.argmin(finite)))}: the point is NaN or infinite")
    if chain.numbers.size < 4:
        raise ValueError(f"too few points: a film needs at least 4, not {chain.numbers.size}")
    chain = _without_repeats(chain, notes)
    points = chain.points - np.array([[0], [substrate or 0]])
    points[1, np.abs(points[1]) <= height_rounding(points)] = 0
    chain = _opened(chain._replace(points=points), notes)
    _check_heights(chain, substrate)

    above = chain.points[1] > 0
    islands, used = [], np.zeros_like(above)
    for before, last in np.flatnonzero(np.diff(above)).reshape(-1, 2):
        if last - before < 2:
            notes.append(f"left out the lone point above the substrate on {chain.place(last)}")
            continue
        used[before : last + 2] = True
        try:
            islands.append(Curve(polyline.above_substrate(chain.points, before + 1, last)))
        except ValueError as error:
            raise ValueError(f"{chain.place(before)} to {chain.place(last + 1)}: {error}") from None
    if (bare := ~used & ~above).any():
        notes.append(f"took {listed(chain.noun, chain.numbers[bare])} for bare substrate")
    return islands


def _without_repeats(chain: Chain, notes: list[str]) -> Chain:
    size = np.ptp(chain.points, axis=1).max()
    new = np.concatenate([[True], polyline.lengths(chain.points) > 1e-12 * size])
    if not new.all():
        notes.append(f"dropped the repeated point on {listed(chain.noun, chain.numbers[~new])}")
    return chain.take(new)


def _opened(chain: Chain, notes: list[str]) -> Chain:
    """Start a closed outline on the substrate, so that its base is not taken for surface."""
    points = chain.points
    grounded = points[1] <= 0
    steps = np.diff(points[0])
    if not grounded.any() or (steps >= 0).all() or (steps <= 0).all():
        return chain
    gap = np.hypot(*(points[:, -1] - points[:, 0]))
    repeats_start = gap <= 1e-12 * np.ptp(points, axis=1).max()
    if not repeats_start:
        # With no repeated point, an outline shows by its base, which runs against the surface.
        base = steps[grounded[:-1] & grounded[1:]].sum()
        ring = polyline.area(np.hstack([points, points[:, :1]]))
        closes = gap <= 2 * polyline.lengths(points).max()
        if (grounded[0] and grounded[-1]) or not (closes and base * ring < 0):
            return chain
    count = points.shape[1] - repeats_start
    notes.append("read a closed outline, and left out its base")
    return chain.take((int(np.argmax(grounded)) + np.arange(count + 1)) % count)


def _check_heights(chain: Chain, substrate: float | None) -> None:
    y, level = chain.points[1], substrate or 0
    remedy = "give the height of the bare substrate, a little above its noise, as substrate="
    if substrate is None and y.min() < 0:
        k = int(np.argmax(y < 0))
        raise ValueError(
            f"{chain.place(k)}: the height {y[k]:.6g} is below the substrate; {remedy}"
        )
    for k in (0, -1):
        if y[k] > 0:
            raise ValueError(
                f"{chain.place(k)}: the profile ends at height {y[k] + level:.6g}, off the "
                f"substrate at {level:.6g}; crop it to whole islands, or {remedy}"
            )
