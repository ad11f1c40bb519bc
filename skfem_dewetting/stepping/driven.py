"""The adaptive scheme for a film with terms. Its energy may rise, and it never comes to rest.

Its volume is restored after each step, to what the same BDF step makes of
dV/dt = Σ ℓ(1) − Σ a(μ, 1).
"""

import math
from collections.abc import Sequence
from operator import add

import numpy as np

from ..fem.pulses import Pulses
from ..numeric.kernels import Array, kernel, lesser
from . import tuning
from .adaptive import AdaptiveScheme
from .growth import SAME_VOLUME
from .island import Control, Island
from .model import Members, Model
from .schemes import HIGHEST_ORDER, Gaps, combine, interpolated, padded
from .shape import S, Shape


class DrivenScheme(AdaptiveScheme[S]):
    """An island's `volume` is here the one that it was born with."""

    def __init__(
        self,
        model: Model[S],
        tol: float,
        time_unit: float,
        remedy: str,
        t_end: float,
        mean_height: float,
        pulses: Pulses,
    ) -> None:
        super().__init__(model, tol, time_unit, remedy)
        self._t_end, self._mean_height, self._pulses = t_end, mean_height, pulses
        self.crawl = tuning.DRIVEN_CRAWL * t_end
        self._longest = t_end / tuning.STEPS_FOR_PULSES  # of the steps, if a term reads the time
        self._volume: float | None = None  # that of the last chain's result, if it is known

    def on(self, model: Model[S]) -> "DrivenScheme[S]":
        return DrivenScheme(
            model,
            self.tol,
            self._time_unit,
            self._remedy,
            self._t_end,
            self._mean_height,
            self._pulses,
        )

    def next_stop(self, island: Island[S], until: float) -> float:
        if not self._reads_time():
            return until
        end = min(island.t + (1 + tuning.OVERSTEP) * self._planned(island).dt, until)
        frozen = self.model.frozen(island.shape, island.t)
        return self._pulses.first_in(frozen, island.shape.mean_height, end) or until

    def prepared(self, island: Island[S], until: float, dt: float | None = None) -> Island[S]:
        if island.steps and not self._reads_time():
            return island
        return self.model.refined(island, min(island.t + (dt or self._planned(island).dt), until))

    def step(self, island: Island[S], until: float) -> Island[S]:
        after = super().step(island, until)
        change, (planned, order) = _change(island.shape, after.shape), after.control
        if change * planned <= tuning.MAX_CHANGE * after.gaps[0]:
            return after
        planned = self._rounded(tuning.MAX_CHANGE * after.gaps[0] / change)
        return after._replace(control=Control(planned, order))

    def has_vanished(self, island: Island[S]) -> bool:
        return island.shape.mean_height < tuning.VANISHED * self._mean_height

    def volume_of(self, island: Island[S], shape: S) -> float:
        is_kept = abs(shape.volume - island.volume) <= SAME_VOLUME * island.volume
        return island.volume if is_kept else shape.volume

    def rested_or_remeshed(self, island: Island[S], before: S, is_shown: bool) -> Island[S]:
        """A level film keeps its mesh, which would else grow without bound as it thins away."""
        if island.shape.is_level():
            return island
        return self.model.remeshed(island, math.inf, is_shown)

    def _reads_time(self) -> bool:
        return self._solve.terms is not None and self._solve.terms.read("t")

    def _planned(self, island: Island[S]) -> Control:
        control = super()._planned(island)
        if control.dt > self._longest and self._reads_time():
            return Control(self._longest, control.order)
        return control

    def _chain(self, island: Island[S], dt: float, order: int) -> tuple[Members, Sequence[float]]:
        members, errors = super()._chain(island, dt, order)
        if self._solve.gains is None:
            return members, errors
        gains = list(self._solve.gains)
        volumes = self._volumes_after(island, dt, gains, len(members))
        self._volume, scale = volumes[-1], island.shape.volume
        if self._reads_time():  # the ends of a small pulse would else be far off
            rate = max(map(abs, gains[-len(members) :])) / dt
            changes = abs(self._volume - island.volume), rate * self._longest
            scale = min(scale, max(*changes, tuning.LEAST_CHANGE * scale))
        pairs = zip(errors, volumes, volumes[1:], strict=False)
        return members, [max(error, abs(a - b) / scale) for error, a, b in pairs]

    def _volumes_after(
        self, island: Island[S], dt: float, gains: list[float], count: int
    ) -> list[float]:
        """Those that are due to the `count` members of a chain."""
        levels, gaps = island.levels(dt)
        if gaps and any(gains[-count:]):
            volumes = self._volumes(island, levels[:count])
            _replace_by_starts(volumes, padded(levels, gaps)[1], dt)
            return list(map(add, volumes.tolist(), gains[-count:]))
        now = self.volume_of(island, island.shape)
        return [now] * count if gaps else [now + gains[-3], now + gains[-2] + gains[-1]]  # halves

    def _volume_before(
        self, island: Island[S], levels: Sequence[Array], gaps: tuple[float, ...], back: float
    ) -> float | None:
        if self._solve.gains is None:
            return None
        volumes = self._volumes(island, levels[:HIGHEST_ORDER])
        if math.isclose(volumes[0], volumes[1], rel_tol=SAME_VOLUME):
            return self.volume_of(island, island.shape)
        return interpolated(list(volumes.reshape(-1, 1, 1)), gaps, -back, volumes.size).item()

    def _volumes(self, island: Island[S], levels: Sequence[Array]) -> Array:
        return np.array([island.shape.volume, *map(island.shape.volume_on, levels[1:])])

    def _best_admissible(
        self, island: Island[S], dt: float, chain: Members, first_order_error: float
    ) -> S | None:
        # The error is a share of the volume before the step, so most of that must be left.
        if self._volume is not None and not 2 * self._volume > island.shape.volume:
            return None
        shape = self.model.moved(island.shape, chain[-1].copy(), self._volume)
        return None if shape.degeneracy() else shape

    def _step_past_rise(self, island: Island[S], dt: float, until: float) -> None:
        """No step is refused for its energy."""


def _change(before: Shape, after: Shape) -> float:
    """The greatest share by which an island's volume has changed, or it has moved along an axis."""
    west, east, south, north = after.extent
    was = before.extent
    along_y = abs(south - was[2] + north - was[3]) / (north - south) if north > south else 0.0
    along_x = abs(west - was[0] + east - was[1]) / (east - west)
    return max(along_x / 2, along_y / 2, abs(after.volume / before.volume - 1))


@kernel
def _replace_by_starts(volumes: Array, gaps: Gaps, dt: float) -> None:
    """Put V̂ of each order in the place of the levels' volumes, each a level of one number."""
    last, each, start = volumes.size - 1, volumes.copy().reshape(-1, 1, 1), np.empty((1, 1))
    levels = each[0], each[lesser(1, last)], each[lesser(2, last)], each[last]
    for k in range(volumes.size):
        combine(levels, gaps, dt, k + 1, start, np.bool_(True))
        volumes[k] = start[0, 0]
