"""Drawing films."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..curves.geometry.curve import Curve
from ..run.state import State

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_islands(axes: Axes, islands: Iterable[Curve], **style: Any) -> Any:
    """Draw islands as one collection of polygons, in Matplotlib's `style`."""
    from matplotlib.collections import PolyCollection

    outlines = [curve.points.T for curve in islands]
    return axes.add_collection(PolyCollection(outlines, closed=False, **style))


def bounds(films: Iterable[Sequence[Curve]]) -> tuple[float, float, float]:
    """The west, east and top of a view that holds all the films, with a margin."""
    boxes = np.array([(c.points[0].min(), *c.points.max(axis=1)) for film in films for c in film])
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
