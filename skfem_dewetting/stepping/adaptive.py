"""One adaptive step of one island: variable-step, variable-order BDF with two guarantees.

The differences along the paper's chain of predictors estimate the error of each order. The area
is restored by a vertical stretch. A step that would raise the energy is replaced by one of lower
order, and at last by the structure-preserving step, which cannot.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from .._numeric import Array
from ..curves.fem.solver import Solver, StepFailure
from ..curves.geometry.measures import measure
from ..curves.remeshing import tended
from ..physics.material import relaxation_rate
from .island import Control, Island, Shape
from .preserving import converged_step
from .rest import watched
from .schemes import bdf_chain, zjb

_HIGHEST_ORDER = 4
_MEMORY = 5  # two more curves than order 4 needs, in case some are too close together
_GROWTH = {2: 2.0, 3: 1.7, 4: 1.5}  # the most by which a step of each order may grow
_SAFETY = 0.85
_TRIES = 100
_CRAWL_LIMIT = 30_000  # solves spent on vanishingly short steps, before giving up
_RUNGS = 16  # steps are powers of 2^(1/16), so that rounding cannot tell twin islands apart


class Step(NamedTuple):
    """An accepted step."""

    island: Island
    dt: float
    moved: float  # the normal motion, as a share of the area
    touching: bool  # the surface has just gone through itself or the substrate


class AdaptiveScheme:
    """Steps one island at a time; all its memory is in the `Island`."""

    def __init__(self, solve: Solver, tol: float, remesh: bool, time_unit: float) -> None:
        self.solve, self.tol, self.remesh, self.time_unit = solve, tol, remesh, time_unit
        self.material = solve.material

    def planned(self, island: Island) -> float:
        """The step that the island would take next."""
        if island.control.dt:
            return island.control.dt
        # A corner moves an area of about √t in the time t.
        thickness = island.shape.measures.area / island.shape.measures.length
        return self._rung(
            max(
                30 * self.tol**2 * thickness**4 / relaxation_rate(self.material),
                self.shortest(island),
            )
        )

    def shortest(self, island: Island) -> float:
        """A step so short that any error left in it comes from the mesh.

        Nodes slide along the curve in every solve, however short the step. On a rough mesh that
        moves the surface too, so the error estimate need not vanish with the step.
        """
        return self.tol * island.shape.measures.shortest**4 / relaxation_rate(self.material)

    def step(self, island: Island, longest: float) -> Step:
        """Take one accepted step of at most `longest`, which is met exactly if it is in reach."""
        planned, order = self.planned(island), island.control.order
        shortest, solves = self.shortest(island), self.solve.solves
        for _ in range(_TRIES):
            dt = _landing(planned, longest)
            forced = dt <= shortest
            chain = self._chain(island, dt, order)
            errors = [island.shape.motion(a, b) / self.tol for a, b in pairwise(chain)]
            _damp_alternation(island.shape, chain, errors, self.tol)
            shape = self._accepted(island, dt, chain, errors[-1], forced)
            if shape is not None:
                moved = shape.motion(island.shape.points, shape.points)
                touching = shape.contact() is not None
                # Halving a step that ends in a contact pins down the time of that contact.
                if not touching or forced or moved <= self.tol:
                    control = self._next_control(
                        island, dt, planned, errors, self.solve.solves - solves
                    )
                    after = island.stepped(shape, dt, _MEMORY, control)
                    if not touching:
                        after = self._after_step(after, island.shape.energy_ceiling)
                    return Step(after, dt, moved, touching)
            self.solve.rejected += 1
            if dt < 1e-12 * shortest:
                break
            factor, order = _best_order(errors)
            planned = self._rung(dt * (0.5 if errors[-1] <= 1 else min(max(factor, 0.1), 0.8)))
        raise StepFailure(_collapse(island))

    def _chain(self, island: Island, dt: float, order: int) -> list[Array]:
        """Two or more results of the step, each more accurate than the one before."""
        levels, gaps = island.levels(dt)
        if len(levels) > 1:
            return bdf_chain(self.solve, levels, gaps, dt, min(order, len(levels)))
        halfway = zjb(self.solve, levels[0], dt / 2)
        return [zjb(self.solve, levels[0], dt), zjb(self.solve, halfway, dt / 2)]

    def _accepted(
        self, island: Island, dt: float, chain: list[Array], error: float, forced: bool
    ) -> Shape | None:
        """The most accurate result that meets the tolerance and keeps both guarantees."""
        if not (error <= 1 or forced):
            return None
        for points in self._candidates(island, dt, chain, error, forced):
            if not self.solve.conservative:
                shape = Shape.of(points, self.material)
                return None if shape.degeneracy() else shape
            area = measure(points).area
            if not area > island.area / 2:
                continue
            points[1] *= island.area / area
            shape = Shape.of(points, self.material)
            if shape.energy <= island.shape.energy_ceiling and not shape.degeneracy():
                return shape
        return None

    def _candidates(
        self, island: Island, dt: float, chain: list[Array], error: float, forced: bool
    ) -> Iterator[Array]:
        """The results to try, each only if all before it would raise the energy."""
        if error <= 1:
            yield chain[-1]
            yield chain[-2]
        safe = converged_step(self.solve, island.shape.points, dt)
        if safe is not None and (forced or island.shape.motion(safe, chain[-1]) <= self.tol):
            yield safe
        if forced:
            yield chain[0]

    def _next_control(
        self, island: Island, dt: float, planned: float, errors: list[float], solves: int
    ) -> Control:
        factor, order = _best_order(errors)
        if order == len(errors) + 1 < _HIGHEST_ORDER and factor < _GROWTH[order + 1]:
            order += 1
        following = dt * max(factor, 0.2)
        if factor >= 1:  # a step cut short to meet a time says nothing against the planned one
            following = max(following, min(planned, 4 * (dt + sum(island.gaps))))
        shortest = self.shortest(island)
        following = min(
            max(following, shortest / 2), 1e4 * island.shape.slowest_time(self.material)
        )

        crawling = following < max(1e3 * shortest, 1e-10 * island.age)
        crawl = max(0, island.control.crawl + (solves if crawling else -4))
        if crawl > _CRAWL_LIMIT:
            raise StepFailure(_collapse(island))
        return Control(self._rung(following), order, crawl)

    def _after_step(self, island: Island, ceiling: float) -> Island:
        """Put the island to rest or remesh it, if either is due after its step."""
        shape = island.shape
        # A hundredth of the space error is close enough. Where nodes go on sliding, as along
        # facets, the bar is lowered once steps are far longer than any relaxation.
        close = max(min(self.tol / 100, 1e-6), 0.01 / shape.points.shape[1] ** 2)
        close *= 1 + island.gaps[0] / (100 * shape.slowest_time(self.material))
        island = watched(island, self.material, close)
        if island.resting:
            return island
        ceiling = ceiling if self.solve.conservative else math.inf
        return tended(island, self.material, self.remesh, ceiling)

    def _rung(self, dt: float) -> float:
        rung = math.floor(_RUNGS * math.log2(dt / self.time_unit) + 0.01)
        return self.time_unit * 2 ** (rung / _RUNGS)


def _damp_alternation(shape: Shape, chain: list[Array], errors: list[float], tol: float) -> None:
    """Replace the chain's last member by the mean of the last two, if they straddle the answer.

    In long steps on a nearly closed circle each member overshoots the one before by as much, and
    an oscillation of the size of the tolerance would never die out.
    """
    stalled = len(errors) > 1 and errors[-1] > 0.6 * errors[-2]
    if stalled and shape.motion(chain[-3], chain[-1]) < 0.5 * errors[-1] * tol:
        chain[-1] = (chain[-1] + chain[-2]) / 2


def _landing(planned: float, longest: float) -> float:
    """The planned step, shortened so that equal steps meet `longest` once that is near."""
    if longest > 3 * planned:
        return planned
    return longest / max(1, math.ceil(longest / planned - 0.05))


def _best_order(errors: list[float]) -> tuple[float, int]:
    """The growth of the step, and the order, that promise the most time per solve."""
    choices = []
    for order, error in enumerate(errors, start=2):
        factor = _SAFETY * max(error, 1e-12) ** (-1 / order) if math.isfinite(error) else 0.0
        choices.append((min(factor, _GROWTH[order]), order))
    return max(choices)


def _collapse(island: Island) -> str:
    measures = island.shape.measures
    return (
        f"the step has collapsed on the island from x = {measures.x_left:.6g} to "
        f"{measures.x_right:.6g}, whose mesh ratio is {measures.longest / measures.shortest:.3g}; "
        "use more and evener segments, remesh=True or a larger tol"
    )
