"""Frames and time series for ParaView."""

from collections.abc import Iterable
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from ..curves.equilibrium import chemical_potential
from ..curves.geometry import polyline
from ..curves.geometry.curve import Curve, trusted_curve
from ..curves.geometry.triangulation import triangulate
from ..physics.material import Material
from .files import write_text


def write_frame(path: Path, islands: tuple[Curve, ...], material: Material) -> None:
    """Write the surface as lines and the film as triangles; ParaView misfills concave polygons.

    The triangles have their own copy of the nodes, on which the fields of the surface are NaN.
    ParaView would otherwise spread those fields through the film.
    """
    import meshio

    offsets = np.cumsum([0, *(curve.n + 1 for curve in islands)])
    placed = list(zip(islands, offsets[:-1], strict=True))
    lines = [np.arange(curve.n)[:, None] + [offset, offset + 1] for curve, offset in placed]
    triangles = [triangulate(curve.points) + offset + offsets[-1] for curve, offset in placed]

    def in_space(vectors: Iterable[np.ndarray]) -> np.ndarray:
        return np.pad(np.hstack(list(vectors)).T, ((0, 0), (0, 1)))

    def numbered(counts: Iterable[int]) -> np.ndarray:
        return np.repeat(np.arange(len(islands), dtype=np.int32), list(counts))

    on_surface = {
        "curvature": np.concatenate([curve.curvature for curve in islands]),
        "chemical_potential": np.concatenate([chemical_potential(c, material) for c in islands]),
        "normal": in_space(polyline.normals(curve.points) for curve in islands),
    }
    fields = {name: np.concatenate([f, np.full_like(f, np.nan)]) for name, f in on_surface.items()}
    mesh = meshio.Mesh(
        np.tile(in_space(curve.points for curve in islands), (2, 1)),
        [
            ("line", np.vstack(lines).astype(np.int32)),
            ("triangle", np.vstack(triangles).astype(np.int32)),
        ],
        point_data=fields | {"island": np.tile(numbered(np.diff(offsets)), 2)},
        cell_data={"island": [numbered(map(len, lines)), numbered(map(len, triangles))]},
    )
    meshio.vtu.write(path, mesh)


def read_frame(path: Path) -> tuple[Curve, ...]:
    """Read back the islands of `write_frame`, bit for bit."""
    import meshio

    try:
        mesh = meshio.vtu.read(path)
        surface = slice(mesh.cells_dict["line"].max() + 1)
        starts = np.flatnonzero(np.diff(mesh.point_data["island"][surface])) + 1
    except Exception as error:  # meshio lets all kinds through
        raise ValueError(f"the frame {path} is missing or damaged ({error!r})") from None
    parts = np.split(mesh.points[surface], starts)
    return tuple(trusted_curve(part[:, :2].T.copy()) for part in parts)


def write_series(path: Path, frames: Iterable[tuple[float, str]]) -> None:
    """Write a ``.pvd`` from times and paths relative to it."""
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    for t, name in frames:
        ElementTree.SubElement(collection, "DataSet", timestep=repr(float(t)), part="0", file=name)
    ElementTree.indent(root)
    write_text(path, f'<?xml version="1.0"?>\n{ElementTree.tostring(root, "unicode")}\n')
