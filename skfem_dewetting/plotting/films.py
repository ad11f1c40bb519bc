"""Drawing films."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..curves.geometry.curve import Curve, ends_of_film, section
from ..curves.geometry.ends import outline
from ..numeric.kernels import Array
from .figures import GREY

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes


class View(NamedTuple):
    """The limits of a picture of curves."""

    west: float
    east: float
    bottom: float
    top: float

    @property
    def width(self) -> float:
        """From west to east."""
        return self.east - self.west

    @property
    def height(self) -> float:
        """From bottom to top."""
        return self.top - self.bottom

    def show(self, axes: Axes, least: float = 0.0) -> None:
        """Set the limits of some axes, at true aspect and at `least` a share as high as wide."""
        top = max(self.top, self.bottom + least * self.width)
        axes.set(xlim=self[:2], ylim=(self.bottom, top), aspect="equal")


def draw_islands(axes: Axes, islands: Iterable[Curve], lift: float = 0.0, **style: Any) -> Artist:
    """Draw islands as one collection of polygons, in Matplotlib's `style`.

    An axisymmetric one is drawn in section, on both sides of the axis.
    """
    from matplotlib.collections import PolyCollection

    outlines = [points.T + np.array([0, lift]) for curve in islands for points in _sections(curve)]
    return axes.add_collection(PolyCollection(outlines, closed=False, **style))


def draw_walls(axes: Axes, film: Sequence[Curve]) -> None:
    """Mark the walls of a film with grey bars, and its axis with dashes and dots."""
    ends = ends_of_film(film)
    if ends.axisymmetric:
        axes.axvline(0, color=GREY, linewidth=0.7, linestyle="-.", label="axis")
    places = [x for x in (ends.west, ends.east) if np.isfinite(x) and (x or not ends.axisymmetric)]
    for k, x in enumerate(places + [-x for x in places] * ends.axisymmetric):
        axes.axvline(x, color="#999999", linewidth=2.5, zorder=3, label=None if k else "wall")


def draw_substrate(axes: Axes, view: View, film: Sequence[Curve], lift: float = 0.0) -> None:
    """Fill a curved substrate, down to the bottom of a view."""
    if substrate := film[0].substrate:
        x = np.linspace(view.west, view.east, 1000)
        top = substrate(np.abs(x) if film[0].axisymmetric else x)
        axes.fill_between(x, view.bottom + lift, top + lift, fc="#e2e2e2", ec="#999999", zorder=0)


def _sections(curve: Curve) -> list[Array]:
    if not curve.axisymmetric:
        return [section(curve)]
    mirror = np.array([[-1], [1]])
    if curve.points[0, 0] == 0 and not curve.substrate:
        return [outline(np.hstack([mirror * curve.points[:, ::-1], curve.points[:, 1:]]))]
    return [mirror * section(curve), section(curve)]


def bounds(films: Iterable[Sequence[Curve]]) -> View:
    """A view that holds all the films, with a margin."""
    curves = [curve for film in films for curve in film]
    points = np.hstack([points for curve in curves for points in _sections(curve)])
    (west, low), (east, top) = points.min(axis=1), points.max(axis=1)
    margin = 0.03 * (east - west)
    if substrate := curves[0].substrate:
        x = np.linspace(west, east, 1000)
        under = substrate(np.abs(x) if curves[0].axisymmetric else x)
        low, top = min(low, under.min()), max(top, under.max())
        low -= 0.08 * (top - low)
    return View(west - margin, east + margin, low, top + 0.08 * (top - low))
