"""Finding the separator, the rows of numbers and the text around them in a table."""

import csv
import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .bulk import Bulk, divided, read_bulk
from .numerals import in_plain_characters, is_gap, is_number

SPACES = " "
_SEPARATORS = ("\t", ";", "|", ",", SPACES)  # in order of preference
_COMMENT = re.compile(
    r"\s*\"?(?:#(?!N/?A|NV|DIV|VALUE|WERT|REF|NUM|NAME|#+\s*[,;\t]\s*\d)|%|//|!)+"
)
_TRAILING_COMMENT = re.compile(r"\s(?:#|%|//) .*")
_SAMPLE = 300
_MOST_LINES, _LONGEST_LINE = 5_001_000, 200_000
FEWEST_POINTS = 4

Lines = list[tuple[int, str]]


class Row(NamedTuple):
    """One line of a table."""

    line: int
    cells: list[str]


class Grid(NamedTuple):
    """A table, split up but not yet interpreted."""

    separator: str
    preamble: Lines  # the lines above the numbers, without their comment marks
    remarks: Lines  # likewise, those among and below them
    hidden: Lines  # and those that the user asked to pass over
    rows: list[Row]
    bulks: list[Bulk]  # the rest of the rows
    numeric: tuple[int, ...]  # the columns that usually hold numbers
    short: tuple[int, ...]  # further ones, with fewer numbers
    strays: list[Row]  # text among the numbers
    skipped: list[int]  # lines of repeated headings, and of text below the numbers

    def column(self, k: int) -> list[str]:
        """The cells of one column, in `rows`."""
        return [row.cells[k] if k < len(row.cells) else "" for row in self.rows]

    def varies(self, k: int) -> bool:
        """Whether a column holds more than one value."""
        in_bulk = [np.ptp(bulk.values[k]) for bulk in self.bulks if k in bulk.values]
        return len(set(self.column(k))) > 1 or any(in_bulk)

    def counts_up(self, k: int) -> bool:
        """Whether a column just numbers the rows, from 0 or 1."""
        cells = self.column(k)
        sizes = {b.line - 1: len(b.values[self.numeric[0]]) for b in self.bulks}
        expected = int(cells[0] == "1")
        for row, cell in zip(self.rows, cells, strict=True):
            if cell != str(expected):
                return False
            expected += 1 + sizes.get(row.line, 0)
        return True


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


