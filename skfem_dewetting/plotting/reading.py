"""What was read from a user's file of curves."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ..curves.geometry.ends import outline
from ..numeric.kernels import Array
from .figures import BLUE, GREY, ORANGE, PALE, new_figure, tidy
from .films import bounds, draw_islands, draw_substrate, draw_walls

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LABELS = 20


def reading_figure(
    raw: Sequence[Array], substrates: Sequence[Array], film: Sequence[Any], unit: str
) -> Figure:
    """The points with the substrate and the islands on them, above the film at true aspect.

    Each substrate is its height at x = 0 and its slope.
    """
    figure = new_figure((9.0, 5.5 if raw and film else 3.5), managed=False)
    panels = figure.subplots(bool(raw) + bool(film), squeeze=False)[:, 0]
    suffix = f" ({unit})" if unit else ""
    if raw:
        axes = panels[0]
        for k, points in enumerate(raw):
            axes.plot(*points, ".", color=GREY, markersize=3, label=None if k else "points")
        for k, (points, (height, slope)) in enumerate(zip(raw, substrates, strict=False)):
            ends = [points[0].min(), points[0].max()]
            line = [height + slope * end for end in ends]
            axes.plot(ends, line, color=ORANGE, linewidth=1.2, label=None if k else "substrate")
        for k, island in enumerate(film):
            x, y = outline(island.points)
            style = {"facecolor": PALE, "edgecolor": BLUE, "linewidth": 0.8, "zorder": 0}
            under = substrates[0][0] + substrates[0][1] * x
            axes.fill(x, y + under, label=None if k else "islands", **style)
        axes.legend(frameon=False, ncols=3, loc="lower right", bbox_to_anchor=(1, 1))
        axes.set_title("As measured", loc="left")
        tidy(axes, f"$x${suffix}", f"height{suffix}")
    if film:
        axes, view = panels[-1], bounds([film])
        draw_substrate(axes, view, film)
        draw_islands(axes, film, facecolor=PALE, edgecolor=BLUE, linewidth=0.8)
        draw_walls(axes, film)
        for k, island in enumerate(film if 1 < len(film) <= _MOST_LABELS else ()):
            place = sum(island.contact_points) / 2, island.points[1].max()
            axes.annotate(str(k), place, (0, 3), textcoords="offset points", ha="center")
        view._replace(top=view.bottom + 1.2 * view.height).show(axes, 1 / 12)
        axes.set_title("The film, to scale", loc="left")
        tidy(axes, f"$x${suffix}", f"$y${suffix}")
    return figure
