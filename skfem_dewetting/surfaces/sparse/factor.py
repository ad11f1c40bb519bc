"""Factorising, panel by panel, with 4×4 pivots and no search for them.

The matrix is symmetric, positive on the displacements and negative on the potential, so any order
of the nodes is stable. With pivots D, the factors are U D⁻¹ Uᵀ. A panel first pulls in what all
earlier ones owe it, so panels in different subtrees, and different rows of one, are independent.
"""

from typing import NamedTuple

import numpy as np

from ...numeric.blocks import inverse
from ...numeric.kernels import Array, inlined, kernel, lesser, uncounted, unsigned
from ...numeric.tracing import traced
from .analysis import Pattern
from .tiles import TILE_BYTES, Room, add_products, clear, flush_to_zero, get, put, set_scaled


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
    """The panels, and −D⁻¹ for each node. Then a vector for each node and one for each row."""

    room: Room
    # The unit of the first three unknowns and the inverse one of the fourth, in which all entries
    # are in the range of single precision.
    length: float


class Scratch(NamedTuple):
    """Room for one thread."""

    strip_of: np.ndarray  # where each row lies in the panel that is being done
    targets: np.ndarray  # the same for the rows of a tile
    scaled: Room  # some strips, transposed and times −D⁻¹
    pivot: Array  # in double precision, which its inverse needs


def room_for(pattern: Pattern) -> int:
    """How many numbers the `Factors` are."""
    return int(pattern.values_from[-1]) + 20 * pattern.order.size + 4 * pattern.rows.size


@uncounted(kernel)
def factorise(
    pattern: Pattern,
    system: System,
    factors: Factors,
    task: tuple[int, int, int, int],
    sources: tuple[int, int],
    scratch: Scratch,
) -> None:
    """Do the panels from `task[0]` up to `task[1]`.

    With a number of parts `task[3]`, only gather into part `task[2]` of the rows; or else, if that
    is past the last, only finish. Only the panels in the range `sources` are gathered from, and
    the matrix itself if that starts at 0.
    """
    start, stop, part, parts = task
    strip_of, mode = scratch.strip_of, flush_to_zero(-1)
    for panel in range(start, stop):
        base = pattern.rows_from[panel]
        height = pattern.rows_from[panel + 1] - pattern.rows_from[panel]
        width = pattern.first[panel + 1] - pattern.first[panel]
        for r in range(height):
            strip_of[pattern.rows[base + r]] = pattern.values_from[panel] + 16 * width * r
        low, high = (height * part // parts, height * (part + 1) // parts) if parts else (0, height)
        gathers, finishes = part < parts or not parts, part == parts
        if gathers and low < high and not sources[0]:
            _assemble(pattern, system, factors, panel, low, high, strip_of)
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
            _update(pattern, factors, panel, source, a, b, depth, bounds, scratch)
            if k >= updates:
                place = pattern.first[panel] + a
                block, pivot = strip_of[place] + 16 * a, pattern.values_from[-1] + 16 * place
                for i in range(16):
                    scratch.pivot[i] = get(factors.room, block + i)
                _invert(scratch.pivot)
                for i in range(16):
                    put(factors.room, pivot + i, scratch.pivot[i])
    flush_to_zero(mode)


@uncounted(inlined)
def _row_of(table: np.ndarray, k: int) -> tuple[int, int, int]:
    return table[k, 0], table[k, 1], table[k, 2]


@uncounted(inlined)
def _assemble(
    pattern: Pattern,
    system: System,
    factors: Factors,
    panel: int,
    low: int,
    high: int,
    strip_of: np.ndarray,
) -> None:
    first, offset = pattern.first[panel], pattern.values_from[panel]
    width = pattern.first[panel + 1] - first
    begin, end = offset + 16 * width * low, offset + 16 * width * high
    for at in range(begin, end, 16):
        clear(factors.room, at)
    unit = 1 / (factors.length * factors.length)
    for j in range(width):
        node, at = pattern.order[first + j], offset + 16 * (width + 1) * j
        for k in range(16 if begin <= at < end else 0):
            scale = (unit if k >= 12 else 1.0) * (unit if k & 3 == 3 else 1.0)
            put(factors.room, at + k, system.diagonal[unsigned(16 * node + k)] * scale)
        for entry in range(pattern.entries_from[first + j], pattern.entries_from[first + j + 1]):
            at = strip_of[unsigned(pattern.entries[0, unsigned(entry)])] + 16 * j
            edge = unsigned(pattern.entries[1, unsigned(entry)])
            if begin <= at < end:
                put(factors.room, at + 15, system.conductances[edge] * unit * unit)
                for i in range(3):
                    put(factors.room, at + 5 * i, -system.weights[edge])
                    for k in range(3 if system.blocks.size else 0):
                        put(factors.room, at + 4 * i + k, -system.blocks[9 * edge + 3 * i + k])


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
    scratch: Scratch,
) -> None:
    """Subtract the first `depth` nodes of `source` from the columns that are its rows a to b."""
    rows, (strip_of, targets, scaled, _) = pattern.rows, scratch
    base, offset = pattern.rows_from[source], pattern.values_from[source]
    first, own = pattern.first[source], pattern.first[panel]
    pivots = pattern.values_from[-1] + 16 * first
    stride, size = 16 * (pattern.first[source + 1] - first), 16 * depth
    low, high = a, pattern.rows_from[source + 1] - base
    while low < high and rows[base + low] < bounds[0]:
        low += 1
    while low < high and rows[base + high - 1] > bounds[1]:
        high -= 1
    if low == high or not depth:
        return
    for j in range(a, b):
        for c in range(depth):
            strip, block = offset + stride * j + 16 * c, size * (j - a) + 16 * c
            set_scaled(factors.room, pivots + 16 * c, strip, scaled, block)
    tile = TILE_BYTES // 64 if factors.room.itemsize == 4 else TILE_BYTES // 128
    for i in range(low, high, tile):
        count = lesser(tile, high - i)
        for k in range(unsigned(count)):
            targets[k] = strip_of[unsigned(rows[unsigned(base + i) + k])]
        for j in range(a, lesser(b, i + count)):  # blocks above the diagonal are never read
            strips, column = offset + stride * i, 16 * (rows[unsigned(base + j)] - own)
            add_products(
                factors.room, strips, stride, count, depth, scaled, size * (j - a), targets, column
            )


@traced
def _invert(pivot: Array) -> None:
    """Replace D by −D⁻¹. Only its lower half is read, so that it is symmetric to the last bit."""
    block = tuple(tuple(pivot[4 * min(i, j) + max(i, j)] for j in range(4)) for i in range(4))
    inverted = inverse(block)
    for i, j in np.ndindex(4, 4):
        pivot[4 * i + j] = -inverted[max(i, j)][min(i, j)]
