"""S(F, X̂, δ) for surfaces: poses linear problems to a backend, and counts the work of a run."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from ...fem.balance import TermFailure, Terms
from ...fem.problem import Backend
from ...numeric.kernels import Array, kernel
from ...physics.material import is_sharp, relaxation_rate
from ...stepping.growth import has_grown, stretched_on
from ...stepping.schemes import HIGHEST_ORDER, Solve, bdf_chain, interpolated
from ...substrates.spline import VERTICAL
from ..chords import chord_terms
from ..geometry.box import SUBSTRATE
from ..geometry.measures import column, cross, dot
from ..geometry.mesh import Mesh
from ..shape import Physics, Shape
from .problem import Accuracy, SurfaceProblem
from .tension import Tension
from .terms import frozen_film, volume_rate

# The tangential correction is halved at a step of this share of the time in which a round island
# relaxes. Near rest the solve is then the plain one, whose sliding lowers the energy.
_FADING_TIME = 0.03
# The nodes of a sharp crystal must slide to stay on its edges. So there it is this share of the
# time in which the mean height relaxes.
_FADING_TIME_ON_FACETS = 0.01
# Its chain of predictors converges slowly. So that starts this share of the way to where the last
# step was heading; further lets the edges flutter.
_EXTRAPOLATION = 0.7


class Chain(NamedTuple):
    """What the solves of one chain of predictors share."""

    force: Array  # the tangential correction
    accuracy: Accuracy | None
    places: Iterator[int]  # of its members


class Solver:
    """The `stepping.model.Solve` of surfaces."""

    preserving, damped_steps = None, 0

    def __init__(
        self, physics: Physics, backend: Backend, terms: Terms | None = None, tol: float = 0.0
    ) -> None:
        """With a `tol`, a solve need be no more exact than a step with that."""
        self._physics, self._material = physics, physics.material
        self._backend, self.terms = backend, terms
        keeps_volume = bool(getattr(backend, "conservative", False))
        self._tol = tol * keeps_volume  # else nothing would make up for the rounding
        self.conservative = keeps_volume and not terms
        self.gains = deque[float](maxlen=HIGHEST_ORDER) if terms and keeps_volume else None
        self.overshoots_at_rest = physics.substrate is not None
        self.solves = self.rejected = 0
        self.potential = np.empty(0)  # μ of the last solve
        self._interface_potential: Array | float = 0.0

    def on(self, shape: Shape) -> Solve:
        return partial(self._solved, shape, None)

    def chain(
        self,
        shape: Shape,
        levels: Sequence[Array],
        gaps: tuple[float, ...],
        dt: float,
        order: int,
        t: float,
    ) -> tuple[list[Array], Sequence[float]]:
        fading_time = _FADING_TIME * (shape.reference_volume / 2) ** (4 / 3)
        guess, domain = None, shape.mesh.domain
        reach = dt * relaxation_rate(self._material)
        if is_sharp(self._material):
            fading_time = _FADING_TIME_ON_FACETS * (shape.length_scale / 3) ** 4
            guess = interpolated(levels, gaps, _EXTRAPOLATION * dt, min(len(levels), 2))
        elif self.terms and reach > fading_time and gaps and has_grown(shape, levels[1]):
            now, before = map(domain.lowered, levels[:2])
            guess = domain.lifted(stretched_on(now, before, dt / gaps[0]))
        weakening = 1 + reach / fading_time
        force, potential = self._sliding_force(levels[0], shape.mesh)
        force /= -weakening
        accuracy = Accuracy(self._tol, shape.length_scale, shape.area, potential)
        solve = partial(self._solved, shape, Chain(force, accuracy if self._tol else None, count()))
        if order <= 2 or self.terms or is_sharp(self._material):
            members = bdf_chain(solve, levels, gaps, dt, order, t, guess)
            return members, self._errors(shape, members, members[0], dt)
        # By BDF2 the first member is a better predictor, and its factors suit the others better.
        members = bdf_chain(solve, levels, gaps, dt, order, t, first_order=2)
        lag = members[1] - interpolated(levels, gaps, dt, 2)
        euler = members[0] + lag * (dt / (dt + gaps[0]))  # Milne's estimate
        return members, self._errors(shape, members, euler, dt)

    def _errors(self, shape: Shape, members: list[Array], euler: Array, dt: float) -> list[float]:
        """Those of each order but the last, given the result of the first-order step."""
        return [shape.motion(a, b) for a, b in pairwise([euler, *members[1:]])]

    def _solved(
        self, shape: Shape, chain: Chain | None, frozen: Array, start: Array, step: float, t: float
    ) -> Array:
        self.solves += 1
        if not np.isfinite(frozen).all():
            self._gained(math.nan)
            return frozen
        force, accuracy = (chain.force, chain.accuracy) if chain else (0.0, None)
        problem = SurfaceProblem(
            shape.mesh,
            frozen,
            start,
            step,
            self._material,
            force,
            self._interface_potential,
            accuracy,
        )
        # A chain's problems are so alike that the factors of the first will do for all. Not so on a
        # sharp crystal, whose stiffness changes a hundredfold as a triangle turns. With terms the
        # first has too long a step, and those of the second serve.
        is_late = chain and accuracy and next(chain.places) > (1 if self.terms else 0)
        if is_late and not is_sharp(self._material):
            problem.guessed_potential = self.potential
        if self.terms:
            problem.add_terms(self._densities(self.terms, shape, problem.frozen, t))
        points, self.potential = self._backend.solve(problem)
        if problem.terms is not None:
            self._gained(step * volume_rate(problem.terms, shape.mesh.triangles, self.potential))
        if shape.mesh.domain.spline:
            shape.mesh.domain.set_down(points, shape.mesh.contact_edges.ravel())
        return points

    def _densities(self, terms: Terms, shape: Shape, frozen: Array, t: float) -> tuple[Array, ...]:
        """Those on frozen nodes. If they are no island and a term fails on it, those on `shape`."""
        mesh, substrate = shape.mesh, self._physics.substrate
        try:
            return terms.on(frozen_film(frozen, mesh, substrate, t))
        except TermFailure:
            trial = Shape(frozen, mesh, self._physics)
            if not (trial.degeneracy() or trial.is_tangled):
                raise
        return terms.on(frozen_film(shape.points, mesh, substrate, t))

    def _gained(self, gain: float) -> None:
        if self.gains is not None:
            self.gains.append(gain)

    def _sliding_force(self, points: Array, mesh: Mesh) -> tuple[Array, float]:
        """The surface's pull along itself and along its contact lines; and the mean of μ.

        It would slide the nodes by the same amount in every solve, however short the step. Without
        it they move as the surface does, with the least distortion.
        """
        spline, tension = mesh.domain.spline, Tension.on(points, mesh, self._material)
        force, up = tension.pull(points), VERTICAL
        if spline:
            force += chord_terms(spline, points, mesh, self._material).force
            up = spline.normals(points)
        arguments = points, tension.normals, up, mesh.free, mesh.fixed, mesh.contact_edges
        return force, _keep_sliding(force, *arguments)


@kernel
def _keep_sliding(
    force: Array,
    points: Array,
    normals: Array,
    up: Array,
    free: Array,
    fixed: np.ndarray,
    contact_edges: np.ndarray,
) -> float:
    """Leave only that part of a force, and return the μ that best balances it at inner nodes."""
    chords = np.zeros_like(points)
    for k in range(contact_edges.shape[0]):
        a, b = contact_edges[k, 0], contact_edges[k, 1]
        for i in range(3):
            chords[i, a] += points[i, b] - points[i, a]
            chords[i, b] += points[i, b] - points[i, a]
    pushes = squares = 0.0
    for node in range(fixed.size):
        f, n, is_free = column(force, node), column(normals, node), column(free, node)
        if fixed[node] & SUBSTRATE:  # only the line's own direction, and at its end on a wall none
            u, chord = column(up, node if up.shape[1] > 1 else 0), column(chords, node)
            along = cross(u, cross(chord, u))
            share = dot(f, along) / dot(along, along) if fixed[node] == SUBSTRATE else 0.0
            for i in range(3):
                force[i, node] = share * along[i]
            continue
        across = n[0] * is_free[0], n[1] * is_free[1], n[2] * is_free[2]
        push, square = dot(f, across), dot(across, across)
        if not fixed[node]:
            pushes, squares = pushes + push, squares + square
        for i in range(3):
            force[i, node] = (f[i] - across[i] * (push / square if square else 0.0)) * is_free[i]
    return -pushes / squares if squares else 0.0
