"""Filling an island's section with well-shaped triangles, for problems in the bulk of the film.

The wanted size is that of the nearest segments, and grows away from them. Nodes go where a quadtree
of that size has its cells, and are evened out. Segments of the outline that their Delaunay
triangles lack are halved until none is left.
"""

from collections.abc import Callable

import numpy as np
from skfem import MeshTri

from ...numeric.kernels import Array
from ...substrates.substrate import Substrate, lifted
from . import polyline

_GRADATION = 0.3  # the most that the size grows in a unit of distance
_LONGEST = 1.5  # in sizes: a longer segment of the outline, or side of a cell, is halved
_CLEARANCE = 0.65  # in sizes, from an inner node to the outline
_SMOOTHINGS, _MAX_HALVINGS, _MAX_NODES = 4, 40, 2_000_000
_PARTS = "surface", "right", "substrate", "left"  # of the outline, in its order

Sizes = Callable[[Array], Array]  # of points, one in each row


class _Outline:
    """A closed chain of segments. Nodes are only ever appended, so the first stay the curve's."""

    def __init__(self, sheared: Array, substrate: Substrate | None) -> None:
        count, self._substrate = sheared.shape[1], substrate
        ends = [end for end in (-1, 0) if sheared[1, end]]
        self.sheared = np.vstack([sheared.T, *([sheared[0, end], 0] for end in ends)])
        self.points = self._lifted(self.sheared)
        nodes = np.arange(len(self.points))
        self.segments = np.c_[nodes, np.roll(nodes, -1)]
        self.parts = np.array([0] * (count - 1) + [1] * (-1 in ends) + [2] + [3] * (0 in ends))

    def _lifted(self, sheared: Array) -> Array:
        return lifted(self._substrate, sheared.T).T if self._substrate else sheared

    def middles(self) -> Array:
        return self.points[self.segments].mean(axis=1)

    def lengths(self) -> Array:
        return np.linalg.norm(np.diff(self.points[self.segments], axis=1)[:, 0], axis=1)

    def halve(self, is_halved: np.ndarray) -> None:
        """A new node of the substrate is on that, and any other on its segment."""
        halved = np.flatnonzero(is_halved)
        ends, new = self.segments[halved], len(self.points) + np.arange(halved.size)
        sheared = self.sheared[ends].mean(axis=1)
        is_base = self.parts[halved, None] == _PARTS.index("substrate")
        points = np.where(is_base, self._lifted(sheared), self.points[ends].mean(axis=1))
        self.sheared = np.vstack([self.sheared, sheared])
        self.points = np.vstack([self.points, points])
        self.segments[halved, 1] = new
        self.segments = np.insert(self.segments, halved + 1, np.c_[new, ends[:, 1]], axis=0)
        self.parts = np.insert(self.parts, halved + 1, self.parts[halved])


def bulk_mesh(sheared: Array, substrate: Substrate | None, size: float | None) -> MeshTri:
    """`Curve.bulk_mesh`, from the heights of its nodes above the substrate."""
    import shapely

    outline = _Outline(sheared, substrate)
    if size:
        _check_count(polyline.area(sheared) * (_LONGEST**2 / size) ** 2)
    sizes = _sizes(outline.points[: sheared.shape[1]], sheared[1], size)
    while (is_long := outline.lengths() > _LONGEST * sizes(outline.middles())).any():
        _check_count(len(outline.points))
        outline.halve(is_long)
    if not shapely.is_valid(shapely.Polygon(outline.points[outline.segments[:, 0]])):
        raise ValueError("the curve crosses itself or the substrate, so it has no bulk")

    inner = _inner_nodes(outline, sizes)
    for _ in range(2):
        points, triangles = _triangulated(outline, inner)
        inner = _smoothed(points, triangles, len(outline.points))
    points, triangles = _triangulated(outline, inner)
    mesh = MeshTri(np.ascontiguousarray(points.T), np.ascontiguousarray(triangles.T))
    keys = _keys(mesh.facets.T, len(points))
    order = np.argsort(keys)
    facets = order[np.searchsorted(keys[order], _keys(outline.segments, len(points)))]
    named = {_PARTS[k]: np.sort(facets[outline.parts == k]) for k in np.unique(outline.parts)}
    return mesh.with_boundaries(named)


