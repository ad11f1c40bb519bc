"""Drawing surfaces, lit and seen from above at a slant, with no display."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._numeric import Array
from ..surfaces.geometry.closing import closed
from ..surfaces.geometry.editing import joined
from ..surfaces.geometry.mesh import Mesh
from ..surfaces.geometry.surface import Surface, mesh_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TURN, _TILT = np.radians(25), np.radians(32)
_RIGHT = np.array([np.cos(_TURN), np.sin(_TURN), 0])
_NEAR = np.array([np.sin(_TURN) * np.cos(_TILT), -np.cos(_TURN) * np.cos(_TILT), np.sin(_TILT)])
VIEW = np.array([_RIGHT, np.cross(_NEAR, _RIGHT), _NEAR])
LIGHT = np.array([-0.42, 0.62, 0.66])  # in the frame of the view
_DARK, _BRIGHT = np.array([0.07, 0.2, 0.4]), np.array([0.8, 0.89, 0.98])


class Stage:
    """A patch of the substrate that holds some films, and the view of it."""

    def __init__(self, films: Iterable[Sequence[Surface]]) -> None:
        islands = [island for film in films for island in film]
        points, walls = np.hstack([island.points for island in islands]), islands[0].walls
        margin = 0.06 * np.ptp(points[:2], axis=1).max()
        limits = np.column_stack([points[:2].min(axis=1) - margin, points[:2].max(axis=1) + margin])
        if walls:  # the substrate ends there
            limits = np.where(np.isfinite([walls.x, walls.y]), [walls.x, walls.y], limits)
        (west, east), (south, north) = limits
        self._floor = VIEW[:2] @ [[west, east, east, west], [south, south, north, north], [0] * 4]
        seen = np.hstack([self._floor, VIEW[:2] @ points])
        self._low, self._high = seen.min(axis=1), seen.max(axis=1) + margin / 3
        #: Its height over its width, as drawn.
        self.aspect = float(np.divide(*(self._high - self._low)[::-1]))

    def set_up(self, axes: Axes) -> None:
        """Draw the substrate."""
        axes.fill(*self._floor, facecolor="#ececec", edgecolor="#bbbbbb", linewidth=0.6)
        x, y = zip(self._low, self._high, strict=True)
        axes.set(xlim=x, ylim=y, aspect="equal")
        axes.set_axis_off()


def draw_surfaces(axes: Axes, islands: Sequence[Surface], faceted: bool = False) -> Any:
    """Draw the triangles that face the viewer, from the lowest up; each one flat, if `faceted`.

    Along any line of sight the higher point is the nearer one.
    """
    from matplotlib.collections import TriMesh
    from matplotlib.colors import LinearSegmentedColormap, Normalize
    from matplotlib.tri import Triangulation

    sheets = [(island.points, mesh_of(island)) for island in islands]
    nodes, mesh = joined([*sheets, *(cut for sheet in sheets for cut in _sections(*sheet))])
    points, triangles = VIEW @ nodes, mesh.triangles.T
    a, b, c = points[:, triangles].swapaxes(0, 1)
    normals = np.cross(b - a, c - a, axis=0)
    front = np.flatnonzero(normals[2] > 0)
    front = front[np.argsort(nodes[2, triangles[:, front]].sum(axis=0))]
    light = _light(triangles, normals, faceted)[:, front].T.ravel()
    x, y = points[:2, triangles[:, front].T.ravel()]
    drawn = TriMesh(
        Triangulation(x, y, np.arange(x.size).reshape(-1, 3)),
        cmap=LinearSegmentedColormap.from_list("film", [_DARK, _BRIGHT]),
        norm=Normalize(-0.3, 1),
        zorder=2,
    )
    drawn.set_array(light)
    return axes.add_collection(drawn, autolim=False)


def _sections(points: Array, mesh: Mesh) -> list[tuple[Array, Mesh]]:
    """The faces in which the walls cut an island, on nodes of their own so that they are flat."""
    if len(mesh.rim) == len(mesh.boundary):
        return []
    points, faces = closed(points, mesh)
    corners = points[:, faces[points[2, faces].any(axis=1)].ravel()]
    return [(corners, Mesh(np.arange(corners.shape[1]).reshape(-1, 3)))]


def _light(triangles: np.ndarray, normals: Array, faceted: bool) -> Array:
    """At each corner: smooth across a gentle bend, and flat beside a sharp edge."""
    at_nodes = np.array([np.bincount(triangles.ravel(), np.tile(row, 3)) for row in normals])
    smooth = (at_nodes / np.linalg.norm(at_nodes, axis=0))[:, triangles]
    flat = (normals / np.linalg.norm(normals, axis=0))[:, None]
    is_sharp = np.isin(triangles, triangles[np.sum(smooth * flat, axis=0) < 0.75])
    return np.tensordot(LIGHT, np.where(is_sharp | faceted, flat, smooth), 1)
