"""Solving an assembled matrix with the block factorisation, if that suits it."""

import numpy as np
from scipy.sparse import csr_matrix

from ...numeric.kernels import Array
from .factor import System
from .plan import Plan, Storage

_BACKWARD_ERROR = 1e-10  # rounding leaves some 1e-14


def solved_by_blocks(
    matrix: csr_matrix, load: Array, edges: np.ndarray, plan: Plan, storage: Storage
) -> Array | None:
    """The four fields one after the other, or None if they do not solve the system.

    The factorisation takes only the entries that it has a place for, and assumes symmetry and sound
    pivots. The residual of the whole matrix tests all three at once.
    """
    unknowns = plan.solve(_system(matrix, load, edges, plan.place), storage).ravel()
    errors = np.abs(matrix @ unknowns - load)
    sizes = abs(matrix) @ np.abs(unknowns) + np.abs(load)
    forces, masses = slice(3 * plan.place.size), slice(3 * plan.place.size, None)
    is_solved = all(errors[k].max() <= _BACKWARD_ERROR * sizes[k].max() for k in (forces, masses))
    return unknowns if is_solved else None


def _system(matrix: csr_matrix, load: Array, edges: np.ndarray, place: np.ndarray) -> System:
    nodes = place.size
    first, second = np.where(place[edges[:, :1]] < place[edges[:, 1:]], edges, edges[:, ::-1]).T
    # Each row is a node with itself, or the ends of an edge in the order of elimination.
    rows, columns = np.append(np.arange(nodes), first), np.append(np.arange(nodes), second)
    offsets = nodes * np.indices((4, 4)).reshape(2, 1, 16)
    entries = matrix[(rows[:, None] + offsets[0]).ravel(), (columns[:, None] + offsets[1]).ravel()]
    diagonal, between = np.split(np.asarray(entries).reshape(-1, 4, 4), [nodes])
    return System(
        diagonal.ravel(),
        np.zeros(len(edges)),
        between[:, 3, 3].copy(),
        -between[:, :3, :3].ravel(),
        load.reshape(4, -1).T.ravel(),
    )
