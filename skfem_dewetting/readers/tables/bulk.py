"""The long, plain middle of a large table, which NumPy reads many times faster than Python."""

import io
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...numeric.kernels import Array

_STRETCH = 1 << 16  # characters; a stretch with anything odd in it is read line by line
_HEAD_LINES = 300


class Stretch(NamedTuple):
    """Whole lines of a text."""

    line: int  # the number of the first
    text: str
    size: int

    def numbered(self) -> Iterator[tuple[int, str]]:
        """The lines with their numbers."""
        return enumerate(self.text.split("\n"), start=self.line)


class Bulk(NamedTuple):
    """A stretch of lines that hold nothing but numbers, in the same columns."""

    line: int
    values: dict[int, Array]  # by column
    mark: str  # its decimal mark, or none


def divided(text: str, skip_lines: int) -> tuple[list[tuple[int, str]], list[Stretch]]:
    """Numbered lines from the top, the end and all through a text, and the stretches between."""
    *head, rest = text.split("\n", min(skip_lines, len(text)) + _HEAD_LINES)
    lines, start = list(enumerate(head, start=1)), 0
    stretches: list[Stretch] = []
    while len(rest) - start > 2 * _STRETCH:
        first = rest.find("\n", start)
        last = rest.find("\n", first + _STRETCH)
        if first < 0 or last < 0:
            break
        number = lines[-1][0] + 1 + (stretches[-1].size if stretches else 0)
        lines.append((number, rest[start:first]))
        middle, start = rest[first + 1 : last], last + 1
        stretches.append(Stretch(number + 1, middle, middle.count("\n") + 1))
    number = len(lines) + sum(stretch.size for stretch in stretches) + 1
    return [*lines, *Stretch(number, rest[start:], 0).numbered()], stretches


def read_bulk(stretch: Stretch, delimiter: str | None, columns: tuple[int, ...]) -> Bulk | None:
    """The numbers of a stretch, or None unless every line is like its first."""
    text = stretch.text
    marks = [mark for mark in ".," if mark != delimiter and mark in text]
    first = text[: text.find("\n")]
    if delimiter:
        cells = first.split(delimiter)
        regular = text.count(delimiter) == stretch.size * (len(cells) - 1)
    else:
        cells, regular = first.split(), True
    if len(marks) > 1 or not regular or any(sign in text for sign in '"#%!/'):
        return None
    # Reading the last cell too shows that no line is short, and so that none is long.
    last = [] if len(cells) - 1 in columns else [len(cells) - 1]
    try:
        with warnings.catch_warnings(action="ignore"):
            table = np.loadtxt(
                io.StringIO(text.replace(",", ".") if marks == [","] else text),
                delimiter=delimiter,
                comments=None,
                usecols=[*columns, *last] if delimiter else None,
                converters=dict.fromkeys(last, _no_number) if delimiter else None,
                ndmin=2,
            )
    except (ValueError, TypeError):
        return None
    if table.shape != (stretch.size, len(columns) + len(last)):
        return None
    return Bulk(stretch.line, dict(zip(columns, table.T, strict=False)), "".join(marks))


def _no_number(cell: str) -> float:
    if cell.strip():
        raise ValueError(cell)
    return 0.0
