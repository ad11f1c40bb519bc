"""Opening a mesh file."""

import io
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np

from . import gmsh
from .packing import check_unpacked_size

_TABLE_SUFFIXES = {".dat"}  # meshio would take it for Tecplot's


def is_mesh_file(path: Path) -> bool:
    """Whether the file's name is that of a format that meshio reads."""
    suffix = path.suffix.lower()
    if suffix in {"", ".csv", ".tsv", ".txt", *_TABLE_SUFFIXES}:
        return False
    import meshio

    return suffix in meshio.extension_to_filetypes


def read_mesh(path: Path) -> Any:
    """A mesh, as meshio reads it."""
    import meshio

    if path.suffix.lower() == ".vtu":
        check_unpacked_size(path)
    direct = {".msh": meshio.gmsh.read, ".vtu": meshio.vtu.read, ".vtk": meshio.vtk.read}
    try:
        if reader := direct.get(path.suffix.lower()):
            return reader(path)
        # Any STL file in text makes meshio overflow, as it tries it for a binary one.
        with (
            redirect_stdout(io.StringIO()),
            redirect_stderr(io.StringIO()),
            np.errstate(all="ignore"),
        ):
            return meshio.read(path)
    except (Exception, SystemExit) as error:  # meshio lets all kinds through, and may exit
        how = gmsh.remedy(path, error)
        raise ValueError(
            f"it is not a {path.suffix} mesh that meshio reads ({error!r:.100}){how}"
        ) from None
