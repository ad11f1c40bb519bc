"""What an experimenter measures of a film: its particles, its coverage, and an image."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..curves.geometry.curve import Curve
from ..numeric.kernels import Array
from ..substrates.substrate import limits_of
from ..surfaces.geometry.surface import Surface
from ..topography.repairs import MOST_POINTS
from .kinds import film_kind

PARTICLE_COLUMNS = ("volume", "x", "y", "height", "footprint", "diameter", "at_wall")
_APRON = 0.06  # of its width: the substrate that is drawn round a film
_MARGIN = 3  # bare points round a film in its image


def particles(film: Sequence[Curve | Surface]) -> dict[str, np.ndarray]:
    """`State.particles`."""
    columns = zip(PARTICLE_COLUMNS, _rows(film).T, strict=False)
    return {name: values.astype(bool if name == "at_wall" else float) for name, values in columns}


def coverage(film: Sequence[Curve | Surface], initial: Sequence[Curve | Surface]) -> float:
    """The share of the `field` of a run that a film hides."""
    low, high = field(initial).T
    is_round = getattr(initial[0], "axisymmetric", False)
    area = math.pi * (high**2 - low**2) if is_round else high - low
    return float(_rows(film)[:, -1].sum() / area.prod())


def field(film: Sequence[Curve | Surface]) -> Array:
    """The limits along each axis: the film's walls, and where there is none, its own extent."""
    points, walls = np.hstack([island.points[:-1] for island in film]), film_kind(film).walls(film)
    return np.where(np.isfinite(walls), walls, np.c_[points.min(axis=1), points.max(axis=1)])


def stage(films: Sequence[Sequence[Any]]) -> Array:
    """The limits of the substrate to draw under some states of a film: with a margin, to walls."""
    fields, first = np.hstack([field(film) for film in films if film]), films[0]
    limits = np.column_stack([fields.min(axis=1), fields.max(axis=1)])
    limits += _APRON * np.ptp(limits, axis=1).max() * np.array([-1, 1])
    walls = film_kind(first).walls(first)
    known = limits_of(first[0].substrate)[: len(walls)] if first[0].substrate else walls
    return limits.clip(walls[:, :1], walls[:, 1:]).clip(known[:, :1], known[:, 1:])


def grid_over(
    film: Sequence[Curve | Surface],
    steps: Sequence[float],
    limits: Sequence[tuple[float, float] | None],
) -> list[Array]:
    """The axes of an image: within any limits, and else from wall to wall or round the film."""
    spans, walls = [], film_kind(film).walls(film)
    for own, at_wall, step, given in zip(
        field(film), np.isfinite(walls), steps, limits, strict=False
    ):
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


def image(film: Sequence[Curve | Surface], axes: Sequence[Array], walls: Array) -> Array:
    """The top of a film above its substrate, on rising axes. Past a wall it is the mirror image."""
    if all(low <= x[0] and x[-1] <= high for x, (low, high) in zip(axes, walls, strict=True)):
        return film_kind(film).top(film, axes)
    folded = [
        np.unique(_folded(x, *pair), return_inverse=True)
        for x, pair in zip(axes, walls, strict=True)
    ]
    heights = film_kind(film).top(film, [places for places, _ in folded])
    return heights[np.ix_(*(order for _, order in folded[::-1]))]


def _folded(x: Array, low: float, high: float) -> Array:
    x = np.where(x < low, 2 * low - x, x)
    return np.where(x > high, 2 * high - x, x).clip(low, high)


def _rows(film: Sequence[Curve | Surface]) -> Array:
    return np.array(list(map(film_kind(film).particle, film))).reshape(
        -1, len(PARTICLE_COLUMNS) + 1
    )
