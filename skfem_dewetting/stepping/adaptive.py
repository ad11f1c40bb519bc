"""The step controller: variable-step, variable-order BDF for one island, with two guarantees.

The differences along the paper's chain of predictors estimate the error of each order. The volume
is restored after each step. A step that would raise the energy is replaced by one of lower order,
and at last by the structure-preserving step, which cannot. Where the model has no such step, a
long one looks past the rise.
"""

import math
from collections.abc import Sequence
from typing import Generic

from ..numeric.kernels import Array
from ..substrates.substrate import place_text
from . import tuning
from .island import Control, Island
from .model import Members, Model
from .preserving import converged_step
from .rest import tested_for_rest
from .schemes import HIGHEST_ORDER, interpolated
from .shape import S, StepFailure

_MEMORY = HIGHEST_ORDER  # one more earlier level than BDF needs, in case two are too close
_DWINDLED = 1e-4  # of its volume; it would take endless steps to reach none


class AdaptiveScheme(Generic[S]):
    """Steps one island at a time; all its memory is in the `Island`."""

    crawl = math.inf  # a watchdog's window that spans a longer time has led somewhere

    def __init__(self, model: Model[S], tol: float, time_unit: float, remedy: str) -> None:
        self.model, self.tol, self._time_unit = model, tol, time_unit
        self._solve, self._remedy = model.solve, remedy
        least, most = tuning.REST_MOTION_BOUNDS
        self._rest_motion = min(max(tuning.REST_MOTION * tol, least), most)

    def on(self, model: Model[S]) -> "AdaptiveScheme[S]":
        """The same scheme for another model."""
        return AdaptiveScheme(model, self.tol, self._time_unit, self._remedy)

    def prepared(self, island: Island[S], until: float, dt: float | None = None) -> Island[S]:
        """The island, made fit for its next step. That is as planned, unless `dt` is given."""
        if not self._solve.conservative and island.shape.volume < _DWINDLED * island.volume:
            raise StepFailure(
                f"the island at x = {sum(island.shape.extent[:2]) / 2:.6g} has all but vanished, "
                "by a term of your backend; end the run sooner"
            )
        return island

    def next_stop(self, island: Island[S], until: float) -> float:
        """The time at which the island's next step must end, at the latest."""
        return until

    def has_vanished(self, island: Island[S]) -> bool:
        """Whether the island is to be taken out of the film."""
        return False

    def volume_of(self, island: Island[S], shape: S) -> float:
        """The volume that is due to a shape within the island's last step."""
        return island.volume

    def step(self, island: Island[S], until: float) -> Island[S]:
        """Take one accepted step. It ends exactly on the time `until` if that is in reach."""
        planned, order = self._planned(island)
        longest, may_pass_rise = until - island.t, not self._solve.preserving
        for tries in range(tuning.MAX_TRIES):
            dt = _step_towards(planned, longest)
            chain, errors = self._chain(island, dt, order)
            factor, order = self._best_order(errors, dt, island.gaps)
            if not errors[-1] <= self.tol:
                most = tuning.MAX_SHRINK if tries < tuning.GENTLE_TRIES else tuning.MIN_SHRINK
                factor = min(max(factor, tuning.MIN_SHRINK), most)
            elif shape := self._best_admissible(island, dt, chain, errors[0]):
                is_highest = order == len(errors) + 1 < HIGHEST_ORDER
                if is_highest and factor < tuning.MAX_GROWTH[order + 1]:
                    order += 1
                # A step cut short to meet a time says nothing against the planned one.
                following = max(dt * factor, planned) if factor >= 1 else dt * factor
                clock = max(island.t, min(island.born + (island.age + dt), until))
                control = Control(self._rounded(following), order)
                t = until if dt == longest else clock
                return island.stepped(shape, dt, t, _MEMORY, control)
            elif may_pass_rise and (past_rise := self._step_past_rise(island, dt, until)):
                return past_rise
            else:
                factor, may_pass_rise = tuning.SHRINK_IF_INADMISSIBLE, False
            self._solve.rejected += 1
            planned = self._rounded(dt * factor)
        raise self.failure(island, "the step has collapsed")

    def failure(self, island: Island[S], what: str) -> StepFailure:
        """The error for an island whose steps get nowhere, with the place and what may help."""
        return StepFailure(f"{what} near {place_text(island.shape.finest_place())}; {self._remedy}")

    def rested_or_remeshed(self, island: Island[S], before: S, is_shown: bool) -> Island[S]:
        """Put the island to rest or remesh it, if either is due after its step from `before`."""
        # Steps that their error holds back, and yet lead nowhere, are as near to rest as
        # overshooting allows. In a true slow drift they would grow at the full rate.
        if self._solve.overshoots_at_rest and self._is_held_back(island):
            island = tested_for_rest(island, self.model, tuning.OVERSHOOT * self.tol)
        else:
            island = tested_for_rest(island, self.model, self._rest_motion, tuning.LONG_STEP)
        if island.resting:
            return island
        max_energy = before.energy_ceiling if self._solve.conservative else math.inf
        return self.model.remeshed(island, max_energy, is_shown)

    def _is_held_back(self, island: Island[S]) -> bool:
        return island.control.dt < self._rounded(tuning.MAX_GROWTH[HIGHEST_ORDER] * island.gaps[0])

    def shape_before(self, island: Island[S], back: float) -> S:
        """The shape a time `back` before the island's own, within its last few steps."""
        if back <= 0 or not island.gaps:
            return island.shape
        levels, gaps = island.levels(island.gaps[0])
        points = interpolated(levels, gaps, -back, min(len(levels), HIGHEST_ORDER))
        return self.model.moved(
            island.shape, points, self._volume_before(island, levels, gaps, back)
        )

    def _volume_before(
        self, island: Island[S], levels: Sequence[Array], gaps: tuple[float, ...], back: float
    ) -> float | None:
        return island.volume if self._solve.conservative else None

    def _planned(self, island: Island[S]) -> Control:
        if island.control.dt:
            return island.control
        time_scale = self.model.time_scales(island.shape).mean_height
        return Control(self._rounded(self.tol * time_scale), island.control.order)

    def _chain(self, island: Island[S], dt: float, order: int) -> tuple[Members, Sequence[float]]:
        """Two or more results of the step, each better than the one before, and their distances."""
        shape, t, chain = island.shape, island.t, self._solve.chain
        levels, gaps = island.levels(dt)
        if gaps:
            members, errors = chain(shape, levels, gaps, dt, min(order, len(levels)), t)
            _damp_alternation(shape, members, errors)
            return members, errors
        # With nothing to build on, one first-order step is compared with two.
        whole, halves = chain(shape, levels, (), dt, 1, t)[0][0], levels[0]
        for start in (t, t + dt / 2):
            halves = chain(shape, (halves,), (), dt / 2, 1, start)[0][0]
        return [whole, halves], (shape.motion(whole, halves),)

    def _best_admissible(
        self, island: Island[S], dt: float, chain: Members, first_order_error: float
    ) -> S | None:
        """The most accurate result that keeps the volume and does not raise the energy."""
        shape = self._if_admissible(island, chain[-1].copy())
        shape = shape or self._if_admissible(island, chain[-2].copy())
        if shape is None and self._solve.preserving and first_order_error <= self.tol:
            safe = converged_step(self._solve, island.shape, dt)
            return None if safe is None else self._if_admissible(island, safe)
        return shape

    def _step_past_rise(self, island: Island[S], dt: float, until: float) -> Island[S] | None:
        """Get past a rise in energy that is only the error of the mesh, in one long step.

        Within its `mesh_error` of a state of rest, a shape may drift uphill. Then either a longer
        step goes downhill again, or the shape stays as it is.
        """
        shape, longest, alone = island.shape, until - island.t, island.restarted()
        allowed = tuning.MESH_ERRORS * max(self.tol, shape.mesh_error())
        enough = min(longest, tuning.LONG_STEP * self.model.time_scales(shape).slowest)
        while True:
            dt = min(tuning.GROWTH_PAST_RISE * dt, enough)
            chain, (error,) = self._chain(alone, dt, 1)
            if not error <= allowed:
                return None
            after = self._if_admissible(island, chain[-1].copy())
            if after or dt == enough:
                break
        if after is None and shape.motion(shape.points, chain[-1]) > allowed:
            return None
        t = until if dt == longest else island.t + dt
        passed = alone.stepped(after or shape, dt, t, _MEMORY, Control(self._rounded(dt)))
        return passed._replace(snapshot=island.snapshot)

    def _if_admissible(self, island: Island[S], points: Array) -> S | None:
        conservative = self._solve.conservative
        shape = self.model.moved(island.shape, points, island.volume if conservative else None)
        if shape.degeneracy() or (conservative and shape.energy > island.shape.energy_ceiling):
            return None
        return shape

    def _best_order(
        self, errors: Sequence[float], dt: float, gaps: tuple[float, ...]
    ) -> tuple[float, int]:
        """The greatest factor on the step that any order allows, and that order."""
        best, safety, aim = (0.0, 2), tuning.SAFETY, self.tol
        if self.model.mesh_sets_error and errors[-1] <= self.tol:
            safety, aim = _trend(dt, gaps), tuning.CLOSE_AIM * self.tol
        for order, error in enumerate(errors, start=2):
            factor = safety * (aim / error) ** (1 / order) if error else math.inf
            if factor > tuning.MAX_GROWTH[order]:
                factor = tuning.MAX_GROWTH[order]
            if factor >= best[0]:  # never so for a NaN
                best = factor, order
        return best

    def _rounded(self, dt: float) -> float:
        octaves = math.log2(dt / self._time_unit)
        level = math.floor(tuning.STEPS_PER_OCTAVE * octaves + 0.01)  # so a rounded step stays
        return self._time_unit * 2 ** (level / tuning.STEPS_PER_OCTAVE)


