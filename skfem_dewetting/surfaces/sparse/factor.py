"""Factorising and substituting, panel by panel, with 4×4 pivots and no search for them.

The matrix is symmetric, positive on the displacements and negative on the potential, so any order
of the nodes is stable. With pivots D, the factors are U D⁻¹ Uᵀ. A panel first pulls in what all
earlier ones owe it, so panels in different subtrees, and different rows of one, are independent.
The right-hand side is carried along while each panel is in the cache.
"""

from typing import NamedTuple

import numpy as np

from ...numeric.blocks import inverse
from ...numeric.kernels import (
    Array,
    greater,
    inlined,
    kernel,
    lesser,
    summing_kernel,
    uncounted,
    unsigned,
)
from ...numeric.tracing import traced
from .analysis import WIDEST, Pattern
from .tiles import add_products


class System(NamedTuple):
    """A matrix by nodes and by edges, and a right-hand side."""

    diagonal: Array  # a block of 16 for each node
    weights: Array  # for each edge: minus the first three entries of its diagonal block
    conductances: Array  # and the fourth
    # If any: for each edge, minus the 3×3 corner that its block has instead. The rows are those of
    # the node that is eliminated first.
    blocks: Array
    load: Array  # 4 for each node


class Factors(NamedTuple):
    """Flat arrays in the order of elimination."""

    values: Array
    pivots: Array  # −D⁻¹
    unknowns: Array


def scratch(pattern: Pattern) -> tuple[np.ndarray, Array]:
    """Room for one thread: where each row lies in its panel, and some strips times −D⁻¹."""
    return np.empty(pattern.order.size, np.int64), np.empty(16 * WIDEST * WIDEST)


