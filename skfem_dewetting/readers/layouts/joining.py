"""From a drawing's lines to the area that they enclose."""

from functools import reduce
from typing import Any

import numpy as np

from ...numeric.kernels import Array

# Two ends meet within this share of the drawing's size, but within this one of their lines' at most
_MEET, _MEET_AT_MOST = 1e-6, 1e-3
_STRAY = 0.01  # of the enclosed area: loose lines that span less are marks, and no broken outline
_GAP = 1.5  # times the grid: rounding to it leaves no wider gap between two slanted edges


def rings_of(lines: list[Array], notes: list[str]) -> list[Any]:
    """The polygons within closed lines, and within chains of open ones."""
    import shapely
    from scipy.spatial import cKDTree

    if not lines:
        return []
    ends = np.array([line[[0, -1]] for line in lines]).reshape(-1, 2)
    sizes = np.repeat([np.ptp(line, axis=0).max() for line in lines], 2)
    reach = np.minimum(_MEET * np.ptp(np.vstack(lines), axis=0).max(), _MEET_AT_MOST * sizes)
    groups = cKDTree(ends).query_ball_point(ends, reach, return_sorted=True)
    same = [
        next(other for other in group if np.hypot(*ends[other] - ends[k]) <= reach[other])
        for k, group in enumerate(groups)
    ]
    for line, own in zip(lines, ends[same].reshape(-1, 2, 2), strict=True):
        line[[0, -1]] = own
    strings = np.array([shapely.LineString(line) for line in lines])
    is_closed = shapely.is_closed(strings)
    chains = shapely.get_parts(shapely.line_merge(shapely.union_all(strings[~is_closed])))
    faces, *loose = shapely.polygonize_full(chains)
    rings = [shapely.Polygon(s.coords) for s in strings[is_closed] if len(s.coords) > 3]
    rings += [shapely.Polygon(face.exterior) for face in shapely.get_parts(faces)]
    if (strays := shapely.get_parts(loose)).size:
        _check_stray(strays, shapely.area(rings).sum())
        notes.append(f"left out {strays.size} lines that close no outline")
    return rings


def _check_stray(lines: np.ndarray, enclosed: float) -> None:
    """Refuse a loose chain that nearly encloses an area, since it may be film with a gap."""
    import shapely

    hulls = shapely.convex_hull(lines)
    spans = shapely.area(hulls)
    starts, ends = shapely.get_point(lines, 0), shapely.get_point(lines, -1)
    spans[shapely.distance(starts, ends) > shapely.length(lines) / 2] = 0  # too straight for one
    if spans.max() > _STRAY * enclosed:
        x, y = ends[spans.argmax()].coords[0]
        raise ValueError(
            f"an outline is open at x = {x:.6g}, y = {y:.6g}; close it, or move it to another layer"
        )


def filled_by(rings: list[Any]) -> Any:
    """What lies within an odd number of outlines, which is how a hatch is drawn."""
    import shapely

    return reduce(
        shapely.symmetric_difference,
        shapely.make_valid(np.array(rings, object), method="structure"),
        shapely.Polygon(),
    )


def covered_by(rings: list[Any]) -> Any:
    """Outlines that overlap are joined, and those at an odd depth inside others are holes."""
    import shapely

    polygons = shapely.make_valid(np.array(rings, object), method="structure")
    outer, inner = shapely.STRtree(polygons).query(polygons, "covers")
    is_repeat = (outer < inner) & shapely.covers(polygons[inner], polygons[outer])
    polygons = np.delete(polygons, inner[is_repeat])  # an outline may be drawn twice
    outer, inner = shapely.STRtree(polygons).query(polygons, "covers")
    # A hole may touch its outline at points. With an edge in common, both are parts of one shape.
    inner = inner[~shapely.relate_pattern(polygons[outer], polygons[inner], "****1****")]
    depths, covered = np.bincount(inner, minlength=len(polygons)), shapely.Polygon()
    for depth in np.unique(depths):
        level = shapely.union_all(polygons[depths == depth])
        covered = covered - level if depth % 2 else covered | level
    return covered


def without_gaps(covered: Any, grid: float) -> Any:
    """Join what only rounding to a grid keeps apart. Edges along the axes have no such gaps."""
    import shapely

    rings = map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(covered)))
    if all(np.abs(np.diff(ring, axis=0)).min(axis=1).max() < grid / 100 for ring in rings):
        return covered
    reach = _GAP * grid / 2
    closed = covered.buffer(reach, join_style="mitre").buffer(-reach, join_style="mitre")
    has_gaps = closed.length < covered.length - 10 * grid
    return closed.simplify(2 * reach) if has_gaps else covered
