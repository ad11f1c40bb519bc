"""How the nodes of a surface are joined. It does not change as they move."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ...numeric.kernels import Array, greater, kernel, lesser, uncounted, unsigned
from ...numeric.threads import begun, cached_property
from ..sparse.analysis import adjacency
from ..sparse.plan import Plan
from .box import ACROSS, INTERFACE, SUBSTRATE, planes_of
from .domain import UNBOUNDED, Domain


class Line(NamedTuple):
    """A run of a surface's boundary in one plane."""

    nodes: np.ndarray  # in order, with the film on their left as seen from outside it
    plane: int
    ends: int  # the other planes that it ends on; none if it is closed

    @property
    def copies(self) -> int:
        """How many times it is in the closed line that it makes with its images; 0 if none."""
        is_open = self.ends & INTERFACE or self.ends | INTERFACE in ACROSS[:2]
        return 0 if is_open else 2 ** self.ends.bit_count()


class Mesh:
    """Triangles that run anticlockwise as seen from outside, one in each row.

    All that follows from them is found when it is first needed. With walls or an interface, the
    `points` tell which plane each edge of the boundary lies in.
    """

    tree: np.ndarray | None = None  # of ever larger patches, once `crossings` has made it
    _planning: Callable[[], Plan] | None = None

    def __init__(
        self, triangles: np.ndarray, domain: Domain = UNBOUNDED, points: Array | None = None
    ) -> None:
        self.triangles = np.ascontiguousarray(triangles, np.int64)
        if not self.triangles.flags.writeable:  # which would compile all kernels anew
            self.triangles = self.triangles.copy()
        self.nodes = int(self.triangles.max()) + 1
        self.is_ordered = False  # whether the nodes' numbers are a good order of elimination
        self.domain, self.walls = domain, domain.walls
        self._points = points if domain.walls or domain.parent else None

    def __getstate__(self) -> dict[str, object]:
        """A pickle holds nothing that can be found again."""
        state = vars(self).copy()  # to which another thread may be adding
        return {name: value for name, value in state.items() if not hasattr(Mesh, name)}

    @cached_property
    def _joined(self) -> tuple[np.ndarray, np.ndarray]:
        sides, edges = np.empty_like(self.triangles), np.empty((self.triangles.size, 2), np.int64)
        links = np.full(self.nodes, -1), np.empty(sides.size, np.int64)
        return edges[: _find_edges(self.triangles, edges, sides, *links)].copy(), sides

    @cached_property
    def edges(self) -> np.ndarray:
        """The two nodes of each edge, the lesser first."""
        return self._joined[0]

    @cached_property
    def sides(self) -> np.ndarray:
        """The edges of each triangle. Side k is opposite corner k."""
        return self._joined[1]

    @cached_property
    def neighbours(self) -> tuple[np.ndarray, np.ndarray]:
        """The `adjacency` of the nodes."""
        return adjacency(self.nodes, self.edges)

    @cached_property
    def uses(self) -> np.ndarray:
        """The number of triangles on each edge."""
        return np.bincount(self.sides.ravel())

    @cached_property
    def boundary(self) -> np.ndarray:
        """The edges with one triangle, which is on their left as seen from outside."""
        triangles, sides = np.divmod(np.flatnonzero((self.uses == 1).take(self.sides)), 3)
        return self.triangles[triangles[:, None], (sides[:, None] + [1, 2]) % 3]

    @cached_property
    def planes(self) -> np.ndarray:
        """The bit of the plane that each of those lies in, or 0."""
        if self._points is None:
            return np.full(len(self.boundary), SUBSTRATE)
        return self.domain.in_one_plane(self._points, self.boundary)

    @cached_property
    def fixed(self) -> np.ndarray:
        """The bits of the planes that hold each node."""
        bits = np.zeros(self.nodes, np.int64)
        for end in self.boundary.T:
            bits[end] |= self.planes
        return bits

    @cached_property
    def free(self) -> Array:
        """1 for each coordinate that may change, and 0 for the others: shaped (3, N)."""
        return (self.fixed & np.array(ACROSS)[:, None] == 0).astype(float)

    @cached_property
    def held(self) -> tuple[np.ndarray, ...]:
        """The axis and the node of each coordinate that is not `free`."""
        return np.nonzero(self.free == 0)

    @cached_property
    def contact_edges(self) -> np.ndarray:
        """The edges of the contact lines."""
        return self.boundary[self.planes == SUBSTRATE]

    @cached_property
    def on_contact_line(self) -> np.ndarray:
        """Whether each node is on a contact line."""
        return self.fixed & SUBSTRATE > 0

    @cached_property
    def contact_chains(self) -> np.ndarray:
        """Three rows: the node before each of those, itself, and the next. An end is its own."""
        chains, (a, b) = np.tile(np.arange(self.nodes), (3, 1)), self.contact_edges.T
        chains[0, b], chains[2, a] = a, b
        return chains.compress(self.on_contact_line, 1)

    @cached_property
    def interface(self) -> np.ndarray:
        """The nodes that a region shares with the rest of its island. Edits keep their order."""
        return np.flatnonzero(self.fixed & INTERFACE)

    @cached_property
    def lines(self) -> list[Line]:
        """All of the boundary but an interface, with the contact lines first."""
        lines = []
        for plane in planes_of(self.walls):
            following = dict(zip(*self.boundary[self.planes == plane.bit].T.tolist(), strict=True))
            for start in sorted(following.keys() - following.values()):
                path = [start]
                while path[-1] in following:
                    path.append(following.pop(path[-1]))
                ends = int(self.fixed[start] | self.fixed[path[-1]]) & ~plane.bit
                lines.append(Line(np.array(path), plane.bit, ends))
            lines += [Line(loop, plane.bit, 0) for loop in cycles(following)]
        return lines

    @property
    def contact_lines(self) -> list[Line]:
        """Those on the substrate."""
        return [line for line in self.lines if line.plane == SUBSTRATE]

    def enclosures(self, points: Array) -> list[tuple[Line, Array, float]]:
        """Each contact line that its mirror images close, with its ring in the box and its area.

        The area is negative round a hole.
        """
        found = []
        for line in (line for line in self.contact_lines if line.copies):
            ring = points[:2, line.nodes]
            if line.copies == 4:
                corner = [wall.level for wall in planes_of(self.walls) if wall.bit & line.ends]
                ring = np.column_stack([ring, corner])
            x, y = ring - ring[:, :1]
            found.append((line, ring, float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2))
        return found

    @cached_property
    def hole_count(self) -> int:
        """Of the holes that it encloses, by itself or with its mirror images."""
        if self._points is None:  # one line is the outer one
            return len(self.contact_lines) - 1
        return sum(area < 0 for *_, area in self.enclosures(self._points))

    @property
    def characteristic(self) -> float:
        """Euler's: 1 for a disc, and one less for each hole. What a wall halves counts half."""
        nodes = np.sum((self.free[0] + 1) * (self.free[1] + 1))
        edges = len(self.edges) - np.count_nonzero(self.planes != SUBSTRATE) / 2
        return float(nodes / 4 - edges + len(self.triangles))

    @cached_property
    def plan(self) -> Plan:
        """How to solve a linear system on it."""
        return (self._planning or self._planner())()

    def begin_plan(self) -> None:
        """Let another thread make the `plan`, which will soon be needed."""
        self._planning = begun(self._planner())

    def _planner(self) -> Callable[[], Plan]:
        return partial(Plan, self.nodes, self.edges, is_ordered=self.is_ordered)


