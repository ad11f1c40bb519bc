"""CSV files for spreadsheets. They are copies, which users may edit, delete or hold open."""

import csv
import io
import warnings
from collections.abc import Callable, Container, Iterable, Sequence
from numbers import Number
from pathlib import Path

from .files import CHUNK, append, draft_of, free_name, put_in_place

_ROWS_AT_ONCE = 2000


def csv_bytes(rows: Iterable[Iterable[object]]) -> bytes:
    """A table as CSV. Text that a spreadsheet would run as a formula stays text."""
    return "".join(map(_line, rows)).encode(errors="backslashreplace")


def _line(row: Iterable[object]) -> str:
    text = io.StringIO()
    # The writer quotes a line break in a cell only if it is a part of its own line ending.
    csv.writer(text, lineterminator="\r\n").writerow(map(_inert, row))
    return text.getvalue().removesuffix("\r\n") + "\n"


def _inert(cell: object) -> object:
    if cell is None or isinstance(cell, Number):
        return cell
    text = str(cell)
    is_risky = text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if is_risky else text


def set_aside(path: Path) -> None:
    """Keep a file that the user has edited under another name, and say so."""
    kept = path.rename(free_name(path, "edited"))
    warnings.warn(
        f"{path} was edited or replaced; it is rebuilt, and yours is now {kept.name}", stacklevel=2
    )


class Export:
    """A table that only grows. It is rebuilt whenever it is not as this object left it."""

    def __init__(self, path: Path, header: Sequence[str]) -> None:
        self.path, self._header = path, header
        self.disposable = False  # whether the file that is there now may be dropped, whatever it is
        self._rows, self._size, self._modified = 0, -1, 0

    def update(self, count: int, text_of: Callable[[int, int], bytes]) -> None:
        """Bring the file to `count` rows, given the text of the rows from one number to another."""

        def pieces(first: int) -> Iterable[bytes]:
            for start in range(first, count, _ROWS_AT_ONCE):
                yield text_of(start, min(start + _ROWS_AT_ONCE, count))

        if self._stamp() == (self._size, self._modified):
            size = self._size
            for piece in pieces(self._rows):
                append(self.path, size, piece)
                size += len(piece)
        else:
            with draft_of(self.path) as draft:
                with draft.open("wb") as file:
                    file.write(csv_bytes([self._header]))
                    file.writelines(pieces(0))
                if self.path.exists() and not (self.disposable or _begins(draft, self.path)):
                    set_aside(self.path)
                put_in_place(draft, self.path)
        self._rows, self.disposable = count, False
        self._size, self._modified = self._stamp() or (-1, 0)

    def _stamp(self) -> tuple[int, int] | None:
        try:
            status = self.path.stat()
        except FileNotFoundError:
            return None
        return status.st_size, status.st_mtime_ns


def replace_table(path: Path, ours: Container[bytes], table: bytes | None) -> None:
    """Write a table or remove it. A file that is none of `ours` is kept."""
    if path.exists() and path.read_bytes() not in ours:
        set_aside(path)
    if table is None:
        path.unlink(missing_ok=True)
        return
    with draft_of(path) as draft:
        draft.write_bytes(table)
        put_in_place(draft, path)


def _begins(whole: Path, part: Path) -> bool:
    """Whether one file begins with all of another."""
    with whole.open("rb") as first, part.open("rb") as second:
        while chunk := second.read(CHUNK):
            if first.read(len(chunk)) != chunk:
                return False
    return True
