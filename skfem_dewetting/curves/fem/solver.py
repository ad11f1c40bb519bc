"""S(F, X̂, δ) for curves: poses linear problems to a backend, and counts the work of a run."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from ..._numeric import Array
from ...physics.material import Material, relaxation_rate
from ...stepping.schemes import bdf_chain, padded
from ..geometry import polyline
from ..geometry.ends import FREE, Ends
from ..shape import Shape
from .chain import compiled_chain
from .coefficients import fill_coefficients, material_arguments
from .compiled import is_compiled, kernel_arguments
from .elimination import end_constants
from .holding import grip, hold, reactions
from .problem import Backend, Problem


class Solver:
    """The `stepping.model.Solve` of curves."""

    def __init__(self, material: Material, backend: Backend, axisymmetric: bool = False) -> None:
        self.material = material
        self.backend = backend
        self.conservative = bool(getattr(backend, "conservative", False))
        self.proved = not axisymmetric
        self.solves = 0
        self.rejected = 0
        self._law, self._compiled = material_arguments(material), is_compiled(backend)
        self._rate = relaxation_rate(material)
        self._constants: tuple[Any, ...] = ()
        # What the kernel's constants are for: up to so many nodes, and these ends.
        self._most_nodes, self._ends = 0, FREE
        self._storage = np.empty(0)
        self._coefficients = np.empty((7, 0))

    def __call__(
        self,
        frozen: Array,
        start: Array,
        step: float,
        ends: Ends = FREE,
        held: Array | None = None,
    ) -> Array:
        coefficients = self._coefficients_of(frozen)
        if held is not None:
            hold(coefficients, held)
        return self._solved(Problem(frozen, start, step, self.material, coefficients, *ends[:3]))

    def on(self, shape: Shape) -> Callable[[Array, Array, float], Array]:
        return self if shape.ends is FREE else partial(self, ends=shape.ends)

    def preserving(self, shape: Shape, guess: Array, dt: float, order: int) -> Array:
        points = shape.points
        midway = (points + guess) / 2
        frozen, step = (points, dt) if order == 1 else (midway, dt / 2)
        coefficients = self._coefficients_of(frozen)
        problem = Problem(frozen, points, step, self.material, coefficients, *shape.ends[:3])
        if order == 1:
            coefficients[:2] = coefficients.shape[1] * polyline.perpendicular(np.diff(midway))
            return self._solved(problem)
        old, new = polyline.lengths(points), polyline.lengths(guess)
        mean = (old + new) / 2
        strain = (new - old) / mean - (new - old).sum() / mean.sum()
        coefficients[2:] *= polyline.lengths(midway) / mean
        coefficients[3:] *= 1 + strain / 4
        return 2 * self._solved(problem) - points

    def chain(
        self, shape: Shape, levels: Sequence[Array], gaps: tuple[float, ...], dt: float, order: int
    ) -> tuple[Any, Sequence[float]]:
        measures, ends = shape.measures, shape.ends
        strength = grip(dt * self._rate, measures.area) if self.proved else 1.0
        if not self._compiled:
            held = reactions(self._coefficients_of(levels[0]), strength)
            members = bdf_chain(partial(self, ends=ends, held=held), levels, gaps, dt, order)
            return members, [shape.motion(a, b) for a, b in pairwise(members)]
        chain = np.empty((order, *levels[0].shape))
        if chain.shape[2] > self._most_nodes or ends is not self._ends:
            self._most_nodes, self._ends = max(chain.shape[2], self._most_nodes), ends
            self._constants = (
                *kernel_arguments(self.backend, self._most_nodes),
                *self._law,
                end_constants(ends.left, ends.right, self.material.mobility, self.material.sigma),
                np.empty((4, self._most_nodes)) if ends.axisymmetric else None,
            )
        step = *padded(levels, gaps), dt, strength, measures.length, shape.bulk, chain
        motions = compiled_chain(*self._constants + step)
        self.solves += order
        return chain, motions[: order - 1]

    def _solved(self, problem: Problem) -> Array:
        self.solves += 1
        # The paper's first condition for a unique solution. A collapsed segment, its second,
        # shows as NaN.
        slopes = problem.coefficients[0]
        if slopes[0] == 0 and slopes[-1] == 0 and not (problem.left or problem.right):
            return np.full_like(problem.start, np.nan)
        return self.backend.solve(problem)[0]

    def _coefficients_of(self, frozen: Array) -> Array:
        n = frozen.shape[1] - 1
        if self._coefficients.shape[1] != n:
            if self._storage.size < 7 * n:
                self._storage = np.empty(7 * n)
            self._coefficients = self._storage[: 7 * n].reshape(7, n)
        fill_coefficients(*self._law, frozen, self._coefficients)
        return self._coefficients