@uncounted(kernel)
def _find_edges(
    triangles: np.ndarray, edges: np.ndarray, sides: np.ndarray, last: np.ndarray, links: np.ndarray
) -> int:
    """Number them as they come. Each node has a chain of those of which it is the lesser end."""
    count = 0
    for k in range(triangles.shape[0]):
        for side in range(3):
            a, b = triangles[k, side - 2], triangles[k, side - 1]
            a, b = lesser(a, b), greater(a, b)
            edge = last[unsigned(a)]
            while edge >= 0 and edges[unsigned(edge), 1] != b:
                edge = links[unsigned(edge)]
            if edge < 0:
                edge, count = count, count + 1
                edges[edge, 0], edges[edge, 1], links[edge], last[a] = a, b, last[a], edge
            sides[k, side] = edge
    return count


def components(count: int, cells: np.ndarray) -> tuple[int, np.ndarray]:
    """The number of connected parts of `count` nodes, and the part of each.

    Each row of `cells` joins its nodes. The parts are numbered in the order of their first nodes.
    """
    part = np.arange(count)
    return _join(np.array(cells, np.int64, order="C"), part), part


@uncounted(kernel)
def _join(cells: np.ndarray, leader: np.ndarray) -> int:
    """Rem's union-find, in which each node's leader is itself or an earlier one."""
    for k in range(cells.shape[0]):
        for corner in range(1, cells.shape[1]):
            a, b = unsigned(cells[k, 0]), unsigned(cells[k, corner])
            while leader[a] != leader[b]:
                if leader[a] < leader[b]:
                    a, b = b, a
                following, leader[a] = unsigned(leader[a]), leader[b]
                a = following
    parts = 0
    for node in range(leader.size):
        is_first = leader[node] == node
        leader[node] = parts if is_first else leader[unsigned(leader[node])]
        parts += is_first
    return parts


def cycles(following: dict[int, int]) -> list[np.ndarray]:
    """The closed paths on which each key is followed by its value. It empties the dictionary."""
    loops = []
    while following:
        loop = [next(iter(following))]
        while (node := following.pop(loop[-1])) != loop[0]:
            loop.append(node)
        loops.append(np.array(loop))
    return loops
