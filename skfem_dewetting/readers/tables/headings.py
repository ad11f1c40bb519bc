"""The names and units of a table's columns, from the text around its numbers."""

import re
from itertools import zip_longest

from ...messages.text import listed
from ..units import Label, known_unit, parse_label, units_in
from .grid import SPACES, Grid, split
from .numerals import is_number

X_WORDS = {"x", "distance", "dist", "position", "pos", "lateral", "length", "offset"}
Y_WORDS = {"y", "z", "h", "height", "thickness", "elevation", "topography"}
_FILLERS = {"unit", "units", "all", "in", "and", "lengths", "values"}
# A word, then perhaps "axis unit:" or the like, then the word that may be its unit.
_CLAIM = re.compile(r"([^\W\d_]+)(?i:[\W_]+(?:axis|units?|in|is|are))*[^\w,;]+(?=([^\W\d_]+))")


def words_in(name: str) -> list[str]:
    """The words of a heading, in lower case."""
    return re.findall(r"[^\W\d_]+", name.casefold())


def labels_of(grid: Grid) -> tuple[list[Label], int]:
    """The heading of each column, from a line of names and a line of units, and its line."""
    width = max(len(grid.rows[0].cells), grid.numeric[-1] + 1)
    enough = min(len(grid.numeric), 2)
    labels, found = [Label()] * width, 0
    for number, line in grid.preamble[:-5:-1]:
        cells = _heading_cells(line, grid, width)
        if cells is None:
            continue
        pairs = zip_longest(labels, map(parse_label, cells), fillvalue=Label())
        labels = [Label(old.name or new.name, old.unit or new.unit) for old, new in pairs]
        found = found or number
        if sum(bool(labels[k].name) for k in grid.numeric) >= enough:
            break
    return labels, found


def _heading_cells(line: str, grid: Grid, width: int) -> list[str] | None:
    """The cells of a line, if they can stand over the columns."""
    line = re.sub(r"(?i)^\s*units?\s*[:=]\s*", "", line[:10_000])
    cells = split(line, grid.separator)
    if len(grid.numeric) == 1:
        return cells if len(cells) == 1 and not re.search(r"\d", line) else None
    if grid.separator == SPACES or len(cells) < 2:
        glued = re.sub(r"(?<=\w) ?(/| in ) ?(?=\w)", "/", line)
        glued = re.sub(r"(?<=[^\s)\]]) +(?=[(\[])", "", glued)
        splits = [
            split(glued, SPACES),
            re.split(r"\s{2,}|\t|\s*[,;]\s*", line.strip()),
            line.split(),
        ]
        splits.append(re.findall(r"\w[^()\[\]]*[(\[][^()\[\]]*[)\]]", line))
        cells = next((option for option in splits if len(option) == width), splits[0])
        if len(cells) > width:
            return None
    if len(cells) == width - 1 and 0 in grid.numeric and grid.counts_up(0) and width > 2:
        cells = ["", *cells]  # R and pandas leave the index unnamed
    fits = len(cells) > grid.numeric[1] and not any(is_number(cell) for cell in cells)
    return cells if fits and any(map(words_in, cells)) else None


def xyz_columns(grid: Grid, labels: list[Label]) -> list[int]:
    """The columns that may be a map's x, y and height: by their headings, or the only three."""
    found = [
        [k for k in grid.numeric if names.intersection(words_in(labels[k].name))]
        for names in ({"x"}, {"y"}, Y_WORDS - {"y"})
    ]
    if all(len(each) == 1 for each in found):
        return [k for (k,) in found]
    return list(grid.numeric) if len(grid.numeric) == 3 else []


def titles_of(grid: Grid, labels: list[Label], columns: list[int]) -> list[str]:
    """A different name for each of some columns, from their headings or from a line above."""
    options = [[labels[k].name for k in columns]]
    for _, line in grid.preamble[:-5:-1]:
        if grid.separator == SPACES:
            options.append(re.split(r"\s{2,}", line.strip()))
        elif cells := split(line, grid.separator):  # a title may stand over a curve's x alone
            cells += [""] * len(labels)
            options.append([cells[k] or cells[k - 1] for k in columns])
    different = (
        names for names in options if all(names) and len(set(names)) == len(names) == len(columns)
    )
    return next(different, [""] * len(columns))


def units_of(grid: Grid, x: int | None, y: int, notes: list[str]) -> tuple[tuple[str, str], int]:
    """The units of two columns as written, and the line that gives them."""
    labels, line = labels_of(grid)
    x_unit, y_unit = ("" if k is None else labels[k].unit or _unit_beside(grid, k) for k in (x, y))
    if not (known_unit(x_unit) and known_unit(y_unit)):
        stated, where = _units_in_preamble(grid, line, [] if x is None else notes)
        x_unit, y_unit, line = x_unit or stated[0], y_unit or stated[1], line or where
    if grid.hidden and not (x_unit or y_unit):
        # What the user passed over counts only if it is beyond doubt.
        hidden, where = units_of(grid._replace(preamble=grid.hidden, hidden=[]), x, y, [])
        if all(map(known_unit, hidden[x is None :])):
            return hidden, where
    return (x_unit, y_unit), line


def _unit_beside(grid: Grid, k: int) -> str:
    """The unit in a column of its own after the numbers, as in "1.5 µm 20 nm"."""
    cells = grid.column(k + 1)
    if not known_unit(cells[0]):
        return ""
    for row, cell in zip(grid.rows, cells, strict=True):
        if cell != cells[0]:
            raise ValueError(
                f"line {row.line}: the unit changes to {cell!r}; use one in each column"
            )
    return cells[0]


def _units_in_preamble(grid: Grid, header_line: int, notes: list[str]) -> tuple[list[str], int]:
    """Units stated in prose, such as "x in µm, height in nm" or "Z unit: nm", and their line."""
    stated, where = ["", ""], 0
    unexplained = []
    for number, line in grid.preamble[-200:]:
        mentioned = units_in(line)
        if not mentioned or number == header_line:
            continue
        found = {
            int(word.casefold() in Y_WORDS): unit
            for word, unit in _CLAIM.findall(line[:1000])
            if word.casefold() in X_WORDS | Y_WORDS and known_unit(unit)
        }
        only_units = all(word in _FILLERS or known_unit(word) for word in words_in(line))
        if only_units and len(mentioned) <= 2:
            found = {0: mentioned[0], 1: mentioned[-1]}
        for axis, unit in found.items():
            stated[axis], where = unit, number
        if not found and number == grid.preamble[-1][0] and len(set(mentioned)) > 1:
            # Most likely a header that could not be split: leave the units for the user to give.
            stated, where = [" or ".join(mentioned), " or ".join(mentioned[::-1])], number
        elif not found:
            unexplained.append(number)
    if unexplained and not any(stated):
        notes.append(
            f"a unit is mentioned on {listed('line', unexplained)} but not tied to a column; if x "
            "and height differ in unit, give x_unit= and y_unit="
        )
    return stated, where
