"""Where the factors of a matrix will have entries. It is found once for each mesh.

The nodes are ordered by nested dissection. Runs of nodes whose columns have nearly the same rows
form panels, which are stored dense: a strip for each row, with four columns for each node.
The load is the last row of every panel, as if it were a node after all others.
"""

from typing import NamedTuple

import numpy as np

from ...numeric.kernels import kernel, uncounted
from .ordering import dissection

WIDEST = 16  # nodes in a panel; its strips then fit the fastest cache
_PADDING, _SLACK = 0.15, 4  # wide panels are faster, so this share and so many blocks may be zeros


class Pattern(NamedTuple):
    """The pattern of the factors. An array that ends in ``_from`` cuts the next ones by panel."""

    order: np.ndarray  # the node in each place
    first: np.ndarray  # the first place of each panel
    values_from: np.ndarray
    rows_from: np.ndarray
    rows: np.ndarray  # a panel's own places, and then those below it
    updates_from: np.ndarray
    updates: np.ndarray  # an earlier panel, and the range of its rows that are this one's places
    entries_from: np.ndarray
    entries: np.ndarray  # an edge, and the offset of its block
    # That of each place in the elimination tree. Older pickles lack it.
    parent: np.ndarray = np.empty(0, np.int64)


def analyse(nodes: int, edges: np.ndarray, is_ordered: bool = False) -> Pattern:
    """The pattern for a graph whose edges are the rows of `edges`. Its numbers may be the order."""
    if is_ordered:
        order = np.arange(nodes)
    else:
        order = dissection(*_grouped(edges.ravel(), edges[:, ::-1].ravel(), nodes))
    place = np.empty_like(order)
    place[order] = np.arange(nodes)
    moved, parent = _tree(*_grouped(*_later_and_earlier(place, edges), nodes))
    place = moved[place]
    order[place] = np.arange(nodes)
    row, column = _later_and_earlier(place, edges)
    first, rows_from, rows = _panels(*_grouped(row, column, nodes), parent)

    count, widths = first.size - 1, np.diff(first)
    values_from = np.concatenate([[0], np.cumsum(16 * widths * np.diff(rows_from))])
    panel_of = np.repeat(np.arange(count + 1), np.append(widths, 1))
    owner, target = np.repeat(np.arange(count), np.diff(rows_from)), panel_of[rows]
    starts = np.flatnonzero(np.diff(owner * (count + 1) + target, prepend=-1))
    runs = np.column_stack([owner[starts], starts, np.append(starts[1:], rows.size)])
    runs[:, 1:] -= rows_from[runs[:, :1]]
    below = (target[starts] != owner[starts]) & (target[starts] < count)

    panel = panel_of[column]
    strip = (
        np.searchsorted(owner * (nodes + 1) + rows, panel * (nodes + 1) + row) - rows_from[panel]
    )
    offsets = values_from[panel] + 16 * (strip * widths[panel] + column - first[panel])
    return Pattern(
        order,
        first,
        values_from,
        rows_from,
        rows,
        *_grouped(target[starts][below], runs[below], count),
        *_grouped(panel, np.column_stack([np.arange(len(edges)), offsets]), count),
        parent,
    )


def work_by_panel(pattern: Pattern) -> np.ndarray:
    """The floating-point operations that go into each panel."""
    widths, heights = np.diff(pattern.first), np.diff(pattern.rows_from) - 1
    source, start, stop = pattern.updates.T
    blocks = widths[source] * (stop - start) * (heights[source] - (start + stop - 1) / 2)
    target = np.repeat(np.arange(widths.size), np.diff(pattern.updates_from))
    own = widths * (widths - 1) / 2 * (heights - (2 * widths - 1) / 3)
    return 128 * (np.bincount(target, blocks, widths.size) + own)


def _grouped(keys: np.ndarray, items: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Where the items of each key start, and the items in the order of their keys."""
    starts, order = np.zeros(count + 2, np.int64), np.empty_like(keys)
    np.cumsum(np.bincount(keys, minlength=count), out=starts[2:])
    _deal(keys, starts[1:], order)
    return starts[:-1], items.take(order, axis=0)


@uncounted(kernel)
def _deal(keys: np.ndarray, cursors: np.ndarray, order: np.ndarray) -> None:
    for k in range(keys.size):
        order[cursors[keys[k]]] = k
        cursors[keys[k]] += 1


def _later_and_earlier(place: np.ndarray, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    a, b = place[edges].T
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


@kernel
def _panels(
    starts: np.ndarray, earlier: np.ndarray, parent: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The panels and their rows. Row i has entries on the paths from its neighbours up to i."""
    n = parent.size
    count, seen, cursor = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n, np.int64)
    first, rows_from, rows = np.empty(n + 1, np.int64), np.empty(n + 1, np.int64), count
    panels = 0
    for filling in range(2):
        for i in range(n):
            seen[i] = i
            if not filling:
                count[i] = 1
            for k in range(starts[i], starts[i + 1]):
                j = earlier[k]
                while seen[j] != i:
                    seen[j] = i
                    if not filling:
                        count[j] += 1
                    elif cursor[j] >= 0:
                        rows[cursor[j]] = i
                        cursor[j] += 1
                    j = parent[j]
        if filling:
            break
        first[0] = rows_from[0] = entries = 0
        for j in range(n):
            entries, width, cursor[j] = entries + count[j], j + 1 - first[panels], -1
            if j + 1 < n and parent[j] == j + 1 and width < WIDEST:
                padded = (width + 1) * count[j + 1] + width * (width + 1) // 2
                if (1 - _PADDING) * padded <= entries + count[j + 1] + _SLACK:
                    continue
            cursor[j] = rows_from[panels] + width
            panels, entries = panels + 1, 0
            first[panels], rows_from[panels] = j + 1, cursor[j] + count[j]
        rows = np.empty(rows_from[panels], np.int64)
        for panel in range(panels):
            for j in range(first[panel], first[panel + 1]):
                rows[rows_from[panel] + j - first[panel]] = j
            rows[rows_from[panel + 1] - 1] = n
    return first[: panels + 1], rows_from[: panels + 1], rows
