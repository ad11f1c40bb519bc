"""What was read from a user's file."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..curves.geometry.ends import outline
from ..numeric.kernels import Array
from ..surfaces.geometry.surface import Surface, mesh_of
from ..topography.heights import HeightMap
from .figures import BLUE, GREY, ORANGE, PALE, new_figure, tidy
from .films import bounds, draw_islands, draw_substrate, draw_walls
from .solids import Stage

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LABELS = 20
_MOST_PIXELS = 1500  # along a side of a map; a picture shows no more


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


def surfaces_figure(raw: HeightMap | None, film: Sequence[Surface], unit: str) -> Figure:
    """Any map with the contact lines that were found in it, beside the film to scale."""
    from matplotlib.collections import LineCollection

    count, suffix = bool(raw) + bool(film), f" ({unit})" if unit else ""
    figure = new_figure((1 + 5.0 * count, 4.6), managed=False)
    panels = figure.subplots(1, count, squeeze=False)[0]
    if raw:
        (rows, columns), (dx, dy) = raw.heights.shape, raw.steps
        every = 1 + max(rows, columns) // _MOST_PIXELS
        extent = -dx / 2, (columns - 0.5) * dx, -dy / 2, (rows - 0.5) * dy
        image = panels[0].imshow(
            raw.heights[::every, ::every], origin="lower", extent=extent, cmap="Greys_r"
        )
        figure.colorbar(image, label=f"height{suffix}", shrink=0.8)
        for island in film:
            edges = island.points[:2, mesh_of(island).contact_edges].transpose(1, 2, 0)
            panels[0].add_collection(LineCollection(list(edges), colors=ORANGE, linewidths=1))
        panels[0].set_title("As measured, with the contact lines", loc="left")
        tidy(panels[0], f"$x${suffix}", f"$y${suffix}")
    if film:
        stage = Stage([film])
        stage.set_up(panels[-1])
        stage.draw(panels[-1], film)
        sides = np.ptp(np.hstack([island.points for island in film]), axis=1)
        size = " × ".join(f"{side:.4g}" for side in sides)
        panels[-1].set_title(f"The film, to scale: {size} {unit}", loc="left")
    return figure
