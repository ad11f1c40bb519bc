"""Where the factors of a matrix will have entries. It is found once for each mesh.

The nodes are ordered by nested dissection. Runs of nodes whose columns have nearly the same rows
form panels, which are stored dense: a strip for each row, with four columns for each node.
"""

from typing import NamedTuple

import numpy as np

from ...numeric.kernels import Array, kernel, uncounted, unsigned
from .ordering import dissection

WIDEST = 16  # nodes in a panel; its strips then fit the fastest cache
_PADDING, _SLACK = 0.15, 4  # wide panels are faster, so this share and so many blocks may be zeros


class Pattern(NamedTuple):
    """The pattern of the factors. An array that ends in ``_from`` cuts the next one into runs."""

    order: np.ndarray  # the node in each place
    first: np.ndarray  # the first place of each panel
    values_from: np.ndarray
    rows_from: np.ndarray
    rows: np.ndarray  # a panel's own places, and then those below it
    updates_from: np.ndarray
    updates: np.ndarray  # an earlier panel, and the range of its rows that are this one's places
    entries_from: np.ndarray
    entries: np.ndarray  # two rows: the later places that each one is joined to, and by which edge
    # That of each place in the elimination tree. Older pickles lack it.
    parent: np.ndarray = np.empty(0, np.int64)


def analyse(nodes: int, edges: np.ndarray, is_ordered: bool = False) -> tuple[Pattern, Array]:
    """The pattern for a graph, and the floating-point operations that go into each panel.

    The `edges` are rows. The numbers of the nodes may be the order.
    """
    place = np.arange(nodes)
    if not is_ordered:
        place[dissection(*adjacency(nodes, edges))] = np.arange(nodes)
    starts, earlier = _grouped(*_later_and_earlier(place, edges), nodes)
    moved, parent = _tree(starts, earlier[0])
    place, order = moved.take(place), np.empty_like(place)
    order[place] = np.arange(nodes)

    row, column = _later_and_earlier(place, edges)
    entries_from, entries = _grouped(column, row, nodes)
    heights, (first, rows_from) = np.zeros(nodes + 1, np.int64), np.zeros((2, nodes + 1), np.int64)
    _count_rows(entries_from, entries[0], parent, heights, *np.full((2, nodes + 1), nodes))
    count = _find_panels(heights, parent, first, rows_from)
    first, rows_from = first[: count + 1], rows_from[: count + 1]
    widths, rows = np.diff(first), np.empty(rows_from[-1], np.int64)
    panel_of = np.arange(count).repeat(widths)
    starts, earlier = _grouped(row, column, nodes)
    above = panel_of.take(parent.take(first[1:] - 1), mode="clip")
    _list_rows(starts, panel_of.take(earlier[0]), panel_of, above, rows_from[:-1].copy(), rows)

    heights = np.diff(rows_from)
    values_from = np.append(0, np.cumsum(16 * widths * heights))
    updates_from, updates = _updates(rows_from, panel_of.take(rows))
    pattern = Pattern(
        order,
        first,
        values_from,
        rows_from,
        rows,
        updates_from,
        updates,
        entries_from,
        entries,
        parent,
    )
    return pattern, _work(widths, heights, updates_from, updates)


