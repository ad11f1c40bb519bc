"""A run as a GIF."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..run.state import State
from .figures import BLUE, PALE, new_figure, tidy, time_label
from .films import bounds, draw_islands, draw_walls

_MOST_FRAMES = 200
_WIDTH = 8.0  # inches


def write_gif(path: Path, states: Sequence[State]) -> None:
    """Draw the states one after another, at true aspect."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    picks = np.unique(np.linspace(0, len(states) - 1, _MOST_FRAMES).round().astype(int))
    states = [states[k] for k in picks]
    west, east, top = bounds(state.islands for state in states)
    top = max(top, (east - west) / 20)
    figure = new_figure((_WIDTH, min(5.0, 1.0 + _WIDTH * top / (east - west))), managed=False)
    canvas, axes = FigureCanvasAgg(figure), figure.subplots()
    axes.set(xlim=(west, east), ylim=(0, top), aspect="equal")
    tidy(axes, "$r$" if states[0].islands[0].axisymmetric else "$x$", "$y$")
    draw_walls(axes, states[0].islands)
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
        film = draw_islands(axes, state.islands, facecolor=PALE, edgecolor=BLUE)
        axes.draw_artist(film)
        axes.draw_artist(title)
        film.remove()
        picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        frames.append(picture.quantize(64, Image.Quantize.MAXCOVERAGE))
    pauses = [60] * (len(frames) - 1) + [1500]
    frames[0].save(path, "GIF", save_all=True, append_images=frames[1:], duration=pauses, loop=0)
