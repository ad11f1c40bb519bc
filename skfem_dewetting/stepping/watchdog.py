"""Telling a run that crawls from one that is only long."""

import math
from collections.abc import Sequence
from typing import Generic

from .island import Island
from .model import Model
from .shape import S

# So many steps have led nowhere if they span less than this share of the time so far, and of the
# time in which the island relaxes, and change the energy by less than this share of `tol`.
WINDOW, _TIME, _ENERGY = 300, 0.1, 0.1


class Watchdog(Generic[S]):
    """Follows the steps of a film, whichever of its islands takes them."""

    def __init__(self, model: Model[S], tol: float, crawl: float) -> None:
        self._model, self._tol, self._crawl = model, tol, crawl
        self._steps, self._span, self._energy = 0, 0.0, math.nan

    def is_crawling(self, islands: Sequence[Island[S]], stepped: Island[S], until: float) -> bool:
        """Count the last step of an island, and say whether a whole window of them was in vain."""
        self._steps += 1
        # Steps that meet the user's times may be as short as those ask for.
        self._span += math.inf if stepped.t == until else stepped.gaps[0]
        if self._steps < WINDOW:
            return False
        shape, energy = stepped.shape, sum(island.shape.energy for island in islands)
        slowest = self._model.time_scales(shape).slowest
        is_slow = self._span < min(_TIME * min(stepped.t, slowest), self._crawl)
        is_still = abs(energy - self._energy) < _ENERGY * self._tol * abs(shape.energy)
        self._steps, self._span, self._energy = 0, 0.0, energy
        return is_slow and is_still
