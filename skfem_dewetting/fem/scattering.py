"""The terms of a `Problem` as a sparse matrix and a load, for backends that assemble."""

import numpy as np
from scipy.sparse import csr_matrix

from ..numeric.kernels import Array
from .problem import Problem


def with_terms(
    problem: Problem, elements: np.ndarray, diffusion: csr_matrix
) -> tuple[csr_matrix, Array]:
    """The mass balance times the step: its matrix on μ, and its load. `elements` is (d, M)."""
    nodes, loads, matrices = problem.start.shape[1], problem.loads, problem.matrices
    if loads is None or matrices is None:
        return problem.step * diffusion, np.zeros(nodes)
    rows, columns = np.broadcast_arrays(elements[:, None], elements[None])
    added = csr_matrix((matrices.ravel(), (rows.ravel(), columns.ravel())), (nodes, nodes))
    load = np.bincount(elements.ravel(), loads.ravel(), nodes)
    return problem.step * (diffusion + added), problem.step * load.astype(float)
