"""What all pictures share."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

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


def checked_unit(unit: object) -> str | None:
    """A user's name for the unit of length."""
    if unit is None or isinstance(unit, str):
        return unit
    raise ValueError(f'unit must be the name of the unit of length, such as "nm", not {unit!r}')


def _as_text(unit: str) -> str:
    return unit.replace("$", r"\$")


def labelled(name: str, unit: str | None) -> str:
    """The label of a length."""
    return f"{name} ({_as_text(unit)})" if unit else name


def scale_bar(axes: Axes, unit: str | None) -> None:
    """A round length, of up to a third of the width, in the lower left corner."""
    from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

    west, east = axes.get_xlim()
    power = 10.0 ** math.floor(math.log10((east - west) / 3))
    length = max(k * power for k in (1, 2, 5) if k == 1 or k * power <= (east - west) / 3)
    text, thickness = (
        f"{length:g} {_as_text(unit or '')}".strip(),
        min(east - west, 3 * np.ptp(axes.get_ylim())) / 80,
    )
    style = {"size_vertical": thickness, "label_top": True, "fontproperties": {"size": "small"}}
    bar = AnchoredSizeBar(axes.transData, length, text, "lower left", 0.3, 0.3, **style)
    bar.patch.set(edgecolor="none", alpha=0.8)
    axes.add_artist(bar)


def tidy(axes: Axes, x_label: str, y_label: str) -> None:
    """Label the axes and drop the box around them."""
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.spines[["top", "right"]].set_visible(False)
