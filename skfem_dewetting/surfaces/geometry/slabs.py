"""Films with a flat top and upright sides, over an outline."""

from typing import Any

import numpy as np

from ...numeric.kernels import Array
from .box import Box
from .domain import Domain
from .editing import RawSurface
from .measures import edge_lengths
from .mesh import Mesh
from .outlines import clipped, polygon_of
from .validation import flat_triangles

_PARTING = 1e-3  # of the height: the gap that parts outlines which touch at a point
_IN_LINE = 1e-9  # a triangle's area over its squared sides, if only rounding gives it any
MOST_ISLANDS = 20_000


def slab(plan: Array, top: np.ndarray, height: float, layers: int) -> tuple[Array, np.ndarray]:
    """The nodes and the rows of triangles, from those of the top as seen from above."""
    count, (a, b) = plan.shape[1], Mesh(top).boundary.T
    points = [np.vstack([plan, np.full(count, height)])]
    triangles, upper = [top], np.arange(count)
    for layer in range(layers):
        lower = np.zeros(count, int)
        lower[a] = count + layer * a.size + np.arange(a.size)
        points.append(np.vstack([plan[:, a], np.full(a.size, height * (1 - (layer + 1) / layers))]))
        triangles += [np.c_[upper[b], upper[a], lower[a]], np.c_[upper[b], lower[a], lower[b]]]
        upper = lower
    return np.hstack(points), np.vstack(triangles)


def slabs_on(covered: Any, height: float, walls: Box | None, notes: list[str]) -> list[RawSurface]:
    """An island on each polygon of a Shapely geometry, with no nodes but its corners."""
    import shapely

    parts = shapely.get_parts(shapely.get_parts(clipped(covered, walls) if walls else covered))
    covered = shapely.MultiPolygon(list(parts[shapely.area(parts) > 0]))
    if not (covered.is_empty or covered.boundary.is_simple):
        covered = covered.buffer(-_PARTING * height, join_style="mitre")
        covered = covered.buffer(_PARTING * height / 2, join_style="mitre")
        notes.append("parted outlines that touch at a point")
    if covered.is_empty:
        raise ValueError("it holds no outline with an area; draw the film as closed polygons")
    polygons = shapely.get_parts(covered)
    if len(polygons) > MOST_ISLANDS:
        raise ValueError(
            f"its {len(polygons):,} islands are past the limit of {MOST_ISLANDS:,}; take a part"
        )
    surfaces = []
    for polygon in polygons:
        triangles = shapely.constrained_delaunay_triangles(polygon_of(polygon))
        corners = shapely.get_coordinates(shapely.orient_polygons(triangles)).reshape(-1, 4, 2)
        plan, top = np.unique(corners[:, :3] @ [1, 1j], return_inverse=True)
        plan = np.array([plan.real, plan.imag])
        points, faces = slab(plan, _without_flat_triangles(plan, top.reshape(-1, 3)), height, 1)
        surfaces.append(RawSurface(points, Mesh(faces, Domain(walls))))
    return surfaces


def _without_flat_triangles(plan: Array, triangles: np.ndarray) -> np.ndarray:
    """Flip the long side of each triangle whose corners are in line.

    Shapely leaves such triangles where four corners of an outline are in line, as on a grid.
    """
    points = np.vstack([plan, np.zeros(plan.shape[1])])
    for _ in range(len(triangles)):
        flat = np.flatnonzero(flat_triangles(points, triangles, _IN_LINE))
        if not flat.size:
            break
        mesh = Mesh(triangles)
        lengths = edge_lengths(points, mesh) * (mesh.uses == 2)
        side = max(mesh.sides[flat].ravel(), key=lengths.__getitem__)
        if not lengths[side]:
            break
        pair, apexes = np.nonzero(mesh.sides == side)
        c, a, b = np.roll(triangles[pair[0]], -apexes[0])
        d = triangles[pair[1], apexes[1]]
        triangles[pair] = (c, a, d), (d, b, c)
    return triangles
