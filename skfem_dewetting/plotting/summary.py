"""One figure that sums up a run: the film, its coverage or retraction, and its particles."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..curves.equilibrium import equilibria_of
from ..curves.geometry.curve import Curve
from ..numeric.kernels import Array
from ..physics.material import Material
from ..run import measuring
from ..run.state import State
from .figures import BLUE, GREY, ORANGE, PALE, labelled, tidy, time_label
from .films import View, bounds, draw_islands, draw_substrate, draw_walls
from .solver import shown_rows
from .views import draw_row, layout_of, panels_on, scene_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure

SIZE = (9.0, 7.5)
_CURVES = 2.5  # inches for the curves under the film
_MANY = 8  # particles, from which their sizes are a histogram
_ROUND = 8  # times as wide as it is high: a narrower surface shows more at a slant than from above


def draw_summary(
    figure: Figure,
    initial: Sequence[Any],
    shown: Sequence[State],
    rest: float,
    history: Mapping[str, Array],
    material: Material,
    has_terms: bool,
    unit: str | None,
) -> None:
    """Draw some states above the history, and the particles of the last."""
    final = shown[-1]
    if isinstance(initial[0], Curve):
        at_rest = [] if has_terms else equilibria_of(final.islands, material, 1024)
        bottom = _draw_curves(figure, initial, list(shown), at_rest, unit)
    else:
        bottom = _draw_surfaces(figure, initial, shown, rest, unit)
    covered, counts, sizes = bottom.subplots(1, 3)
    rows = shown_rows(history, has_terms)
    history = {name: values[rows] for name, values in history.items()}
    if isinstance(initial[0], Curve) and history["islands"].max() == 1 and _free_ends(initial):
        _draw_retraction(covered, history, initial[0], unit)
    else:
        _draw_coverage(covered, history, shown)
    for name, colour in (("islands", BLUE), ("holes", ORANGE)):
        if np.nanmax(history[name], initial=0) > 0:
            counts.step(history["t"], history[name], where="post", color=colour, label=name)
    counts.legend(frameon=False, fontsize="small")
    counts.locator_params("y", integer=True)
    counts.set_ylim(0, 1.15 * counts.get_ylim()[1])
    tidy(counts, "$t$", "number")
    for axes in (covered, counts):
        axes.set_xscale("log" if rows.start else "linear")
    _draw_sizes(sizes, final, unit)


def _free_ends(film: Sequence[Any]) -> bool:
    return not (film[0].left and film[0].right)


def _draw_retraction(
    axes: Axes, history: Mapping[str, Array], first: Curve, unit: str | None
) -> None:
    (left, right), t = first.contact_points, history["t"]
    if not first.left:
        axes.plot(t, history["x_left"] - left, color=BLUE, label="left")
    if not first.right:
        axes.plot(t, right - history["x_right"], color="black", linestyle=":", label="right")
    if not (first.left or first.right):
        axes.legend(frameon=False, fontsize="small")
    tidy(axes, "$t$", labelled("retraction", unit))


def _draw_coverage(axes: Axes, history: Mapping[str, Array], shown: Sequence[State]) -> None:
    axes.plot(history["t"], 100 * history["coverage"], color=BLUE)
    if np.isnan(history["coverage"]).any():  # an older run did not record it
        axes.plot([s.t for s in shown], [100 * s.coverage for s in shown], "o", color=BLUE)
    axes.set_ylim(0, None)
    tidy(axes, "$t$", "coverage (%)")


def _draw_sizes(axes: Axes, final: State, unit: str | None) -> None:
    """Completed by their mirror images, and each counted by its share of the box."""
    diameters, shares = measuring.whole_particles(final.islands)
    name = labelled("diameter", unit)
    if diameters.size >= _MANY:
        count = int(np.clip(2 * diameters.size**0.5, 10, 30))
        bins = np.linspace(0, 1.05 * diameters.max(), 1 + count)
        axes.hist(diameters, list(bins), weights=shares, color=PALE, edgecolor=BLUE)
        axes.locator_params("y", integer=True)
        tidy(axes, name, "particles")
    elif diameters.size:
        numbers = np.arange(diameters.size) + 1
        axes.bar_label(axes.bar(numbers, diameters, 0.6, color=PALE, edgecolor=BLUE), fmt="%.3g")
        axes.set(xticks=numbers, xlim=(0, diameters.size + 1))
        tidy(axes, "particle", name)
    else:
        axes.text(0.5, 0.5, "no particles", ha="center", va="center", color=GREY)
        axes.set_axis_off()


def _halves(figure: Figure, height: float) -> tuple[SubFigure, SubFigure]:
    """Room for shapes of this height, and for the history below them."""
    figure.set_size_inches(SIZE[0], height + _CURVES)
    rows = figure.add_gridspec(2, 1, height_ratios=[height, _CURVES])
    return figure.add_subfigure(rows[0]), figure.add_subfigure(rows[1])


def _draw_surfaces(
    figure: Figure, initial: Sequence[Any], shown: Sequence[State], rest: float, unit: str | None
) -> SubFigure:
    width = np.ptp(measuring.field(initial), axis=1).max()
    is_wide = width > _ROUND * measuring.particles(shown[-1].islands)["height"].max()
    scene = scene_of(shown, "top" if is_wide else "3d", unit)
    rows, columns, _ = layout_of(scene, len(shown))
    if columns > 4:
        rows, columns = 2, -(-len(shown) // 2)
    top, bottom = _halves(figure, rows * (min(SIZE[0] / columns * scene.aspect, 2.6) + 0.35))
    draw_row(scene, panels_on(top, rows, columns, len(shown)), shown, rest)
    return bottom


def _draw_curves(
    figure: Figure,
    initial: Sequence[Curve],
    shown: list[State],
    at_rest: list[Curve],
    unit: str | None,
) -> SubFigure:
    view = bounds([initial, *(state.islands for state in shown), at_rest])
    slender = view.width > 8 * view.height
    height = SIZE[0] * view.height / view.width * (len(shown) if slender else 1)
    if slender:
        height = max(height, 0.3 * len(shown))
    height = min(height, 4.5 if slender else 3.2) + 1.0
    top, bottom = _halves(figure, height)
    axes = top.subplots()
    draw_walls(axes, initial)
    (_draw_stacked if slender else _draw_overlaid)(axes, shown, at_rest, view)
    axes.set_xlabel(labelled("$r$" if initial[0].axisymmetric else "$x$", unit))
    axes.set_ylabel("" if slender else labelled("$y$", unit))
    return bottom


def _draw_overlaid(axes: Axes, states: list[State], at_rest: list[Curve], view: View) -> None:
    from matplotlib import colormaps

    draw_islands(axes, states[-1].islands, facecolor=PALE, edgecolor="none", alpha=0.6)
    for state, colour in zip(
        states, colormaps["viridis_r"](np.linspace(0.12, 0.9, len(states))), strict=True
    ):
        draw_islands(axes, state.islands, facecolor="none", edgecolor=colour, linewidth=1.4)
        axes.plot([], [], color=colour, label=time_label(state.t))
    draw_islands(axes, at_rest, facecolor="none", edgecolor=ORANGE, linestyle="--", linewidth=1.2)
    axes.plot([], [], "--", color=ORANGE, label="equilibrium" if at_rest else None)
    draw_substrate(axes, view, states[0].islands)
    view.show(axes)
    axes.legend(loc="center left", bbox_to_anchor=(1.01, 0.5), frameon=False, fontsize="small")
    tidy(axes, "$x$", "$y$")


def _draw_stacked(axes: Axes, states: list[State], at_rest: list[Curve], view: View) -> None:
    """A long film is too flat to overlay, so each time gets a row of its own."""
    pitch = max(1.1 * view.height, view.width / 30)
    floors = pitch * np.arange(len(states))[::-1] - view.bottom
    for state, floor in zip(states, floors, strict=True):
        draw_islands(axes, state.islands, floor, facecolor=PALE, edgecolor=BLUE, linewidth=0.8)
        draw_substrate(axes, view, state.islands, floor)
        axes.axhline(floor + view.bottom, color=GREY, linewidth=0.5)
    draw_islands(axes, at_rest, facecolor="none", edgecolor=ORANGE, linestyle="--", linewidth=1)
    axes.plot([], [], "--", color=ORANGE, label="equilibrium" if at_rest else None)
    place: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderpad": 0}
    if axes.get_legend_handles_labels()[1]:
        axes.legend(frameon=False, fontsize="small", ncols=3, **place)
    axes.set_yticks(
        floors + view.bottom, [time_label(state.t) for state in states], fontsize="small"
    )
    axes.set(xlim=view[:2], ylim=(0, pitch * len(states)), aspect="equal")
    tidy(axes, "$x$", "")
    axes.spines["left"].set_visible(False)
