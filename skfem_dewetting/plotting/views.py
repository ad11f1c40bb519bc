"""Views of a film at several times, with one scale of lengths and one of colours."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from ..curves.geometry.curve import Curve
from ..messages.checks import one_of
from ..messages.display import drawing
from ..run.state import State, origin_of
from ..surfaces.geometry.surface import Surface
from .bodies import body_of
from .figures import BLUE, PALE, checked_unit, labelled, new_figure, scale_bar, tidy, time_label
from .films import bounds, draw_islands, draw_substrate, draw_walls
from .solids import SIDE, Stage
from .tops import TopView

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

VIEWS = ("top", "side", "3d")
_WIDTH, _PANEL = 10.0, 4.0  # inches: of a row, and the most of one view in it
_FLATTEST, _SLENDER = 0.05, 0.25  # heights over widths: the least, and one that is stacked


class Scene(Protocol):
    """One view with room for each of several films."""

    aspect: float  # its height over its width

    def set_up(self, axes: Axes) -> None:
        """Draw what does not change."""

    def draw(self, axes: Axes, islands: Sequence[Any]) -> Artist:
        """Draw one of the films."""

    def add_scales(self, panels: Sequence[Axes]) -> None:
        """Say once, for all panels, what the lengths and any colours are."""


class _Profiles:
    """Curves from the side."""

    def __init__(self, films: Sequence[Sequence[Curve]], unit: str | None) -> None:
        self._film, self._view, self._unit = films[0], bounds(films), unit
        self.aspect = max(self._view.height / self._view.width, _FLATTEST)

    def set_up(self, axes: Axes) -> None:
        draw_substrate(axes, self._view, self._film)
        self._view.show(axes, _FLATTEST)
        draw_walls(axes, self._film)
        tidy(axes, "", "")

    def draw(self, axes: Axes, islands: Sequence[Curve]) -> Artist:
        return draw_islands(axes, islands, facecolor=PALE, edgecolor=BLUE)

    def add_scales(self, panels: Sequence[Axes]) -> None:
        _label(panels, "$r$" if self._film[0].axisymmetric else "$x$", "$y$", self._unit)


class _Solids:
    """Lit bodies, from the side or at a slant."""

    def __init__(
        self, films: Sequence[Any], is_side: bool, faceted: bool, unit: str | None
    ) -> None:
        self._depth = 0.0
        if isinstance(films[0][0], Curve):  # a ridge is drawn half as long as the film is wide
            self._depth = bounds(films).width / 2
        bodies = map(self._bodies, films)
        self._stage = Stage(bodies, SIDE) if is_side else Stage(bodies)
        self._is_side, self._faceted, self._unit = is_side, faceted, unit
        self.aspect = max(self._stage.aspect, _FLATTEST)

    def _bodies(self, film: Sequence[Any]) -> Sequence[Surface]:
        return [body_of(curve, self._depth) for curve in film] if self._depth else film

    def set_up(self, axes: Axes) -> None:
        self._stage.set_up(axes)
        if self._is_side:
            (west, east), (bottom, top) = axes.get_xlim(), axes.get_ylim()
            axes.set_ylim(bottom, max(top, bottom + _FLATTEST * (east - west)))
            axes.set_axis_on()
            tidy(axes, "", "")

    def draw(self, axes: Axes, islands: Sequence[Any]) -> Artist:
        if not islands:
            return axes.plot([], [])[0]
        return self._stage.draw(axes, self._bodies(islands), self._faceted)

    def add_scales(self, panels: Sequence[Axes]) -> None:
        if self._is_side:
            _label(panels, "$x$", "$z$", self._unit)
        else:
            scale_bar(panels[0], self._unit)


def _label(panels: Sequence[Axes], across: str, upwards: str, unit: str | None) -> None:
    """Along the bottom of a column of panels, or of each in a row."""
    is_column = len({round(axes.get_position(original=True).x0, 3) for axes in panels}) == 1
    for axes in panels[-1:] if is_column else panels:
        axes.set_xlabel(labelled(across, unit))
    panels[len(panels) // 2 if is_column else 0].set_ylabel(labelled(upwards, unit))


def scene_of(states: Sequence[State], view: str | None, unit: str | None) -> Scene:
    """By default curves are seen from the side, and surfaces from the top."""
    unit, origins = checked_unit(unit), list(filter(None, map(origin_of, states)))
    films = [state.islands for state in states if state.islands]
    if not films:
        raise ValueError(
            f"all islands have vanished by t = {states[0].t:.6g}; draw an earlier time"
        )
    are_curves = isinstance(films[0][0], Curve)
    view = ("side" if are_curves else "top") if view is None else one_of("view", view, VIEWS)
    if view == "top":
        return TopView(films, [origin.field for origin in origins], unit)
    if view == "side" and are_curves:
        return _Profiles(films, unit)
    faceted = any(origin.is_faceted for origin in origins)
    return _Solids(films, view == "side", faceted, unit)


def layout_of(
    scene: Scene, count: int, width: float = _WIDTH
) -> tuple[int, int, tuple[float, float]]:
    """The rows, the columns and the size in inches of so many panels."""
    if scene.aspect < _SLENDER:
        return count, 1, (width, count * (0.9 * width * scene.aspect + 0.35) + 0.6)
    rows = 1 + (count - 1) // 6
    columns = -(-count // rows)
    side = min((width - 1) / columns, _PANEL / max(scene.aspect, 0.7))
    return rows, columns, (side * columns + 1, rows * (side * scene.aspect + 0.35) + 0.6)


def panels_on(figure: Any, rows: int, columns: int, count: int) -> list[Axes]:
    """So many on a figure or a part of one, with their limits shared."""
    panels = list(figure.subplots(rows, columns, squeeze=False, sharex=True, sharey=True).flat)
    for spare in panels[count:]:
        spare.remove()
    return panels[:count]


def draw_row(scene: Scene, panels: Sequence[Axes], states: Sequence[State], rest: float) -> None:
    """One state in each panel, under its time. From that of `rest` on, time has no meaning."""
    for axes, state in zip(panels, states, strict=True):
        scene.set_up(axes)
        scene.draw(axes, state.islands)
        axes.set_title(time_label(state.t) if state.t < rest else "at rest", fontsize="medium")
    scene.add_scales(panels)


def row_figure(
    states: Sequence[State],
    view: str | None,
    unit: str | None,
    panels: Any,
    managed: bool,
    rest: float = math.inf,
) -> Figure:
    """On a user's axes, or else on a new figure."""
    from matplotlib.axes import Axes

    scene, count = scene_of(states, view, unit), len(states)
    if panels is None:
        rows, columns, size = layout_of(scene, count)
        panels = panels_on(new_figure(size, managed=managed), rows, columns, count)
    panels = list(np.ravel(panels))
    if len(panels) != count or not all(isinstance(axes, Axes) for axes in panels):
        raise ValueError(f"ax must be Matplotlib's axes, one for each of the {count} times")
    draw_row(scene, panels, states, rest)
    return panels[0].figure.figure


@drawing.register
def _of_state(state: State, view: str | None, unit: str | None, axes: Any) -> Any:
    figure = row_figure([state], view, unit, axes, managed=True)
    return figure.axes[0] if axes is None else axes
