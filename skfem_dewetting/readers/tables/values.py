"""The columns of a table as numbers."""

import numpy as np

from ...numeric.kernels import Array
from .grid import Grid
from .numerals import decimal_mark, is_number, to_floats

_TRUTHS = {"true": "1", "yes": "1", "false": "0", "no": "0"}


class MixedMarks(Exception):
    """Part of a table was read in bulk with a decimal mark that turns out to be wrong."""


def lines_of(grid: Grid) -> np.ndarray:
    """The number of the line of each row."""
    return np.sort(_unsorted_lines(grid), kind="stable")


def values_of(grid: Grid, columns: tuple[int, ...], decimal: str | None) -> Array:
    """Some columns, one in each row of the result, with NaN wherever there is no number."""
    cells = [row.cells[k] if k < len(row.cells) else "" for row in grid.rows for k in columns]
    cells = [_TRUTHS.get(cell.lower(), cell) for cell in cells]
    present = np.flatnonzero([is_number(cell) for cell in cells])
    numbers = [cells[k] for k in present]
    lines = [grid.rows[k // len(columns)].line for k in present]
    # Semicolons come from places where a point may group thousands.
    decimal = decimal or decimal_mark(numbers, lines, None if grid.separator == ";" else ".")
    if any(bulk.mark not in ("", decimal) for bulk in grid.bulks):
        raise MixedMarks
    values = np.full(len(cells), np.nan)
    values[present] = to_floats(numbers, lines, decimal)
    parts = [values.reshape(-1, len(columns)).T]
    for bulk in grid.bulks:
        absent = np.full_like(bulk.values[grid.numeric[0]], np.nan)
        parts.append(np.array([bulk.values.get(k, absent) for k in columns]))
    table = np.hstack(parts)[:, np.argsort(_unsorted_lines(grid), kind="stable")]
    table[np.isinf(table)] = np.nan
    return table


def _unsorted_lines(grid: Grid) -> np.ndarray:
    in_bulk = (b.line + np.arange(len(b.values[grid.numeric[0]])) for b in grid.bulks)
    return np.concatenate([[row.line for row in grid.rows], *in_bulk]).astype(int)
