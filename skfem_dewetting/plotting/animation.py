"""A run as a GIF."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from ..run.state import State
from ..surfaces.geometry.surface import Surface
from .figures import new_figure, time_label
from .views import Scene, scene_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_FRAMES = 200
_WIDTH, _HEIGHT = 8.0, 5.0  # inches, at most


def write_gif(
    path: Path | BinaryIO, states: Sequence[State], view: str | None = None, unit: str | None = None
) -> None:
    """Draw the states one after another, at true aspect."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    states = [state for state in states if state.islands]
    if not states:
        raise ValueError("all islands have vanished in the saved states; save earlier ones")
    picks = np.unique(np.linspace(0, len(states) - 1, _MOST_FRAMES).round().astype(int))
    states = [states[k] for k in picks]
    is_shaded = isinstance(states[0].islands[0], Surface) or view in ("top", "3d")
    figure, scene = stage_for(states, view, unit)
    canvas, axes = FigureCanvasAgg(figure), figure.axes[0]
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
        film = scene.draw(axes, state.islands)
        for artist in (film, title, *axes.artists):  # a scale bar lies over the film
            axes.draw_artist(artist)
        film.remove()
        picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        frames.append(picture.quantize(192 if is_shaded else 64, Image.Quantize.MAXCOVERAGE))
    pauses = [60] * (len(frames) - 1) + [1500]
    frames[0].save(path, "GIF", save_all=True, append_images=frames[1:], duration=pauses, loop=0)


def stage_for(states: Sequence[State], view: str | None, unit: str | None) -> tuple[Figure, Scene]:
    """A figure with room for each of the states. By default surfaces are seen at a slant."""
    if view is None and isinstance(states[0].islands[0], Surface):
        view = "3d"
    scene = scene_of(states, view, unit)
    size = min(_WIDTH, 1.5 + _HEIGHT / scene.aspect), min(_HEIGHT, 0.8 + _WIDTH * scene.aspect)
    figure = new_figure(size, managed=False)
    scene.set_up(axes := figure.subplots())
    scene.add_scales([axes])
    return figure, scene
