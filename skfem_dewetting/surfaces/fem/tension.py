"""The surface's tension on a frozen geometry: its pull on the nodes, and its part of the matrix.

For a crystal, with ξ = ∇γ(n), the stiffness has the symmetric weight of Bao and Li,

    G = γ I − n ξᵀ − ξ nᵀ + k n nᵀ.

Whatever k is, G ∇X on the frozen surface is the exact variation of the energy. Here k makes G
positive, and no softer along n than the crystal is, so that a solve does not overshoot a ripple.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._numeric import Array, greater, inlined, kernel
from ...physics.material import Material, crystal_table
from ...physics.sphere import at
from ..geometry.measures import Vector, cross, difference, dot, groove, normals_and_weights, tension
from ..geometry.mesh import Mesh


class Tension(NamedTuple):
    """⟨n, φ⟩ for each node, and minus the stiffness of each edge: plain, and with the weight G."""

    mesh: Mesh
    normals: Array
    weights: Array
    blocks: Array  # nine for each edge; none if G = I
    grooves: Array | float  # the pull of any grain boundaries

    @classmethod
    def on(cls, frozen: Array, mesh: Mesh, material: Material) -> "Tension":
        """For a geometry."""
        arguments, table = (
            (frozen, mesh.triangles, mesh.sides, len(mesh.edges)),
            crystal_table(material),
        )
        blocks = np.empty(0) if table is None else _blocks(*arguments, table)
        return cls(mesh, *normals_and_weights(*arguments), blocks, groove(frozen, mesh)[1])

    def pull(self, points: Array) -> Array:
        """The force −⟨G ∇X, ∇φ⟩ on each node, with that of the grooves."""
        if self.blocks.size:
            return _pull(points, self.mesh.edges, self.blocks) + self.grooves
        return tension(points, self.mesh.edges, self.weights) + self.grooves


def surface_energy(points: Array, mesh: Mesh, table: Array) -> float:
    """∫ γ(n) dA."""
    return _energy(points, mesh.triangles, table)


@kernel
def _energy(points: Array, triangles: np.ndarray, table: Array) -> float:
    total = 0.0
    for k in range(triangles.shape[0]):
        a, b, c = triangles[k, 0], triangles[k, 1], triangles[k, 2]
        total += at(table, cross(difference(points, a, b), difference(points, a, c)))[0]
    return total / 2


@inlined
def _terms(table: Array, n: Vector) -> tuple[float, Vector, float]:
    """γ, ξ and k."""
    gamma, x, y, z, _, stiffest = at(table, n)
    return gamma, (x, y, z), greater(stiffest, gamma) + (x * x + y * y + z * z) / gamma


@kernel
def weights_of(table: Array, normals: Array) -> Array:
    """G for each unit normal, shaped (3, 3, M)."""
    weights = np.empty((3, 3, normals.shape[1]))
    for m in range(normals.shape[1]):
        n = normals[0, m], normals[1, m], normals[2, m]
        gamma, xi, k = _terms(table, n)
        for i in range(3):
            for j in range(3):
                weights[i, j, m] = gamma * (i == j) - n[i] * xi[j] - xi[i] * n[j] + k * n[i] * n[j]
    return weights


@kernel
def _blocks(
    points: Array, triangles: np.ndarray, sides: np.ndarray, edges: int, table: Array
) -> Array:
    blocks = np.zeros(9 * edges)
    for m in range(triangles.shape[0]):
        a, b, c = triangles[m, 0], triangles[m, 1], triangles[m, 2]
        u, v, w = difference(points, a, b), difference(points, a, c), difference(points, b, c)
        n = cross(u, v)
        inverse = 1 / math.sqrt(dot(n, n))
        n = n[0] * inverse, n[1] * inverse, n[2] * inverse
        gamma, xi, k = _terms(table, n)
        halves = dot(u, v) * inverse / 2, -dot(u, w) * inverse / 2, dot(v, w) * inverse / 2
        for i in range(3):
            for j in range(3):
                g = gamma * (i == j) - (n[i] * xi[j] + xi[i] * n[j]) + k * (n[i] * n[j])
                for side in range(3):
                    blocks[9 * sides[m, side] + 3 * i + j] += halves[side] * g
    return blocks


@kernel
def _pull(points: Array, edges: np.ndarray, blocks: Array) -> Array:
    force = np.zeros_like(points)
    for k in range(edges.shape[0]):
        a, b = edges[k, 0], edges[k, 1]
        edge = difference(points, a, b)
        for i in range(3):
            row = 9 * k + 3 * i
            pull = dot((blocks[row], blocks[row + 1], blocks[row + 2]), edge)
            force[i, a] += pull
            force[i, b] -= pull
    return force
