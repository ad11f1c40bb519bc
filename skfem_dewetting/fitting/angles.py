"""The search for Young's angle, with one run for each that is tried."""

import math
from collections.abc import Callable

import numpy as np

from .matching import Match, covariance, variance

_FIRST, _LONGEST, _SETTLED = np.radians([10, 30, 0.3])  # steps
_APART = np.radians(3)  # closer runs differ too much by their meshes to give a derivative
_BOUNDS = np.radians([5, 175])
_MOST_RUNS = 9

Found = tuple[Match, float]


def best_angle(
    matched: Callable[[float], Found], guess: float
) -> tuple[float, float, float, Found]:
    """The angle, its standard error, the slope of the time's logarithm by it, and its match."""
    guess = float(np.clip(guess, *_BOUNDS))
    runs = {a: matched(a) for a in (guess, guess + math.copysign(_FIRST, math.pi / 2 - guess))}
    while True:
        angle = min(runs, key=lambda a: _cost(runs[a][0]))
        other = min((a for a in runs if abs(a - angle) >= _APART), key=lambda a: abs(a - angle))
        here, there = runs[angle][0], runs[other][0]
        weights = here.weights * there.seen
        slopes = np.array([(there.model - here.model) / (other - angle), *here.slopes])
        inverse = covariance(slopes, weights)
        step = inverse[0] @ np.tensordot(slopes, weights * here.residual, weights.ndim)
        following = float(np.clip(angle + np.clip(step, -_LONGEST, _LONGEST), *_BOUNDS))
        for tried in sorted(runs, key=lambda a: -abs(a - angle)):
            if tried != angle and (following - tried) * (tried - angle) > -(_SETTLED**2):
                following = (angle + tried) / 2  # that way it was worse
        if abs(following - angle) < _SETTLED or len(runs) == _MOST_RUNS:
            spread = math.sqrt(inverse[0, 0] * variance(here)) or math.inf
            drift = math.log(there.t / here.t) / (other - angle)
            return angle, math.hypot(spread, following - angle), drift, runs[angle]
        runs[following] = matched(following)


def _cost(match: Match) -> float:
    return float(np.abs(match.residual).sum())
