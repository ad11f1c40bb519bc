"""What an experimenter measures of a film: its particles, its holes and its coverage."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..curves.geometry.curve import Curve
from ..numeric.kernels import Array
from ..substrates.substrate import limits_of
from ..surfaces.geometry.surface import Surface
from .kinds import film_kind, is_planar

PARTICLE_COLUMNS = ("volume", "x", "y", "height", "footprint", "diameter", "at_wall")
HOLE_COLUMNS = ("x", "y", "area", "radius", "at_wall")
_APRON = 0.06  # of its width: the substrate that is drawn round a film
# A footprint is small under this share of the area seen from above, which is sin²θ for a cap.
_SMALL_FOOTPRINT = 0.2
# It is then right to 3.5% on so many nodes, over this power of that share. Both numbers are fitted
# to caps at rest from 152° to 176°: planar ones, round ones and surfaces.
_NODES_FOR_FOOTPRINT, _NODES_POWER = 54.0, 1.4


def particles(film: Sequence[Curve | Surface], walls: Array | None = None) -> dict[str, np.ndarray]:
    """`State.particles`. Only a run gives `walls`, which it has even after its curves left them."""
    found = parts_inside(film, walls)
    if not film:
        return found | {"share": np.empty(0)}
    shares = _shares(film)
    root = 1 / (len(film[0].points) - 1)  # a diameter is that of an area, or else a width
    found["diameter"] /= np.where(shares > 0, shares, np.nan) ** root
    if walls is not None:
        found["footprint"][_is_unresolved(film, shares)] = np.nan
    return found | {"share": shares}


def parts_inside(film: Sequence[Curve | Surface], walls: Array | None) -> dict[str, np.ndarray]:
    """Each island just as its mesh has it, inside the walls."""
    found = _by_name(PARTICLE_COLUMNS, _rows(film))
    return found | {
        "neighbour": _to_neighbours(film, _or_own(walls, film), found) if film else np.empty(0)
    }


def holes(film: Sequence[Curve | Surface], walls: Array | None) -> dict[str, np.ndarray]:
    """`State.holes`."""
    rows = film_kind(film).holes(film, _or_own(walls, film)) if film else []
    return _by_name(HOLE_COLUMNS, np.array(rows).reshape(-1, len(HOLE_COLUMNS)))


def _or_own(walls: Array | None, film: Sequence[Curve | Surface]) -> Array:
    return film_kind(film).walls(film) if walls is None else walls


def _by_name(names: Sequence[str], rows: Array) -> dict[str, np.ndarray]:
    columns = zip(names, rows.T, strict=False)
    return {name: values.astype(bool if name == "at_wall" else float) for name, values in columns}


def _walls_met(film: Sequence[Curve | Surface]) -> Any:
    """Whether each island reaches the wall at either end of each axis: (islands, axes, 2)."""
    walls = film_kind(film).walls(film)
    return np.array([_extent([island]) == walls for island in film])


def _to_neighbours(film: Sequence[Any], walls: Array, found: dict[str, np.ndarray]) -> Array:
    """A particle that a wall cuts has its centroid in that wall, and is not its own neighbour."""
    from scipy.spatial import KDTree

    met = _walls_met(film)
    centres = np.array([found["x"], found["y"]]).T[:, : len(walls)]
    if getattr(film[0], "axisymmetric", False):  # rings have no mirror images
        walls = np.array([[-np.inf, np.inf]])
    else:
        centres = np.where(met.sum(axis=2) == 1, np.where(met[..., 0], *walls.T), centres)
    images = []
    for sides in itertools.product((None, 0, 1), repeat=len(walls)):
        image, is_other = centres.copy(), np.ones(len(film), bool)
        for axis, side in enumerate(sides):
            if side is not None:
                image[:, axis] = 2 * walls[axis, side] - image[:, axis]
                is_other &= ~met[:, axis, side] & np.isfinite(walls[axis, side])
        images.append(image[is_other])
    return KDTree(np.vstack(images)).query(centres, [2])[0][:, 0]


def whole_particles(film: Sequence[Any]) -> tuple[Array, Array]:
    """The diameters and the shares of those islands that are particles, and not endless."""
    found = particles(film)
    is_particle = found["share"] > 0
    return found["diameter"][is_particle], found["share"][is_particle]


def _shares(film: Sequence[Any]) -> Array:
    """How much of each whole particle lies inside the walls.

    What reaches from a wall to the opposite one is a continuous film or a stripe, and has none.
    """
    met = _walls_met(film)
    if getattr(film[0], "axisymmetric", False):  # the axis cuts nothing off
        return np.where(met[:, 0, 1], 0.0, 1.0)
    is_endless = met.all(axis=2).any(axis=1)
    return np.where(is_endless, 0.0, 0.5 ** met.sum(axis=(1, 2)))


def _is_unresolved(film: Sequence[Any], shares: Array) -> np.ndarray:
    """Whether each particle of a run stands on too small a footprint for its mesh."""
    rows = _rows(film)
    footprints, seen = rows[:, PARTICLE_COLUMNS.index("footprint")], rows[:, -1]
    sine_squared = (footprints / seen).clip(0) ** (2 if is_planar(film) else 1)
    nodes = np.array([island.points.shape[1] for island in film], float)
    nodes /= np.where(shares > 0, shares, 1)
    if isinstance(film[0], Curve):  # a surface that is as fine has the square of its nodes
        nodes **= 2
    is_coarse = nodes * sine_squared**_NODES_POWER < _NODES_FOR_FOOTPRINT
    return is_coarse & (sine_squared < _SMALL_FOOTPRINT)


def hidden(film: Sequence[Curve | Surface]) -> float:
    """The area of the substrate that it hides from above."""
    return float(_rows(film)[:, -1].sum())


def thickness(film: Sequence[Curve | Surface]) -> float:
    """Its volume over its area seen from above."""
    return sum(island.volume for island in film) / hidden(film)


def field_area(film: Sequence[Curve | Surface]) -> float:
    """That of its `field`, of which the coverage is a share."""
    low, high = field(film).T
    is_round = getattr(film[0], "axisymmetric", False)
    return float(np.prod(math.pi * (high**2 - low**2) if is_round else high - low))


def field(film: Sequence[Curve | Surface]) -> Array:
    """The limits along each axis: the film's walls, and where there is none, its own extent."""
    walls = film_kind(film).walls(film)
    return np.where(np.isfinite(walls), walls, _extent(film))


def _extent(film: Sequence[Curve | Surface]) -> Array:
    points = np.hstack([island.points[:-1] for island in film])
    return np.column_stack([points.min(axis=1), points.max(axis=1)])


def stage(films: Sequence[Sequence[Any]], others: Sequence[Array] = ()) -> Array:
    """The limits of the substrate to draw under some films and other fields, with a margin."""
    fields, first = np.hstack([*others, *(field(film) for film in films if film)]), films[0]
    limits = np.column_stack([fields.min(axis=1), fields.max(axis=1)])
    limits += _APRON * np.ptp(limits, axis=1).max() * np.array([-1, 1])
    walls = film_kind(first).walls(first)
    known = limits_of(first[0].substrate)[: len(walls)] if first[0].substrate else walls
    return limits.clip(walls[:, :1], walls[:, 1:]).clip(known[:, :1], known[:, 1:])


def _rows(film: Sequence[Curve | Surface]) -> Array:
    return np.array(list(map(film_kind(film).particle, film))).reshape(
        -1, len(PARTICLE_COLUMNS) + 1
    )
