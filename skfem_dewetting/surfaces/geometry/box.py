"""The planes that a surface may end on: the substrate, and the walls of a box."""

import math
from dataclasses import dataclass
from functools import cache
from numbers import Real
from typing import NamedTuple

import numpy as np

from ...numeric.kernels import Array
from ...physics.material import Material, wall_tension
from ...physics.walls import Wall
from ...substrates.spline import SubstrateSpline

# Each plane has a bit, so that a number says which of them a node is held in.
WEST, EAST, SOUTH, NORTH, SUBSTRATE = 1, 2, 4, 8, 16
INTERFACE = 32  # no plane, but the edge along which a region was cut from its island
#: What holds x, y and z.
ACROSS = WEST | EAST | INTERFACE, SOUTH | NORTH | INTERFACE, SUBSTRATE | INTERFACE


@dataclass(frozen=True, init=False)
class Box:
    """Vertical mirrors round a 3D film. A `Surface` slides along them, and no atoms pass.

    Parameters
    ----------
    x, y : (float, float), optional
        The least and the greatest value. There is no wall at a limit that is infinite.
    groove_angle : float
        As for `Wall`: it makes all walls grain boundaries, and the box one grain.
    """

    x: tuple[float, float]
    y: tuple[float, float]
    groove_angle: float

    def __init__(self, x: object = None, y: object = None, groove_angle: float = 0.0) -> None:
        angle = Wall(groove_angle).groove_angle
        vars(self).update(x=_limits("x", x), y=_limits("y", y), groove_angle=angle)


def _limits(name: str, given: object) -> tuple[float, float]:
    if given is None:
        return -math.inf, math.inf
    pair = (
        list(given) if isinstance(given, list | tuple | np.ndarray) and np.iterable(given) else []
    )
    if len(pair) != 2 or not all(isinstance(v, Real) and not isinstance(v, bool) for v in pair):
        raise ValueError(
            f"{name} must be a pair of limits, such as (0, 10) or (0, inf), not {given!r:.60}"
        )
    if not pair[0] < pair[1]:
        raise ValueError(f"the first limit of {name} must be below the second, not {given!r:.60}")
    return float(pair[0]), float(pair[1])


def checked_walls(walls: object) -> Box | None:
    """A user's box, or None if it has no wall."""
    if not (walls is None or isinstance(walls, Box)):
        raise ValueError(f"walls must be a Box, such as Box(x=(0, 10)), not {walls!r:.60}")
    return walls if len(planes_of(walls)) > 1 else None


class Plane(NamedTuple):
    """A wall, or the substrate, which alone may be curved."""

    bit: int
    axis: int
    level: float
    side: int  # 1 if the film lies towards greater values, and else −1
    spline: SubstrateSpline | None = None

    @property
    def inward(self) -> Array:
        """The unit normal that points to the film, if it is flat."""
        return self.side * np.eye(3)[self.axis]

    def normals(self, points: Array) -> Array:
        """That normal beside each point: shaped (3, N), or (3, 1) if it is flat."""
        return self.spline.normals(points) if self.spline else self.inward.reshape(3, 1)

    def clearance(self, points: Array) -> Array:
        """How far each point is from it; negative beyond it."""
        if self.spline:
            height, along_x, along_y = self.spline.at(points)
            return (points[2] - height) / np.sqrt(1 + along_x**2 + along_y**2)
        return self.side * (points[self.axis] - self.level)


@cache
def planes_of(walls: Box | None) -> tuple[Plane, ...]:
    """A flat substrate, and then any walls."""
    limits = enumerate((*walls.x, *walls.y) if walls else ())
    finite = (Plane(1 << k, k // 2, x, (-1) ** k) for k, x in limits if math.isfinite(x))
    return Plane(SUBSTRATE, 2, 0.0, 1), *finite


def wall_tensions(walls: Box, material: Material) -> dict[int, float]:
    """For the bit of each wall, the energy of a unit of the film's area on it."""
    return {
        wall.bit: wall_tension(material, walls.groove_angle, wall.axis, wall.side)
        for wall in planes_of(walls)[1:]
    }
