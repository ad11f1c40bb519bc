"""A better order for the long separators of a large mesh, after Ashcraft and Liu (1998).

Dissection eliminates them in the reverse order of their finding. On a film with holes each is many
short pieces, and it saves a quarter of the work to take whichever piece fills in least.
"""

import numpy as np


def reordered(
    order: np.ndarray, domains: np.ndarray, starts: np.ndarray, neighbours: np.ndarray
) -> np.ndarray:
    """The order of the nodes in the `domains`, and then the best for those between, marked −1."""
    is_between = domains < 0
    if not is_between.any():
        return order
    between, counts = np.flatnonzero(is_between), np.diff(starts)
    ends = neighbours[np.repeat(is_between, counts)]
    nodes = np.repeat(np.arange(between.size), counts[between])
    is_link = is_between[ends]
    beside = np.unique(domains[ends[~is_link]], return_inverse=True)[1]
    borders = np.zeros((between.size, beside.max() + 1), bool)
    borders[nodes[~is_link], beside] = True
    # A piece is all nodes that border on the same domains, and those join all their pieces.
    keys = np.packbits(borders, axis=1)
    _, first, piece, sizes = np.unique(
        keys.view(f"V{keys.shape[1]}")[:, 0],
        return_index=True,
        return_inverse=True,
        return_counts=True,
    )
    shared = borders[first].astype(float)
    joined = shared @ shared.T + np.eye(first.size) > 0
    joined[piece[nodes[is_link]], piece[np.searchsorted(between, ends[is_link])]] = True
    turns = _by_least_fill(joined, sizes)[piece]
    return np.append(order[~is_between[order]], between[np.argsort(turns, kind="stable")])


def _by_least_fill(joined: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The turn of each piece. All sums are whole numbers, so no rounding can choose."""
    graph, fill = joined * sizes.astype(float), np.empty(sizes.size)
    turns, changed = np.empty_like(sizes), np.arange(sizes.size)
    for turn in range(sizes.size):
        rows = graph[changed]
        near = rows.any(axis=0)
        rows, inner = rows[:, near], graph[near][:, near] > 0
        fill[changed] = np.sum(rows @ ~inner * rows, axis=1)
        piece = fill.argmin()
        turns[piece], fill[piece], graph[:, piece] = turn, np.inf, 0
        changed = np.flatnonzero(graph[piece])
        graph[changed[:, None], changed] = sizes[changed]
    return turns
