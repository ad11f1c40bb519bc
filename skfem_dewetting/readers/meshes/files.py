"""Opening a mesh file: with meshio, or with trimesh where that knows more of a format."""

import io
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any

import numpy as np

from ..formats import library
from . import gmsh
from .obj import read_obj
from .packing import check_unpacked_size
from .three_mf import read_3mf


def read_mesh(path: Path) -> Any:
    """A meshio mesh. Its ``info`` is the unit, if the file states one."""
    suffix = path.suffix.lower()
    if suffix == ".ply":  # meshio needs no extra, but fails on faces with colours
        with suppress(ValueError):
            return _by_meshio(path)
    return {".obj": read_obj, ".ply": _by_trimesh, ".3mf": read_3mf}.get(suffix, _by_meshio)(path)


def _by_meshio(path: Path) -> Any:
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


def _by_trimesh(path: Path) -> Any:
    import meshio

    trimesh = library("trimesh")
    try:
        scene = trimesh.load_scene(path, process=False, skip_materials=True)
        bodies = [body for body in scene.dump() if hasattr(body, "faces")]
        starts = np.cumsum([0, *(len(body.vertices) for body in bodies)])
        faces = np.vstack([body.faces + k for body, k in zip(bodies, starts, strict=False)])
        points = np.vstack([body.vertices for body in bodies])
    except Exception as error:  # as above
        raise ValueError(
            f"it is not a {path.suffix} mesh that can be read ({error!r:.100}); save it as STL"
        ) from None
    return meshio.Mesh(points, {"triangle": faces}, info=scene.units)
