"""S(F, X̂, δ) for curves: poses linear problems to a backend, and counts the work of a run."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from ...fem.problem import Backend, Problem
from ...fem.rows import BENDING, COEFFICIENTS, DIFFUSION, GXX, NX, RADIAL
from ...numeric.kernels import Array
from ...physics.material import Material, relaxation_rate
from ...stepping.model import Members
from ...stepping.schemes import bdf_chain, padded
from ...substrates.substrate import sampled_spline, spline_of
from ..bending import clamps
from ..geometry import polyline
from ..geometry.ends import FREE, Ends
from ..shape import Shape
from ..shearing import posed, shear
from .chain import ChainConstants, ChainStep, compiled_chain
from .coefficients import (
    CONTROLLED_STRETCH,
    FIXED_STRETCH,
    fill_bending,
    fill_coefficients,
    material_arguments,
)
from .compiled import CompiledCurves, ends_for
from .tangential import add_tension, tangential_tension, tangential_weight


class Solver:
    """The `stepping.model.Solve` of curves."""

    def __init__(self, material: Material, backend: Backend, ends: Ends = FREE) -> None:
        self.material = material
        self.backend = backend
        self.conservative = bool(getattr(backend, "conservative", False))
        is_plain = not (ends.axisymmetric or ends.substrate or material.willmore_length)
        self.preserving = self._preserving if is_plain else None
        self.overshoots_at_rest = False  # the chain's alternation is damped well enough
        self.damped_steps = 2 if material.willmore_length else 0  # Rannacher's start
        self.solves = 0
        self.rejected = 0
        self._law = material_arguments(material)
        self._rate = relaxation_rate(material)
        self._kernel: Callable[[ChainStep, Array], tuple[float, ...]]
        # What that kernel was set up for: up to so many nodes, and these ends.
        self._most_nodes, self._ends = 0, FREE
        self._storage = np.empty(0)
        self._rows = self._coefficients = np.empty((COEFFICIENTS, 0))
        # On a substrate, in space: the last frozen curve with its slopes, and the last start.
        self._in_space = self._lifted = self._near = np.empty((3, 0))

    def __call__(
        self,
        frozen: Array,
        start: Array,
        step: float,
        ends: Ends = FREE,
        extra_tension: Array | None = None,
    ) -> Array:
        problem = self._posed(frozen, start, step, ends, extra_tension is not None)
        if extra_tension is None and problem.bending is not None:
            # The term's own forces would collapse the mesh, so only the paper's may slide it.
            extra_tension = tangential_tension(problem.coefficients, problem.bending, 1.0, 1.0)
        if extra_tension is not None:
            add_tension(problem.coefficients, problem.bending, extra_tension)
        points = self._solved(problem)
        if ends.substrate:
            points = np.ascontiguousarray(points)
            shear(frozen, self._in_space, -1.0, points)
        return points

    def on(self, shape: Shape) -> Callable[[Array, Array, float], Array]:
        return self if shape.ends is FREE else partial(self, ends=shape.ends)

    def _preserving(self, shape: Shape, guess: Array, dt: float, order: int) -> Array:
        points = shape.points
        midway = (points + guess) / 2
        frozen, step = (points, dt) if order == 1 else (midway, dt / 2)
        problem = self._posed(frozen, points, step, shape.ends)
        coefficients = problem.coefficients
        if order == 1:
            problem.normal[:] = (points.shape[1] - 1) * polyline.perpendicular(np.diff(midway))
            return self._solved(problem)
        old, new = polyline.lengths(points), polyline.lengths(guess)
        mean = (old + new) / 2
        strain = (new - old) / mean - (new - old).sum() / mean.sum()
        coefficients[DIFFUSION:] *= polyline.lengths(midway) / mean
        coefficients[GXX:] *= 1 + strain / 4
        return 2 * self._solved(problem) - points

    def chain(
        self, shape: Shape, levels: Sequence[Array], gaps: tuple[float, ...], dt: float, order: int
    ) -> tuple[Members, Sequence[float]]:
        measures, ends = shape.measures, shape.ends
        weight = tangential_weight(dt * self._rate, measures.area) if self.preserving else 1.0
        if not isinstance(self.backend, CompiledCurves):
            first = self._posed(levels[0], levels[0], dt, ends, True)
            extra_tension = tangential_tension(first.coefficients, first.bending, weight, 0.0)
            solve = partial(self, ends=ends, extra_tension=extra_tension)
            members = bdf_chain(solve, levels, gaps, dt, order)
            return members, [shape.motion(a, b) for a, b in pairwise(members)]
        chain = np.empty((order, *levels[0].shape))
        if chain.shape[2] > self._most_nodes or ends is not self._ends:
            self._set_up_kernel(self.backend, max(chain.shape[2], self._most_nodes), ends)
        step = *padded(levels, gaps), dt, weight, measures.length, shape.reference_volume
        motions = self._kernel(step, chain)
        self.solves += order
        return chain, motions[: order - 1]

    def _set_up_kernel(self, backend: CompiledCurves, nodes: int, ends: Ends) -> None:
        self._most_nodes, self._ends = nodes, ends
        table, diffusivity = self._law
        spline, frame = spline_of(ends.substrate) or (None, np.empty(0))
        constants = ChainConstants(
            backend.elements,
            backend.scratch(nodes, self.material),
            diffusivity,
            ends_for(ends.left, ends.right, self.material).copy(),
            clamps(ends.left, ends.right),
            frame,
        )
        radial = np.empty((RADIAL, nodes)) if ends.axisymmetric else None
        bending = np.empty((BENDING, nodes)) if self.material.willmore_length else None
        # The slice is a plain tuple, which Numba takes 2 µs sooner than a named one.
        self._kernel = partial(compiled_chain, constants[:], table, radial, bending, spline)

    def _solved(self, problem: Problem) -> Array:
        self.solves += 1
        # The paper's first condition for a unique solution. A collapsed segment, its second,
        # shows as NaN.
        slopes = problem.coefficients[NX]
        if slopes[0] == 0 and slopes[-1] == 0 and not (problem.left or problem.right):
            return np.full_like(problem.start, np.nan)
        return self.backend.solve(problem)[0]

    def _posed(
        self, frozen: Array, start: Array, step: float, ends: Ends, controlled: bool = False
    ) -> Problem:
        n = frozen.shape[1] - 1
        if self._coefficients.shape[1] != n:
            size = n * (COEFFICIENTS + BENDING * bool(self.material.willmore_length))
            if self._storage.size < size:
                self._storage = np.empty(size)
            self._rows = self._storage[:size].reshape(-1, n)
            self._coefficients = self._rows[:COEFFICIENTS]
        problem = Problem(frozen, start, step, self.material, self._coefficients, *ends[:3])
        if ends.substrate:
            if self._near.shape[1] != n + 1:
                self._in_space, self._near = np.empty((3, n + 1)), np.empty((2, n + 1))
                self._lifted, self._spline = self._in_space[:2], sampled_spline(ends.substrate)
            table, frame = self._spline
            problem.slopes = posed(table, frame, frozen, start, self._in_space, self._near)
            problem.frozen, problem.start = self._lifted, self._near
        frozen = problem.frozen
        fill_coefficients(*self._law, frozen, self._coefficients)
        if length := self.material.willmore_length:
            problem.bending = self._rows[COEFFICIENTS:]
            clamped = clamps(ends.left, ends.right)
            stretching = CONTROLLED_STRETCH if controlled else FIXED_STRETCH
            fill_bending(
                frozen, clamped, length**2, stretching, self._coefficients, problem.bending
            )
        return problem