@uncounted(kernel)
def factorise(
    pattern: Pattern,
    system: System,
    factors: Factors,
    task: tuple[int, int, int, int],
    sources: tuple[int, int],
    strip_of: np.ndarray,
    scaled: Array,
) -> None:
    """Do the panels from `task[0]` up to `task[1]`.

    With a number of parts `task[3]`, only gather into part `task[2]` of the rows; or else, if that
    is past the last, only finish. Only the panels in the range `sources` are gathered from, and
    the matrix itself if that starts at 0. The last two arguments are from `scratch`.
    """
    start, stop, part, parts = task
    for panel in range(start, stop):
        base = pattern.rows_from[panel]
        height = pattern.rows_from[panel + 1] - pattern.rows_from[panel]
        width = pattern.first[panel + 1] - pattern.first[panel]
        for r in range(height):
            strip_of[pattern.rows[base + r]] = pattern.values_from[panel] + 16 * width * r
        low, high = (height * part // parts, height * (part + 1) // parts) if parts else (0, height)
        gathers, finishes = part < parts or not parts, part == parts
        if gathers and low < high and not sources[0]:
            _assemble(pattern, system, factors, panel, low, high)
        updates = pattern.updates_from[panel + 1] - pattern.updates_from[panel]
        # Its own columns update a panel as those of the earlier ones do, one node after another.
        for k in range(
            0 if gathers and low < high else updates, updates + (width if finishes else 0)
        ):
            if k < updates:
                source, a, b = _row_of(pattern.updates, pattern.updates_from[panel] + k)
                if not sources[0] <= source < sources[1]:
                    continue
                depth = pattern.first[source + 1] - pattern.first[source]
                bounds = pattern.rows[base + low], pattern.rows[base + high - 1]
            else:
                source, a, b, depth = panel, k - updates, k - updates + 1, k - updates
                bounds = pattern.rows[base], pattern.rows[base + height - 1]
            _update(pattern, factors, panel, source, a, b, depth, bounds, strip_of, scaled)
            if k >= updates:
                place = pattern.first[panel] + a
                _invert(factors.values, strip_of[place] + 16 * a, factors.pivots, 16 * place)


@uncounted(inlined)
def _row_of(table: np.ndarray, k: int) -> tuple[int, int, int]:
    return table[k, 0], table[k, 1], table[k, 2]


@uncounted(inlined)
def _assemble(
    pattern: Pattern, system: System, factors: Factors, panel: int, low: int, high: int
) -> None:
    values, first, offset = factors.values, pattern.first[panel], pattern.values_from[panel]
    width = pattern.first[panel + 1] - first
    begin, end = offset + 16 * width * low, offset + 16 * width * high
    for k in range(unsigned(begin), unsigned(end)):
        values[k] = 0.0
    for j in range(low, lesser(width, high)):
        node = pattern.order[first + j]
        for k in range(16):
            values[offset + 16 * (width + 1) * j + k] = system.diagonal[16 * node + k]
        for k in range(4):
            factors.unknowns[4 * (first + j) + k] = system.load[4 * node + k]
    for entry in range(pattern.entries_from[panel], pattern.entries_from[panel + 1]):
        edge, at = pattern.entries[entry, 0], pattern.entries[entry, 1]
        if begin <= at < end:
            values[at] = values[at + 5] = values[at + 10] = -system.weights[edge]
            values[at + 15] = system.conductances[edge]
            for i in range(3 if system.blocks.size else 0):
                for j in range(3):
                    values[at + 4 * i + j] = -system.blocks[9 * edge + 3 * i + j]


@uncounted(inlined)
def _update(
    pattern: Pattern,
    factors: Factors,
    panel: int,
    source: int,
    a: int,
    b: int,
    depth: int,
    bounds: tuple[int, int],
    strip_of: np.ndarray,
    scaled: Array,
) -> None:
    """Subtract the first `depth` nodes of `source` from the columns that are its rows a to b."""
    values, y, rows = factors.values, factors.unknowns, pattern.rows
    base = pattern.rows_from[source]
    offset = pattern.values_from[source]
    first = pattern.first[source]
    stride, size = 16 * (pattern.first[source + 1] - first), 16 * depth
    low, high = a, pattern.rows_from[source + 1] - base
    while low < high and rows[base + low] < bounds[0]:
        low += 1
    while low < high and rows[base + high - 1] > bounds[1]:
        high -= 1
    if low == high or not depth:
        return
    for k in range(unsigned(size * (b - a))):
        scaled[k] = 0.0
    for j in range(a, b):
        for c in range(depth):
            strip, block = offset + stride * j + 16 * c, size * (j - a) + 16 * c
            add_products(values, (strip,), factors.pivots, 16 * (first + c), 4, scaled, (block,))
    for j in range(low, lesser(b, high)):
        at, own = unsigned(size * (j - a)), unsigned(4 * first)
        y0 = y1 = y2 = y3 = 0.0
        for p in range(unsigned(4 * depth)):
            known, q = y[own + p], at + unsigned(4) * p
            y0, y1 = y0 + scaled[q] * known, y1 + scaled[q + unsigned(1)] * known
            y2, y3 = y2 + scaled[q + unsigned(2)] * known, y3 + scaled[q + unsigned(3)] * known
        place = 4 * rows[base + j]
        y[place], y[place + 1] = y[place] + y0, y[place + 1] + y1
        y[place + 2], y[place + 3] = y[place + 2] + y2, y[place + 3] + y3

    # Three strips at a time fill the registers. Blocks above the diagonal are never read.
    for i in range(low, high, 3):
        s, left = offset + stride * i, high - i
        t0, t1 = strip_of[rows[base + i]], strip_of[rows[base + lesser(i + 1, high - 1)]]
        t2 = strip_of[rows[base + lesser(i + 2, high - 1)]]
        for j in range(a, lesser(b, greater(i + 3, a + 1))):
            w, c = size * (j - a), 16 * (rows[base + j] - pattern.first[panel])
            if left > 2:
                strips = s, s + stride, s + 2 * stride
                add_products(values, strips, scaled, w, 4 * depth, values, (t0 + c, t1 + c, t2 + c))
            elif left == 2:
                add_products(
                    values, (s, s + stride), scaled, w, 4 * depth, values, (t0 + c, t1 + c)
                )
            else:
                add_products(values, (s,), scaled, w, 4 * depth, values, (t0 + c,))


@traced
def _invert(values: Array, at: int, pivots: Array, to: int) -> None:
    """Store −D⁻¹. Only the lower half of D is read, so that it is symmetric to the last bit."""
    block = tuple(tuple(values[at + 4 * min(i, j) + max(i, j)] for j in range(4)) for i in range(4))
    inverted = inverse(block)
    for i, j in np.ndindex(4, 4):
        pivots[to + 4 * i + j] = -inverted[max(i, j)][min(i, j)]


@uncounted(summing_kernel)
def substitute(pattern: Pattern, factors: Factors, start: int, stop: int) -> None:
    """Finish the unknowns of some panels, from the last back, once all later ones are known."""
    values, pivots, y = factors
    for panel in range(stop - 1, start - 1, -1):
        first, base = pattern.first[panel], pattern.rows_from[panel]
        width = pattern.first[panel + 1] - first
        own, height = y[4 * first :], pattern.rows_from[panel + 1] - base
        for turn in range(height):  # the rows below in the order of memory, and then its own back
            r = turn + width if turn < height - width else height - 1 - turn
            place = 4 * pattern.rows[base + r]
            a, b, c, d = y[place], y[place + 1], y[place + 2], y[place + 3]
            if r < width:
                for k in range(4):
                    row = pivots[4 * (place + k) :]
                    y[place + k] = -(row[0] * a + row[1] * b + row[2] * c + row[3] * d)
                a, b, c, d = y[place], y[place + 1], y[place + 2], y[place + 3]
            strip = values[pattern.values_from[panel] + 16 * width * r :]
            for p in range(4 * lesser(r, width)):
                q = 4 * p
                own[p] -= strip[q] * a + strip[q + 1] * b + strip[q + 2] * c + strip[q + 3] * d
