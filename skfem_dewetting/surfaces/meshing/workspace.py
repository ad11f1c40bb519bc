"""A mesh laid out for editing, and back."""

import numpy as np

from ...numeric.kernels import Array
from ...substrates.spline import SubstrateSpline
from ..geometry.box import INTERFACE, SUBSTRATE
from ..geometry.measures import triangle_normals
from ..geometry.mesh import Mesh
from . import tuning
from .collapse import collapse_short
from .costs import Costs
from .flip import flip_poor
from .halfedges import FLOOR, OUTSIDE, EditLimits, HalfEdges
from .split import split_long

_CACHED_NODES = 4000  # a smaller mesh fits the processor's cache in any order


class Workspace:
    """The arrays that `halfedges` describes, with room to split every edge."""

    def __init__(self, rows: Array, mesh: Mesh, costs: Costs | None = None) -> None:
        self._costs = costs
        room, sides = 1 + mesh.nodes + len(mesh.edges), mesh.sides.ravel()
        self._count, self._domain = 1 + mesh.nodes, mesh.domain
        self._nodes, self._fixed = np.zeros((len(rows) + 3, room + 1)), np.zeros(room + 1, np.int64)
        self._nodes[:FLOOR, 1 : self._count] = rows
        if spline := mesh.domain.spline:
            self._nodes[FLOOR:, 1 : self._count] = spline.at(rows)
        self._fixed[1 : self._count] = mesh.fixed

        real = np.arange(sides.size)
        edge = real[mesh.uses[sides] == 1]
        self._halves = halves = real.size + 3 * edge.size
        self._corner, self._twin = corner, twin = np.empty((2, halves + 6 * room), np.int64)
        corner[real] = 1 + mesh.triangles[:, [1, 2, 0]].ravel()
        twin[real] = np.bincount(sides, real).astype(np.int64)[sides] - real
        starts, ends = 1 + mesh.boundary.T
        outer = np.arange(real.size, halves, 3)
        corner[outer], corner[outer + 1], corner[outer + 2] = ends, starts, OUTSIDE
        twin[edge], twin[outer] = outer, edge
        arriving = np.empty(self._count, np.int64)
        arriving[ends] = outer + 2
        twin[outer + 1], twin[arriving[starts]] = arriving[starts], outer + 1

    @property
    def _mesh(self) -> HalfEdges:
        return HalfEdges(self._nodes, self._fixed, self._corner, self._twin, self._halves)

    def split_long_edges(self) -> int:
        """One sweep of `split_long`."""
        count = split_long(self._mesh, self._count, tuning.SPLIT_LENGTH)
        self._count, self._halves = self._count + count, self._halves + 6 * count
        return count

    def collapse_short_edges(self, limits: EditLimits) -> int:
        """One sweep of `collapse_short`."""
        return collapse_short(self._mesh, limits, tuning.SPLIT_LENGTH, self._costs)

    def flip_edges(self, limits: EditLimits) -> int:
        """One sweep of `flip_poor`."""
        return flip_poor(self._mesh, limits, self._costs)

    def result(self) -> tuple[Array, Mesh]:
        """The rows of the nodes that are left, and their triangles."""
        triangles = self._corner[: self._halves].reshape(-1, 3)
        a, b, c = triangles.T
        triangles = triangles[(a > OUTSIDE) & (b > OUTSIDE) & (c > OUTSIDE)]
        used = np.flatnonzero(np.bincount(triangles.ravel()))
        if used.size > _CACHED_NODES and not self._domain.parent:  # whose interface keeps its order
            triangles, used = _side_by_side(triangles, used)
        number = np.empty(self._count, np.int64)
        number[used] = np.arange(used.size)
        rows, triangles = self._nodes.take(used, 1), number.take(triangles)
        if spline := self._domain.spline:
            self._follow(spline, rows, triangles, self._fixed[used])
        return rows[:FLOOR], Mesh(triangles, self._domain, rows[:3].copy())

    def _follow(
        self, spline: SubstrateSpline, rows: Array, triangles: np.ndarray, fixed: np.ndarray
    ) -> None:
        """The edits knew only a substrate's tangent planes. Bury no node, and repair the contacts.

        A contact line goes on to the substrate in the surface's own plane, which tilts no facet.
        """
        least, heights = (rows[2] - rows[FLOOR]) / 2, self._domain.heights(rows)
        rows[2] += (least - heights).clip(0) * (fixed < SUBSTRATE)
        on_line = np.flatnonzero(fixed & (SUBSTRATE | INTERFACE) == SUBSTRATE)
        faces = triangle_normals(rows, triangles).repeat(3, axis=1)
        normals = np.array([np.bincount(triangles.ravel(), row)[on_line] for row in faces], float)
        normals /= np.linalg.norm(normals, axis=0)
        up = spline.normals(rows[:, on_line])
        directions = up - tuning.IN_PLANE_SHARE * np.sum(up * normals, axis=0) * normals
        self._domain.project(rows[:3], on_line, directions)


def _side_by_side(triangles: np.ndarray, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Both in the order of their first neighbours, so that new ones do not lie far off in memory.

    It is one round of Cuthill and McKee's ordering, which later edits carry on.
    """
    a, b, c = triangles.T
    triangles = triangles.take(np.minimum(np.minimum(a, b), c).argsort(kind="stable"), 0)
    first = np.full(nodes[-1] + 1, triangles.size)
    np.minimum.at(first, triangles.ravel(), np.arange(triangles.size))
    return triangles, triangles.take(np.sort(first[nodes]))
