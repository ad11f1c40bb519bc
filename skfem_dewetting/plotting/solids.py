"""Drawing surfaces, lit and seen from above at a slant or from the side, with no display."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..numeric.kernels import Array
from ..run import measuring
from ..run.imaging import grid_triangles
from ..substrates.substrate import Substrate, lifted
from ..surfaces.geometry.box import SUBSTRATE
from ..surfaces.geometry.closing import closed
from ..surfaces.geometry.editing import RawSurface, compacted, joined
from ..surfaces.geometry.mesh import Mesh
from ..surfaces.geometry.surface import Surface, mesh_of, on_flat_substrate
from ..surfaces.geometry.views import is_covered

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_TURN, _TILT = np.radians(25), np.radians(32)
_RIGHT = np.array([np.cos(_TURN), np.sin(_TURN), 0])
_NEAR = np.array([np.sin(_TURN) * np.cos(_TILT), -np.cos(_TURN) * np.cos(_TILT), np.sin(_TILT)])
VIEW = np.array([_RIGHT, np.cross(_NEAR, _RIGHT), _NEAR])
SIDE = np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]])
LIGHT = np.array([-0.42, 0.62, 0.66])  # in the frame of the view
_SHADOW = -0.3  # the least light that is told apart
_COLOURS = "#123366", "#cce3fa", "#cce3fa", "#555555", "#f6f6f6"  # film, and then substrate
_TINY = np.finfo(float).tiny
_RELIEF = 120  # points along a side of a curved substrate


class Stage:
    """A patch of the substrate that holds some films, and the view of it."""

    def __init__(self, films: Iterable[Sequence[Surface]], view: Array = VIEW) -> None:
        films, self._view = list(films), view
        (west, east), (south, north) = limits = measuring.stage(films)
        self._floor = view[:2] @ [[west, east, east, west], [south, south, north, north], [0] * 4]
        substrate = films[0][0].substrate
        self._relief = _relief(substrate, limits) if substrate else None
        seen = [view[:2] @ island.points for film in films for island in film]
        seen.append(view[:2] @ self._relief.points if self._relief else self._floor)
        self._low, self._high = np.hstack(seen).min(axis=1), np.hstack(seen).max(axis=1)
        self._high += 0.02 * (self._high - self._low)[0]
        #: Its height over its width, as drawn.
        self.aspect = float(np.divide(*(self._high - self._low)[::-1]))

    def set_up(self, axes: Axes) -> None:
        """Set the view, and draw a flat substrate. A curved one may hide film, so `draw` has it."""
        if not self._relief:
            axes.fill(*self._floor, facecolor="#ececec", edgecolor="#bbbbbb", linewidth=0.6)
        x, y = zip(self._low, self._high, strict=True)
        axes.set(xlim=x, ylim=y, aspect="equal")
        axes.set_axis_off()

    def draw(self, axes: Axes, islands: Sequence[Surface], faceted: bool = False) -> Artist:
        """Draw the triangles that face the viewer, from the lowest up; each flat, if `faceted`.

        Along a slanted line of sight the higher point is the nearer one.
        """
        from matplotlib.collections import TriMesh
        from matplotlib.colors import LinearSegmentedColormap, Normalize
        from matplotlib.tri import Triangulation

        sheets = [RawSurface(island.points, mesh_of(island)) for island in islands]
        sheets += [cut for island in islands for cut in _sections(island)]
        of_film = sum(len(mesh.triangles) for _, mesh in sheets)
        nodes, mesh = joined(sheets + self._bare(islands))
        points, triangles = self._view @ nodes, mesh.triangles.T
        a, b, c = points[:, triangles].swapaxes(0, 1)
        normals = np.cross(b - a, c - a, axis=0)
        light = _light(triangles, normals, faceted).clip(_SHADOW, 1)
        light[:, of_film:] += 2  # the colours of the substrate come after those of the film
        heights = points[2, triangles] if self._view is SIDE else nodes[2, triangles]
        heights[:, of_film:] = 2 * heights[:, of_film:].min(axis=0) - heights[:, of_film:]
        front = np.flatnonzero(normals[2] > 0)
        front = front[np.argsort(heights[:, front].sum(axis=0))]
        x, y = points[:2, triangles[:, front].T.ravel()]
        scale = Normalize(_SHADOW, 3)
        stops = [(stop - _SHADOW) / (3 - _SHADOW) for stop in (_SHADOW, 1, 1.5, 2 + _SHADOW, 3)]
        colours = zip(stops, _COLOURS, strict=True)
        drawn = TriMesh(
            Triangulation(x, y, np.arange(x.size).reshape(-1, 3)),
            cmap=LinearSegmentedColormap.from_list("film", list(colours), 1024),
            norm=scale,
            zorder=2,
            rasterized=True,
        )
        drawn.set_array(light[:, front].T.ravel().clip(max=2.99) - 0.01)
        return axes.add_collection(drawn, autolim=False)

    def _bare(self, islands: Sequence[Surface]) -> list[RawSurface]:
        """The triangles of a curved substrate that the film does not cover."""
        if not self._relief:
            return []
        points, mesh = self._relief
        is_bare = ~is_covered(islands, [points[0, :_RELIEF], points[1, ::_RELIEF]]).ravel()
        triangles = mesh.triangles[is_bare[mesh.triangles].any(axis=1)]
        return [compacted(points, triangles)[0]] if triangles.size else []


def _relief(substrate: Substrate, limits: Array) -> RawSurface:
    x, y = np.meshgrid(*(np.linspace(low, high, _RELIEF) for low, high in limits))
    points = np.reshape([x, y, substrate(x, y)], (3, -1))
    return RawSurface(points, Mesh(grid_triangles(*x.shape)))


def _sections(island: Surface) -> list[RawSurface]:
    """The faces in which the walls cut an island, on nodes of their own so that they are flat."""
    points, mesh = on_flat_substrate(island)
    if len(mesh.contact_edges) == len(mesh.boundary):
        return []
    if island.substrate:  # upright strips under the cut, since the faces' base is not straight
        a, b = points[:, mesh.boundary[mesh.planes != SUBSTRATE]].T
        corners = np.stack([b, a, a * [1, 1, 0], b, a * [1, 1, 0], b * [1, 1, 0]], axis=1)
        corners = lifted(island.substrate, corners.reshape(-1, 3).T)
    else:
        points, faces = closed(points, mesh)
        corners = points[:, faces[points[2, faces].any(axis=1)].ravel()]
    return [RawSurface(corners, Mesh(np.arange(corners.shape[1]).reshape(-1, 3)))]


def _light(triangles: np.ndarray, normals: Array, faceted: bool) -> Array:
    """At each corner: smooth across a gentle bend, and flat beside a sharp edge."""
    at_nodes = np.array([np.bincount(triangles.ravel(), np.tile(row, 3)) for row in normals])
    smooth = (at_nodes / np.linalg.norm(at_nodes, axis=0).clip(_TINY))[:, triangles]
    flat = (normals / np.linalg.norm(normals, axis=0).clip(_TINY))[:, None]
    is_sharp = np.isin(triangles, triangles[np.sum(smooth * flat, axis=0) < 0.75])
    return np.tensordot(LIGHT, np.where(is_sharp | faceted, flat, smooth), 1)
