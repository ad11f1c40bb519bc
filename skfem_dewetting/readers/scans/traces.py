"""From a table of text to the curves in it, with their units."""

from typing import NamedTuple

import numpy as np

from ...messages.text import listed
from ...numeric.kernels import Array
from ..tables.grid import SPACES, Grid, Row, find_grid, split
from ..tables.headings import labels_of, units_of
from ..tables.numerals import is_gap, is_number
from ..tables.spacing import stated_spacing
from ..tables.values import MixedMarks, lines_of, values_of
from ..units import Label
from .blocks import stacked_blocks
from .chains import Chain, Trace, is_scan
from .columns import Flags, Pair, find_flags, find_heights, find_pairs

_UNSAMPLED = 2.5  # in a curve's usual steps; a longer one, in a shared column of x, is a gap


class Layout(NamedTuple):
    """What the user says of a table. `read_film` describes the fields."""

    x: str | int | None
    y: str | int | None
    curve: str | int | None
    spacing: float | None
    separator: str | None
    decimal: str | None
    skip_lines: int


def read_table(text: str, layout: Layout, noun: str = "line") -> list[Trace]:
    """All the curves of a table, side by side or one under the other."""
    arguments = text, layout.separator, layout.skip_lines, layout.spacing is not None
    try:
        return _traces(find_grid(*arguments), layout, noun)
    except MixedMarks:
        return _traces(find_grid(*arguments, in_bulk=False), layout, noun)


def _traces(grid: Grid, layout: Layout, noun: str) -> list[Trace]:
    labels, header_line = labels_of(grid)
    flags = find_flags(grid, labels, layout.decimal)
    if flags and flags.column in (layout.x, layout.y):
        flags = None
    free = [k for k in sorted(grid.numeric + grid.short) if not (flags and k == flags.column)]
    if layout.spacing or len(grid.numeric) == 1:
        pairs = find_heights(grid, labels, free, layout.y)
    else:
        pairs = find_pairs(grid, labels, free, layout.x, layout.y, layout.curve is not None)
    titles = [
        k
        for k, line in grid.preamble[-1:]
        if k != header_line and any(map(is_number, split(line, grid.separator)))
    ]
    traces = []
    for pair in pairs:
        try:
            chain = _chain(grid, labels, pair, flags, layout, noun, len(free) > 2)
            traces += _stacked(grid, chain, pair, layout, titles)
        except ValueError as error:
            traces.append(Trace(pair.name, [], fault=str(error)))
    return traces


def _chain(
    grid: Grid,
    labels: list[Label],
    pair: Pair,
    flags: Flags | None,
    layout: Layout,
    noun: str,
    has_neighbours: bool,
) -> Chain:
    """The points of one pair of columns, without the padding that its neighbours need."""
    columns = (pair.y,) if pair.x is None else (pair.x, pair.y)
    _check_rows(grid, labels, columns)
    points, lines = values_of(grid, columns, layout.decimal), lines_of(grid)
    if pair.x is None:
        points = np.vstack([np.arange(lines.size), points])
    chain = Chain(points, lines, noun)
    if flags:
        points[1, flags.invalid] = np.nan
    elif has_neighbours:
        chain = chain.take(_sampled(points))
    return chain


def _sampled(points: Array) -> np.ndarray:
    """Which rows belong to a curve that shares its table, and perhaps its x, with others."""
    whole = np.isfinite(points[0]) & np.isfinite(points[1])
    known = np.flatnonzero(whole)
    if known.size < 2 or whole.all():
        return whole
    steps = np.abs(np.diff(points[0, known]))
    is_gap = np.append(steps > _UNSAMPLED * np.median(steps), False)
    return whole | is_gap[np.cumsum(whole) - 1]


def _stacked(
    grid: Grid, chain: Chain, pair: Pair, layout: Layout, titles: list[int]
) -> list[Trace]:
    blocks = stacked_blocks(chain, layout.curve is not None and not pair.name)
    spans = [(block.numbers[0], block.numbers[-1]) for block in blocks if block.numbers.size]
    for row in grid.strays:
        if any(first < row.line < last for first, last in spans):
            _refuse(row, [pair.x or 0, pair.y])
    traces, above, units = [], 0, None
    for block in blocks:
        _check_gaps(grid, block, pair)
        notes = [pair.note] * bool(pair.note)
        if skipped := [*titles, *grid.skipped] * (len(blocks) == 1):
            notes.append(f"skipped the text on {listed(chain.noun, skipped)}")
        top = block.numbers[0] if block.numbers.size else 0
        own = [line for line in grid.remarks if above < line[0] < top] if above else grid.preamble
        stated = units_of(grid._replace(preamble=own), pair.x, pair.y, notes)
        units = stated if units is None or any(stated[0]) else units
        (x_unit, y_unit), line = units
        if pair.x is None:
            step, x_unit, y_unit = (
                (layout.spacing, "", y_unit)
                if layout.spacing
                else stated_spacing(grid, block.numbers.size, y_unit, notes)
            )
            block = block._replace(points=block.points * [[step], [1]])
        title = own[0][1].strip(' \t,;"') if own and len(blocks) > 1 else ""
        name = " ".join(filter(None, [pair.name, title[:40]]))
        where = f"{chain.noun} {line or top}: "
        traces.append(Trace(name, [block], (x_unit, y_unit), where, tuple(notes)))
        above = block.numbers[-1] if block.numbers.size else above
    return traces


def _check_gaps(grid: Grid, chain: Chain, pair: Pair) -> None:
    """Only in a line scan is it clear where a missing point lay."""
    missing = np.isnan(chain.points).any(axis=0)
    if missing.any() and not is_scan(chain.points[0]):
        line = chain.numbers[np.argmax(missing)]
        for row in grid.rows:
            if row.line == line:
                _refuse(row, [pair.x or 0, pair.y])


def _refuse(row: Row, columns: list[int]) -> None:
    """Raise an error for the first of some cells that holds no number, if there is one."""
    for k in columns:
        cell = row.cells[k] if k < len(row.cells) else ""
        if not is_number(cell):
            raise ValueError(
                f"line {row.line}: column {k} holds {repr(cell[:40]) if cell else 'nothing'} where "
                "a number is needed; correct or remove the line, or pass over a preamble with "
                "skip_lines="
            )


def _check_rows(grid: Grid, labels: list[Label], columns: tuple[int, ...]) -> None:
    """Refuse a row with a damaged number, or whose cells may have shifted."""
    named = max((k for k, label in enumerate(labels) if label.name), default=None)
    if grid.separator == "," and named and grid.numeric[-1] > named:
        raise ValueError(
            f"line {grid.rows[0].line}: there are more numbers than headings; if the commas are "
            "decimal marks, save the file with semicolons or tabs"
        )
    width = max(grid.numeric + grid.short) + 1
    for row in grid.rows:
        line, cells = row
        _refuse(row, [k for k in columns if k < len(cells) and not is_gap(cells[k])])
        too_long = len(cells) > width and is_number(cells[width]) and (named or 0) < width
        if (too_long and grid.separator in (",", SPACES)) or (
            1 < len(cells) < width and grid.separator == SPACES
        ):
            raise ValueError(
                f"line {line}: it has {len(cells)} cells where other lines have {width}, so its "
                "columns may have shifted; correct it"
            )
