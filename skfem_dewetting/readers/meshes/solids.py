"""The islands in a mesh file, as CAD tools and meshers save them."""

from typing import Any

import numpy as np

from ...numeric.kernels import Array
from ...surfaces.geometry.mesh import Mesh, components
from ...surfaces.geometry.validation import MAX_NODES, flat_triangles

# The corners of each face, in meshio's order. A cell of higher order lists its corners first.
_FACES: dict[str, tuple[tuple[int, ...], ...]] = {
    "tetra": ((0, 2, 1), (0, 1, 3), (1, 2, 3), (2, 0, 3)),
    "hexahedron": (
        (3, 2, 1, 0),
        (4, 5, 6, 7),
        *((k, (k + 1) % 4, (k + 1) % 4 + 4, k + 4) for k in range(4)),
    ),
    "wedge": ((2, 1, 0), (3, 4, 5), *((k, (k + 1) % 3, (k + 1) % 3 + 3, k + 3) for k in range(3))),
    "pyramid": ((3, 2, 1, 0), *((k, (k + 1) % 4, 4) for k in range(4))),
}
_CORNERS = {"triangle": 3, "quad": 4, "polygon": None}
_SAME = 2e-7  # of the largest coordinate, as in single precision; nodes this close are one
_SAME_AT_MOST = 1e-4  # of the least side of the mesh, however far that is from the origin
_FLAT = 1e-6  # single precision leaves so much of a triangle that has no area
_ROUNDS = 100


def triangles_of(mesh: Any, notes: list[str]) -> tuple[Array, np.ndarray]:
    """The nodes, shaped (3, N), and the outer faces as rows of triangles with no node repeated."""
    blocks = [(block.type.lower().rstrip("0123456789"), block) for block in mesh.cells]
    solids = [b.data[:, face] for kind, b in blocks for face in _FACES.get(kind, ())]
    faces = solids or [b.data[:, : _CORNERS[kind]] for kind, b in blocks if kind in _CORNERS]
    points = np.array(mesh.points, float).T[:3]
    if not faces or len(points) < 3:
        raise ValueError("the mesh has no faces in space; for a curve, use read_film")
    if (
        min(f.min(initial=0) for f in faces) < 0
        or max(f.max(initial=0) for f in faces) >= points.shape[1]
    ):
        raise ValueError("a cell names a node that the mesh does not have")
    if not np.isfinite(points).all():
        raise ValueError("a node of the mesh is NaN or infinite")
    if any(kind != block.type and kind in (*_FACES, "triangle", "quad") for kind, block in blocks):
        notes.append("took only the corners of the curved cells")
    number, triangles = _merged(points), []
    for width in sorted({face.shape[1] for face in faces}):
        polygons = number[np.vstack([face for face in faces if face.shape[1] == width])]
        triangles.append(_triangulated(points, _outer(polygons, bool(solids))))
    cells = np.vstack(triangles)
    cells = cells[(cells != np.roll(cells, 1, axis=1)).all(axis=1)]
    if len(cells) > 8 * MAX_NODES:
        raise ValueError(f"the mesh is past the limit of {MAX_NODES:,} nodes; save a coarser one")
    if not cells.size or not np.ptp(points[:, cells.ravel()], axis=1).all():
        raise ValueError("the mesh is flat; for the section of a film, use read_film")
    return points, _without_flat(points, cells)


def _merged(points: Array) -> np.ndarray:
    """For each node, the first that is in the same place."""
    from scipy.spatial import cKDTree

    unique, first, number = np.unique(points.T, axis=0, return_index=True, return_inverse=True)
    reach = min(_SAME * np.abs(points).max(), _SAME_AT_MOST * np.ptp(points, axis=1).min())
    count, part = components(len(unique), cKDTree(unique).query_pairs(reach, output_type="ndarray"))
    leader = np.full(count, points.shape[1])
    np.minimum.at(leader, part, first)
    return leader[part[number.ravel()]]


def _outer(faces: np.ndarray, of_solids: bool) -> np.ndarray:
    """Each face once, but for those between two cells, or between two bodies that abut."""
    _, first, number, counts = np.unique(
        np.sort(faces, axis=1), axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    rows, least = np.arange(len(faces)), faces.argmin(axis=1)
    turns = np.sign(faces[rows, (least + 1) % faces.shape[1]] - faces[rows, least - 1])
    is_outer = counts == 1 if of_solids else np.bincount(number.ravel(), turns) != 0
    return faces[np.sort(first[is_outer | (counts == 1)])]


def _triangulated(points: Array, polygons: np.ndarray) -> np.ndarray:
    """Fans, or for a face that is not convex, its constrained Delaunay triangles."""
    import shapely

    fans = polygons[:, [[0, k, k + 1] for k in range(1, polygons.shape[1] - 1)]]
    a, b, c = np.moveaxis(points.T[fans], 2, 0)
    normals = np.cross(b - a, c - a)
    mean = normals.sum(axis=1)
    is_convex = (np.sum(normals * mean[:, None], axis=2) >= 0).all(axis=1)
    triangles = [fans[is_convex].reshape(-1, 3)]
    for polygon, normal in zip(polygons[~is_convex], mean[~is_convex], strict=True):
        plan = np.delete(points[:, polygon], np.abs(normal).argmax(), axis=0).T
        node = dict(zip(map(tuple, plan), polygon, strict=True))
        face = shapely.Polygon(plan).buffer(0) if len(node) < len(plan) else shapely.Polygon(plan)
        try:
            corners = shapely.get_coordinates(shapely.constrained_delaunay_triangles(face))
            triangles.append(np.reshape([node[tuple(xy)] for xy in corners], (-1, 4))[:, :3])
        except (KeyError, shapely.errors.GEOSException):
            raise ValueError("a face of the mesh crosses itself; save it as triangles") from None
    return np.vstack(triangles).astype(np.int64)


def _without_flat(points: Array, triangles: np.ndarray) -> np.ndarray:
    """Turn the long edge of any triangle with no area, such as those that close a T-junction."""
    for _ in range(_ROUNDS):
        flat, used = np.flatnonzero(flat_triangles(points, triangles, _FLAT)), set[int]()
        if not flat.size:
            break
        mesh, triangles = Mesh(triangles), triangles.copy()
        sides = np.argsort(mesh.sides.ravel(), kind="stable")
        starts = np.concatenate([[0], np.cumsum(mesh.uses)])
        for k in flat.tolist():
            ends = points[:, mesh.edges[mesh.sides[k]]]
            corner = np.sum(np.diff(ends) ** 2, axis=(0, 2)).argmax()
            edge = mesh.sides[k, corner]
            owners = {int(side) // 3: side % 3 for side in sides[starts[edge] : starts[edge + 1]]}
            if len(owners) == 2 and used.isdisjoint(owners):
                used |= owners.keys()
                other = next(owner for owner in owners if owner != k)
                apex, a, b = np.roll(triangles[other], -owners[other])
                middle = triangles[k, corner]
                triangles[k], triangles[other] = (apex, a, middle), (apex, middle, b)
        if not used:
            break
    return triangles
