"""What all pictures share."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

BLUE, ORANGE, PALE, GREY = "#1f5fa8", "#d9611a", "#c5d9ef", "#555555"


def new_figure(size: tuple[float, float], *, managed: bool = True) -> Figure:
    """A figure that pyplot can show, or an unmanaged one that needs no display."""
    if managed:
        from matplotlib import pyplot

        from .shown_once import ShownOnce

        return pyplot.figure(figsize=size, layout="constrained", FigureClass=ShownOnce)
    from matplotlib.figure import Figure

    return Figure(figsize=size, layout="constrained")


def time_label(t: float) -> str:
    """Four digits of a time, with no exponent below a million."""
    return f"$t$ = {float(f'{t:.4g}'):g}"


def tidy(axes: Axes, x_label: str, y_label: str) -> None:
    """Label the axes and drop the box around them."""
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.spines[["top", "right"]].set_visible(False)
