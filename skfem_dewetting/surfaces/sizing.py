"""How long the edges of a surface should be.

The wanted length is h = f/κ for the greatest curvature κ, and f √(ℓ/κ) where that is gentler than
1/ℓ, for the island's thickness ℓ. The fineness f goes as √tol, so the error in space goes as tol.
Where an event is coming, in a valley or at a small contact line, a smaller length stands for ℓ.
"""

import math

import numpy as np

from .._numeric import Array, kernel, lesser
from .geometry.measures import edge_lengths, enclosed, normals_and_tension, potential
from .shape import Shape

_FINENESS, _COARSEST = 15.0, 0.5  # f: times √tol, and at most
_SHORTEST, _LONGEST = 0.6, 1.4  # times f ℓ; a sharp edge would ask for no length at all
_SMALLEST = 0.08  # times ℓ: the least that stands for it, since the end of any contact is quick
_LEVEL = 0.8  # the least upward part of the normal in a valley
# Round a foot and round a hole, ℓ is this share of the contact line's length. A hole is a saddle,
# whose two curvatures nearly cancel. Further off, ℓ is the last share of the distance.
_FOOT, _HOLE, _AWAY = 0.2, 0.1, 0.5
GROWTH = 0.3  # the most by which the wanted length grows along a unit of distance


def fineness(tol: float) -> float:
    """f for a tolerance."""
    return min(_FINENESS * math.sqrt(tol), _COARSEST)


def wanted_sizes(shape: Shape, f: float) -> Array:
    """The wanted length of the edges at each node."""
    mesh, thickness = shape.mesh, shape.thickness
    normals, force = normals_and_tension(shape.points, mesh)
    is_concave = potential(normals, force, mesh) < 0
    normals /= np.linalg.norm(normals, axis=0)
    lengths = edge_lengths(shape.points, mesh)
    a, b = mesh.edges.T
    turns = np.linalg.norm(normals[:, a] - normals[:, b], axis=0)
    # The root mean square over all directions is steadier than the greatest, and 0.6 to 1 times it.
    ends, both = mesh.edges.ravel(), lambda values: np.repeat(values, 2)
    kappa = np.sqrt(np.bincount(ends, both(turns**2)) / np.bincount(ends, both(lengths**2))) / 0.7
    is_valley = (normals[2] > _LEVEL) & is_concave & ~mesh.on_rim
    local = np.where(is_valley, 3 * shape.points[2] / thickness, 1).clip(_SMALLEST, 1)
    radius = 1 / np.maximum(kappa * local * thickness, _LONGEST**-2)
    sizes = thickness * np.maximum(local * np.minimum(radius, np.sqrt(radius)), _SHORTEST)
    return _graded(f * np.minimum(sizes, _near_small_lines(shape)), mesh.edges, GROWTH * lengths)


def _near_small_lines(shape: Shape) -> Array:
    scales = np.full(shape.mesh.nodes, np.inf)
    for loop in shape.mesh.loops:
        line = shape.points[:, loop]
        length = np.linalg.norm(line - np.roll(line, 1, axis=1), axis=0).sum()
        scale = max((_FOOT if enclosed(line) > 0 else _HOLE) * length, _SMALLEST * shape.thickness)
        if scale < shape.thickness:
            away = np.linalg.norm(shape.points - line.mean(axis=1, keepdims=True), axis=0)
            scales = np.minimum(scales, np.maximum(scale, _AWAY * away))
    return scales


def longest_size(shape: Shape, f: float) -> float:
    """The wanted length of the edges where the surface is flat."""
    return f * shape.thickness * _LONGEST


def stretches(shape: Shape, sizes: Array) -> Array:
    """The length of each edge over the wanted one."""
    return edge_lengths(shape.points, shape.mesh) / sizes[shape.mesh.edges].mean(axis=1)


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
