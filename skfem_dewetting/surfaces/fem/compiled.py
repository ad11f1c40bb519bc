"""The fast backend: compiled assembly, and the block factorisation of `surfaces.sparse`."""

import math
from typing import cast

import numpy as np

from ..._numeric import Array, kernel
from ...physics.material import diffusivity_of
from ..geometry.measures import facet_normals, half_cotangents
from ..sparse.factor import System
from .problem import Problem
from .tension import Tension

_CLAMP = 1e40  # a spring this much stiffer than the surface holds to far below rounding


class CompiledSurfaces:
    """Solves one problem at a time, in storage that all meshes share."""

    def __init__(self) -> None:
        self._storage = np.empty(0)

    def solve(self, problem: Problem) -> Array:
        """Return X."""
        plan = problem.mesh.plan
        if self._storage.size < plan.size:
            spare = np.empty(plan.size + plan.size // 8 + 8)  # the next mesh may be larger
            skip = -spare.ctypes.data % 64 // 8  # so that no vector straddles a cache line
            self._storage = spare[skip:]
        return (
            problem.start + problem.mesh.free * plan.solve(system_of(problem), self._storage).T[:3]
        )


def system_of(problem: Problem) -> System:
    """The forms in closed form. The mass balance is negated, which makes the matrix symmetric."""
    mesh, frozen, material, step = problem.mesh, problem.frozen, problem.material, problem.step
    _, normals, weights, blocks, _ = tension = Tension.on(frozen, mesh, material)
    force = tension.pull(problem.start)
    if problem.held is not None:
        force -= problem.held
    if law := diffusivity_of(material):
        spread = step * law(facet_normals(frozen, mesh.triangles))
        conductances = _conductances(frozen, mesh.triangles, mesh.sides, weights.size, spread)
    else:
        conductances = weights * (step * cast(float, material.diffusivity))
    arrays = frozen, normals, force, weights, conductances, blocks, mesh.free, mesh.edges, mesh.rim
    diagonal, load = _nodal(*arrays, 1 / (material.mobility * step), material.sigma)
    return System(diagonal, weights, conductances, blocks, load)


@kernel
def _conductances(
    points: Array, triangles: np.ndarray, sides: np.ndarray, edges: int, spread: Array
) -> Array:
    """Minus the stiffness of each edge, with a weight for each triangle."""
    total = np.zeros(edges)
    for k in range(triangles.shape[0]):
        halves = half_cotangents(points, triangles[k, 0], triangles[k, 1], triangles[k, 2])
        for side in range(3):
            total[sides[k, side]] += spread[k] * halves[side]
    return total


@kernel
def _nodal(
    frozen: Array,
    normals: Array,
    force: Array,
    weights: Array,
    conductances: Array,
    blocks: Array,
    free: Array,
    edges: np.ndarray,
    rim: np.ndarray,
    drag: float,
    sigma: float,
) -> tuple[Array, Array]:
    nodes = frozen.shape[1]
    diagonal, load, stiffness = np.zeros(16 * nodes), np.zeros(4 * nodes), np.zeros(nodes)
    for k in range(edges.shape[0]):
        for end in range(2):
            at = 16 * edges[k, end]
            diagonal[at + 15] -= conductances[k]
            stiffness[edges[k, end]] += 0.0 if blocks.size else weights[k]
            for i in range(3 if blocks.size else 0):
                for j in range(3):
                    diagonal[at + 4 * i + j] += blocks[9 * k + 3 * i + j]
    for node in range(nodes):
        block = diagonal[16 * node :]
        for i in range(3):
            block[5 * i] += stiffness[node] + _CLAMP * (1 - free[i, node])
            load[4 * node + i] = force[i, node]
            block[4 * i + 3] = block[12 + i] = -normals[i, node]
    for k in range(rim.shape[0]):
        a, b = rim[k, 0], rim[k, 1]
        nu = frozen[1, b] - frozen[1, a], frozen[0, a] - frozen[0, b]  # times the length
        weight = drag / (2 * math.sqrt(nu[0] ** 2 + nu[1] ** 2))
        for end in range(2):
            node = rim[k, end]
            for i in range(2):
                load[4 * node + i] += sigma * nu[i] / 2
                for j in range(2):
                    diagonal[16 * node + 4 * i + j] += weight * nu[i] * nu[j]
    return diagonal, load
