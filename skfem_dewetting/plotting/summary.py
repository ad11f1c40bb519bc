"""One figure that sums up a run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..curves.equilibrium import equilibria_of
from ..curves.geometry.curve import Curve
from ..numeric.kernels import Array
from ..physics.material import Material, crystal_of, is_sharp
from ..run.kinds import is_planar
from ..run.state import State
from ..stepping.film import Event
from ..surfaces.geometry.surface import Surface
from .figures import BLUE, GREY, ORANGE, PALE, tidy, time_label
from .films import (
    View,
    bounds,
    draw_islands,
    draw_substrate,
    draw_walls,
    evenly_by_change,
    evenly_in_time,
)
from .particles import MANY, draw_particles
from .solids import Stage

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure

SIZE = (9.0, 7.5)


def draw_summary(
    figure: Figure,
    initial: Sequence[Any],
    states: Sequence[State],
    final: State,
    history: Mapping[str, Array],
    events: Sequence[Event],
    material: Material,
    has_terms: bool,
) -> None:
    """Draw the shapes above the history, and for many particles their statistics."""
    is_solid = isinstance(initial[0], Surface)
    pick = evenly_in_time if has_terms else evenly_by_change
    if not final.islands:  # all have vanished, so it is the time before that is shown
        states = [state for state in states if state.islands] or [State(0.0, tuple(initial), 0, 0)]
        final, history = states[-1], {k: v[history["islands"] > 0] for k, v in history.items()}
    shown = pick(states, 6 if is_solid else 7)
    if not shown or shown[-1].t < final.t:
        shown = [*shown[: 5 if is_solid else None], final]
    angles: tuple[float, ...]
    if is_solid:
        bottom = _draw_solids(figure, shown, is_sharp(material))
        angles = (material.young_angle,) if not crystal_of(material) else ()
    else:
        at_rest = [] if has_terms else equilibria_of(final.islands, material, 1024)
        bottom = _draw_curves(figure, initial, shown, at_rest)
        angles = (at_rest[0].contact_angles[0], at_rest[-1].contact_angles[1]) if at_rest else ()
    kept = "area" if is_planar(initial) else "volume"
    if len(final.islands) < MANY:
        energy, drift, slopes, ratio = bottom.subplots(2, 2, sharex=True).ravel()
        _draw_angles(slopes, history, angles, has_terms)
    else:
        (energy, drift, ratio), of_particles = bottom.subplots(2, 3)
        draw_particles(of_particles, initial, [*pick(states, 60), final], final)
        slopes = None
    _draw_history((energy, drift, slopes, ratio), history, events, kept, has_terms)


def _halves(figure: Figure, height: float) -> tuple[SubFigure, SubFigure]:
    """Room for shapes of this height, and for the history below them."""
    figure.set_size_inches(SIZE[0], height + 4.2)
    rows = figure.add_gridspec(2, 1, height_ratios=[height, 4.2])
    return figure.add_subfigure(rows[0]), figure.add_subfigure(rows[1])


def _draw_solids(figure: Figure, shown: list[State], faceted: bool) -> SubFigure:
    stage, columns = Stage(state.islands for state in shown), min(len(shown), 3)
    rows = -(-len(shown) // columns)
    top, bottom = _halves(figure, rows * (min(SIZE[0] / columns * stage.aspect, 2.6) + 0.35))
    for k, state in enumerate(shown, start=1):
        axes = top.add_subplot(rows, columns, k)
        stage.set_up(axes)
        stage.draw(axes, state.islands, faceted)
        axes.set_title(time_label(state.t), fontsize="medium")
    return bottom


def _draw_curves(
    figure: Figure, initial: Sequence[Curve], shown: list[State], at_rest: list[Curve]
) -> SubFigure:
    view = bounds([initial, *(state.islands for state in shown), at_rest])
    slender = view.width > 8 * view.height
    height = SIZE[0] * view.height / view.width * (len(shown) if slender else 1)
    if slender:
        height = max(height, 0.3 * len(shown))
    height = min(height, 4.5 if slender else 3.2) + 0.7
    top, bottom = _halves(figure, height)
    axes = top.subplots()
    draw_walls(axes, initial)
    (_draw_stacked if slender else _draw_overlaid)(axes, shown, at_rest, view)
    axes.set_xlabel("$r$" if initial[0].axisymmetric else "$x$")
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


def _rows_of(history: Mapping[str, Array], has_terms: bool) -> slice:
    """All, or all but t = 0 if time is to be drawn on a logarithmic scale."""
    t = history["t"]
    return slice(int(not has_terms and t.size > 2 and t[-1] > 100 * t[1]), None)


def _draw_angles(
    axes: Axes, history: Mapping[str, Array], exact: Sequence[float], has_terms: bool
) -> None:
    t, left, right = (
        history[n][_rows_of(history, has_terms)] for n in ("t", "angle_left", "angle_right")
    )
    axes.plot(t, np.degrees(left), color=BLUE, linewidth=1.3, label="left")
    axes.plot(t, np.degrees(right), color="black", linestyle=":", linewidth=1.3, label="right")
    for angle, name in zip(exact, ("equilibrium", None), strict=False):
        axes.axhline(np.degrees(angle), color=ORANGE, linestyle="--", linewidth=1, label=name)
    axes.legend(frameon=False, fontsize="small")
    tidy(axes, "$t$", "contact angle (°)")


def _draw_history(
    panels: Sequence[Axes],
    history: Mapping[str, Array],
    events: Sequence[Event],
    kept: str,
    has_terms: bool,
) -> None:
    (energy, area, angles, ratio), rows = panels, _rows_of(history, has_terms)
    drift = (
        f"{kept} {'change' if has_terms else 'drift'} ${kept[0].upper()}/{kept[0].upper()}_0 - 1$"
    )
    for axes, values, label in (
        (energy, history["energy"] / history["energy"][0], "energy $W/W_0$"),
        (area, history["volume"] / history["volume"][0] - 1, drift),
        (ratio, history["mesh_ratio"], "mesh ratio"),
    ):
        axes.plot(history["t"][rows], values[rows], color=BLUE, linewidth=1.3)
        tidy(axes, "$t$" if axes is ratio or not angles else "", label)
    for axes in filter(None, panels):
        for when in sorted({event.t for event in events}):
            axes.axvline(when, color=GREY, linewidth=0.5, alpha=0.4, zorder=0)
        axes.set_xscale("log" if rows.start else "linear")
    if np.abs(area.get_ylim()).max() < 1e-12:  # rounding is not worth magnifying
        area.set_ylim(-1e-12, 1e-12)
    area.ticklabel_format(axis="y", scilimits=(-2, 2), useMathText=True)