def _damp_alternation(shape: S, chain: Members, errors: Sequence[float]) -> None:
    """If the chain's last members straddle their limit, replace the last one by that limit.

    In long steps on a nearly closed circle each member overshoots the one before by as much, and
    an oscillation of the size of the tolerance would never die out.
    """
    last = errors[-1]
    if len(errors) > 1:
        earlier, previous = chain[-3], errors[-2]
    else:
        earlier, previous = shape.points, shape.motion(shape.points, chain[0])
    is_slow = last > tuning.SLOW_CONVERGENCE * previous
    if is_slow and shape.motion(earlier, chain[-1]) < tuning.SLOW_CONVERGENCE * last:
        chain[-1] += (chain[-2] - chain[-1]) * (last / (previous + last))  # exact at a wall


def _trend(dt: float, gaps: tuple[float, ...]) -> float:
    """The factor by which the next step's error foreseeably lets it grow, or makes it shrink.

    The last steps tell it. Growth counts only by its root, since a step too long is wasted.
    """
    if len(past := gaps[: tuning.TREND_STEPS]) < 2:
        return 1.0
    least, most = tuning.TREND_BOUNDS
    growth = min(max((dt / past[-1]) ** (1 / len(past)), least), most)
    return min(growth, math.sqrt(growth))


def _step_towards(planned: float, longest: float) -> float:
    """The planned step, shortened so that equal steps meet `longest` once that is near."""
    if longest > 3 * planned:
        return planned
    return longest / max(1, math.ceil(longest / planned - tuning.OVERSTEP))
