"""Which of a run's saved states are drawn."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

_SAME = 0.02  # of a time: a state this near is the one that was asked for, as far as a run can tell


class Mark(NamedTuple):
    """What is needed of a state to choose it."""

    t: float
    energy: float
    has_islands: bool
    number: int


def at_times(states: Sequence[Mark], times: Any, is_at_rest: bool) -> list[Mark]:
    """The nearest to each time, of states in order. Any time after a film rests is its last."""
    try:
        wanted = np.array(times, float, ndmin=1)
    except (TypeError, ValueError):
        wanted = np.empty(0)
    if wanted.ndim > 1 or not wanted.size or not (wanted >= 0).all():
        raise ValueError(f"times must be one or more times from 0 on, not {times!r:.60}")
    saved = np.array([state.t for state in states])
    if not is_at_rest and wanted.max() > saved[-1] * (1 + _SAME):
        raise ValueError(f"the run ends at t = {saved[-1]:.6g}; resume it to draw a later time")
    wanted = wanted.clip(max=saved[-1])
    found = [states[int(np.abs(saved - t).argmin())] for t in wanted]
    for t, state in zip(wanted, found, strict=True):
        if not math.isclose(state.t, t, rel_tol=_SAME):
            raise ValueError(
                f"no state was saved near t = {t:.6g}; draw the nearest, at {state.t:.6g}, or give "
                "the times that you want to the run as save_at"
            )
    return found


def evenly_by_change(states: Sequence[Mark], count: int) -> list[Mark]:
    """Pick up to `count` states, first and last included, between which the film changes alike."""
    if len(states) <= count:
        return list(states)
    # Near rest the distance from it goes as the square root of the energy that is left.
    energy = np.minimum.accumulate([state.energy for state in states])
    left = np.sqrt(energy - energy[-1])
    progress = 1 - left / left[0] if left[0] > 0 else np.linspace(0, 1, len(states))
    picks = np.abs(progress - np.linspace(0, 1, count)[1:-1, None]).argmin(axis=1)
    return [states[k] for k in sorted({0, *picks.tolist(), len(states) - 1})]


def evenly_in_time(states: Sequence[Mark], count: int) -> list[Mark]:
    """Likewise for a film that is driven, whose energy does not tell how it changes."""
    if len(states) <= count:
        return list(states)
    times = np.array([state.t for state in states])
    picks = np.abs(times - np.linspace(times[0], times[-1], count)[:, None]).argmin(axis=1)
    return [states[k] for k in sorted(set(picks.tolist()))]
