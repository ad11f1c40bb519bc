"""The time at which one run looks most like the data, and how well the data tell that time."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..numeric.kernels import Array
from ..run.loop import Loop, Stats
from ..run.settings import Settings
from ..run.state import state_of
from ..stepping.film import Film
from ..stepping.shape import Shape, StepFailure
from .scan import Scan, noise_of

_PAST = (
    2.0  # the run goes on to this many times the best time, and keeps its films from the inverse
)
_LOOKS = 1.4  # the factor on the time from one rough look to the next
_SIGNIFICANT = 3.0  # standard errors
_NUDGE = 0.06  # in the logarithm of the time, for the derivative
_ROUNDS, _SETTLED = 12, 2e-3  # of refining; a step in that logarithm that is no longer worth taking
_HUBER = 2.0  # times the typical residual; a larger one counts less than its square
# A film that looks the same while the time grows by this factor is at rest. What changes later is
# its mesh, on which an island wanders by about the run's error.
_STANDSTILL = 100.0


class Match(NamedTuple):
    """A run at its best time."""

    t: float
    shift: Array
    model: Array
    seen: np.ndarray
    weights: Array
    residual: Array
    slopes: Array  # of the image: by the logarithm of the time, and by what else was fitted
    limits: tuple[float, float]  # of the times that the data allow, if either is 0 or infinite

    @property
    def misfit(self) -> float:
        """The root mean square residual."""
        return math.sqrt(np.mean(self.residual[self.seen] ** 2))


class Matcher:
    """Runs a film once, as far as the data need."""

    def __init__(self, settings: Settings, initial: Film[Shape], scan: Scan) -> None:
        self._scan, self._loop = scan, Loop(settings, initial, Stats())
        self._steps, self._films = _without_stalls(self._loop), [initial]
        self._images: list[tuple[float, Array]] = []
        self.error = scan.error(settings.tol)

    def best(self, t: float | None) -> Match:
        """At the best time, or at a given one."""
        if t is not None:
            return self._refined(t, self._scan.roughly(self._islands(t))[1], False)
        match = self._unshifted(self._refined(*self._searched(), True))
        return match._replace(limits=self._limits(match))

    def _searched(self) -> tuple[float, Array]:
        """Step until the film has changed as much as the data have, and is past its best."""
        film, scan = self._films[0], self._scan
        change, shift, start = scan.roughly(state_of(film).islands)
        least, best = change, (0.0, shift)
        self._images.append((0.0, start))
        for _, film in self._steps:
            self._films.append(film)
            if film.t < _LOOKS * self._images[-1][0] and not film.at_rest:
                continue
            cost, shift, image = scan.roughly(state_of(film).islands)
            self._images.append((film.t, image))
            if cost < least or not best[0]:
                least, best = cost, (film.t, shift)
                while self._films[2:] and self._films[2].t < film.t / _PAST**2:
                    del self._films[1]
            has_moved = np.mean((image - start) ** 2) > max(change / 2, 4 * self.error**2)
            is_found = not scan.may_turn_back or least < max(change / 4, self.error**2)
            if (
                has_moved
                and is_found
                and film.t > _PAST * best[0]
                and cost > 1.2 * least + self.error**2
            ):
                break
        return best

    def _islands(self, t: float) -> tuple[Any, ...]:
        while self._films[-1].t < t and (step := next(self._steps, None)):
            self._films.append(step[1])
        film = self._films[bisect_right([film.t for film in self._films], t) - 1]
        return state_of(film if film.at_rest else self._loop.film_at(film, t)).islands

    def _refined(self, t: float, shift: Array, is_free: bool) -> Match:
        """Gauss and Newton's method, with the film between its steps taken as linear in time."""
        scan, spread = self._scan, math.inf
        plane, shifts = np.zeros_like(scan.heights), slice(1, 1 + shift.size)
        longest = _PAST * self._films[-1].t
        for _ in range(_ROUNDS):
            earlier, now, later = (self._islands(t * math.exp(k * _NUDGE)) for k in (-1, 0, 1))
            moved = 0.0
            for _ in range(_ROUNDS):
                before, model, after = (scan.of(film, shift) for film in (earlier, now, later))
                seen = scan.seen(model)
                rows = [_lesser(model - before, after - model) / _NUDGE * is_free]
                rows += [_slope(model, k, h) * scan.may_shift for k, h in enumerate(scan.steps)]
                slopes = np.array([*rows, seen * scan.is_continuous, *(seen * scan.tilts)])
                model = model + moved * slopes[0] + plane
                residual = scan.heights - model
                spread = _HUBER * 1.48 * np.median(np.abs(residual[seen])) + 1e-9 * scan.relief
                weights = seen / np.maximum(np.abs(residual) / spread, 1)
                step = covariance(slopes, weights) @ np.tensordot(
                    slopes, weights * residual, model.ndim
                )
                step[shifts] = step[shifts].clip(-2 * scan.steps, 2 * scan.steps)
                moved, shift = moved + step[0], shift + step[shifts]
                level, *tilt = step[shifts.stop :]
                rise = level + np.tensordot(tilt, scan.tilts, 1)
                plane = plane + rise
                is_still = abs(step[0]) < _SETTLED and (abs(step[shifts]) < scan.steps / 50).all()
                is_still &= np.ptp(rise) < spread
                if is_still or abs(moved) > 1:
                    break
            t = min(t * _factor(moved), longest)
            if (
                abs(moved) < _NUDGE
                or not np.tensordot(slopes[0] ** 2, weights, model.ndim) > spread**2
            ):
                break
        return Match(t, shift, model, seen, weights, residual, slopes, (t, t))

    def _unshifted(self, match: Match) -> Match:
        """Take back any shift from wall to wall that the data do not show, as it blurs the time."""
        errors, moved = covariance(match.slopes, match.weights), match.shift - self._scan.offset
        shifts = slice(1, 1 + moved.size)
        is_chance = moved**2 < _SIGNIFICANT**2 * np.diag(errors)[shifts] * variance(match)
        is_chance = is_chance & self._scan.is_walled
        if not is_chance.any():
            return match
        rows, slopes = 1 + np.flatnonzero(is_chance), match.slopes.copy()
        step = -errors[:, rows] @ np.linalg.pinv(errors[np.ix_(rows, rows)]) @ moved[is_chance]
        change, slopes[rows] = np.tensordot(step, match.slopes, 1), 0
        return match._replace(
            t=match.t * _factor(step[0]),
            shift=match.shift + step[shifts],
            model=match.model + change,
            residual=match.residual - change,
            slopes=slopes,
        )

    def _limits(self, match: Match) -> tuple[float, float]:
        """The times between which the film looks as it does at its best, within the errors."""
        best = self._scan.roughly(self._islands(match.t))[2]
        share = match.seen.mean()
        # A change of the film that a tilt or a shift could stand for tells so much less.
        alone = covariance(match.slopes[:1], match.weights)[0, 0]
        blurring = covariance(match.slopes, match.weights)[0, 0] / alone if alone else 1.0
        allowed = share * (
            4 * max(blurring, 1) * variance(match) / match.seen.sum() + self.error**2
        )
        times = [t for t, _ in self._images]
        is_like = [np.mean((image - best) ** 2) <= allowed for _, image in self._images]
        unlike = [t for t, like in zip(times, is_like, strict=True) if not like]
        low = max((t for t in unlike if t < match.t), default=0.0)
        high = min((t for t in unlike if t > match.t), default=math.inf)
        high = high if self._films[-1].at_rest else min(high, times[-1])
        return low, math.inf if 0 < _STANDSTILL * low < high else high


