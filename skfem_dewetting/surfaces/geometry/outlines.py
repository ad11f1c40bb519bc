"""A patch as seen from above: its outline, and even triangles inside it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ...numeric.kernels import Array
from .box import Box
from .mesh import Mesh

if TYPE_CHECKING:
    from shapely import Geometry, Polygon

_NEAR = 1e-7  # of the width; corners this close are one
_MARGIN = 0.6  # of the spacing; inner nodes keep this far from the outline
_ROUNDS = 30


def polygon_of(outline: Any) -> Polygon:
    """A sound Shapely polygon, from one or from its corners."""
    import shapely

    if not isinstance(outline, shapely.Geometry):
        try:
            corners = np.array(outline, float)
        except (TypeError, ValueError, OverflowError):
            corners = np.empty(0)
        if corners.ndim != 2 or 2 not in corners.shape or corners.size < 6:
            raise ValueError("outline must be a Shapely polygon, or three or more corners (x, y)")
        if not np.isfinite(corners).all():
            raise ValueError("a corner of the outline is NaN or infinite; correct it")
        outline = shapely.Polygon(corners if corners.shape[1] == 2 else corners.T)
    parts = shapely.get_parts(shapely.force_2d(outline))
    if len(parts) != 1 or not isinstance(parts[0], shapely.Polygon) or parts[0].is_empty:
        raise ValueError(
            f"outline must be one polygon, not a {outline.geom_type} of {len(parts)} parts; make "
            "a patch of each polygon"
        )
    if not parts[0].is_valid:  # a cut line to a hole has no area, and a true crossing loses some
        reason, area = shapely.is_valid_reason(parts[0]), parts[0].area
        parts = shapely.get_parts(shapely.make_valid(parts[0], method="structure"))
        if len(parts) != 1 or not 0 < area * (1 - _NEAR) < parts[0].area < area * (1 + _NEAR):
            raise ValueError(f"the outline is no polygon ({reason}); give its corners in order")
    polygon = shapely.simplify(parts[0], _NEAR * parts[0].length)
    if not polygon.boundary.is_simple:
        raise ValueError("a hole touches the outline or another hole; part them or join them")
    return polygon


def clipped(covered: Geometry, walls: Box) -> Geometry:
    """What of a Shapely geometry lies between some walls."""
    import shapely

    corners = np.reshape(covered.bounds, (2, 2)) + covered.length * np.array([[-1], [1]])
    return covered & shapely.box(*np.clip(corners, *np.transpose([walls.x, walls.y])).ravel())


def inside(polygon: Polygon, walls: Box) -> Polygon:
    """The one part of a polygon that lies between some walls."""
    import shapely

    parts = shapely.get_parts(clipped(polygon, walls))
    parts = [part for part in parts if part.area]
    if len(parts) != 1:
        raise ValueError(
            f"the walls leave {len(parts)} parts of the outline; give one that lies between them, "
            "and make a patch of each part"
        )
    return polygon_of(parts[0])


def triangulated(polygon: Polygon, size: float) -> tuple[Array, np.ndarray]:
    """Nodes about `size` apart, shaped (2, N), and rows of triangles that run anticlockwise."""
    import shapely
    from scipy.spatial import Delaunay

    origin = np.reshape(polygon.bounds, (2, 2)).mean(axis=0)
    # On a grid, so that rounding does not tell a patch from its shifted or scaled copy.
    unit = shapely.transform(polygon, lambda xy: np.rint((xy - origin) / size * 2**30) / 2**30)
    rings = [np.array(ring.segmentize(1 + 1e-6).coords)[:-1] for ring in shapely.get_rings(unit)]
    reach = np.ceil(unit.bounds[2:]) + 1
    i, j = np.mgrid[-reach[0] : reach[0], -2 * reach[1] : 2 * reach[1]]
    lattice = np.column_stack([(i + j % 2 / 2).ravel(), 0.75**0.5 * j.ravel()])
    inner = lattice[shapely.contains_xy(unit.buffer(-_MARGIN), *lattice.T)]
    frame = 2 * reach.max() * np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]])

    # A side that is no edge of the Delaunay triangles is halved, until all are.
    for _ in range(_ROUNDS):
        nodes = np.vstack([*rings, inner, frame])
        triangles = Delaunay(nodes).simplices
        edges, first = Mesh(triangles).edges @ [len(nodes), 1], 0
        for k, ring in enumerate(rings):
            own, first = first + np.arange(len(ring)), first + len(ring)
            sides = np.sort(np.c_[own, np.roll(own, -1)]) @ [len(nodes), 1]
            lost = np.flatnonzero(~np.isin(sides, edges))
            rings[k] = np.insert(ring, lost + 1, (ring + np.roll(ring, -1, 0))[lost] / 2, axis=0)
        if first == sum(map(len, rings)):
            inside = shapely.contains_xy(unit, *nodes[triangles].mean(axis=1).T)
            return (nodes[:-4] * size + origin).T, triangles[inside]
        if len(nodes) > 100 * len(lattice) + 10_000:
            break
    raise ValueError("the outline has a slit or a spike that is too narrow to mesh; widen it")
