"""The triangles of the islands in a map or a mask."""

import math

import numpy as np

from ...numeric.kernels import Array
from ...topography.baseline import ROUNDING
from ...topography.controls import Controls
from ...topography.doubts import Doubt
from ...topography.findings import Findings, HeightMap
from ...topography.heights import levelled
from ...topography.masks import in_two_values, outline_of
from ...topography.segments import FEWEST_POINTS, around, on_edge, without_small
from .box import Box
from .domain import Domain
from .editing import RawSurface, divided, leaving, pieces
from .mesh import Mesh
from .slabs import slabs_on

_SHORTEST = 0.05  # of an edge; the film ends no nearer to a point, so that no triangle is flat
_MOST_POINTS = 300_000  # of an island; more take long to read, and a run would coarsen them anyway


def islands_in(
    found: HeightMap, height: float | None, how: Controls, findings: Findings
) -> list[RawSurface]:
    """With a `height` it is a mask, and else it is levelled."""
    how.check(found.heights.shape, height is not None)
    rows, columns = how.window(found.heights.shape, found.steps)
    found = found._replace(heights=found.heights[rows, columns])
    how = how._replace(bare=None if how.bare is None else how.bare[rows, columns])
    x, y = (np.array(found.heights.shape[::-1]) - 1) * found.steps
    walls = Box((0, x), (0, y)) if how.has_walls else None
    findings.origin = west, south = columns.start * found.steps[0], rows.start * found.steps[1]
    if height is None:
        surfaces = triangulated_islands(levelled(found, how, findings), walls, findings)
    else:
        outline = outline_of(_film_in(found, how, findings), found.steps, how.has_walls)
        surfaces = slabs_on(outline, height, walls, findings.notes)
    if not (rows.start or columns.start):
        return surfaces
    domain = Domain(Box((west, x + west), (south, y + south)) if walls else None)
    shift = np.array([[west], [south], [0]])
    return [RawSurface(points + shift, Mesh(mesh.triangles, domain)) for points, mesh in surfaces]


def _film_in(found: HeightMap, how: Controls, findings: Findings) -> np.ndarray:
    """Whether each point of a mask or a micrograph is film."""
    mask = found.heights
    if how.threshold is not None:
        low, high = np.nanmin(mask), np.nanmax(mask)
        if not low < how.threshold <= high:
            raise ValueError(f"threshold= must lie among its values, from {low:.6g} to {high:.6g}")
        mask = (mask >= how.threshold).astype(float)
    is_film = in_two_values(mask)
    if how.min_diameter:
        findings.volume, least = is_film.sum(), how.min_diameter
        return without_small(1.0 * is_film, least, found.steps, how.has_walls, findings) > 0
    return is_film


def triangulated_islands(
    film: HeightMap, walls: Box | None, findings: Findings
) -> list[RawSurface]:
    """The islands of a `levelled` map: all if its edges are walls, and else those wholly inside."""
    from scipy import ndimage

    if has_walls := walls is not None:
        film = _within_limit(film, findings)
    z = np.where(np.abs(film.heights) <= 2 * ROUNDING * film.heights.max(), 0, film.heights)
    labels, count = ndimage.label(z > 0, np.ones((3, 3)))
    sizes = np.bincount(labels.ravel())
    is_cut = (not has_walls) & np.isin(np.arange(count + 1), on_edge(labels))
    is_kept, is_speck = ~is_cut & (sizes >= FEWEST_POINTS), ~is_cut & (sizes < FEWEST_POINTS)
    is_kept[0] = is_cut[0] = is_speck[0] = False
    if z[is_cut[labels]].sum() > z[is_kept[labels]].sum():
        raise ValueError(Doubt.RUNS_OFF.value)
    if not is_kept.any():
        raise ValueError("no film stands above the substrate in the height map; check substrate=")
    for is_lost, which, why in (
        (is_cut, "the map's edge cuts", "cut by the edge"),
        (is_speck, "have only one point or two", "in specks"),
    ):
        if is_lost.any():
            what = f"{is_lost.sum()} of {count} islands, which {which}"
            findings.leave_out(what, why, z[is_lost[labels]].sum())
    highest = around(labels, np.maximum)
    is_between = highest > around(np.where(z > 0, labels, count), np.minimum)
    if has_walls:  # an island meets its image there
        is_between[[0, -1]] = is_between[:, [0, -1]] = True
    z[is_between & (z == 0)] = -np.finfo(float).tiny  # so that no two islands share a node
    factors = np.ceil(np.sqrt(sizes / _MOST_POINTS)).astype(int)
    steps, is_small = np.array(film.steps)[:, None], is_kept & (factors == 1)
    surfaces = _islands(z, is_small[labels], 0.0, steps, walls)
    for k in np.flatnonzero(is_kept & ~is_small):
        findings.notes.append(f"averaged a large island over {factors[k]} × {factors[k]} points")
        own, first = _averaged(np.where(labels == k, z, 0), factors[k])
        surfaces += _islands(own, own > 0, first * steps, factors[k] * steps, walls)
    return surfaces


