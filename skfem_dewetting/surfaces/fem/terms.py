"""The terms of a run on a surface."""

import math

import numpy as np

from ...fem.balance import CANCELLED
from ...fem.frozen import FrozenFilm
from ...fem.terms import BEAM, FORCE, SOURCE, SPEED, UPTAKE
from ...numeric.kernels import Array, greater, kernel, summing_kernel
from ...stepping.shape import StepFailure
from ...substrates.substrate import Substrate
from ..geometry.measures import cross, difference, dot, half_cotangents
from ..geometry.mesh import Mesh
from ..geometry.surface import Surface, surface_in_space

_ROUNDING = 1e-12  # of an element's matrix, which is still symmetric and positive within that


def frozen_film(points: Array, mesh: Mesh, substrate: Substrate | None, t: float) -> FrozenFilm:
    """What the terms see of a surface."""

    def public() -> Surface:
        if mesh.domain.parent:
            raise StepFailure("a term needs more of its island than a region")
        return surface_in_space(points.copy(), mesh.triangles, mesh.walls, substrate)

    return FrozenFilm(points, mesh.triangles, t, public)


@kernel
def integrated(
    densities: tuple[Array, ...], points: Array, triangles: np.ndarray, diffusion: Array
) -> Array:
    """`Problem.terms` from `balance.Densities`, given D with its factor on each triangle."""
    rates, load, lumped, coupling, potential, _ = densities
    block = np.zeros((12, triangles.shape[0]))
    for m in range(triangles.shape[0]):
        a, b, c = triangles[m, 0], triangles[m, 1], triangles[m, 2]
        normal = cross(difference(points, a, b), difference(points, a, c))
        share = math.sqrt(dot(normal, normal)) / 6
        own = uptake = 0.0
        force = 0.0, 0.0, 0.0
        for k in range(rates.shape[0]):
            source = rates[k, SOURCE], rates[k, SOURCE + 1], rates[k, SOURCE + 2]
            own += share * rates[k, SPEED] + rates[k, BEAM] * greater(dot(normal, source), 0.0) / 6
            uptake += rates[k, UPTAKE]
            fx, fy, fz = force
            force = fx + rates[k, FORCE], fy + rates[k, FORCE + 1], fz + rates[k, FORCE + 2]
        for i in range(3):
            block[i, m] = own + (share * load[m, i] if load.size else 0.0)
            block[3 + 4 * i, m] = share * (uptake + (lumped[m, i] if lumped.size else 0.0))
            for j in range(coupling.shape[0]):
                block[3 + 3 * i + j, m] += share * coupling[i, j, m]
        if potential.size or dot(force, force):
            halves = half_cotangents(points, a, b, c)
            for side in range(3):
                i, j = (side + 1) % 3, (side + 2) % 3
                first, second = triangles[m, i], triangles[m, j]
                rise = potential[second] - potential[first] if potential.size else 0.0
                rise -= dot(force, difference(points, first, second))
                block[i, m] += diffusion[m] * halves[side] * rise
                block[j, m] -= diffusion[m] * halves[side] * rise
    return block


@summing_kernel
def volume_rate(block: Array, triangles: np.ndarray, mu: Array) -> float:
    """Σ ℓ(1) − Σ a(μ, 1) for a `Problem.terms`; exactly 0 for terms that keep the volume."""
    total = size = 0.0
    for m in range(triangles.shape[0]):
        for i in range(3):
            total, size = total + block[i, m], size + abs(block[i, m])
            for j in range(3):
                taken = block[3 + 3 * i + j, m] * mu[triangles[m, j]]
                total, size = total - taken, size + abs(taken)
    return 0.0 if abs(total) <= CANCELLED * size else total


@kernel
def add_terms(
    block: Array,
    step: float,
    mesh: tuple[np.ndarray, np.ndarray],
    conductances: Array,
    diagonal: Array,
    load: Array,
) -> bool:
    """Add `Problem.terms` to a `System`, given the triangles and their sides.

    Say whether each element's matrix is symmetric and positive, as the factorisation needs.
    """
    triangles, sides = mesh
    is_suited = True
    for m in range(triangles.shape[0]):
        a, b, c = block[3, m], block[7, m], block[11, m]
        between = block[8, m], block[9, m], block[4, m]  # on the sides opposite those corners
        mirrored = block[10, m], block[5, m], block[6, m]
        size = a + b + c
        for i in range(3):
            load[4 * triangles[m, i] + 3] -= step * block[i, m]
            diagonal[16 * triangles[m, i] + 15] -= step * block[3 + 4 * i, m]
            conductances[sides[m, i]] -= step * between[i]
            is_suited &= abs(between[i] - mirrored[i]) <= _ROUNDING * size
        # No eigenvalue is negative if their sum, the sum of their pairs and their product are not.
        p, q, r = between
        pairs = a * b + b * c + c * a - dot(between, between)
        product = a * b * c + 2 * p * q * r - a * p * p - b * q * q - c * r * r
        is_suited &= pairs >= -_ROUNDING * size**2 and product >= -_ROUNDING * size**3
    return is_suited
