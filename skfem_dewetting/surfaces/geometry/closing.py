"""The flat faces that make an island a closed solid: on the substrate, and on any walls."""

from itertools import combinations

import numpy as np

from ...numeric.kernels import Array
from .box import SUBSTRATE, Plane, planes_of
from .mesh import Mesh, cycles


def closed(points: Array, mesh: Mesh) -> tuple[Array, np.ndarray]:
    """The nodes, with any corners of the box that the film fills, and the triangles to add."""
    import manifold3d

    planes, fixed = planes_of(mesh.walls), mesh.fixed
    pairs = [(a, b) for a, b in combinations(planes, 2) if a.axis != b.axis]
    for a, b in pairs:  # an upright edge of the box starts in the film if it leaves it once more
        if a.bit != SUBSTRATE and np.count_nonzero(fixed == a.bit | b.bit) % 2:
            points = np.column_stack([points, abs(a.inward) * a.level + abs(b.inward) * b.level])
            fixed = np.append(fixed, a.bit | b.bit | SUBSTRATE)

    # Each face is bounded by the surface, backwards, and by the box's edges inside the film.
    following = {p: {b: a for a, b in mesh.boundary[mesh.planes == p.bit].tolist()} for p in planes}
    for a, b in pairs:
        nodes = np.flatnonzero(fixed & (a.bit | b.bit) == a.bit | b.bit)
        along = nodes[np.argsort(np.cross(a.inward, b.inward) @ points[:, nodes])].tolist()
        for start, end in zip(along[::2], along[1::2], strict=True):
            following[a][start], following[b][end] = end, start
    faces = [np.empty((0, 3), np.int64)]
    for plane in planes:
        if loops := cycles(following[plane]):
            plan = _seen_from_outside(points, plane)
            triangles = manifold3d.triangulate([plan[loop] for loop in loops])
            faces.append(np.concatenate(loops)[triangles])
    return points, np.vstack(faces)


def _seen_from_outside(points: Array, plane: Plane) -> Array:
    axes = [(plane.axis + 1) % 3, (plane.axis + 2) % 3][:: -plane.side]
    plan = (points - points[:, :1])[axes].T
    return plan / np.abs(plan).max()
