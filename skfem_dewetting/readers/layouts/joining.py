"""From a drawing's lines to the area that they enclose."""

from typing import Any

import numpy as np

from ...numeric.kernels import Array

# Two ends meet within this share of the drawing's size, but within this one of their lines' at most
_MEET, _MEET_AT_MOST = 1e-6, 1e-3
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
    if count := sum(len(shapely.get_parts(part)) for part in loose):
        notes.append(f"left out {count} lines that close no outline")
    closed = [shapely.Polygon(s.coords) for s in strings[is_closed] if len(s.coords) > 3]
    return closed + [shapely.Polygon(face.exterior) for face in shapely.get_parts(faces)]


def covered_by(rings: list[Any]) -> Any:
    """Outlines that overlap are joined, and those at an odd depth inside others are holes."""
    import shapely

    polygons = shapely.make_valid(np.array(rings, object), method="structure")
    outer, inner = shapely.STRtree(polygons).query(polygons, "covers")
    is_repeat = (outer < inner) & shapely.covers(polygons[inner], polygons[outer])
    polygons = np.delete(polygons, inner[is_repeat])  # an outline may be drawn twice
    inner = shapely.STRtree(polygons).query(polygons, "contains_properly")[1]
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