def find_grid(
    text: str, separator: str | None, skip_lines: int, heights_alone: bool, in_bulk: bool = True
) -> Grid:
    """Split a table into its preamble and its rows.

    If the user says that there are `heights_alone`, a line such as "1,5" is one number.
    """
    _check_size(text)
    numbered, stretches = divided(text, skip_lines)
    lines = _plain(numbered[skip_lines:])
    content = _content(lines)
    sample = [line for _, line in content[:: len(content) // _SAMPLE + 1]]
    separator, numeric = _layout(sample, separator, heights_alone)
    if not numeric or not any(_is_data(split(line, separator), numeric) for line in sample):
        where = f"; line {content[-1][0]} reads {content[-1][1][:60]!r}" if content else ""
        raise ValueError(f"no line holds two numbers, x and height{where}")

    bulks = []
    for stretch in stretches:
        bulk = in_bulk and read_bulk(stretch, None if separator == SPACES else separator, numeric)
        if bulk:
            bulks.append(bulk)
        else:
            lines += _plain(stretch.numbered())
    lines.sort()
    rows = [Row(k, split(line, separator)) for k, line in _content(lines)]
    is_data = [_is_data(row.cells, numeric) for row in rows]
    first, last = is_data.index(True), len(rows) - 1 - is_data[::-1].index(True)
    if len(numeric) > 1 and first < last and _is_count(rows[first]):
        first = is_data.index(True, first + 1)
    if bulks and bulks[0].line < rows[first].line:
        return find_grid(text, separator, skip_lines, heights_alone, in_bulk=False)

    headings = [row.cells for row in rows[max(first - 3, 0) : first]]
    body: list[Row] = []
    strays: list[Row] = []
    skipped = [row.line for row in rows[last + 1 :]]
    for row, fits in zip(rows[first : last + 1], is_data[first:], strict=False):
        if row.cells in headings:  # repeated at the top of each page
            skipped.append(row.line)
        else:
            (body if fits or all(map(is_gap, row.cells)) else strays).append(row)
    top, in_body = rows[first].line, {row.line for row in body}
    others = [(k, _uncommented(line)) for k, line in lines if k not in in_body]
    return Grid(
        separator,
        [pair for pair in others if pair[0] < top],
        [pair for pair in others if pair[0] > top],
        [(k, _uncommented(line)) for k, line in _plain(numbered[:skip_lines][-_SAMPLE:])],
        body,
        bulks,
        numeric,
        _short_columns(body[:_SAMPLE], numeric),
        strays,
        sorted(skipped),
    )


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


def _plain(lines: Iterable[tuple[int, str]]) -> Lines:
    """The lines that are not blank, in plain characters."""
    plain = ((k, in_plain_characters(line)) for k, line in lines)
    return [(k, line) for k, line in plain if line.strip(' \t,;|"\f')]


def _content(lines: Lines) -> Lines:
    return [(k, _TRAILING_COMMENT.sub("", line)) for k, line in lines if not _COMMENT.match(line)]


def _uncommented(line: str) -> str:
    mark = _COMMENT.match(line)
    return line[mark.end() :] if mark else line


def _layout(
    sample: list[str], separator: str | None, heights_alone: bool
) -> tuple[str, tuple[int, ...]]:
    """The separator, and the columns that usually hold a number or a gap in place of one."""
    best = separator or max(_SEPARATORS, key=lambda candidate: _score(sample, candidate))
    patterns: Counter[tuple[int, ...]] = Counter()
    counts: Counter[int] = Counter()
    for cells in (split(line, best) for line in sample):
        numbers = set(_numeric(cells))
        if len(numbers) > 1:
            pattern = tuple(k for k, cell in enumerate(cells) if k in numbers or is_gap(cell))
            patterns[pattern] += 1
            counts.update(numbers)
    lone = [line for line in sample if is_number(line.strip(' \t"').rstrip(",;"))]
    if not heights_alone:
        lone = [line for line in lone if len(split(line, best)) == 1]
    if len(lone) >= max(FEWEST_POINTS, patterns.total()):
        return ("," if lone[0].endswith(",") else ";" if lone[0].endswith(";") else "\t"), (0,)
    common = patterns.most_common(1)[0][0] if patterns else ()
    # A number in a title must not make a column of an empty one.
    return best, tuple(k for k in common if counts[k] >= min(patterns.total(), 2))


def _short_columns(rows: list[Row], numeric: tuple[int, ...]) -> tuple[int, ...]:
    """The other columns with numbers from the top on, or in too many rows to be a slip."""
    usual = set(numeric)
    counts = Counter(k for row in rows for k in _numeric(row.cells) if k not in usual)
    top = _numeric(rows[0].cells)
    enough = (k for k, count in counts.items() if count >= FEWEST_POINTS)
    return tuple(sorted(k for k in enough if k in top or 10 * counts[k] >= len(rows)))


def _numeric(cells: list[str]) -> tuple[int, ...]:
    return tuple(k for k, cell in enumerate(cells) if is_number(cell))


def _score(lines: list[str], separator: str) -> tuple[int, int, int]:
    """The more lines with two numbers the better, if not titles, and then the fewer other cells."""
    sure = rows = others = 0
    for line in lines:
        cells = [cell for cell in split(line, separator) if cell]
        numbers = _numeric(cells)
        if len(numbers) > 1:
            sure += 0 in numbers or 2 * len(numbers) > len(cells)
            rows, others = rows + 1, others + len(cells) - len(numbers)
    return sure, rows, -others


def _is_count(row: Row) -> bool:
    """Whether a line above the points may give their number."""
    return len(row.cells) == 1 and row.cells[0].isdecimal() and row.cells[0].strip("0") != ""


def _is_data(cells: list[str], numeric: tuple[int, ...]) -> bool:
    """Whether a line is meant as a point, even a damaged one, and not as a title or a total."""
    if len(cells) > 2 and cells == ["", *map(str, range(len(cells) - 1))]:  # pandas' own header
        return False
    present = [cells[k] for k in numeric if k < len(cells)]
    if not any(map(is_number, present)):
        return False
    lead = cells[0] if 0 in numeric else present[0]
    if is_number(lead) or is_gap(lead) or re.fullmatch(r"[+-]?[.,]?\d\S*", lead):
        words = [cell for cell in present if cell.isalpha() and not is_gap(cell)]
        return not (words and len(cells) > numeric[-1] + 1)  # as in "3 scans at 300 K"
    return False
