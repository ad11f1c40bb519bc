"""The energy of the walls that a curve ends at."""

import math

from ..numeric.kernels import Array
from ..physics.material import Material, wall_tension
from .geometry.ends import Ends


def wall_tensions(ends: Ends, material: Material) -> tuple[float, float]:
    """For the left and the right wall, the energy of a unit of the film's height on it."""
    tensions = []
    for wall, side in ((ends.left, 1), (ends.right, -1)):
        if wall is None:
            tensions.append(0.0)
        elif ends.axisymmetric:  # no wall could keep a tilted γ flat round an axis
            tensions.append(math.sin(wall.groove_angle))
        else:
            tensions.append(wall_tension(material, wall.groove_angle, axis=0, side=side))
    return tensions[0], tensions[1]


def wall_energy(points: Array, ends: Ends, material: Material) -> float:
    """That of both walls."""
    total = 0.0
    for tension, end in zip(wall_tensions(ends, material), (0, -1), strict=True):
        if tension:
            x, y = points[:, end].tolist()
            total += y * tension * (2 * math.pi * x if ends.axisymmetric else 1)
    return total
