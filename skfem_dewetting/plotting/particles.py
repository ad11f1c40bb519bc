"""A film of many particles: from above, its coverage over time, and their sizes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..curves.geometry.curve import Curve
from ..run import measuring
from ..run.kinds import film_kind
from ..run.state import State
from ..surfaces.geometry.surface import Surface
from .figures import BLUE, PALE, tidy

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MANY = 8  # particles
_PIXELS = 400


def draw_particles(
    panels: Sequence[Axes],
    initial: Sequence[Curve | Surface],
    states: Sequence[State],
    final: State,
) -> None:
    """Draw into three panels. `states` are those whose coverage is shown."""
    above, covered, sizes = panels
    _draw_from_above(above, initial, final.islands)
    times = np.array([0.0, *(state.t for state in states)])
    shares = [measuring.coverage(film, initial) for film in (initial, *(s.islands for s in states))]
    first = int(times.size > 3 and times[-1] > 100 * times[times > 0][0]) * np.argmax(times > 0)
    covered.plot(times[first:], 100 * np.array(shares[first:]), ".-", color=BLUE, markersize=3)
    covered.set(xscale="log" if first else "linear", ylim=(0, None))
    tidy(covered, "$t$", "coverage (%)")
    found = final.particles
    diameters, at_wall = found["diameter"], found["at_wall"]
    bins = np.linspace(0, 1.05 * diameters.max(), 1 + int(np.clip(2 * diameters.size**0.5, 10, 30)))
    parts = [diameters[~at_wall], diameters[at_wall]]
    sizes.hist(parts, list(bins), stacked=True, color=[BLUE, PALE], label=["", "cut by a wall"])
    if at_wall.any():
        sizes.legend(frameon=False, fontsize="small")
    sizes.locator_params("y", integer=True)
    tidy(sizes, "diameter", "particles")


def _draw_from_above(
    axes: Axes, initial: Sequence[Curve | Surface], film: Sequence[Curve | Surface]
) -> None:
    """A planar film is drawn as stripes, and a round one as rings."""
    limits = np.hstack([measuring.field(initial), measuring.field(film)])
    grid = [np.linspace(row.min(), row.max(), _PIXELS) for row in limits]
    heights = film_kind(film).top(film, grid)
    if getattr(film[0], "axisymmetric", False):
        radii, grid = grid[0], [np.linspace(-grid[0][-1], grid[0][-1], _PIXELS)] * 2
        heights = np.interp(np.hypot(*np.meshgrid(*grid)), radii, heights, 0, 0)
    elif len(grid) == 1:
        heights, grid = np.array([heights] * 2), [grid[0], np.array([0, np.ptp(grid[0]) / 2])]
        axes.set_yticks([])
    (west, *_, east), (south, *_, north) = grid
    seen = np.ma.masked_equal(heights, 0)
    axes.imshow(
        seen, "Blues", origin="lower", extent=(west, east, south, north), vmin=-seen.max() / 2
    )
    axes.set(facecolor="#ececec")
    axes.set_title(f"{len(film)} particles from above", fontsize="medium")
