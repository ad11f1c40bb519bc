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
from ..shape import Shape
from .chain import compiled_chain
from .coefficients import fill_coefficients, material_arguments
from .compiled import is_compiled, kernel_arguments
from .holding import grip, hold, reactions
from .problem import Backend, Problem


class Solver:
    """The `stepping.model.Solve` of curves."""

    def __init__(self, material: Material, backend: Backend) -> None:
        self.material = material
        self.backend = backend
        self.conservative = bool(getattr(backend, "conservative", False))
        self.solves = 0
        self.rejected = 0
        self._law, self._compiled = material_arguments(material), is_compiled(backend)
        self._rate = relaxation_rate(material)
        self._constants: tuple[Any, ...] = ()
        self._most_nodes = 0  # that the scratch array among the kernel's constants can hold
        self._storage = np.empty(0)
        self._coefficients = np.empty((7, 0))

    def __call__(
        self,
        frozen: Array,
        start: Array,
        step: float,
        normal: Array | None = None,
        held: Array | None = None,
    ) -> Array:
        coefficients = self._coefficients_of(frozen)
        if normal is not None:
            coefficients[:2] = coefficients.shape[1] * polyline.perpendicular(np.diff(normal))
        if held is not None:
            hold(coefficients, held)
        self.solves += 1
        # The paper's first condition for a unique solution. A collapsed segment, its second,
        # shows as NaN.
        if coefficients[0, 0] == 0 and coefficients[0, -1] == 0:
            return np.full_like(start, np.nan)
        return self.backend.solve(Problem(frozen, start, step, self.material, coefficients))[0]

    def on(self, shape: Shape) -> Callable[[Array, Array, float], Array]:
        return self

    def preserving(self, shape: Shape, guess: Array, dt: float) -> Array:
        return self(shape.points, shape.points, dt, normal=(shape.points + guess) / 2)

    def chain(
        self, shape: Shape, levels: Sequence[Array], gaps: tuple[float, ...], dt: float, order: int
    ) -> tuple[Any, Sequence[float]]:
        measures = shape.measures
        strength = grip(dt * self._rate, measures.area)
        if not self._compiled:
            held = reactions(self._coefficients_of(levels[0]), strength)
            members = bdf_chain(partial(self, held=held), levels, gaps, dt, order)
            return members, [shape.motion(a, b) for a, b in pairwise(members)]
        chain = np.empty((order, *levels[0].shape))
        if chain.shape[2] > self._most_nodes:
            self._most_nodes = chain.shape[2]
            self._constants = (
                *kernel_arguments(self.backend, self._most_nodes),
                *self._law,
                self.material.mobility,
                self.material.sigma,
            )
        step = *padded(levels, gaps), dt, strength, measures.length, measures.area, chain
        motions = compiled_chain(*self._constants + step)
        self.solves += order
        return chain, motions[: order - 1]

    def _coefficients_of(self, frozen: Array) -> Array:
        n = frozen.shape[1] - 1
        if self._coefficients.shape[1] != n:
            if self._storage.size < 7 * n:
                self._storage = np.empty(7 * n)
            self._coefficients = self._storage[: 7 * n].reshape(7, n)
        fill_coefficients(*self._law, frozen, self._coefficients)
        return self._coefficients
