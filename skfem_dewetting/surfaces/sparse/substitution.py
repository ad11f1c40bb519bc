"""Using the factors: to find the unknowns, and to correct a guess at those of another system."""

import numpy as np

from ...numeric.kernels import Array, kernel, lesser, uncounted, unsigned
from .analysis import Pattern
from .factor import Factors, System
from .tiles import add_product, add_transposed_product, flush_to_zero, get, put, set_scaled


@uncounted(kernel)
def substitute(pattern: Pattern, factors: Factors, start: int, stop: int, unknowns: Array) -> None:
    """Find the unknowns of some panels, from the last back, once all later ones are known."""
    (room, length), mode = factors, flush_to_zero(-1)
    for panel in range(stop - 1, start - 1, -1):
        base, offset = pattern.rows_from[panel], pattern.values_from[panel]
        width = pattern.first[panel + 1] - pattern.first[panel]
        height = pattern.rows_from[panel + 1] - base - 1
        load = offset + 16 * width * height
        for r in range(height - 1, -1, -1):
            place = pattern.rows[base + r]
            pivot = pattern.values_from[-1] + 32 * place
            if r < width:
                set_scaled(room, load + 16 * r, pivot, room, pivot + 16)
                for i in range(4):
                    unit = length if i < 3 else 1 / length
                    unknowns[i, pattern.order[place]] = get(room, pivot + 16 + 4 * i) * unit
            for c in range(lesser(r, width) - 1, -1, -1):
                add_product(room, pivot + 16, offset + 16 * (width * r + c), load + 16 * c)
    flush_to_zero(mode)


@uncounted(kernel)
def reload(pattern: Pattern, factors: Factors, start: int, stop: int, load: Array) -> None:
    """Give some panels the last row that `factorise` would have made of another load."""
    (room, length), mode = factors, flush_to_zero(-1)
    pivots = pattern.values_from[-1]  # beside each, that row times it is kept for now
    for panel in range(start, stop):
        first = pattern.first[panel]
        width = pattern.first[panel + 1] - first
        row = pattern.values_from[panel + 1] - 16 * width
        for k in range(4 * width):
            unit = length if k & 3 < 3 else length * length * length
            put(room, row + 4 * k, -load[4 * pattern.order[first + (k >> 2)] + (k & 3)] / unit)
        last = pattern.updates_from[panel + 1]
        for k in range(pattern.updates_from[panel], last + 1):
            source, a, b = panel, 0, width
            if k < last:
                source, a, b = pattern.updates[k, 0], pattern.updates[k, 1], pattern.updates[k, 2]
            scaled = pivots + 32 * pattern.first[source] + 16
            depth = pattern.first[source + 1] - pattern.first[source]
            for j in range(a, b):
                total = row + 16 * (pattern.rows[pattern.rows_from[source] + j] - first)
                strip = pattern.values_from[source] + 16 * depth * j
                for c in range(lesser(j, depth)):
                    add_transposed_product(room, scaled + 32 * c, strip + 16 * c, total)
                if k == last:
                    set_scaled(room, total, scaled + 32 * j - 16, room, scaled + 32 * j)
    flush_to_zero(mode)


@uncounted(kernel)
def subtract_product(system: System, edges: np.ndarray, place: np.ndarray, unknowns: Array) -> None:
    """Make the load the residual of some unknowns, shaped (4, nodes)."""
    diagonal, weights, conductances, blocks, load = system
    for row in range(load.size):
        total = 0.0
        for j in range(4):
            total += diagonal[4 * row + j] * unknowns[j, row >> 2]
        load[row] -= total
    for k in range(2 * edges.shape[0]):
        edge = k >> 1
        node, other = edges[edge, k & 1], unsigned(edges[edge, 1 - (k & 1)])
        load[unsigned(4 * node + 3)] -= conductances[edge] * unknowns[3, other]
        for i in range(3):
            total = weights[edge] * unknowns[i, other]
            if blocks.size:
                own, rest = (3, 1) if place[node] < place[other] else (1, 3)  # strides in the block
                total = 0.0
                for j in range(3):
                    total += blocks[unsigned(9 * edge + own * i + rest * j)] * unknowns[j, other]
            load[unsigned(4 * node + i)] += total