def _within_limit(film: HeightMap, findings: Findings) -> HeightMap:
    """The map on few enough points for its film to be one island. Its edges stay in place."""
    from scipy import ndimage

    factor = math.ceil(math.sqrt(np.count_nonzero(film.heights > 0) / _MOST_POINTS))
    if factor <= 1:
        return film
    findings.notes.append(f"averaged the map over {factor} × {factor} points")
    means = ndimage.uniform_filter(film.heights, factor | 1, mode="mirror")
    fewer = ndimage.zoom(means, 1 / factor, order=1, mode="nearest")
    # Or else every outline would move outwards by the width of the mean.
    fewer *= ndimage.zoom(1.0 * (film.heights > 0), 1 / factor, order=1, mode="nearest") > 1 / 2
    dy, dx = (np.array(means.shape) - 1) / (np.array(fewer.shape) - 1) * film.steps[::-1]
    findings.volume *= fewer.size / means.size
    return HeightMap(fewer, (dx, dy))


def _averaged(z: Array, factor: int) -> tuple[Array, float]:
    """The means of square blocks, in a bare frame, and the place of the first."""
    z = np.pad(z.clip(0), [(factor, factor + -size % factor) for size in z.shape])
    return z.reshape(-1, factor, z.shape[1] // factor, factor).mean(axis=(1, 3)), -(factor + 1) / 2


def _islands(
    z: Array, is_wanted: np.ndarray, origin: Array | float, steps: Array, walls: Box | None
) -> list[RawSurface]:
    """The triangles over some of the points above 0."""
    width, touches = z.shape[1], is_wanted[:-1] | is_wanted[1:]
    rows, columns = np.nonzero(touches[:, :-1] | touches[:, 1:])
    if not rows.size:
        return []
    cells = rows * width + columns + np.array([[0], [1], [width + 1], [width]])
    # Taking the diagonals in turns leaves no direction favoured, and the volume as it was.
    cells = np.where((rows + columns) % 2, np.roll(cells, 1, axis=0), cells)
    is_used = np.zeros(z.size, bool)
    is_used[cells] = True
    used, cells = np.flatnonzero(is_used), (np.cumsum(is_used) - 1)[cells]
    points = np.vstack([origin + steps * np.divmod(used, width)[::-1], z.ravel()[used]])
    is_film = points[2] > 0
    triangles = np.hstack([cells[[0, 1, 2]], cells[[0, 2, 3]]]).T
    mesh = Mesh(triangles[is_film[triangles].any(axis=1)])

    # A bare point is a node of the contact line, unless it is too low or has film on two sides.
    counts = np.bincount(mesh.boundary.ravel(), minlength=used.size)
    chords = mesh.edges[~is_film[mesh.edges].any(axis=1) & (mesh.uses == 2)]
    is_lost = ~is_film & ((counts != 2) | (points[2] < 0))
    is_lost[chords] = True
    edges = leaving(mesh, is_lost)
    edges = edges[is_film[edges[:, 1]]]
    lost, kept = edges.T
    depths = points[2, lost] / (points[2, lost] - points[2, kept])
    shares = depths.clip(_SHORTEST, 1 - _SHORTEST)
    points, triangles = divided(points, mesh.triangles, edges, shares)
    points[2, used.size :] = 0.0
    triangles = triangles[~np.isin(triangles, np.flatnonzero(is_lost)).any(axis=1)]
    return [surface for surface, _ in pieces(points, triangles, Domain(walls))]
