"""The data, a fit, and what is left."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..numeric.kernels import Array
from .figures import BLUE, GREY, ORANGE, new_figure, tidy

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def fit_figure(
    axes: Sequence[Array],
    data: Array,
    model: Array,
    seen: np.ndarray,
    quantity: str,
    title: str,
    managed: bool,
) -> Figure:
    """Two profiles above their difference, or three images side by side."""
    left = np.where(seen, data - model, np.nan)
    figure = new_figure((9.0, 4.6 if len(axes) == 1 else 3.6), managed=managed)
    figure.suptitle(title, fontsize="medium")
    if len(axes) == 1:
        above, below = figure.subplots(2, sharex=True, height_ratios=[2, 1])
        above.plot(axes[0], data, ".", color=BLUE, markersize=3, label="data")
        above.plot(axes[0], model, color=ORANGE, linewidth=1.2, label="fit")
        above.legend(frameon=False)
        below.plot(axes[0], left, color=BLUE, linewidth=0.8)
        below.axhline(0, color=GREY, linewidth=0.6)
        tidy(above, "", quantity)
        tidy(below, "$x$", "data − fit")
        return figure
    panels = figure.subplots(1, 3, sharex=True, sharey=True)
    low, high = min(data.min(), model.min()), max(data.max(), model.max())
    most = np.quantile(np.abs(left[seen]), 0.99)
    for panel, name, values in zip(panels, ("data", "fit"), (data, model), strict=False):
        heights = panel.pcolormesh(
            *axes, values, cmap="viridis", vmin=low, vmax=high, rasterized=True
        )
        panel.set(title=name, aspect="equal", xlabel="$x$")
    rest = panels[2].pcolormesh(*axes, left, cmap="RdBu_r", vmin=-most, vmax=most, rasterized=True)
    panels[2].set(title="data − fit", aspect="equal", xlabel="$x$", facecolor="#ececec")
    panels[0].set_ylabel("$y$")
    figure.colorbar(heights, ax=panels[:2], shrink=0.8, label=quantity)
    figure.colorbar(rest, ax=panels[2], shrink=0.8)
    return figure