def _sizes(nodes: Array, heights: Array, size: float | None) -> Sizes:
    """At a node it is its shorter segment's, or less where the film is thinner than that."""
    from scipy.spatial import cKDTree

    lengths = np.linalg.norm(np.diff(nodes, axis=0), axis=1)
    own = np.minimum(np.append(lengths, np.inf), np.append(np.inf, lengths))
    own = np.minimum(own, _LONGEST * np.where(heights > 0, heights, np.inf))
    largest = (size or np.inf) / _LONGEST**2
    # Between two nodes it stays as it is at them, however far apart they are.
    places = np.append(0, np.cumsum(lengths))
    counts = np.append(0, np.cumsum(lengths / np.maximum(own[:-1], own[1:])))
    _check_count(counts[-1])
    at = np.union1d(places, np.interp(np.arange(counts[-1]), counts, places))
    tree = cKDTree(np.column_stack([np.interp(at, places, row) for row in nodes.T]))
    own = np.interp(at, places, own)

    def sizes(points: Array) -> Array:
        distances, nearest = tree.query(points, 3)
        return (own[nearest] + _GRADATION * distances).min(axis=1).clip(max=largest)

    return sizes


def _inner_nodes(outline: _Outline, sizes: Sizes) -> Array:
    """The middles of the cells of a quadtree."""
    import shapely
    from scipy.spatial import cKDTree

    low, high = outline.points.min(axis=0), outline.points.max(axis=0)
    polygon = shapely.Polygon(outline.points[outline.segments[:, 0]])
    shapely.prepare(polygon)
    tree = cKDTree(np.vstack([outline.points, outline.middles()]))
    cells, side, found = (low + high)[None] / 2, (high - low).max(), []
    while cells.size:
        _check_count(len(cells))
        wanted, clearance = sizes(cells), tree.query(cells)[0]
        is_inside = shapely.contains_xy(polygon, *cells.T)
        is_split = side > _LONGEST * wanted
        found.append(cells[~is_split & is_inside & (clearance > _CLEARANCE * wanted)])
        cells = cells[is_split & (is_inside | (clearance < side))]
        side /= 2
        cells = (
            cells[:, None] + side / 2 * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
        ).reshape(-1, 2)
    return np.vstack(found)


def _triangulated(outline: _Outline, inner: Array) -> tuple[Array, np.ndarray]:
    """All nodes, and those of their Delaunay triangles that are inside the outline."""
    import shapely
    from scipy.spatial import Delaunay

    low, width = outline.points.min(axis=0), np.ptp(outline.points, axis=0).max()
    frame = [[-1, -1], [2, -1], [2, 2], [-1, 2]]  # so that no straight side is on the hull
    for _ in range(_MAX_HALVINGS):
        points = np.vstack([outline.points, inner])
        triangles = Delaunay(np.vstack([(points - low) / width, frame])).simplices
        triangles = triangles[(triangles < len(points)).all(axis=1)]
        edges = triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)
        is_missing = ~np.isin(_keys(outline.segments, len(points)), _keys(edges, len(points)))
        if not is_missing.any():
            polygon = shapely.Polygon(points[outline.segments[:, 0]])
            shapely.prepare(polygon)
            return points, triangles[
                shapely.contains_xy(polygon, *points[triangles].mean(axis=1).T)
            ]
        _check_count(len(points))
        outline.halve(is_missing)
    raise ValueError("the curve all but touches itself or the substrate, so its bulk has no mesh")


def _smoothed(points: Array, triangles: np.ndarray, fixed: int) -> Array:
    """The nodes after the first `fixed` ones, each moved towards the middle of its neighbours."""
    points, corners = points.copy(), triangles.ravel()
    counts = np.bincount(corners, minlength=len(points))[fixed:]
    for _ in range(_SMOOTHINGS):
        for axis in points.T:
            middles = axis[triangles].mean(axis=1).repeat(3)
            axis[fixed:] = np.bincount(corners, middles, len(points))[fixed:] / counts.clip(1)
    return points[fixed:][counts > 0]


def _keys(edges: np.ndarray, nodes: int) -> np.ndarray:
    return edges.min(axis=1).astype(np.int64) * nodes + edges.max(axis=1)


def _check_count(nodes: float) -> None:
    if nodes > _MAX_NODES:
        raise ValueError(
            f"the bulk mesh is past the limit of {_MAX_NODES:,} nodes; use a larger size, or a "
            "film that is less thin"
        )
