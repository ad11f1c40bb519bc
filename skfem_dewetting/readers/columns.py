"""From a table of text to the x and height columns, with their units."""

from typing import NamedTuple

import numpy as np

from .._checks import suggestion
from .._numeric import Array
from .._text import listed
from .grid import SPACES, Grid, split
from .headings import X_WORDS, Y_WORDS, labels_of, unit_beside, units_in_preamble, words_in
from .numerals import decimal_mark, is_number, to_floats
from .units import Label, known_unit, parse_label

_INDEX_WORDS = {"index", "idx", "i", "id", "no", "nr", "n", "point", "row", "unnamed"}


class Columns(NamedTuple):
    """The two columns of a profile."""

    points: Array
    lines: np.ndarray  # the line of each point
    units: tuple[str, str]  # as written; empty where none is given
    units_line: int


def read_columns(
    grid: Grid, x: str | int | None, y: str | int | None, decimal: str | None, notes: list[str]
) -> Columns:
    """Choose and convert the columns. Anything left out is added to `notes`."""
    labels, header_line = labels_of(grid)
    chosen = _choose(grid, labels, x, y, notes)
    _check_rows(grid, labels, chosen)
    cells = [row.cells[k] for row in grid.rows for k in chosen]
    lines = [row.line for row in grid.rows for _ in chosen]
    # Semicolons come from places where a point may group thousands.
    decimal = decimal or decimal_mark(cells, lines, None if grid.separator == ";" else ".")
    points = to_floats(cells, lines, decimal).reshape(-1, 2).T

    numeric_text = [
        k
        for k, line in grid.preamble[-1:]
        if k != header_line and any(map(is_number, split(line, grid.separator)))
    ]
    if skipped := [*numeric_text, *grid.skipped]:
        notes.append(f"skipped the text on {listed('line', skipped)}")
    x_unit, y_unit = (labels[k].unit or unit_beside(grid, k) for k in chosen)
    if not (known_unit(x_unit) and known_unit(y_unit)):
        stated, line = units_in_preamble(grid, header_line, notes)
        x_unit, y_unit, header_line = x_unit or stated[0], y_unit or stated[1], header_line or line
    return Columns(points, np.array(lines[::2]), (x_unit, y_unit), header_line or lines[0])


def _choose(
    grid: Grid, labels: list[Label], x: str | int | None, y: str | int | None, notes: list[str]
) -> tuple[int, int]:
    given = [None if c is None else _find(labels, name, c) for name, c in (("x", x), ("y", y))]
    free = [k for k in grid.numeric if k not in given]
    wanted = given.count(None)
    if len(free) > wanted:
        varying = [k for k in free if len(set(grid.column(k))) > 1]
        free = varying if len(varying) >= wanted else free
    for axis, known in enumerate((X_WORDS, Y_WORDS)):
        named = [k for k in free if (words := words_in(labels[k].name)) and words[0] in known]
        if axis == 0:  # "Z position" is a height
            named = named or [k for k in free if words_in(labels[k].name)[-1:] == ["x"]]
        exact = [k for k in named if len(words_in(labels[k].name)) == 1]
        if given[axis] is None and len(exact or named) == 1:
            given[axis] = free.pop(free.index((exact or named)[0]))
    if len(free) > given.count(None) > 0:
        index = [
            k for k in free if grid.counts_up(k) or set(words_in(labels[k].name)) & _INDEX_WORDS
        ]
        free = [k for k in free if k not in index[:1]]
    if given.count(None) not in (0, len(free)):
        names = ", ".join(
            f"{k} ({labels[k].name})" if labels[k].name else str(k) for k in grid.numeric
        )
        hint = "; if the commas are decimal marks, save it with semicolons" * (
            grid.separator == ","
        )
        raise ValueError(
            f"line {grid.rows[0].line}: the columns {names} hold numbers; choose two by name or "
            f"number with x= and y={hint}"
        )
    first, second = (free.pop(0) if k is None else k for k in given)
    if first == second:
        raise ValueError(f"x and y are both column {first}; choose two different ones")
    if len(grid.numeric) > 2 and None in (x, y):
        notes.append(
            f"took x from column {first} and the height from column {second}, counted from 0"
        )
    return first, second


def _find(labels: list[Label], argument: str, column: str | int) -> int:
    if isinstance(column, str):
        wanted = parse_label(column)
        found = [
            k for k, label in enumerate(labels) if label.name.casefold() == wanted.name.casefold()
        ]
        if len(found) > 1:
            found = [k for k in found if labels[k].unit == wanted.unit] or found
        if len(found) == 1:
            return found[0]
        names = [label.name for label in labels if label.name]
        remedy = suggestion(column, names) if names and not found else "choose by number, from 0"
        raise ValueError(f"{len(found) or 'no'} columns are named {column!r}; {remedy}")
    if (
        isinstance(column, bool)
        or not isinstance(column, int | np.integer)
        or not 0 <= column < len(labels)
    ):
        raise ValueError(
            f"{argument} must be a column's name or its number, from 0 to {len(labels) - 1}, "
            f"not {column!r}"
        )
    return int(column)


def _check_rows(grid: Grid, labels: list[Label], chosen: tuple[int, int]) -> None:
    """Refuse a row with no number where one is needed, or whose cells may have shifted."""
    named = max((k for k, label in enumerate(labels) if label.name), default=None)
    if grid.separator == "," and named and grid.numeric[-1] > named:
        raise ValueError(
            f"line {grid.rows[0].line}: there are more numbers than headings; if the commas are "
            "decimal marks, save the file with semicolons or tabs"
        )
    width = grid.numeric[-1] + 1
    for line, cells in grid.rows:
        for k in chosen:
            if k >= len(cells) or not is_number(cells[k]):
                found = repr(cells[k][:40]) if k < len(cells) and cells[k] else "nothing"
                raise ValueError(
                    f"line {line}: column {k} holds {found} where a number is needed; correct or "
                    "remove the line, or pass over a preamble with skip_lines="
                )
        too_long = len(cells) > width and is_number(cells[width]) and (named or 0) < width
        if (too_long and grid.separator in (",", SPACES)) or (
            len(cells) < width and grid.separator == SPACES
        ):
            raise ValueError(
                f"line {line}: it has {len(cells)} cells where other lines have {width}, so its "
                "columns may have shifted; correct it"
            )
