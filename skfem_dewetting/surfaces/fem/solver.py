"""S(F, X̂, δ) for surfaces: poses linear problems to a backend, and counts the work of a run."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from ..._numeric import Array
from ...physics.material import Material, is_sharp, relaxation_rate
from ...stepping.schemes import bdf_chain, interpolated
from ..geometry.measures import outward
from ..geometry.mesh import Mesh
from ..shape import Shape
from .assembled import AssembledSurfaces
from .compiled import CompiledSurfaces
from .problem import Problem
from .tension import Tension

# The grip on the mesh is halved at a step of this share of the time in which a round island
# relaxes. Near rest the solve is then the plain one, whose sliding lowers the energy.
_LOOSENING = 0.03
# The nodes of a sharp crystal must slide to stay on its edges. So there it is this share of the
# time in which the mean height relaxes.
_ON_EDGES = 0.01
# Its chain of predictors converges slowly. So that starts this share of the way to where the last
# step was heading (further lets the edges flutter), and its differences count twice.
_AHEAD, _UNCONVERGED = 0.7, 2.0


class Solver:
    """The `stepping.model.Solve` of surfaces."""

    conservative, proved, rings = True, False, False

    def __init__(self, material: Material, backend: str) -> None:
        self._material = material
        self._backend = CompiledSurfaces() if backend == "compiled" else AssembledSurfaces()
        self.solves = self.rejected = 0

    def on(self, shape: Shape, held: Array | None = None) -> Callable[[Array, Array, float], Array]:
        return partial(self._solved, shape, held)

    def preserving(self, shape: Shape, guess: Array, dt: float, order: int) -> Array:
        raise TypeError("surfaces have no such step, and say so with `proved`")

    def chain(
        self, shape: Shape, levels: Sequence[Array], gaps: tuple[float, ...], dt: float, order: int
    ) -> tuple[list[Array], Sequence[float]]:
        grip, guess, weight = _LOOSENING * (shape.volume / 2) ** (4 / 3), None, 1.0
        if is_sharp(self._material):
            grip, weight = _ON_EDGES * (shape.thickness / 3) ** 4, _UNCONVERGED
            guess = interpolated(levels, gaps, _AHEAD * dt, min(len(levels), 2))
        held = _sliding_force(levels[0], shape.mesh, self._material)
        held /= 1 + dt * relaxation_rate(self._material) / grip
        members = bdf_chain(self.on(shape, held), levels, gaps, dt, order, guess)
        return members, [weight * shape.motion(a, b) for a, b in pairwise(members)]

    def _solved(
        self, shape: Shape, held: Array | None, frozen: Array, start: Array, step: float
    ) -> Array:
        self.solves += 1
        if not np.isfinite(frozen).all():
            return frozen
        return self._backend.solve(Problem(shape.mesh, frozen, start, step, self._material, held))


def _sliding_force(points: Array, mesh: Mesh, material: Material) -> Array:
    """The surface's pull along itself, and along its contact lines.

    It would slide the nodes by the same amount in every solve, however short the step. Without it
    they move as the surface does, with the least distortion.
    """
    tension = Tension.on(points, mesh, material)
    force = tension.pull(points)
    across = tension.normals
    across[:2, mesh.on_rim] = outward(points, mesh)[:, mesh.on_rim]
    across *= mesh.free
    squares = (across * across).sum(axis=0)
    force -= across * ((force * across).sum(axis=0) / np.where(squares, squares, 1))
    return force * mesh.free
