"""How long the edges of a surface should be.

The wanted length is h = f/κ for the greatest curvature κ, and f √(ℓ/κ) where that is gentler than
1/ℓ, for the island's thickness ℓ. The fineness f goes as √tol, so the error in space goes as tol.
"""

import math

import numpy as np

from .._numeric import Array, kernel, lesser
from .geometry.measures import normals_and_tension
from .shape import Shape

_FINENESS, _COARSEST = 15.0, 0.5  # f: times √tol, and at most
_SHORTEST, _LONGEST = 0.6, 5.0  # times f ℓ; a sharp edge would ask for no length at all
GROWTH = 0.3  # the most by which the wanted length grows along a unit of distance


def fineness(tol: float) -> float:
    """f for a tolerance."""
    return min(_FINENESS * math.sqrt(tol), _COARSEST)


def wanted_sizes(shape: Shape, f: float) -> Array:
    """The wanted length of the edges at each node."""
    thickness = shape.thickness
    mesh, normals = shape.mesh, normals_and_tension(shape.points, shape.mesh)[0]
    normals /= np.linalg.norm(normals, axis=0)
    lengths = edge_lengths(shape)
    a, b = mesh.edges.T
    turns = np.linalg.norm(normals[:, a] - normals[:, b], axis=0)
    # The root mean square over all directions is steadier than the greatest, and 0.6 to 1 times it.
    ends, both = mesh.edges.ravel(), lambda values: np.repeat(values, 2)
    kappa = np.sqrt(np.bincount(ends, both(turns**2)) / np.bincount(ends, both(lengths**2))) / 0.7
    radius = 1 / np.maximum(kappa * thickness, _LONGEST**-2)
    sizes = f * thickness * np.minimum(radius, np.sqrt(radius)).clip(_SHORTEST)
    return _graded(sizes, mesh.edges, GROWTH * lengths)


def edge_lengths(shape: Shape) -> Array:
    """The length of each edge."""
    a, b = shape.mesh.edges.T
    return np.linalg.norm(shape.points[:, a] - shape.points[:, b], axis=0)


def stretches(shape: Shape, sizes: Array) -> Array:
    """The length of each edge over the wanted one."""
    return edge_lengths(shape) / sizes[shape.mesh.edges].mean(axis=1)


def estimated_nodes(shape: Shape, f: float) -> float:
    """Roughly the nodes of a first mesh: coarse on the faces, and fine along the edge."""
    a, b = shape.mesh.rim.T
    edge = np.linalg.norm(shape.points[:, a] - shape.points[:, b], axis=0).sum()
    size = f * shape.thickness
    return float(
        shape.area / (_LONGEST * size) ** 2 + edge * min(shape.thickness / size**2, 30 / size)
    )


@kernel
def _graded(sizes: Array, edges: np.ndarray, steps: Array) -> Array:
    changed = True
    while changed:
        changed = False
        for sweep in range(2 * edges.shape[0]):
            k = lesser(sweep, 2 * edges.shape[0] - 1 - sweep)  # there and back
            for end in range(2):
                limit = sizes[edges[k, 1 - end]] + steps[k]
                if limit < sizes[edges[k, end]]:
                    sizes[edges[k, end]], changed = limit, True
    return sizes
