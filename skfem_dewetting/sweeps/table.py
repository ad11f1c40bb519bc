"""The outcome of a sweep."""

from collections.abc import Iterator
from dataclasses import dataclass
from html import escape
from typing import Any

from ..messages.text import aligned


@dataclass(frozen=True)
class SweepTable:
    """The outcome of `sweep`. Print it, iterate over its rows, or index it by a column's name.

    Attributes
    ----------
    rows : tuple of dict
        For each case its parameters; ``"particles"``, ``"first_pinch_off"`` and
        ``"final_energy"`` (None where there is none); ``"status"``, "ok", "stalled" or
        "failed"; the ``"message"`` of those two; its ``"folder"`` inside the output; and the last
        state's ``"coverage"``, ``"mean_diameter"`` and ``"std_diameter"``.
    skipped : int
        How many cases an earlier call had already finished.
    """

    rows: tuple[dict[str, Any], ...]
    skipped: int = 0

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return iter(self.rows)

    def __getitem__(self, column: str) -> list[Any]:
        return [row[column] for row in self.rows]

    def __str__(self) -> str:
        return aligned(self._cells(hidden=("message", "folder")))

    def _repr_html_(self) -> str:
        header, *rows = self._cells(hidden=() if any(self["message"]) else ("message",))
        lines = (
            "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells)
            for tag, cells in (("th", header), *(("td", row) for row in rows))
        )
        return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"

    def _cells(self, hidden: tuple[str, ...]) -> list[list[str]]:
        names = [name for name in self.rows[0] if name not in hidden]
        return [names, *([_cell(row[name]) for name in names] for row in self.rows)]


def _cell(value: object) -> str:
    return "-" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
