"""Chains of points from the line cells of a mesh file, or from a NumPy file."""

import io
from contextlib import redirect_stderr, redirect_stdout
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from .._checks import check_segments
from .._numeric import Array
from .packing import check_unpacked_size

_TABLE_SUFFIXES = {".dat"}  # meshio would take it for Tecplot's
# The nodes of each kind of line cell, in their order along it.
_LINE_CELLS = {"line": (0, 1), "line3": (0, 2, 1), "line4": (0, 2, 3, 1)}


def is_mesh_file(path: Path) -> bool:
    """Whether the file's name is that of a format that meshio reads."""
    suffix = path.suffix.lower()
    if suffix in {"", ".csv", ".tsv", ".txt", *_TABLE_SUFFIXES}:
        return False
    import meshio

    return suffix in meshio.extension_to_filetypes


def read_array(path: Path) -> Array:
    """The points in a ``.npy`` file, shaped (2, m)."""
    try:
        # Mapping checks the claimed shape against the file's size before any memory is taken.
        array = np.array(np.lib.format.open_memmap(path, "r"))
    except (ValueError, OSError, EOFError, SyntaxError) as error:
        raise ValueError(f"it is not a plain NumPy array ({error})") from None
    if array.dtype.kind not in "iuf" or array.ndim != 2 or 2 not in array.shape:
        raise ValueError(
            f"it must hold real numbers shaped (2, m) or (m, 2), not {array.dtype} {array.shape}"
        )
    return (array if array.shape[0] == 2 else array.T).astype(float)


def read_chains(path: Path) -> list[tuple[Array, np.ndarray]]:
    """Each connected chain of line cells as points (2, m), with their node numbers.

    A closed chain ends with its first point again.
    """
    mesh = _read_mesh(path)
    edges = [
        block.data[:, pair]
        for block in mesh.cells
        for pair in pairwise(_LINE_CELLS.get(block.type, ()))
    ]
    if not edges:
        raise ValueError("the mesh has no line cells; export the film's surface as lines")
    check_segments(sum(map(len, edges)))
    cells = np.vstack(edges)
    if cells.min() < 0 or cells.max() >= len(mesh.points):
        raise ValueError("a line cell names a node that the mesh does not have")
    used, cells = np.unique(cells, return_inverse=True)
    # Some programs give each cell its own copies of its nodes.
    points, first, merged = np.unique(
        _in_plane(mesh.points[used]), axis=0, return_index=True, return_inverse=True
    )
    cells = np.unique(np.sort(merged.ravel()[cells.reshape(-1, 2)], axis=1), axis=0)
    numbers = used[first]
    chains = _walk(cells[cells[:, 0] != cells[:, 1]], numbers)
    return [(points[chain].T, numbers[chain]) for chain in chains]


def _read_mesh(path: Path) -> Any:
    import meshio

    if path.suffix.lower() == ".vtu":
        check_unpacked_size(path)
    direct = {".msh": meshio.gmsh.read, ".vtu": meshio.vtu.read, ".vtk": meshio.vtk.read}
    try:
        if reader := direct.get(path.suffix.lower()):
            return reader(path)
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            return meshio.read(path)
    except (Exception, SystemExit) as error:  # meshio lets all kinds through, and may exit
        raise ValueError(f"it is not a {path.suffix} mesh that meshio reads ({error!r})") from None


def _in_plane(points: Array) -> Array:
    """Drop the coordinate, z or else y, that does not vary."""
    points = np.asarray(points, float)
    if not np.isfinite(points).all():
        raise ValueError("a node of the mesh is NaN or infinite")
    if points.shape[1] == 2:
        return points
    extent = np.ptp(points, axis=0)
    for flat, kept in ((2, [0, 1]), (1, [0, 2])):
        if points.shape[1] == 3 and extent[flat] <= 1e-9 * extent.max():
            return points[:, kept]
    raise ValueError("the lines must lie in the x-y plane or the x-z plane")


def _walk(cells: np.ndarray, numbers: np.ndarray) -> list[list[int]]:
    neighbours: list[list[int]] = [[] for _ in numbers]
    for a, b in cells.tolist():
        neighbours[a].append(b)
        neighbours[b].append(a)
    for node, others in enumerate(neighbours):
        if len(others) > 2:
            raise ValueError(
                f"{len(others)} lines meet at node {numbers[node]}; keep only the film's surface"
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
