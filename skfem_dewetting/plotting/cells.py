"""What the cell of a notebook shows."""

from __future__ import annotations

import base64
import io
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..messages.display import picture
from ..run.state import State
from ..surfaces.geometry.mapping import MeshInSpace
from ..surfaces.geometry.surface import Surface
from .animation import stage_for
from .figures import BLUE, PALE, new_figure, time_label
from .solids import VIEW

if TYPE_CHECKING:
    from pathlib import PosixPath as _Path

    from matplotlib.figure import Figure
else:
    _Path = type(Path())  # Python 3.11 cannot subclass Path itself

_DPI = 72


class Animation:
    """A GIF in memory, which plays in a notebook."""

    def __init__(self, gif: bytes) -> None:
        self._gif = gif

    def _repr_html_(self) -> str:
        data = base64.b64encode(self._gif).decode()
        return f'<img alt="The run" src="data:image/gif;base64,{data}">'


class AnimationPath(_Path):
    """The path of a GIF, which plays in a notebook."""

    def _repr_html_(self) -> str | None:
        is_gif = self.suffix.lower() == ".gif" and self.is_file()  # its parent is one of these too
        return Animation(self.read_bytes())._repr_html_() if is_gif else None


@picture.register
def _of_state(state: State) -> bytes | None:
    return _of_film(state, time_label(state.t)) if state.islands else None


@picture.register
def _of_surface(surface: Surface) -> bytes:
    return _of_film(State(0, (surface,), 0, 0), repr(surface))


@picture.register
def _of_mesh(mesh: MeshInSpace) -> bytes:
    figure, triangles = new_figure((6, 4), managed=False), mesh.t.T
    axes, (x, y, nearness) = figure.subplots(), VIEW @ mesh.p
    far_first = triangles[np.argsort(nearness[triangles].sum(axis=1))]
    faces = axes.tripcolor(x, y, far_first, facecolors=np.zeros(len(far_first)))
    faces.set(array=None, facecolor=PALE, edgecolor=BLUE, linewidth=0.4, antialiased=True)
    axes.set(aspect="equal")
    axes.set_axis_off()
    return _png(figure)


def _of_film(state: State, title: str) -> bytes:
    figure, scene = stage_for([state], None, None)
    axes = figure.axes[0]
    scene.draw(axes, state.islands)
    axes.set_title(title, loc="left")
    return _png(figure)


def _png(figure: Figure) -> bytes:
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=_DPI, bbox_inches="tight")
    return stream.getvalue()
