"""Tables and lists in plain text."""

from collections.abc import Iterable, Sequence

import numpy as np


def aligned(rows: Iterable[Sequence[str]]) -> str:
    """Right-align the columns, and rule off the first row."""
    rows = list(rows)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(cell.rjust(w) for cell, w in zip(row, widths, strict=True)) for row in rows]
    return "\n".join([lines[0], "  ".join("-" * width for width in widths), *lines[1:]])


def listed(noun: str, numbers: Sequence[int] | np.ndarray) -> str:
    """Such as "line 3" or "lines 3, 4, 9 and 12 more"."""
    shown = ", ".join(str(number) for number in numbers[:5])
    more = f" and {len(numbers) - 5} more" if len(numbers) > 5 else ""
    return f"{noun}{'s' * (len(numbers) > 1)} {shown}{more}"
