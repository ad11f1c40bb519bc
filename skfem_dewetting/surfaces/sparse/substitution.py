"""Using the factors: to find the unknowns, and to correct a guess at those of another system."""

import numpy as np

from ...numeric.kernels import Array, kernel, lesser, uncounted, unsigned
from .analysis import Pattern
from .factor import Factors, System
from .tiles import add_vector, flush_to_zero, get, put, set_column_product, set_strip_product


@uncounted(kernel)
def forward(pattern: Pattern, factors: Factors, start: int, stop: int, load: Array) -> None:
    """Make the vectors of some panels' nodes U⁻¹ times the load, once all earlier ones are.

    A panel leaves what it owes each row below beside that row. So the factors are read in order,
    and no two subtrees write to one place.
    """
    (room, length), mode, rows = factors, flush_to_zero(-1), pattern.rows
    pivots, nodes = pattern.values_from[-1], pattern.order.size
    vectors, owed, per_length = pivots + 16 * nodes, pivots + 20 * nodes, 1 / length
    for panel in range(start, stop):
        first, base = pattern.first[panel], pattern.rows_from[panel]
        width = pattern.first[panel + 1] - first
        for place in range(first, first + width):
            node = pattern.order[unsigned(place)]
            for i in range(4):
                unit = per_length if i < 3 else per_length * per_length * per_length
                put(room, vectors + 4 * place + i, -load[unsigned(4 * node + i)] * unit)
        for k in range(pattern.updates_from[panel], pattern.updates_from[panel + 1]):
            source = pattern.rows_from[pattern.updates[k, 0]]
            for r in range(source + pattern.updates[k, 1], source + pattern.updates[k, 2]):
                add_vector(room, owed + 4 * r, vectors + 4 * rows[unsigned(r)])
        for r in range(pattern.rows_from[panel + 1] - base):
            strip, total = pattern.values_from[panel] + 16 * width * r, owed + 4 * (base + r)
            set_strip_product(room, strip, lesser(r, width), vectors + 4 * first, total)
            if r < width:
                own = vectors + 4 * (first + r)
                add_vector(room, own, total)
                set_strip_product(room, pivots + 16 * (first + r), 1, total, own)
    flush_to_zero(mode)


@uncounted(kernel)
def backward(pattern: Pattern, factors: Factors, start: int, stop: int, unknowns: Array) -> None:
    """Find the unknowns of some panels, from the last back, once all later ones are known."""
    (room, length), mode, rows = factors, flush_to_zero(-1), pattern.rows
    pivots, nodes = pattern.values_from[-1], pattern.order.size
    vectors, owed, per_length = pivots + 16 * nodes, pivots + 20 * nodes, 1 / length
    for panel in range(stop - 1, start - 1, -1):
        first, base, end = (
            pattern.first[panel],
            pattern.rows_from[panel],
            pattern.rows_from[panel + 1],
        )
        width = pattern.first[panel + 1] - first
        for c in range(width - 1, -1, -1):
            place, total = first + c, owed + 4 * (base + c)
            lowest = pattern.values_from[panel + 1] - 16 * (width - c)
            set_column_product(room, lowest, 16 * width, rows, base + c + 1, end, vectors, total)
            set_strip_product(room, pivots + 16 * place, 1, total, total)
            add_vector(room, total, vectors + 4 * place)
            node = unsigned(pattern.order[unsigned(place)])
            for i in range(4):
                unit = length if i < 3 else per_length
                unknowns[i, node] = get(room, vectors + 4 * place + i) * unit
    flush_to_zero(mode)


@uncounted(kernel)
def subtract_product(system: System, edges: np.ndarray, place: np.ndarray, unknowns: Array) -> None:
    """Make the load the residual of some unknowns, shaped (4, nodes)."""
    diagonal, weights, conductances, blocks, load = system
    for node in range(place.size):
        x, y, z, mu = unknowns[0, node], unknowns[1, node], unknowns[2, node], unknowns[3, node]
        for i in range(4):
            at = unsigned(16 * node + 4 * i)
            along = diagonal[at] * x + diagonal[at + 1] * y + diagonal[at + 2] * z
            load[unsigned(4 * node + i)] -= along + diagonal[at + 3] * mu
    for edge in range(edges.shape[0]):
        for end in range(2):
            node, other = edges[edge, end], unsigned(edges[edge, 1 - end])
            x, y, z = unknowns[0, other], unknowns[1, other], unknowns[2, other]
            load[unsigned(4 * node + 3)] -= conductances[edge] * unknowns[3, other]
            if not blocks.size:
                weight = weights[edge]
                for i in range(3):
                    load[unsigned(4 * node + i)] += weight * (x, y, z)[i]
                continue
            own, rest = (3, 1) if place[node] < place[other] else (1, 3)  # strides in the block
            for i in range(3):
                at = 9 * edge + own * i
                load[unsigned(4 * node + i)] += (
                    blocks[at] * x + blocks[at + rest] * y + blocks[at + 2 * rest] * z
                )
