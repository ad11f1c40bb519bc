"""The terms of a run on a curve."""

import math
from functools import lru_cache

import numpy as np

from ...fem.balance import CANCELLED
from ...fem.frozen import FrozenFilm
from ...fem.rows import DIFFUSION, LOAD, MATRIX, NX, NY, TERMS
from ...fem.terms import BEAM, FORCE, SOURCE, SPEED, UPTAKE
from ...numeric.kernels import Array, greater, kernel
from ..geometry.curve import trusted_curve
from ..geometry.ends import Ends
from ..shearing import lifted


@lru_cache(maxsize=64)
def segments(nodes: int) -> np.ndarray:
    """The two nodes of each."""
    return np.arange(nodes - 1)[:, None] + np.arange(2)


def frozen_film(sheared: Array, ends: Ends, t: float) -> FrozenFilm:
    """What the terms see of a curve."""
    points = lifted(ends.substrate, sheared)[0][:2] if ends.substrate else sheared
    fields = points, segments(sheared.shape[1]), t, lambda: trusted_curve(sheared.copy(), ends)
    return tuple.__new__(FrozenFilm, fields)


@kernel
def integrated(
    densities: tuple[Array, ...], points: Array, is_round: bool | np.bool_, coefficients: Array
) -> Array:
    """`Problem.terms` from `balance.Densities`. Their factor on D goes into the `coefficients`."""
    rates, load, lumped, coupling, potential, factor = densities
    nx, ny, diffusion, x = coefficients[NX], coefficients[NY], coefficients[DIFFUSION], points[0]
    n = nx.size
    work = np.zeros((TERMS + 2, n))
    block, weight, share = work[:TERMS], work[TERMS], work[TERMS + 1]
    for j in range(n):  # the measure of a corner: over J, and in all
        weight[j] = ((x[j] + x[j + 1]) / 2 if is_round else 1.0) * (0.5 / n)
        share[j] = weight[j] * math.sqrt(nx[j] * nx[j] + ny[j] * ny[j])
    for j in range(factor.size - 1):
        diffusion[j] *= (factor[j] + factor[j + 1]) / 2

    for i in range(2):
        own, diagonal, towards = block[LOAD + i], block[MATRIX + 3 * i], 2 * n * (2 * i - 1)
        for row in rates:
            speed, uptake, beam = row[SPEED], row[UPTAKE], row[BEAM]
            sx, sy, fx, fy = row[SOURCE], row[SOURCE + 1], row[FORCE], row[FORCE + 1]
            for j in range(n if speed else 0):
                own[j] += share[j] * speed
            for j in range(n if beam or fx or fy else 0):
                arriving = beam * greater(nx[j] * sx + ny[j] * sy, 0.0)
                drift = towards * diffusion[j] * (fx * ny[j] - fy * nx[j])
                own[j] += weight[j] * (arriving + drift)
            for j in range(n if uptake else 0):
                diagonal[j] += share[j] * uptake
        for j in range(load.shape[0]):
            own[j] += share[j] * load[j, i]
        for j in range(lumped.shape[0]):
            diagonal[j] += share[j] * lumped[j, i]
        for k in range(coupling.shape[0]):
            for j in range(n):
                block[MATRIX + 2 * i + k, j] += share[j] * coupling[i, k, j]
        for j in range(potential.size - 1):
            own[j] -= towards * n * weight[j] * diffusion[j] * (potential[j + 1] - potential[j])
    return block


@kernel
def volume_rate(block: Array, mu: Array) -> float:
    """Σ ℓ(1) − Σ a(μ, 1) for a `Problem.terms`; exactly 0 for terms that keep the volume."""
    total = size = 0.0
    for j in range(mu.size - 1):
        first, second = block[LOAD, j], block[LOAD + 1, j]
        a, b = block[MATRIX, j] * mu[j], block[MATRIX + 1, j] * mu[j + 1]
        c, d = block[MATRIX + 2, j] * mu[j], block[MATRIX + 3, j] * mu[j + 1]
        total += (first + second) - ((a + c) + (b + d))
        size += (abs(first) + abs(second)) + (abs(a) + abs(d))
    return 0.0 if abs(total) <= CANCELLED * size else total
