"""How far apart two nearby surfaces on one mesh are, as the step controller counts it."""

import math

import numpy as np

from ..numeric.kernels import Array, greater, kernel, unsigned
from .geometry.contact_lines import contact_loops
from .geometry.measures import column, corners, cross, curvature, difference, dot
from .geometry.mesh import Mesh

# The motion of any one node counts too, as a share of so many length scales. Else the flat middle
# of a wide film would hide what happens at its edges.
NODE_SCALE = 3.0
# After an edit of the mesh, single nodes snap back onto a crystal's facets and edges, by as much in
# a step of any length. With 10 for this, they set the step at a tenth of the default tol.
NODE_SCALE_ON_FACETS = 30.0
# A node counts by the volume that it sweeps over a square of this many length scales. Else the edge
# of a thin sheet, where errors heal, would set the step.
_PATCH_SIDE = 0.5
# They heal soonest on a rim. Where the normal's part along the substrate's is under the first
# number, the square's area is the second times as large.
_RIM_COSINE, _RIM_PATCH_FACTOR = 0.9, 5.0


def least_area(points: Array, mesh: Mesh, length_scale: float) -> float:
    """That square's area. It is none while a hole is closing, since errors there do not heal."""
    lines = contact_loops(points, mesh) if len(mesh.lines) > 1 or mesh.interface.size else ()
    if holes := [loop.nodes for loop in lines if loop.area < 0]:
        values = curvature(points, mesh)
        if any(values[nodes].mean() < 0 for nodes in holes):
            return 0.0
    return (_PATCH_SIDE * length_scale) ** 2


@kernel
def swept(
    before: Array, after: Array, triangles: np.ndarray, up: Array, least: float
) -> tuple[Array, Array]:
    """For each node: its part of the volume that is swept, and its own over its area or `least`.

    For the first, each node's volume is shared with its neighbours. What cancels there is the mesh
    evening out, and no motion of the surface.
    """
    count = before.shape[1]
    middle, sizes = np.empty_like(before), np.empty(triangles.shape[0])
    for i in range(3):
        for node in range(count):
            middle[i, node] = (before[i, node] + after[i, node]) / 2
    sums = np.zeros(4 * count)  # for each node, times six: its weighted normal and its area
    for k in range(triangles.shape[0]):
        a, b, c = corners(triangles, k)
        normal = cross(difference(middle, a, b), difference(middle, a, c))
        sizes[k] = size = math.sqrt(dot(normal, normal))
        for corner in (a, b, c):
            for i in range(4):
                sums[unsigned(4 * corner + i)] += (*normal, size)[i]
    own, height, shared = np.empty(count), np.empty(count), np.zeros(count)
    for node in range(count):
        at = unsigned(4 * node)
        normal, area = (sums[at], sums[at + 1], sums[at + 2]), sums[at + 3]
        old, new = column(before, node), column(after, node)
        volume = dot(normal, (new[0] - old[0], new[1] - old[1], new[2] - old[2]))
        is_rim = dot(normal, column(up, node if up.shape[1] > 1 else 0)) < _RIM_COSINE * area
        own[node] = abs(volume) / greater(area, 6 * least * (_RIM_PATCH_FACTOR if is_rim else 1.0))
        height[node] = volume / (3 * area)
    for k in range(triangles.shape[0]):
        a, b, c = corners(triangles, k)
        part = sizes[k] * (height[a] + height[b] + height[c])
        for corner in (a, b, c):
            shared[corner] += part
    for node in range(count):
        shared[node] = abs(shared[node]) / 6
    return shared, own
