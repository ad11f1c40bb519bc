"""A film from above: its heights as colours, with a little light to show the slopes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..numeric.kernels import Array
from ..run import measuring
from ..run.kinds import film_kind
from .figures import labelled, scale_bar

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_PIXELS = 900  # along the longer side
_COLOURS = "viridis"
_BARE = 0.93  # the grey of a level substrate
_LIGHT, _SHADING = (-0.45, 0.45, 0.77), 0.55  # from the upper left; and how much it darkens


class TopView:
    """A `views.Scene`. A planar film is drawn as stripes, and a round one as rings."""

    def __init__(
        self, films: Sequence[Sequence[Any]], fields: Sequence[Array], unit: str | None
    ) -> None:
        from matplotlib.cm import ScalarMappable
        from matplotlib.colors import Normalize

        self._substrate, self._unit = films[0][0].substrate, unit
        self._is_round = getattr(films[0][0], "axisymmetric", False)
        self._own = limits = measuring.stage(films, fields)
        if self._is_round:
            limits = limits[0, 1] * np.array([[-1, 1], [-1, 1]])
        elif len(limits) == 1:
            limits = np.array([limits[0], [0, np.ptp(limits) / 2]])
        sides = np.ptp(limits, axis=1)
        self._limits, self.aspect = limits, float(sides[1] / sides[0])
        counts = np.ceil(_PIXELS * sides / sides.max()).astype(int).clip(3)
        self._grid = [
            low + side * (np.arange(count) + 0.5) / count
            for low, side, count in zip(limits[:, 0], sides, counts, strict=True)
        ]
        top = max(measuring.particles(film)["height"].max() for film in films)
        self._scale = ScalarMappable(Normalize(0, top), _COLOURS)

    def set_up(self, axes: Axes) -> None:
        """Set the limits, and leave lengths to the scale bar."""
        x, y = map(tuple, self._limits)
        axes.set(xlim=x, ylim=y, aspect="equal", xticks=[], yticks=[])
        axes.spines[:].set_visible(False)

    def draw(self, axes: Axes, islands: Sequence[Any]) -> Artist:
        """As one image, whatever the number of nodes."""
        heights, under = self._heights(islands)
        along_y, along_x = np.gradient(heights + under, *self._grid[::-1])
        light = (_LIGHT[2] - _LIGHT[0] * along_x - _LIGHT[1] * along_y) / _LIGHT[2]
        light /= np.sqrt(1 + along_x**2 + along_y**2)
        colours = np.where((heights > 0)[..., None], self._scale.to_rgba(heights)[..., :3], _BARE)
        colours *= (1 + _SHADING * (light.clip(0) - 1))[..., None]
        pixels = (255 * colours.clip(0, 1)).astype(np.uint8)
        west, east, south, north = self._limits.ravel()
        return axes.imshow(pixels, origin="lower", extent=(west, east, south, north))

    def _heights(self, film: Sequence[Any]) -> tuple[Any, Any]:
        """Of the film above the substrate, and of that."""
        axes = self._grid[: len(self._own)]
        if self._is_round:
            axes = [np.linspace(0, self._own[0, 1], 2 * _PIXELS)]
        places = np.meshgrid(*axes)
        layers = (
            film_kind(film).top(film, axes) if film else 0 * places[0],
            self._substrate(*places) if self._substrate else 0 * places[0],
        )
        x, y = np.meshgrid(*self._grid)
        if self._is_round:
            radii = np.hypot(x, y)
            return np.interp(radii, axes[0], layers[0], right=0), np.interp(
                radii, axes[0], layers[1]
            )
        return np.broadcast_to(layers[0], x.shape), np.broadcast_to(layers[1], x.shape)

    def add_scales(self, panels: Sequence[Axes]) -> None:
        """A scale bar in the first, and the colours beside the last."""
        scale_bar(panels[0], self._unit)
        bar = panels[-1].inset_axes((1.04, 0, 0.05 * min(self.aspect, 1), 1))
        panels[-1].figure.colorbar(self._scale, bar, label=labelled("height", self._unit))
