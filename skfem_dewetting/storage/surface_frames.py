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
from ..surfaces.geometry.contact_lines import unit_normals
from ..surfaces.geometry.domain import Domain
from ..surfaces.geometry.editing import joined
from ..surfaces.geometry.measures import curvature, potential, triangle_normals
from ..surfaces.geometry.mesh import Mesh
from ..surfaces.geometry.surface import Surface
from .vtu import SMOOTH


def frame_of(islands: Sequence[Surface], material: Material) -> Any:
    """The surfaces as triangles, and their contact lines as lines."""
    import meshio

    counts = [island.points.shape[1] for island in islands]
    substrate = islands[0].substrate
    points = np.ascontiguousarray(np.hstack([island.points for island in islands]))
    heights = np.hstack([surface.heights_of(island) for island in islands])
    _, whole = joined([(island.points, surface.mesh_of(island)) for island in islands])
    mesh = Mesh(whole.triangles, Domain(islands[0].walls), np.vstack([points[:2], heights]))
    tension = Tension.on(points, mesh, material)
    slopes = slopes_under(substrate, points) if substrate else None
    number = np.repeat(np.arange(len(islands), dtype=np.int32), counts)
    in_space = np.repeat([not surface.is_laid(island) for island in islands], counts)
    cells = {"triangle": mesh.triangles} | (
        {"line": mesh.contact_edges} if mesh.contact_edges.size else {}
    )
    cell_data = {"island": [number[block[:, 0]] for block in cells.values()]}
    crystal = material.surface_energy
    if isinstance(crystal, Facets):
        families = families_of(crystal, triangle_normals(points, mesh.triangles))
        cell_data["facet"] = [families, np.full(len(mesh.contact_edges), -1, np.int32)][
            : len(cells)
        ]
    return meshio.Mesh(
        points.T,
        [(name, block.astype(np.int32)) for name, block in cells.items()],
        point_data={
            "curvature": curvature(points, mesh),
            "chemical_potential": potential(tension.normals, tension.pull(points), mesh),
            "normal": unit_normals(points, mesh, slopes).T,
            "island": number,
            **({"thickness": heights, "in_space": in_space.astype(np.uint8)} if substrate else {}),
        },
        cell_data=cell_data,
        info=None if is_sharp(material) else SMOOTH,
    )


def islands_in_frame(
    mesh: Any, walls: Box | None, substrate: Substrate | None
) -> tuple[Surface, ...]:
    """The inverse of `mesh_of`, bit for bit."""
    number, triangles = mesh.point_data["island"], mesh.cells_dict["triangle"]
    starts = np.flatnonzero(np.diff(number, prepend=-1))
    blocks = np.split(triangles, np.flatnonzero(np.diff(number[triangles[:, 0]])) + 1)
    islands = []
    for start, end, block in zip(starts, [*starts[1:], number.size], blocks, strict=True):
        points, make = mesh.points[start:end].T.copy(), surface.surface_in_space
        if substrate and not mesh.point_data.get("in_space", np.zeros(end))[start]:
            points[2], make = mesh.point_data["thickness"][start:end], surface.trusted_surface
        islands.append(make(points, block - start, walls, substrate))
    return tuple(islands)
