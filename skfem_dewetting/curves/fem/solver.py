"""S(F, X̂, δ) for curves: poses linear problems to a backend, and counts the work of a run."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from ...fem.balance import TermFailure, Terms
from ...fem.problem import Backend, Problem
from ...fem.rows import BENDING, COEFFICIENTS, DIFFUSION, GXX, NX, RADIAL
from ...numeric.kernels import Array
from ...physics.material import Material, relaxation_rate
from ...stepping.growth import has_grown, stretched_on
from ...stepping.model import Members
from ...stepping.schemes import HIGHEST_ORDER, Solve, bdf_chain, padded
from ...substrates.substrate import sampled_spline, spline_of
from ..bending import clamps
from ..geometry import polyline
from ..geometry.ends import FREE, Ends
from ..shape import Shape
from ..shearing import posed, shear
from .chain import ChainConstants, ChainStep, WithTerms, compiled_chain
from .coefficients import (
    CONTROLLED_STRETCH,
    FIXED_STRETCH,
    fill_bending,
    fill_coefficients,
    material_arguments,
)
from .compiled import CompiledCurves, ends_for
from .tangential import add_tension, tangential_tension, tangential_weight
from .terms import frozen_film, integrated, volume_rate


class Solver:
    """The `stepping.model.Solve` of curves."""

    def __init__(
        self, material: Material, backend: Backend, ends: Ends = FREE, terms: Terms | None = None
    ) -> None:
        self.material = material
        self.backend = backend
        self.terms = terms
        keeps_volume = bool(getattr(backend, "conservative", False))
        self.conservative = keeps_volume and not terms
        self.gains = deque[float](maxlen=HIGHEST_ORDER) if terms and keeps_volume else None
        self._turn = math.tau if ends.axisymmetric else 1.0  # which the weight r leaves out
        is_plain = not (ends.axisymmetric or ends.substrate or material.willmore_length)
        self.preserving = self._preserving if is_plain else None
        self.overshoots_at_rest = False  # the chain's alternation is damped well enough
        self.damped_steps = 2 if material.willmore_length else 0  # Rannacher's start
        self.solves = 0
        self.rejected = 0
        self._law = material_arguments(material)
        self._rate = relaxation_rate(material)
        self._kernel: Callable[[ChainStep, Array, WithTerms | None], tuple[float, ...]]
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
        t: float = 0.0,
        shape: Shape | None = None,
        extra_tension: Array | None = None,
    ) -> Array:
        ends = shape.ends if shape else FREE
        problem = self._posed(frozen, start, step, ends, extra_tension is not None)
        if self.terms and shape:
            densities = self._densities(self.terms, shape, frozen, t)
            problem.terms = integrated(
                densities, problem.frozen, ends.axisymmetric, problem.coefficients
            )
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

    def on(self, shape: Shape) -> Solve:
        return self if shape.ends is FREE and not self.terms else partial(self, shape=shape)

    def _densities(self, terms: Terms, shape: Shape, frozen: Array, t: float) -> tuple[Array, ...]:
        """Those on frozen nodes. If they are no island and a term fails there, those on `shape`."""
        if not terms.functions:
            return terms.plain
        try:
            return terms.on(frozen_film(frozen, shape.ends, t))
        except TermFailure:
            trial = Shape.of(frozen, self.material, None, shape.ends)
            if not (trial.degeneracy() or trial.contact()):
                raise
        return terms.on(frozen_film(shape.points, shape.ends, t))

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
        self,
        shape: Shape,
        levels: Sequence[Array],
        gaps: tuple[float, ...],
        dt: float,
        order: int,
        t: float,
    ) -> tuple[Members, Sequence[float]]:
        measures, ends = shape.measures, shape.ends
        fading = tangential_weight(dt * self._rate, measures.area)  # ½ as the island relaxes in dt
        weight, guess = fading if self.preserving else 1.0, None
        if self.terms and fading < 0.5 and gaps and has_grown(shape, levels[1]):
            guess = stretched_on(levels[0], levels[1], dt / gaps[0])
        if not isinstance(self.backend, CompiledCurves):
            solve = partial(self, shape=shape, extra_tension=self._tension(levels[0], ends, weight))
            members = bdf_chain(solve, levels, gaps, dt, order, t, guess)
            return members, [shape.motion(a, b) for a, b in pairwise(members)]
        chain = np.empty((order, *levels[0].shape))
        if chain.shape[2] > self._most_nodes or ends is not self._ends:
            self._set_up_kernel(self.backend, max(chain.shape[2], self._most_nodes), ends)
        step = *padded(levels, gaps), dt, weight, measures.length, shape.reference_volume
        self.solves += order
        if not self.terms:
            return chain, self._kernel(step, chain, None)[: order - 1]
        kernel, gains = partial(self._kernel, step, chain), np.empty(order)
        if guess is None:  # the kernel finds the tension on its way
            frozen, when, tension = levels[0], t, np.empty((2, chain.shape[2] - 1))
        else:
            frozen, when, tension = guess, t + dt, self._tension(levels[0], ends, weight)
        shared = tension, guess is None, gains
        if self.terms.functions:
            motions = list[float]()
            for k in range(order):
                densities = self._densities(self.terms, shape, frozen, when)
                motions += kernel((k, k + 1, densities, frozen, *shared))[k - 1 : k]
                frozen, when = chain[k], t + dt
        else:
            motions = [*kernel((0, order, self.terms.plain, frozen, *shared))[: order - 1]]
        self._gained(*gains.tolist())
        return chain, motions

    def _tension(self, points: Array, ends: Ends, weight: float) -> Array:
        """The extra tension of a step from these points."""
        first = self._posed(points, points, 0.0, ends, True)
        return tangential_tension(first.coefficients, first.bending, weight, 0.0)

    def _gained(self, *gains: float) -> None:
        if self.gains is not None:
            self.gains.extend([self._turn * gain for gain in gains])

    def _set_up_kernel(self, backend: CompiledCurves, nodes: int, ends: Ends) -> None:
        self._most_nodes, self._ends = nodes, ends
        table, diffusivity = self._law
        spline, frame = spline_of(ends.substrate) or (None, np.empty(0))
        constants = ChainConstants(
            backend.elements,
            backend.scratch(nodes, self.material),
            diffusivity,
            ends_for(ends, self.material).copy(),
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
            self._gained(math.nan)
            return np.full_like(problem.start, np.nan)
        points, mu = self.backend.solve(problem)
        if problem.terms is not None:
            self._gained(problem.step * volume_rate(problem.terms, mu))
        return points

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
