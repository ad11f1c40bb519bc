"""BDF2-ZJB as one would write it without this library. Neither keeps a history or checks a step."""

from collections.abc import Callable

import numpy as np
from scipy.linalg.lapack import dgbsv
from scipy.sparse import bmat
from skfem import condense, solve

import skfem_dewetting as sd
from skfem_dewetting import forms

Solve = Callable[[np.ndarray, np.ndarray, float], np.ndarray]


def bdf2(step: Solve, points: np.ndarray, dt: float, steps: int) -> np.ndarray:
    """Take BDF2 steps with the linear solve `step`."""
    older, points = points, step(points, points, dt)
    for _ in range(steps - 1):
        predicted = step(points, points, dt)
        older, points = points, step(predicted, (4 * points - older) / 3, 2 * dt / 3)
    return points


def plain_skfem(film: sd.Curve, material: sd.Material) -> Solve:
    """scikit-fem, with the basis and the boundary terms made once."""
    basis, n = film.basis, film.n
    drag = forms.contact_drag.assemble(basis.boundary(), mobility=material.mobility)
    pull = forms.wetting.assemble(basis.boundary(), sigma=material.sigma)
    fixed = np.array([n + 1, 2 * n + 1])

    def step(frozen: np.ndarray, start: np.ndarray, dt: float) -> np.ndarray:
        dx, dy = n * np.diff(frozen)[:, :, None]
        k = forms.stiffness.assemble(basis, weight=1 / np.hypot(dx, dy))
        nx, ny = (forms.normal_coupling.assemble(basis, normal=c) for c in (-dy, dx))
        matrix = bmat([[k + drag / dt, None, -nx], [None, k, -ny], [nx, ny, dt * k]], "csr")
        x, y = start
        load = np.concatenate([pull + drag @ x / dt, np.zeros(n + 1), nx @ x + ny @ y])
        return solve(*condense(matrix, load, D=fixed)).reshape(3, -1)[:2]

    return step


def numpy_banded(film: sd.Curve, material: sd.Material) -> Solve:
    """Vectorised NumPy and LAPACK's banded solver, with unknowns interleaved for the least band."""
    nodes = film.n + 1

    def step(frozen: np.ndarray, start: np.ndarray, dt: float) -> np.ndarray:
        chords = np.diff(frozen)
        k = 1 / np.hypot(*chords)
        diagonal, normal = np.zeros(nodes), np.zeros((2, nodes))
        diagonal[:-1] += k
        diagonal[1:] += k
        half = chords[::-1] * [[-0.5], [0.5]]
        normal[:, :-1] += half
        normal[:, 1:] += half

        band = np.zeros((nodes, 3, 10))  # LAPACK's layout: entry (i, j) is in column j at 6 + i - j
        for field, scale in enumerate((1, 1, dt)):
            band[:, field, 6] = scale * diagonal
            band[1:, field, 3] = band[:-1, field, 9] = -scale * k
        band[:, 0, 8], band[:, 1, 7] = normal
        band[:, 2, 4], band[:, 2, 5] = -normal
        load = np.zeros((nodes, 3))
        load[:, 2] = normal[0] * start[0] + normal[1] * start[1]
        drag = 1 / (material.mobility * dt)
        for end, sign in ((0, -1), (-1, 1)):
            band[end, 0, 6] += drag
            load[end, 0] = drag * start[0, end] + sign * material.sigma
            band[end, 1, 6] = 1e30  # holds y = 0
        solution = dgbsv(3, 3, band.reshape(-1, 10).T, load.ravel(), overwrite_ab=1, overwrite_b=1)
        return solution[2].reshape(-1, 3).T[:2]

    return step
