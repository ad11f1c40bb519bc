"""A film as a microscope sees it: its heights on a grid, under a sharp tip or a blunt one."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..curves.geometry.curve import Curve
from ..messages.checks import MOST_POINTS
from ..numeric.kernels import Array
from ..substrates.substrate import limits_of
from ..surfaces.geometry.surface import Surface, is_laid
from ..topography.tips import lower_tip
from .kinds import film_kind
from .measuring import field

_MARGIN = 3  # bare points round a film in its image
_FINE = 8  # samples of a curved substrate in a tip's radius
_MOST_SAMPLES = 20_000, 600  # and along a side: under curves, and under surfaces


def grid_over(
    film: Sequence[Curve | Surface],
    steps: Sequence[float],
    limits: Sequence[tuple[float, float] | None],
    tip_radius: float = 0.0,
) -> list[Array]:
    """The axes of an image: within any limits, and else from wall to wall or round the film."""
    spans, walls = [], film_kind(film).walls(film)
    widened = _widened_field(film, tip_radius)
    for own, at_wall, step, given in zip(widened, np.isfinite(walls), steps, limits, strict=False):
        low, high = np.where(at_wall, own, own + _MARGIN * step * np.array([-1, 1]))
        if given is not None:
            low, high = given
        elif not at_wall[0]:  # so that a wall on the other side is on the grid
            anchor = high if at_wall[1] else 0.0
            low = anchor + step * math.floor((low - anchor) / step)
        spans.append((low, high, step, math.floor((high - low) / step + 1e-6) + 1))
    if math.prod(count for *_, count in spans) > MOST_POINTS:
        raise ValueError(
            f"the image is past the limit of {MOST_POINTS:,} points; widen the spacing"
        )
    return [np.minimum(low + step * np.arange(count), high) for low, high, step, count in spans]


def _widened_field(film: Sequence[Curve | Surface], tip_radius: float) -> Array:
    """The film's field, and beyond it as far as a tip on the substrate still touches the film."""
    limits, substrate = field(film), film[0].substrate
    highest = max(float(island.points[-1].max()) for island in film)
    # A curved substrate may fall away from the film, so there the tip's whole side can touch it.
    contact_height = tip_radius if substrate else min(highest, tip_radius)
    reach = math.sqrt(contact_height * (2 * tip_radius - contact_height))
    limits = limits + np.where(np.isfinite(film_kind(film).walls(film)), 0, [-reach, reach])
    if not substrate:
        return limits
    known = limits_of(substrate)[: len(limits)]
    return limits.clip(known[:, :1], known[:, 1:])


def image(
    film: Sequence[Curve | Surface], axes: Sequence[Array], walls: Array, tip_radius: float = 0.0
) -> Array:
    """The top of a film above its substrate, on rising axes. Past a wall it is the mirror image."""
    if all(low <= x[0] and x[-1] <= high for x, (low, high) in zip(axes, walls, strict=True)):
        return _top(film, axes, walls, tip_radius)
    inside = [
        np.unique(folded(x, *pair), return_inverse=True)
        for x, pair in zip(axes, walls, strict=True)
    ]
    heights = _top(film, [places for places, _ in inside], walls, tip_radius)
    return heights[np.ix_(*(order for _, order in inside[::-1]))]


def folded(x: Array, low: float, high: float) -> Array:
    """The places between two walls of which `x` are mirror images."""
    x = np.where(x < low, 2 * low - x, x)
    return np.where(x > high, 2 * high - x, x).clip(low, high)


def _top(film: Sequence[Any], axes: Sequence[Array], walls: Array, radius: float) -> Array:
    """Between the walls, a tip always touches the film before it touches a mirror image."""
    sharp, substrate = film_kind(film).top(film, axes), film[0].substrate
    if not radius:
        return sharp
    under = substrate(*np.meshgrid(*axes)) if substrate else 0.0
    heights, (x, y) = np.atleast_2d(sharp + under), [*axes, np.zeros(1)][:2]
    if substrate:
        lower_tip(*_sampled(film, axes, walls, radius), radius, x, y, heights)
    for island in film:
        if isinstance(island, Surface) and not (substrate and is_laid(island)):
            lower_tip(island.points, island.triangles.T, radius, x, y, heights)
        elif not substrate:
            lower_tip(*_ribbon(island.points, radius), radius, x, y, heights)
    return heights.reshape(sharp.shape) - under


def _sampled(
    film: Sequence[Any], axes: Sequence[Array], walls: Array, radius: float
) -> tuple[Array, np.ndarray]:
    """Triangles on a curved substrate and the film on it, as far round a grid as a tip reaches."""
    substrate, fine = film[0].substrate, []
    for x, own, known in zip(axes, walls, limits_of(substrate), strict=False):
        low, high = np.clip(np.clip([x[0] - radius, x[-1] + radius], *own), *known)
        count = max(_FINE * (high - low) / radius, x.size, _MOST_SAMPLES[0] * (len(axes) == 1))
        fine.append(np.linspace(low, high, int(min(count, _MOST_SAMPLES[len(axes) - 1]))))
    places = np.meshgrid(*fine)
    points = np.array([*places, substrate(*places) + film_kind(film).top(film, fine)])
    if len(axes) == 1:
        return _ribbon(points, radius)
    return points.reshape(3, -1), grid_triangles(*points.shape[1:])


def _ribbon(points: Array, width: float) -> tuple[Array, np.ndarray]:
    """A curve drawn out along y. On a line through its axis, a round film feels no different."""
    x, z = np.tile(points, 2)
    y = np.repeat([-width, width], points.shape[1])
    return np.array([x, y, z]), grid_triangles(2, points.shape[1])


def grid_triangles(rows: int, columns: int) -> np.ndarray:
    """Those of points in rows along x, facing up."""
    node = np.arange(rows * columns).reshape(rows, columns)
    a, b, c, d = (n.ravel() for n in (node[:-1, :-1], node[:-1, 1:], node[1:, 1:], node[1:, :-1]))
    return np.hstack([[a, b, c], [a, c, d]]).T