def adjacency(nodes: int, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`starts` and `neighbours`, where node i has ``neighbours[starts[i]:starts[i + 1]]``."""
    starts, (neighbours, _) = _grouped(edges.ravel(), edges[:, ::-1].ravel(), nodes)
    return starts, neighbours


def _updates(rows_from: np.ndarray, target: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Those of each panel, given the panel that each row belongs to."""
    is_start = np.ones(target.size + 1, bool)
    np.not_equal(target[1:], target[:-1], out=is_start[1:-1])
    is_start[rows_from] = True
    bounds = is_start.nonzero()[0]
    is_own = np.zeros(target.size, bool)
    is_own[rows_from[:-1]] = True
    below = (~is_own.take(bounds[:-1])).nonzero()[0]
    sources = below - np.arange(1, below.size + 1)  # each panel has one run of its own before
    updates_from, (_, order) = _grouped(target.take(bounds.take(below)), below, rows_from.size - 1)
    runs, base = below[order], rows_from[sources[order]]
    updates = np.column_stack([sources[order], bounds[runs] - base, bounds[runs + 1] - base])
    return updates_from, updates


def _work(
    widths: np.ndarray, heights: np.ndarray, updates_from: np.ndarray, updates: np.ndarray
) -> Array:
    source, start, stop = updates.T
    blocks = widths[source] * (stop - start) * (heights[source] - (start + stop - 1) / 2)
    target = np.arange(widths.size).repeat(np.diff(updates_from))
    own = widths * (widths - 1) / 2 * (heights - (2 * widths - 1) / 3)
    return 128 * (np.bincount(target, blocks, widths.size) + own)


def _grouped(keys: np.ndarray, items: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Where each key starts, and in the order of their keys: the items, and their numbers."""
    starts, dealt = np.zeros(count + 2, np.int64), np.empty((2, keys.size), np.int64)
    _deal(keys, items, starts, dealt)
    return starts[:-1], dealt


@uncounted(kernel)
def _deal(keys: np.ndarray, items: np.ndarray, starts: np.ndarray, dealt: np.ndarray) -> None:
    for k in range(keys.size):
        starts[unsigned(keys[k] + 2)] += 1
    for k in range(starts.size - 1):
        starts[k + 1] += starts[k]
    for k in range(keys.size):
        cursor = unsigned(keys[k] + 1)
        at = unsigned(starts[cursor])
        dealt[0, at], dealt[1, at], starts[cursor] = items[k], k, at + 1


def _later_and_earlier(place: np.ndarray, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    a, b = place.take(edges.T)
    return np.maximum(a, b), np.minimum(a, b)


@kernel
def _tree(starts: np.ndarray, earlier: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """New places in which every subtree is a run that ends with its root, and their parents.

    It is the elimination tree, by Liu's algorithm. The parent of a root is the number of nodes.
    """
    n = starts.size - 1
    parent, ancestor = np.empty(n, np.int64), np.empty(n, np.int64)
    size, moved = np.empty(n + 1, np.int64), np.empty(n + 1, np.int64)
    for i in range(n):
        parent[i] = ancestor[i] = n
        size[i] = 1
        for k in range(starts[i], starts[i + 1]):
            j = earlier[k]
            while j < i:
                following, ancestor[j] = ancestor[j], i
                if following == n:
                    parent[j] = i
                    size[i] += size[j]
                j = following
    moved[n] = size[n] = n  # a node that is placed keeps the end of its free room in `size`
    for i in range(n - 1, -1, -1):
        moved[i] = size[parent[i]] - 1
        size[parent[i]] -= size[i]
        size[i], ancestor[moved[i]] = moved[i], moved[parent[i]]
    return moved, ancestor


@uncounted(kernel)
def _count_rows(
    starts: np.ndarray,
    later: np.ndarray,
    parent: np.ndarray,
    heights: np.ndarray,
    last: np.ndarray,
    ancestor: np.ndarray,
) -> None:
    """The height of each column, after Gilbert, Ng and Peyton (1994).

    Row i has entries on the paths from its neighbours up to i. So it adds one from each of them
    upwards, and takes that back from where the path joins that of the `last` one.
    """
    for j in range(parent.size):
        for k in range(starts[j], starts[j + 1] + 1):
            i = unsigned(later[k] if k < starts[j + 1] else j)
            joint, last[i] = last[i], j
            while joint < j:
                following = ancestor[unsigned(joint)]
                ancestor[unsigned(joint)] = (
                    ancestor[unsigned(following)] if following < j else following
                )
                joint = following
            heights[j] += 1
            heights[unsigned(joint)] -= 1
        heights[parent[j]] += heights[j] - 1
        ancestor[j] = parent[j]


@uncounted(kernel)
def _find_panels(
    heights: np.ndarray, parent: np.ndarray, first: np.ndarray, rows_from: np.ndarray
) -> int:
    panels = entries = 0
    for j in range(parent.size):
        entries, width = entries + heights[j], j + 1 - first[panels]
        if j + 1 < parent.size and parent[j] == j + 1 and width < WIDEST:
            padded = (width + 1) * heights[j + 1] + width * (width + 1) // 2
            if (1 - _PADDING) * padded <= entries + heights[j + 1] + _SLACK:
                continue
        panels, entries = panels + 1, 0
        first[panels], rows_from[panels] = j + 1, rows_from[panels - 1] + width + heights[j] - 1
    return panels


@uncounted(kernel)
def _list_rows(
    starts: np.ndarray,
    earlier: np.ndarray,
    panel_of: np.ndarray,
    above: np.ndarray,
    cursors: np.ndarray,
    rows: np.ndarray,
) -> None:
    """Follow those paths from panel to panel. `earlier` has the panels of each row's neighbours."""
    for i in range(panel_of.size):
        own = unsigned(panel_of[i])
        rows[unsigned(cursors[own])] = i
        cursors[own] += 1
        for k in range(starts[i], starts[i + 1]):
            panel = unsigned(earlier[unsigned(k)])
            while rows[unsigned(cursors[panel] - 1)] != i:
                rows[unsigned(cursors[panel])] = i
                cursors[panel] += 1
                panel = unsigned(above[panel])
