"""A mirror plane, which may be a grain boundary."""

import math
from dataclasses import dataclass

from ..messages.checks import finite


@dataclass(frozen=True)
class Wall:
    """A vertical mirror through an end of a `Curve`, along which that end slides.

    Parameters
    ----------
    groove_angle : float
        The slope at which the surface rises away from the wall, as at a grain boundary: between
        −π/2 and π/2. It adds y sin(groove_angle) to the energy. With 0, a flat film stays flat
        for any surface energy.
    """

    groove_angle: float = 0.0

    def __post_init__(self) -> None:
        angle = finite("groove_angle", self.groove_angle)
        if not abs(angle) < math.pi / 2:
            hint = f"; for {angle:g}° pass np.radians({angle:g})" if 2 <= abs(angle) < 90 else ""
            raise ValueError(
                f"groove_angle must be between −π/2 and π/2, in radians, not {angle:g}{hint}"
            )
        object.__setattr__(self, "groove_angle", angle)
