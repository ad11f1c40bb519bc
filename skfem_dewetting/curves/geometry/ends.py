"""How a curve ends: on the substrate, or at a wall."""

import math
from typing import NamedTuple

import numpy as np

from ...numeric.kernels import Array
from ...physics.walls import Wall
from ...substrates.substrate import Substrate


class Ends(NamedTuple):
    """The walls that an island ends at, and the x of the walls that its film lies between.

    The substrate is here too, since the ends lie on it.

    Those of a whole film say what an island would end at, if it reached so far.
    """

    left: Wall | None = None
    right: Wall | None = None
    axisymmetric: bool = False
    west: float = -math.inf
    east: float = math.inf
    substrate: Substrate | None = None  # none if it is flat

    @property
    def walls(self) -> tuple[bool, bool]:
        """Whether the left and the right end are at a wall."""
        return self.left is not None, self.right is not None

    def of_island(self, points: Array) -> "Ends":
        """From those of a film, the ends of one of its islands: at a wall if off the substrate."""
        ends = self._replace(
            left=self.left if points[1, 0] else None, right=self.right if points[1, -1] else None
        )
        return FREE if ends == FREE else ends


FREE = Ends()


def outline(points: Array) -> Array:
    """A curve, carried down its walls to the substrate."""
    left, right = (points[:, [end]] * [[1], [0]] for end in (0, -1))
    return np.hstack([left] * bool(points[1, 0]) + [points] + [right] * bool(points[1, -1]))
