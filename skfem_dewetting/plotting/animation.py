"""A run as a GIF."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from ..physics.material import Material, is_sharp
from ..run.state import State
from ..surfaces.geometry.surface import Surface
from .figures import BLUE, PALE, new_figure, tidy, time_label
from .films import bounds, draw_islands, draw_substrate, draw_walls
from .solids import Stage

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.figure import Figure

_MOST_FRAMES = 200
_WIDTH = 8.0  # inches
_FLATTEST = 0.05  # a picture's height over its width


def write_gif(path: Path | BinaryIO, states: Sequence[State], material: Material) -> None:
    """Draw the states one after another, at true aspect."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    states = [state for state in states if state.islands]
    if not states:
        raise ValueError("all islands have vanished in the saved states; save earlier ones")
    picks = np.unique(np.linspace(0, len(states) - 1, _MOST_FRAMES).round().astype(int))
    states = [states[k] for k in picks]
    is_solid = isinstance(states[0].islands[0], Surface)
    figure, draw = scene([state.islands for state in states], is_sharp(material))
    canvas, (axes,) = FigureCanvasAgg(figure), figure.axes
    title = axes.set_title("t = 0", loc="left")
    canvas.draw()
    figure.set_layout_engine("none")
    title.set_text("")
    canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)

    frames = []
    for state in states:
        canvas.restore_region(background)
        title.set_text(time_label(state.t))
        film = draw(axes, state.islands)
        axes.draw_artist(film)
        axes.draw_artist(title)
        film.remove()
        picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        frames.append(picture.quantize(192 if is_solid else 64, Image.Quantize.MAXCOVERAGE))
    pauses = [60] * (len(frames) - 1) + [1500]
    frames[0].save(path, "GIF", save_all=True, append_images=frames[1:], duration=pauses, loop=0)


def scene(films: list[Any], faceted: bool = False) -> tuple[Figure, Callable[..., Artist]]:
    """A figure with room for each of the films, and what draws one of them on its axes."""
    return _stage(films, faceted) if isinstance(films[0][0], Surface) else _section(films)


def _section(films: list[Any]) -> tuple[Figure, Callable[..., Artist]]:
    view = bounds(films)
    height = _WIDTH * max(view.height / view.width, _FLATTEST)
    figure = new_figure((_WIDTH, min(5.0, 1.0 + height)), managed=False)
    axes = figure.subplots()
    draw_substrate(axes, view, films[0])
    view.show(axes, _FLATTEST)
    tidy(axes, "$r$" if films[0][0].axisymmetric else "$x$", "$y$")
    draw_walls(axes, films[0])
    return figure, partial(draw_islands, facecolor=PALE, edgecolor=BLUE)


def _stage(films: list[Any], faceted: bool) -> tuple[Figure, Callable[..., Artist]]:
    stage = Stage(films)
    figure = new_figure((_WIDTH, min(5.0, 0.4 + _WIDTH * stage.aspect)), managed=False)
    stage.set_up(figure.subplots())
    return figure, partial(stage.draw, faceted=faceted)
