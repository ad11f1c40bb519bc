"""Finding the separator, the rows of numbers and the text above them in a table."""

import csv
import re
from collections import Counter
from typing import NamedTuple

from .numerals import PLAIN_CHARACTERS, is_number

SPACES = " "
_SEPARATORS = ("\t", ";", "|", ",", SPACES)  # in order of preference
_COMMENT = re.compile(
    r"\s*\"?(?:#(?!N/?A|NV|DIV|VALUE|WERT|REF|NUM|NAME|#+\s*[,;\t]\s*\d)|%|//|!)+"
)
_TRAILING_COMMENT = re.compile(r"\s(?:#|%|//) .*")
_GAP = re.compile(r"(?i)[+-]?(nan|inf|infinity|n/?a|null|none|-+|\?|#.*|)")
_SAMPLE = 300
_MOST_LINES, _LONGEST_LINE = 5_001_000, 200_000


class Row(NamedTuple):
    """One line of a table."""

    line: int
    cells: list[str]


class Grid(NamedTuple):
    """A table, split up but not yet interpreted."""

    separator: str
    preamble: list[tuple[int, str]]  # the lines above the numbers, without their comment marks
    rows: list[Row]
    numeric: tuple[int, ...]  # the columns that usually hold numbers
    skipped: list[int]  # lines that hold text among or below the numbers

    def column(self, k: int) -> list[str]:
        """The cells of one column."""
        return [row.cells[k] if k < len(row.cells) else "" for row in self.rows]

    def counts_up(self, k: int) -> bool:
        """Whether a column just numbers the rows, from 0 or 1."""
        cells = self.column(k)
        first = int(cells[0] == "1")
        return cells == [str(first + j) for j in range(len(cells))]


def split(line: str, separator: str) -> list[str]:
    """The cells of a line, without quotes, padding or empty cells at the end."""
    if '"' in line:
        line = line.replace('="', '"')
        if separator == SPACES:
            line = line.replace("\t", " ").strip()
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split() if separator == SPACES else line.split(separator)
    cells = [cell.strip(" \t'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def find_grid(text: str, separator: str | None, skip_lines: int) -> Grid:
    """Split a table into its preamble and its rows."""
    _check_size(text)
    numbered = enumerate(text.translate(PLAIN_CHARACTERS).split("\n"), start=1)
    lines = [(k, line) for k, line in numbered if k > skip_lines and line.strip(' \t,;|"\f')]
    content = [
        (k, _TRAILING_COMMENT.sub("", line)) for k, line in lines if not _COMMENT.match(line)
    ]
    sample = [line for _, line in content[:: len(content) // _SAMPLE + 1]]
    separator = separator or max(_SEPARATORS, key=lambda candidate: _score(sample, candidate))

    patterns = Counter(_numeric(split(line, separator)) for line in sample)
    numeric = next((pattern for pattern, _ in patterns.most_common() if len(pattern) > 1), None)
    if numeric is None:
        where = f"; line {content[-1][0]} reads {content[-1][1][:60]!r}" if content else ""
        raise ValueError(f"no line holds two numbers, x and height{where}")

    rows = [Row(k, split(line, separator)) for k, line in content]
    first = next(k for k, row in enumerate(rows) if _is_data(row.cells, numeric))
    last = next(k for k in range(len(rows) - 1, -1, -1) if _is_data(rows[k].cells, numeric))
    headings = [row.cells for row in rows[max(first - 3, 0) : first]]
    body, skipped = [], [row.line for row in rows[last + 1 :]]
    for row in rows[first : last + 1]:
        if row.cells in headings:  # repeated at the top of each page
            skipped.append(row.line)
        else:
            body.append(row)
    preamble = [(k, _uncommented(line)) for k, line in lines if k < rows[first].line]
    return Grid(separator, preamble, body, numeric, sorted(skipped))


def _check_size(text: str) -> None:
    if text.count("\n") > _MOST_LINES:
        raise ValueError(f"it is past the limit of {_MOST_LINES:,} lines; thin the data out")
    start = 0
    while len(text) - start > _LONGEST_LINE:
        end = text.rfind("\n", start, start + _LONGEST_LINE + 1)
        if end < 0:
            line = text.count("\n", 0, start) + 1
            raise ValueError(
                f"line {line} is past the limit of {_LONGEST_LINE:,} characters; give each "
                "point a line of its own"
            )
        start = end + 1


def _uncommented(line: str) -> str:
    mark = _COMMENT.match(line)
    return line[mark.end() :] if mark else line


def _numeric(cells: list[str]) -> tuple[int, ...]:
    return tuple(k for k, cell in enumerate(cells) if is_number(cell))


def _score(lines: list[str], separator: str) -> tuple[int, int]:
    """The more lines with two numbers the better, and then the fewer other cells."""
    rows = others = 0
    for line in lines:
        cells = [cell for cell in split(line, separator) if cell]
        numbers = len(_numeric(cells))
        if numbers > 1:
            rows, others = rows + 1, others + len(cells) - numbers
    return rows, -others


def _is_data(cells: list[str], numeric: tuple[int, ...]) -> bool:
    """Whether a line is meant as a point, even a damaged one, and not as a title or a total."""
    if len(cells) > 2 and cells == ["", *map(str, range(len(cells) - 1))]:  # pandas' own header
        return False
    present = [cells[k] for k in numeric if k < len(cells)]
    if not any(map(is_number, present)):
        return False
    lead = cells[0] if 0 in numeric else present[0]
    if is_number(lead) or _GAP.fullmatch(lead) or re.fullmatch(r"[+-]?[.,]?\d\S*", lead):
        words = [cell for cell in present if cell.isalpha() and not _GAP.fullmatch(cell)]
        return not (words and len(cells) > numeric[-1] + 1)  # as in "3 scans at 300 K"
    return False
