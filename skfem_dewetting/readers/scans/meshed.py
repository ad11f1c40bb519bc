"""Chains of points from a mesh file, or from a NumPy file."""

import math
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ...curves.geometry.validation import height_rounding
from ...messages.checks import check_segments
from ...numeric.kernels import Array
from ..arrays import read_array
from ..meshes import gmsh
from ..meshes.files import read_mesh
from ..text import HEIGHT_MAP, NoProfile
from .chains import Chain

_COUNT_FROM_ONE = {".mesh", ".meshb", ".inp", ".obj", ".nas", ".bdf", ".fem", ".vol", ".mdpa"}
_PLANE = 1e-9  # a mesh this thin for its size is flat
_CORNERS = {"triangle": 3, "quad": 4, "vtk_lagrange_triangle": 3}


def read_points(path: Path, spacing: float | None) -> Chain:
    """The points in a ``.npy`` file, or its heights."""
    array = read_array(path)
    if array.dtype.kind in "iuf" and array.size in array.shape and array.ndim <= 2:
        if spacing is None:
            raise ValueError("it holds heights alone; give the step between them as spacing=")
        array = np.array([spacing * np.arange(array.size), array.ravel()])
    if array.dtype.kind in "iuf" and array.ndim == 2 and min(array.shape) > 3:
        raise NoProfile(HEIGHT_MAP)
    if array.dtype.kind not in "iuf" or array.ndim != 2 or 2 not in array.shape:
        raise ValueError(
            f"it must hold real numbers shaped (2, m) or (m, 2), not {array.dtype} {array.shape}"
        )
    points = (array if array.shape[0] == 2 else array.T).astype(float)
    return Chain(points, np.arange(points.shape[1]), "point")


def read_chains(path: Path, level: float, y_down: bool) -> list[Chain]:
    """The surface above the substrate at `level`: from line cells, or else around the faces.

    A closed chain ends with its first point again.
    """
    mesh = read_mesh(path)
    _refuse_solids(mesh)
    if path.suffix.lower() == ".msh":
        tags = gmsh.node_tags(path, len(mesh.points))
    else:
        tags = np.arange(len(mesh.points)) + (path.suffix.lower() in _COUNT_FROM_ONE)
    found = None
    for of_faces in (False, True):
        edges = [edge for block in mesh.cells for edge in _edges(block, of_faces)]
        if not edges:
            continue
        check_segments(sum(map(len, edges)))
        points, numbers, cells = _merged(mesh.points, np.vstack(edges), of_faces)
        heights = (level - points[:, 1] if y_down else points[:, 1] - level)[cells]
        above = cells[heights.max(axis=1, initial=-np.inf) > height_rounding(points.T)]
        found = points, tags[numbers], above if above.size else cells
        if above.size:
            break
    if found is None:
        raise ValueError("the mesh has no line cells or faces; export the film's surface as lines")
    points, numbers, cells = found
    return [Chain(points[chain].T, numbers[chain], "node") for chain in _walk(cells, numbers)]


def _refuse_solids(mesh: Any) -> None:
    """Refuse faces in space, unless they come with an open curve, as a round film's frames do."""
    extent = np.ptp(mesh.points, axis=0) if len(mesh.points) else np.zeros(0)
    if extent.size == 3 and extent.min() > _PLANE * extent.max():
        lines = [edge.ravel() for block in mesh.cells for edge in _edges(block, False)]
        has_faces = any(block.dim > 1 for block in mesh.cells)
        if has_faces and not (lines and 1 in np.unique(np.hstack(lines), return_counts=True)[1]):
            raise NoProfile("the mesh is not in the x-y plane or the x-z plane; use read_surface")


def _edges(block: Any, of_faces: bool) -> list[np.ndarray]:
    """The pairs of nodes along the lines, or along the sides of the faces, of any order.

    A cell lists its corners first, and then the nodes inside each side in turn.
    """
    kind, count = block.type.lower().rstrip("0123456789"), np.shape(block.data)[-1]
    if not of_faces:
        sides = [[0, *range(2, count), 1]] if kind in ("line", "vtk_lagrange_curve") else []
    elif corners := _CORNERS.get(kind, 0):
        inside = {3: (math.sqrt(8 * count + 1) - 5) / 2, 4: math.sqrt(count) - 2}[corners]
        inner = int(inside) if inside.is_integer() else count // corners - 1
        starts = [corners + k * inner for k in range(corners)]
        sides = [[k, *range(s, s + inner), (k + 1) % corners] for k, s in enumerate(starts)]
    else:
        sides = []
    return [block.data[:, pair] for side in sides for pair in pairwise(side)]


def _merged(
    nodes: Array, cells: np.ndarray, boundary: bool
) -> tuple[Array, np.ndarray, np.ndarray]:
    """The points in use, their node numbers, and each edge once; or only those of one face."""
    if cells.min() < 0 or cells.max() >= len(nodes):
        raise ValueError("a cell names a node that the mesh does not have")
    used, cells = np.unique(cells, return_inverse=True)
    # Some programs give each cell its own copies of its nodes.
    points, first, merged = np.unique(
        _in_plane(nodes[used]), axis=0, return_index=True, return_inverse=True
    )
    cells = np.sort(merged.ravel()[cells.reshape(-1, 2)], axis=1)
    cells, counts = np.unique(cells, axis=0, return_counts=True)
    return (
        points,
        used[first],
        cells[(cells[:, 0] != cells[:, 1]) & ((counts == 1) | (not boundary))],
    )


def _in_plane(points: Array) -> Array:
    """Drop the coordinate, z or else y, that does not vary."""
    points = np.asarray(points, float)
    if not np.isfinite(points).all():
        raise ValueError("a node of the mesh is NaN or infinite")
    if points.shape[1] == 2:
        return points
    extent = np.ptp(points, axis=0)
    for flat, kept in ((2, [0, 1]), (1, [0, 2])):
        if points.shape[1] == 3 and extent[flat] <= _PLANE * extent.max():
            return points[:, kept]
    raise ValueError("the mesh must lie in the x-y plane or the x-z plane")


def _walk(cells: np.ndarray, numbers: np.ndarray) -> list[list[int]]:
    neighbours: list[list[int]] = [[] for _ in numbers]
    for a, b in cells.tolist():
        neighbours[a].append(b)
        neighbours[b].append(a)
    for node, others in enumerate(neighbours):
        if len(others) > 2:
            raise ValueError(
                f"{len(others)} lines meet at node {numbers[node]}; keep only the film's surface, "
                "or give the height of the substrate as substrate="
            )
    chains = []
    ends = [node for node, others in enumerate(neighbours) if len(others) == 1]
    for start in [*ends, *range(len(numbers))]:
        chain = [start]
        while neighbours[chain[-1]]:
            following = neighbours[chain[-1]].pop()
            neighbours[following].remove(chain[-1])
            chain.append(following)
        if len(chain) > 1:
            chains.append(chain)
    return chains
