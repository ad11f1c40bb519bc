"""How the nodes of a surface are joined. It does not change as they move."""

from functools import cached_property

import numpy as np

from ..sparse.plan import Plan


class Mesh:
    """Triangles that run anticlockwise as seen from outside, one in each row.

    All that follows from them is found when it is first needed.
    """

    def __init__(self, triangles: np.ndarray) -> None:
        self.triangles = np.ascontiguousarray(triangles, np.int64)
        if not self.triangles.flags.writeable:  # which would compile all kernels anew
            self.triangles = self.triangles.copy()
        self.nodes = int(self.triangles.max()) + 1
        self.clustered: np.ndarray | None = None  # the triangles, in runs that are compact patches

    @cached_property
    def _half_edges(self) -> np.ndarray:
        return self.triangles[:, [[1, 2], [2, 0], [0, 1]]].reshape(-1, 2)

    @cached_property
    def _unique_edges(self) -> tuple[np.ndarray, ...]:
        starts, ends = self._half_edges.T
        keys = np.minimum(starts, ends) * self.nodes + np.maximum(starts, ends)
        return np.unique(keys, return_inverse=True, return_counts=True)

    @cached_property
    def edges(self) -> np.ndarray:
        """The two nodes of each edge."""
        return np.column_stack(np.divmod(self._unique_edges[0], self.nodes))

    @cached_property
    def sides(self) -> np.ndarray:
        """The edges of each triangle. Side k is opposite corner k."""
        return self._unique_edges[1].reshape(-1, 3)

    @cached_property
    def uses(self) -> np.ndarray:
        """The number of triangles on each edge."""
        return self._unique_edges[2]

    @cached_property
    def rim(self) -> np.ndarray:
        """The edges of the contact lines, each with the film on its left as seen from above."""
        return self._half_edges[self.uses[self.sides.ravel()] == 1]

    @cached_property
    def on_rim(self) -> np.ndarray:
        """Whether each node is on a contact line."""
        return np.bincount(self.rim.ravel(), minlength=self.nodes) > 0

    @cached_property
    def free(self) -> np.ndarray:
        """1 for each coordinate that may change, and 0 for the others: shaped (3, N)."""
        free = np.ones((3, self.nodes))
        free[2] = ~self.on_rim
        return free

    @cached_property
    def spokes(self) -> np.ndarray:
        """The edges from a contact line to an inner node, in that direction."""
        pairs = np.vstack([self.edges, self.edges[:, ::-1]])
        return pairs[self.on_rim[pairs[:, 0]] & ~self.on_rim[pairs[:, 1]]]

    @cached_property
    def loops(self) -> list[np.ndarray]:
        """The nodes of each contact line in order."""
        return cycles(dict(self.rim.tolist()))

    @property
    def characteristic(self) -> int:
        """Euler's: 1 for a disc, and one less for each hole."""
        return self.nodes - len(self.edges) + len(self.triangles)

    @cached_property
    def plan(self) -> Plan:
        """How to solve a linear system on it."""
        return Plan(self.nodes, self.edges)


def components(count: int, pairs: np.ndarray) -> tuple[int, np.ndarray]:
    """The number of connected parts of a graph, and the part of each of its `count` nodes."""
    from scipy.sparse import coo_array, csgraph

    graph = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
    return csgraph.connected_components(graph, directed=False)


def cycles(following: dict[int, int]) -> list[np.ndarray]:
    """The closed paths on which each key is followed by its value. It empties the dictionary."""
    loops = []
    while following:
        loop = [next(iter(following))]
        while (node := following.pop(loop[-1])) != loop[0]:
            loop.append(node)
        loops.append(np.array(loop))
    return loops