def _without_stalls(loop: Loop) -> Iterator[tuple[list[Film[Shape]], Film[Shape]]]:
    """The steps of a run. An island that stood still in it would be fitted as a slow one."""
    for asides, film in loop:
        if any(island.stalled for island in film.islands):
            raise StepFailure(f"an island has stalled by t = {film.t:.6g}; use another tol")
        yield asides, film


def covariance(slopes: Array, weights: Array) -> Array:
    """Of the parameters, for residuals of unit variance; 0 for one that changes nothing."""
    rows = slopes.reshape(len(slopes), -1)
    normal = (rows * weights.ravel()) @ rows.T
    sizes = np.sqrt(np.diag(normal))
    scale = np.outer(*[np.divide(1, sizes, out=np.zeros_like(sizes), where=sizes > 0)] * 2)
    return np.linalg.pinv(normal * scale, 1e-6, hermitian=True) * scale


def variance(match: Match) -> float:
    """That of the residuals, times the number of neighbours that say the same as each."""
    residual = match.residual * match.weights
    square, alike = float(np.sum(residual**2)), 1.0
    for axis in range(residual.ndim):
        n = residual.shape[axis]
        rows = np.moveaxis(residual, axis, -1).reshape(-1, n)
        sums = np.fft.irfft(np.sum(np.abs(np.fft.rfft(rows, 2 * n)) ** 2, axis=0))[1:n]
        # Chance alone gives correlations of 1/√N, so the sum ends where they sink to that.
        is_real = np.minimum.accumulate(sums) > 2 * square / math.sqrt(match.seen.sum())
        alike *= 1 + 2 * sums[is_real].sum() / (square or 1)
    return square / max(match.weights.sum() - len(match.slopes), 1) * alike


def noise(match: Match) -> float:
    """The data's scatter from point to point."""
    return noise_of(match.residual, match.seen)


def _factor(step: float) -> float:
    """That on the time for a step in its logarithm, which may be any size for a film at rest."""
    return math.exp(np.clip(step, -0.5, 0.5))


def _lesser(a: Array, b: Array) -> Array:
    """The mean of two differences, but no more than twice the lesser, which leaves out a jump."""
    least = np.where(a * b > 0, 2 * np.minimum(np.abs(a), np.abs(b)), 0)
    return ((a + b) / 2).clip(-least, least)


def _slope(image: Array, axis: int, step: float) -> Array:
    rows = np.moveaxis(image, -1 - axis, 0)
    rises = np.diff(rows, axis=0, prepend=rows[:1], append=rows[-1:])
    return np.moveaxis(_lesser(rises[:-1], rises[1:]), 0, -1 - axis) / step
