"""The fast backend: compiled assembly, and the block factorisation of `surfaces.sparse`."""

import math

import numpy as np

from ..._numeric import Array, kernel
from ..geometry.measures import normals_and_weights, tension
from ..sparse.factor import System
from .problem import Problem

_CLAMP = 1e40  # a spring this much stiffer than the surface holds z = 0 to far below rounding


class CompiledSurfaces:
    """Solves one problem at a time, in storage that all meshes share."""

    def __init__(self) -> None:
        self._storage = np.empty(0)

    def solve(self, problem: Problem) -> Array:
        """Return X."""
        plan = problem.mesh.plan
        if self._storage.size < plan.size:
            spare = np.empty(plan.size + 8)
            self._storage = spare[
                -spare.ctypes.data % 64 // 8 :
            ]  # no vector straddles a cache line
        points = problem.start + plan.solve(system_of(problem), self._storage).T[:3]
        points[2, problem.mesh.on_rim] = 0.0
        return np.ascontiguousarray(points)


def system_of(problem: Problem) -> System:
    """The forms in closed form. The mass balance is negated, which makes the matrix symmetric."""
    mesh, frozen, material, step = problem.mesh, problem.frozen, problem.material, problem.step
    normals, weights = normals_and_weights(frozen, mesh.triangles, mesh.sides, len(mesh.edges))
    force = tension(problem.start, mesh.edges, weights)
    if problem.held is not None:
        force -= problem.held
    spread = step * problem.diffusivity
    constants = spread, 1 / (material.mobility * step), material.sigma
    diagonal, load = _nodal(frozen, normals, force, weights, mesh.edges, mesh.rim, *constants)
    return System(diagonal, weights, np.array([-1.0, -1.0, -1.0, spread]), load)


@kernel
def _nodal(
    frozen: Array,
    normals: Array,
    force: Array,
    weights: Array,
    edges: np.ndarray,
    rim: np.ndarray,
    spread: float,
    drag: float,
    sigma: float,
) -> tuple[Array, Array]:
    nodes = frozen.shape[1]
    diagonal, load = np.zeros(16 * nodes), np.zeros(4 * nodes)
    for k in range(edges.shape[0]):
        for end in range(2):
            diagonal[16 * edges[k, end]] += weights[k]
    for node in range(nodes):
        block, stiffness = diagonal[16 * node :], diagonal[16 * node]
        block[15] = -spread * stiffness
        for i in range(3):
            block[5 * i], load[4 * node + i] = stiffness, force[i, node]
            block[4 * i + 3] = block[12 + i] = -normals[i, node]
    for k in range(rim.shape[0]):
        a, b = rim[k, 0], rim[k, 1]
        nu = frozen[1, b] - frozen[1, a], frozen[0, a] - frozen[0, b]  # times the length
        weight = drag / (2 * math.sqrt(nu[0] ** 2 + nu[1] ** 2))
        for end in range(2):
            node = rim[k, end]
            diagonal[16 * node + 10] = _CLAMP
            for i in range(2):
                load[4 * node + i] += sigma * nu[i] / 2
                for j in range(2):
                    diagonal[16 * node + 4 * i + j] += weight * nu[i] * nu[j]
    return diagonal, load
