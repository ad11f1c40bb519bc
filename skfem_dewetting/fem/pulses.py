"""Where a step must end, so that it does not pass over a pulse of a term.

A step sees the terms only at its two ends. So those that read the time are also probed in between,
on a grid of times. A pulse shows as a value outside the range of the values at the two ends. The
grid is finer than the shortest pulse that has been seen.
"""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache

import numpy as np

from ..numeric.kernels import Array, greater, lesser, summing_kernel
from .balance import Evaluator, TermFailure, Terms
from .frozen import FrozenFilm
from .probing import Probes

_FIRST_SAMPLES, _MOST_SAMPLES = 1000, 5_000_000  # the times of the grid in a whole run
_SIGNIFICANT = 0.1  # a pulse counts if it is this share of all that changes meanwhile
_ROUNDING = 1e-9  # of a term's size
# From half as far, a smooth peak stands out by a quarter as much, and a kink by half. One that
# keeps more than this share is a pulse that is narrower than that distance.
_STILL_STANDS_OUT = 0.75

_Signal = Callable[[float], Array]  # a term at the probes of one island, for any time


class Pulses:
    """Those of a run's terms. `first_film` has each island as it starts, with its mean height."""

    def __init__(
        self, terms: Terms, first_film: Iterable[tuple[FrozenFilm, float]], t_end: float
    ) -> None:
        self._terms, self._t_end = terms, t_end
        self._unscanned = list(first_film) if terms.functions else []
        self._spacing = t_end / _FIRST_SAMPLES

    def first_in(self, frozen: FrozenFilm, mean_height: float, end: float) -> float | None:
        """A time inside the first pulse that a step of this island to the time `end` would miss."""
        while self._unscanned:
            self._scan(*self._unscanned.pop())
        if not self._grid(frozen.t, end):
            return None
        signals = self._signals(frozen, mean_height)
        found = [self._first_of(signal, frozen.t, end) for signal in signals]
        return min((t for t in found if t is not None), default=None)

    def _scan(self, frozen: FrozenFilm, mean_height: float) -> None:
        """Look over the whole run, since the first pulses of a train may fall between two times."""
        # Even times could keep in step with the train, and miss all of it.
        jitter = np.random.default_rng(0).random(_FIRST_SAMPLES)
        times = ((np.arange(_FIRST_SAMPLES) + jitter) * (self._t_end / _FIRST_SAMPLES)).tolist()
        for signal in self._signals(frozen, mean_height):
            for before, now, after in zip(times, times[1:], times[2:], strict=False):
                if _excess(signal(before), signal(now), signal(after)):
                    self._resolve(signal, now, max(now - before, after - now))

    def _first_of(self, signal: _Signal, start: float, end: float) -> float | None:
        at_start, at_end = signal(start), signal(end)
        for k in self._grid(start, end):
            t = k * self._spacing
            if _excess(at_start, signal(t), at_end):
                self._resolve(signal, t, self._spacing)
                return t
        return None

    def _grid(self, start: float, end: float) -> range:
        """The numbers of the times between two others. One that is the start's own is left out."""
        return range(math.floor(start / self._spacing + 1e-6) + 1, math.ceil(end / self._spacing))

    def _resolve(self, signal: _Signal, t: float, reach: float) -> None:
        """If a pulse round the time `t` is shorter than `reach`, refine the grid to its length."""
        peak = signal(t)

        def excess_within(reach: float) -> float:
            return _excess(signal(max(t - reach, 0)), peak, signal(min(t + reach, self._t_end)))

        while excess_within(reach) > _STILL_STANDS_OUT * excess_within(2 * reach):
            reach /= 2
            self._spacing = min(self._spacing, reach)
            if self._t_end > _MOST_SAMPLES * self._spacing:
                raise TermFailure(
                    f"at t = {t:.6g} a term has a pulse that is past the limit of "
                    f"t_end/{_MOST_SAMPLES:,}; give the term's mean over time, or a shorter t_end"
                )

    def _signals(self, frozen: FrozenFilm, mean_height: float) -> list[_Signal]:
        probes = Probes(frozen, mean_height)
        return [_signal(own, probes) for own in self._terms.functions if "t" in own.reads]


def _signal(function: Evaluator, probes: Probes) -> _Signal:
    @lru_cache(maxsize=3)
    def values_at(t: float) -> Array:
        values = None if function.needs_nodes else probes.values(function, t)
        if values is not None:
            return values
        try:
            return function(probes.frozen._replace(t=t))[1].ravel()
        except TermFailure:  # if the run meets that too, it reports it
            return np.empty(0)

    return values_at


def _excess(before: Array, now: Array, after: Array) -> float:
    """How far values lie outside the ranges of those before and after them; 0 if not by much."""
    if not before.size == now.size == after.size:
        return 0.0
    excess, change, size = _sums(before, now, after)
    return excess if excess > _SIGNIFICANT * change + _ROUNDING * size else 0.0


@summing_kernel
def _sums(before: Array, now: Array, after: Array) -> tuple[float, float, float]:
    excess = change = size = 0.0
    for k in range(now.size):
        low, high = lesser(before[k], after[k]), greater(before[k], after[k])
        excess += greater(greater(low - now[k], now[k] - high), 0.0)
        change += high - low
        size += abs(now[k])
    return excess, change, size
