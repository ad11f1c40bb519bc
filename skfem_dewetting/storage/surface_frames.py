"""A film of surfaces as a mesh for ParaView."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..physics.facets import Facets, families_of
from ..physics.material import Material, is_sharp
from ..substrates.substrate import Substrate, slopes_under
from ..surfaces.fem.tension import Tension
from ..surfaces.geometry import surface
from ..surfaces.geometry.box import Box
from ..surfaces.geometry.editing import joined
from ..surfaces.geometry.measures import curvature, facet_normals, potential, unit_normals
from ..surfaces.geometry.surface import Surface, level_of, trusted_surface
from .paraview import SMOOTH


def mesh_of(islands: Sequence[Surface], material: Material) -> Any:
    """The surfaces as triangles, and their contact lines as lines."""
    import meshio

    counts = [island.points.shape[1] for island in islands]
    points, mesh = joined([(level_of(island), surface.mesh_of(island)) for island in islands])
    thickness = {"thickness": points[2]} if (substrate := islands[0].substrate) else {}
    points = np.ascontiguousarray(np.hstack([island.points for island in islands]))
    tension = Tension.on(points, mesh, material)
    slopes = slopes_under(substrate, points) if substrate else None
    number = np.repeat(np.arange(len(islands), dtype=np.int32), counts)
    cells = {"triangle": mesh.triangles} | ({"line": mesh.rim} if mesh.rim.size else {})
    cell_data = {"island": [number[block[:, 0]] for block in cells.values()]}
    if isinstance(crystal := material.surface_energy, Facets):
        families = families_of(crystal, facet_normals(points, mesh.triangles))
        cell_data["facet"] = [families, np.full(len(mesh.rim), -1, np.int32)][: len(cells)]
    return meshio.Mesh(
        points.T,
        [(name, block.astype(np.int32)) for name, block in cells.items()],
        point_data={
            "curvature": curvature(points, mesh),
            "chemical_potential": potential(tension.normals, tension.pull(points), mesh),
            "normal": unit_normals(points, mesh, slopes).T,
            "island": number,
            **thickness,
        },
        cell_data=cell_data,
        info=None if is_sharp(material) else SMOOTH,
    )


def islands_of(mesh: Any, walls: Box | None, substrate: Substrate | None) -> tuple[Surface, ...]:
    """The inverse of `mesh_of`, bit for bit."""
    number, triangles = mesh.point_data["island"], mesh.cells_dict["triangle"]
    starts = np.flatnonzero(np.diff(number, prepend=-1))
    blocks = np.split(triangles, np.flatnonzero(np.diff(number[triangles[:, 0]])) + 1)
    level = np.c_[mesh.points[:, :2], mesh.point_data.get("thickness", mesh.points[:, 2])]
    parts = zip(np.split(level, starts[1:]), blocks, starts, strict=True)
    return tuple(
        trusted_surface(points.T.copy(), block - start, walls, substrate)
        for points, block, start in parts
    )
