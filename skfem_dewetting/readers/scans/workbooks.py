"""The sheets of an Excel workbook, as tables of text."""

import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..text import MAX_BYTES
from .chains import Trace
from .traces import Layout, read_table


def read_workbook(path: Path, layout: Layout) -> list[Trace]:
    """The curves of all sheets. Those without a table of numbers are passed over."""
    found, errors = {}, []
    for name, text in _sheets(path):
        try:
            found[name] = read_table(text, layout._replace(separator="\t"), "row")
        except ValueError as error:
            errors.append(f"sheet {name!r}: {error}")
            if "no line holds" not in str(error):
                found[name] = [Trace("", [], fault=errors[-1])]
    if not found:
        raise ValueError(errors[0] if errors else "the workbook has no sheets")
    return [
        trace._replace(name=f"{name} {trace.name}".strip()) if len(found) > 1 else trace
        for name, traces in found.items()
        for trace in traces
    ]


def _sheets(path: Path) -> Iterator[tuple[str, str]]:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:  # it never unpacks more than the size it states
            size = sum(member.file_size for member in archive.infolist())
        if size <= MAX_BYTES:
            with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
                book = openpyxl.load_workbook(file, read_only=True, data_only=True)
                texts = [(sheet.title, _text_of(sheet)) for sheet in book.worksheets]
    except OverflowError:
        size = MAX_BYTES + 1
    except Exception as error:  # openpyxl lets all kinds through
        raise ValueError(
            f"it is an archive or a damaged workbook ({error!r:.80}); save it as .xlsx or CSV"
        ) from None
    if size > MAX_BYTES:
        raise ValueError(
            f"it unpacks past the limit of {MAX_BYTES / 1e6:.0f} MB; thin the data out"
        )
    return iter(texts)


def _text_of(sheet: Any) -> str:
    sheet.reset_dimensions()  # some programs state them wrongly
    lines, size = [], 0
    for row in sheet.iter_rows(values_only=True):
        lines.append("\t".join("" if cell is None else " ".join(str(cell).split()) for cell in row))
        # Shared text and empty cells take no room in the file. A row costs its pointer too.
        size += len(lines[-1]) + 20
        if size > MAX_BYTES:
            raise OverflowError
    return "\n".join(lines)
