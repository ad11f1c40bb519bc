"""Setting a piece that has left the substrate down on it again: what curves and surfaces share.

The piece falls straight down, and sinks in far enough to have a footprint. If it lands on other
film, the larger of the two takes the volume of both.
"""

from collections.abc import Callable

import numpy as np

from ..numeric.kernels import Array
from .shape import StepFailure

_DEPTHS = 0.02, 0.3  # the least and the most, in radii
_MUCH = 0.1  # a greater gain would make a pillar of an island, if it were only stretched upwards
_ROUNDS = 8


def landing_depth(radius: float, sigma: float) -> float:
    """Half the depth at which a ball's footprint stops saving energy."""
    return radius * float(np.clip((1 + sigma) / (2 + max(sigma, -1)), *_DEPTHS))


def check_stays_down(wall_tension: float, rise: float, x: float) -> None:
    """Fail if a landing has raised the energy of a piece on a wall that it wets."""
    if wall_tension < 0 < rise:
        raise StepFailure(
            f"the island at x = {x:.6g} climbs its wall, and cannot stand at so large a Young's "
            "angle; lessen that angle, or raise groove_angle"
        )


def grown(
    points: Array,
    wall_places: list[list[float]],
    volume_of: Callable[[Array], float],
    volume: float,
) -> Array:
    """An island, enlarged about its footprint to nearly a volume if that is much more than its own.

    For each axis along the substrate, `wall_places` has the places of the walls that it is on.
    """
    if volume < (1 + _MUCH) * volume_of(points):
        return points
    middles = points[:-1].mean(axis=1)
    centre = np.array(
        [*(walls[0] if walls else x for walls, x in zip(wall_places, middles, strict=True)), 0]
    )
    is_free = np.array([*(len(walls) < 2 for walls in wall_places), True])
    for _ in range(_ROUNDS):
        factors = np.where(is_free, (volume / volume_of(points)) ** (1 / 3), 1)
        points = points + (points - centre[:, None]) * (factors[:, None] - 1)
    return points
