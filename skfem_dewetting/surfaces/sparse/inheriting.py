"""An order of elimination for a mesh that was changed in a few places, from the one that it had.

A node keeps its place in the old elimination tree, or takes that of an old node near it. That adds
little fill while each edge joins a node to one of its ancestors. Where one does not, it crosses a
separator, and one of its ends joins that.
"""

import numpy as np

from ...numeric.kernels import kernel, lesser, uncounted
from .analysis import Pattern


def inherited_order(pattern: Pattern, places: np.ndarray, triangles: np.ndarray) -> np.ndarray:
    """The order for some triangles, given a place in an old pattern for each of their nodes."""
    places, lowest = places.copy(), np.arange(pattern.parent.size + 1)
    _lift(places, triangles, pattern.parent, lowest)
    return np.argsort(places, kind="stable")


@uncounted(kernel)
def _lift(
    places: np.ndarray, triangles: np.ndarray, parent: np.ndarray, lowest: np.ndarray
) -> None:
    for place in range(parent.size):  # each subtree is the run from its lowest place to its root
        lowest[parent[place]] = lesser(lowest[parent[place]], lowest[place])
    for k in range(triangles.shape[0]):
        for side in range(3):
            a, b = triangles[k, side - 1], triangles[k, side]
            if places[a] > places[b]:
                a, b = b, a
            while lowest[places[b]] > places[a]:
                places[b] = parent[places[b]]
