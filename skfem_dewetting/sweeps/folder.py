"""The files of a sweep, beside the folders of its cases."""

import json
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..storage.exports import csv_bytes, set_aside
from ..storage.files import checksum, write_at_or_beside, write_text
from ..storage.ownership import check_free, locked

_MANIFEST, _TABLE = "sweep.json", "sweep.csv"
_FORMAT = {"format": "skfem-dewetting sweep", "format_version": 1}


@contextmanager
def claimed(folder: Path, overwrite: bool) -> Iterator[None]:
    """Start or reopen a sweep's folder, and hold its lock."""
    check_free(folder, overwrite or (folder / _MANIFEST).is_file())
    with locked(folder):
        manifest = _manifest(folder)
        if manifest.get("format_version", 1) != _FORMAT["format_version"]:
            raise ValueError(f"the sweep in {folder} is from a newer skfem-dewetting; upgrade it")
        if not manifest:
            write_text(folder / _MANIFEST, json.dumps(_FORMAT) + "\n")
        yield


def write_table(folder: Path, rows: Sequence[dict[str, Any]]) -> None:
    """Write the table, and keep an earlier one if the user has edited it."""
    path, data = folder / _TABLE, csv_bytes([rows[0], *(row.values() for row in rows)])
    last = _manifest(folder).get("table_checksum")
    with suppress(PermissionError):
        if last is not None and checksum(path) not in (last, None):
            set_aside(path)
    written = write_at_or_beside(path, lambda draft: draft.write_bytes(data))
    if written != path:
        warnings.warn(f"another program holds {path}; the table is in {written.name}", stacklevel=3)
        return
    with suppress(PermissionError):
        manifest = _FORMAT | {"table_checksum": checksum(path)}
        write_text(folder / _MANIFEST, json.dumps(manifest) + "\n")


def _manifest(folder: Path) -> dict[str, Any]:
    with suppress(FileNotFoundError, TypeError, ValueError):
        return dict(json.loads((folder / _MANIFEST).read_bytes()))
    return {}
