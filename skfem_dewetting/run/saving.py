"""Which states a run saves. Each choice is final, so states can go to disk as they come."""

import math
from dataclasses import dataclass

from ..stepping.film import Film
from ..stepping.shape import Shape
from .settings import Settings

_MEMORY_BUDGET = 200e6  # bytes, for the states that a run saves by default


@dataclass(frozen=True)
class Marks:
    """The time and energy of the last saved state."""

    t: float = -1.0  # nothing saved yet
    energy: float = 0.0


class Saving:
    """Chooses the times in `save_at`, or else a few hundred that show the whole run.

    By default a state is saved whenever the time has grown by a factor of 1.5 (the fast start),
    or by a hundredth of `t_end` (the long middle), or the energy has fallen by a hundredth of all
    that it can (sudden changes). Very large films get fewer.
    """

    def __init__(self, settings: Settings, initial: Film[Shape], marks: Marks) -> None:
        self.marks = marks
        self._times = None if settings.save_at is None else frozenset(settings.save_at)
        self._thinning = max(
            1.0, 300 * sum(c.points.nbytes for c in settings.film) / _MEMORY_BUDGET
        )
        self._factor = 1.5 ** min(self._thinning, 100)
        self._interval = (settings.t_end or math.inf) / 100 * self._thinning
        energy = sum(shape.energy for shape in initial.shapes)
        lowest = settings.kind.least_energy(settings.film, settings.material)
        self._drop = max(energy - lowest, 1e-3 * abs(energy)) / 100 * self._thinning

    def wants(self, t: float, energy: float) -> bool:
        """Whether the state at this time and energy is to be saved."""
        if self._times is not None:
            return t in self._times
        last = self.marks
        return (
            t >= last.t * self._factor
            or t >= last.t + self._interval * (1 - 1e-9)
            or energy <= last.energy - self._drop
        )
