"""Drawing films."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._numeric import Array
from ..curves.geometry.curve import Curve, ends_of_film
from ..curves.geometry.ends import outline
from ..run.state import State
from .figures import GREY

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_islands(axes: Axes, islands: Iterable[Curve], lift: float = 0.0, **style: Any) -> Any:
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


def _sections(curve: Curve) -> list[Array]:
    if not curve.axisymmetric:
        return [outline(curve.points)]
    image = curve.points[:, ::-1] * [[-1], [1]]
    if curve.points[0, 0] == 0:
        return [outline(np.hstack([image, curve.points[:, 1:]]))]
    return [outline(image), outline(curve.points)]


def bounds(films: Iterable[Sequence[Curve]]) -> tuple[float, float, float]:
    """The west, east and top of a view that holds all the films, with a margin."""
    sections = [points for film in films for curve in film for points in _sections(curve)]
    boxes = np.array([(points[0].min(), *points.max(axis=1)) for points in sections])
    west, east, top = boxes[:, 0].min(), boxes[:, 1].max(), boxes[:, 2].max()
    margin = 0.03 * (east - west)
    return west - margin, east + margin, 1.08 * top


def evenly_by_change(states: Sequence[State], count: int) -> list[State]:
    """Pick up to `count` states, first and last included, between which the film changes alike."""
    if len(states) <= count:
        return list(states)
    # Near rest the distance from it goes as the square root of the energy that is left.
    energy = np.minimum.accumulate([state.energy for state in states])
    left = np.sqrt(energy - energy[-1])
    progress = 1 - left / left[0] if left[0] > 0 else np.linspace(0, 1, len(states))
    picks = np.abs(progress - np.linspace(0, 1, count)[1:-1, None]).argmin(axis=1)
    return [states[k] for k in sorted({0, *picks.tolist(), len(states) - 1})]
