"""The surface's tension on a frozen geometry: its pull on the nodes, and its part of the matrix.

For a crystal, with ξ = ∇γ(n), the stiffness has the symmetric weight of Bao and Li,

    G = γ I − n ξᵀ − ξ nᵀ + k n nᵀ.

Whatever k is, G ∇X on the frozen surface is the exact variation of the energy. Here k makes G
positive, and no softer along n than the crystal is, so that a solve does not overshoot a ripple.

One number will not do for `Facets`. A triangle across an edge of the crystal turns freely about
that edge, and hardly at all otherwise. So a tensor T in its plane adds ⟨T ∇X·n, ∇ω·n⟩, which is 0
on the frozen surface too, and gives each direction its own stiffness.
"""

from typing import NamedTuple, cast

import numpy as np

from ...numeric.kernels import Array, greater, kernel, uncounted
from ...physics.facets import Facets, rounded_of
from ...physics.material import Material, crystal_of, is_sharp
from ...physics.sphere import Crystal
from ..geometry.measures import (
    column,
    cross,
    difference,
    dot,
    half_cotangents,
    normals_and_weights,
    tension,
    triangle_normals,
    walls_pull,
)
from ..geometry.mesh import Mesh

# A sharp crystal is soft between its facets, but one step may turn a triangle onto a facet. So all
# of it counts as at least this many times as stiff as γ.
_NEAR_FACET = 4.0


class Tension(NamedTuple):
    """⟨n, φ⟩ for each node, and minus the stiffness of each edge: plain, and with the weight G."""

    mesh: Mesh
    normals: Array
    weights: Array
    blocks: Array  # nine for each edge; none if G = I
    of_walls: Array | float  # the pull of any walls

    @classmethod
    def on(cls, frozen: Array, mesh: Mesh, material: Material) -> "Tension":
        """For a geometry."""
        arguments, blocks = (frozen, mesh.triangles, mesh.sides, len(mesh.edges)), np.empty(0)
        if crystal_of(material):
            normals = triangle_normals(frozen, mesh.triangles)
            normals /= np.linalg.norm(normals, axis=0)
            weights, turning = weights_of(material, normals)
            blocks = _blocks(*arguments, weights)
            if turning is not None:
                _add_turning(frozen, mesh.triangles, mesh.sides, normals, turning, blocks)
        _, of_walls = walls_pull(frozen, mesh, material)
        return cls(mesh, *normals_and_weights(*arguments), blocks, of_walls)

    def pull(self, points: Array) -> Array:
        """The force −⟨G ∇X, ∇φ⟩ on each node, with that of the walls."""
        if self.blocks.size:
            force = _pull(points, self.mesh.edges, self.blocks)
        else:
            force = tension(points, self.mesh.edges, self.weights)
        return force + self.of_walls if self.mesh.walls else force


def surface_energy(points: Array, mesh: Mesh, crystal: Crystal) -> float:
    """∫ γ(n) dA."""
    return float(crystal(triangle_normals(points, mesh.triangles))[0].sum() / 2)


def weights_of(material: Material, normals: Array) -> tuple[Array, Array | None]:
    """G and any T for each unit normal, shaped (M, 3, 3)."""
    values, energy = cast(Crystal, crystal_of(material))(normals), material.surface_energy
    weights = _weights(normals, values, _NEAR_FACET if is_sharp(material) else 1.0)
    if not (is_sharp(material) and isinstance(energy, Facets)):
        return weights, None
    turning = rounded_of(energy).secant_stiffness(normals)
    # This takes the place of the greatest stiffness, which k has in all directions.
    turning.reshape(-1, 9)[:, ::4] -= (values[5] - _NEAR_FACET * values[0]).clip(0)[:, None]
    return weights, turning


@kernel
def _weights(normals: Array, values: Array, softest: float) -> Array:
    weights = np.empty((normals.shape[1], 3, 3))
    for m in range(normals.shape[1]):
        n = normals[0, m], normals[1, m], normals[2, m]
        gamma, xi = values[0, m], (values[1, m], values[2, m], values[3, m])
        k = greater(values[5, m], softest * gamma) + dot(xi, xi) / gamma
        for i in range(3):
            for j in range(3):
                mixed = n[i] * xi[j] + xi[i] * n[j]
                weights[m, i, j] = gamma * (i == j) - mixed + k * (n[i] * n[j])
    return weights


@kernel
def _blocks(
    points: Array, triangles: np.ndarray, sides: np.ndarray, edges: int, weights: Array
) -> Array:
    blocks = np.zeros(9 * edges)
    for m in range(triangles.shape[0]):
        halves = half_cotangents(points, triangles[m, 0], triangles[m, 1], triangles[m, 2])
        for side in range(3):
            for i in range(3):
                for j in range(3):
                    blocks[9 * sides[m, side] + 3 * i + j] += halves[side] * weights[m, i, j]
    return blocks


@uncounted(kernel)
def _add_turning(
    points: Array,
    triangles: np.ndarray,
    sides: np.ndarray,
    normals: Array,
    turning: Array,
    blocks: Array,
) -> None:
    for m in range(triangles.shape[0]):
        n = column(normals, m)
        for side in range(3):
            a, b, c = triangles[m, side], triangles[m, side - 2], triangles[m, side - 1]
            # The gradients of the hat functions of b and of c, times twice the area
            u, v = cross(n, difference(points, c, a)), cross(n, difference(points, a, b))
            weight = 0.0
            for i in range(3):
                weight -= u[i] * dot((turning[m, i, 0], turning[m, i, 1], turning[m, i, 2]), v)
            weight /= 2 * dot(n, cross(u, v))
            for i in range(3):
                for j in range(3):
                    blocks[9 * sides[m, side] + 3 * i + j] += weight * (n[i] * n[j])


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
