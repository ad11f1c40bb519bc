"""What was read from a 3D file: a map at each stage of its reading, and the film."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..surfaces.geometry.surface import Surface, mesh_of
from ..topography.findings import Findings, HeightMap
from .figures import BLUE, GREY, ORANGE, PALE, new_figure, tidy
from .solids import Stage

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PIXELS = 1500  # along a side of a map; a picture shows no more
_BINS = 150
_SATURATED = 0.002  # of the points at either end, so that dust does not set the contrast


def surfaces_figure(
    raw: HeightMap | None, findings: Findings, film: Sequence[Surface], unit: str
) -> Figure:
    """As much as there is of: the raw map, the levelled one, its histogram, and the film."""
    levelled, suffix = findings.levelled, f" ({unit})" if unit else ""
    count = bool(raw) + 2 * bool(levelled) + bool(film)
    rows, columns = (2, 2) if count == 4 else (1, count)
    figure = new_figure((1 + 5.0 * columns, 4.6 * rows), managed=False)
    panels = iter(figure.subplots(rows, columns, squeeze=False).flat)
    if raw:
        _draw_map(axes := next(panels), raw, (0, 0), suffix, "As measured")
        if levelled:
            _draw_map(axes := next(panels), levelled, findings.origin, suffix, "Levelled")
            _draw_histogram(next(panels), levelled, findings, suffix)
        if film:
            _draw_contact_lines(axes, film)
            axes.set_title(f"{axes.get_title('left')}, with the contact lines", loc="left")
    if film:
        stage = Stage([film])
        stage.set_up(axes := next(panels))
        stage.draw(axes, film)
        sides = np.ptp(np.hstack([island.points for island in film]), axis=1)
        size = " × ".join(f"{side:.4g}" for side in sides)
        axes.set_title(f"The film, to scale: {size} {unit}", loc="left")
        if levelled or findings.left_out:
            axes.annotate(_left_out(findings), (0, 0), (0, -8), **_CAPTION)
    return figure


_CAPTION: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points", "va": "top"}


def _draw_map(
    axes: Axes, found: HeightMap, origin: tuple[float, float], suffix: str, title: str
) -> None:
    (rows, columns), (dx, dy), (x, y) = found.heights.shape, found.steps, origin
    every = 1 + max(rows, columns) // _MOST_PIXELS
    heights = found.heights[::every, ::every]
    extent = x - dx / 2, x + (columns - 0.5) * dx, y - dy / 2, y + (rows - 0.5) * dy
    image = axes.imshow(heights, origin="lower", extent=extent, cmap="Greys_r")
    if np.isfinite(heights).any():
        low, high = np.nanquantile(heights, [_SATURATED, 1 - _SATURATED])
        if low < high:
            image.set_clim(low, high)
    axes.figure.colorbar(image, label=f"height{suffix}", shrink=0.8)
    axes.set_title(title, loc="left")
    tidy(axes, f"$x${suffix}", f"$y${suffix}")


def _draw_contact_lines(axes: Axes, film: Sequence[Surface]) -> None:
    from matplotlib.collections import LineCollection

    edges = [island.points[:2, mesh_of(island).contact_edges].transpose(1, 2, 0) for island in film]
    axes.add_collection(LineCollection(list(np.vstack(edges)), colors=ORANGE, linewidths=1))


def _draw_histogram(axes: Axes, levelled: HeightMap, findings: Findings, suffix: str) -> None:
    counts, edges = np.histogram(levelled.heights, _BINS)
    axes.stairs(counts, edges, fill=True, facecolor=PALE, edgecolor=BLUE, linewidth=0.8)
    axes.axvline(0, color=GREY, linewidth=0.8, label="substrate")
    if findings.threshold:
        axes.axvline(findings.threshold, color=ORANGE, label=f"threshold, {findings.threshold:.3g}")
    axes.legend(frameon=False)
    axes.set_yscale("log")
    axes.set_title("Levelled heights", loc="left")
    tidy(axes, f"height{suffix}", "points")


def _left_out(findings: Findings) -> str:
    shares = [f"{share:.1%} {why}" for why, share in findings.left_out.items() if share >= 5e-4]
    return "\n".join(["Of the volume, left out:", *shares]) if shares else "No volume is left out."
