"""Numbers as people type them: decimal commas, grouped digits, odd minus signs."""

import re
from collections.abc import Sequence

import numpy as np

from ...numeric.kernels import Array

_EXPONENT = r"(?:[eEdD][+-]?\d+)?"
_PLAIN = re.compile(rf"[+-]?(?:\d+(?:\.\d*|,\d+)?|[.,]\d+){_EXPONENT}", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", re.ASCII)
_GAP = re.compile(
    r"(?i)[+-]?(nan|inf|infinity|n/?a|null|none|bad|invalid|missing|no ?data|[-—*]+|\?|(1\.)?#.*|)"
)
#: Turns typographic signs and spaces, and full-width characters, into plain ones.
_PLAIN_CHARACTERS = {
    **str.maketrans("−–’\xa0\u202f\u2009\u3000", "--'    ", "\u200b\ufeff"),
    **{code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)},
}

#: µ and Å in UTF-8, once a program has taken it for Windows' code page
_GARBLED = {"Âµ": "µ", "Î¼": "µ", "Ã…": "Å", "â„«": "Å"}


def in_plain_characters(line: str) -> str:
    """With one spelling of each sign and unit. Origin writes µ as \\g(m)."""
    if not line.isascii():
        line = line.translate(_PLAIN_CHARACTERS)
        for garbled, meant in _GARBLED.items():
            line = line.replace(garbled, meant)
    return line.replace("\\g(m)", "µ")


def _sign_first(cell: str) -> str:
    """Some programs write a minus after the number, and spreadsheets may put it in brackets."""
    if cell.startswith("(") and cell.endswith(")") and not cell[1:-1].isdecimal():
        return "-" + cell[1:-1]  # but (111) is a heading
    return "-" + cell[:-1] if cell.endswith("-") else cell


def is_number(cell: str) -> bool:
    """Whether a cell is a number under some convention."""
    cell = _sign_first(cell)
    return bool(_PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell))


def is_gap(cell: str) -> bool:
    """Whether a cell says that a value is missing."""
    return bool(_GAP.fullmatch(cell))


def decimal_mark(cells: Sequence[str], lines: Sequence[int], usual: str | None) -> str:
    """Find the decimal mark of some numbers; `usual` is taken where they leave it open."""
    proven: dict[str, int] = {}
    open_cells: dict[str, int] = {}
    for k, cell in enumerate(map(_sign_first, cells)):
        last = max(cell.rfind("."), cell.rfind(","))
        if last < 0:
            continue
        mark = cell[last]
        if cell.count(mark) > 1:
            proven.setdefault("," if mark == "." else ".", k)
        elif len(cell) - last == 4 and _GROUPED.fullmatch(cell) and _PLAIN.fullmatch(cell):
            open_cells.setdefault(mark, k)  # as 1,234: a fraction, or a thousand and more
        else:
            proven.setdefault(mark, k)
    if len(proven) == 2:
        first, second = sorted(proven.values())
        raise ValueError(
            f"line {lines[second]}: {cells[second]!r} has another decimal mark than "
            f"{cells[first]!r} on line {lines[first]}; use one throughout"
        )
    if proven:
        return next(iter(proven))
    for mark, k in open_cells.items():
        if mark != usual or len(open_cells) == 2:
            raise ValueError(
                f"line {lines[k]}: in {cells[k]!r} the {mark!r} may mark decimals or thousands; "
                'say which with decimal="." or decimal=","'
            )
    return usual or "."


def to_floats(cells: Sequence[str], lines: Sequence[int], decimal: str) -> Array:
    """Convert cells that `is_number` accepts."""
    other = "," if decimal == "." else "."
    table = str.maketrans({other: "", "'": "", " ": "", decimal: ".", "d": "e", "D": "e"})
    values = np.empty(len(cells))
    for k, cell in enumerate(map(_sign_first, cells)):
        grouped = other not in cell or ((match := _GROUPED.fullmatch(cell)) and match[1] == other)
        if not grouped or cell.count(decimal) > 1:
            raise ValueError(
                f"line {lines[k]}: {cell!r} is no number with the decimal mark {decimal!r}"
            )
        values[k] = float(cell.translate(table))
    if not np.isfinite(values).all():
        k = int(np.argmin(np.isfinite(values)))
        raise ValueError(f"line {lines[k]}: {cells[k]!r} is too large a number")
    return values
