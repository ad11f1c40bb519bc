"""Reading a run folder of format version 1 as the present one.

Its islands share the film's time, its frames have no checksums, and its only history is the CSV
file, which a spreadsheet may have saved since.
"""

import io
import re
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..curves.geometry.measures import Measures
from ..curves.shape import shapes_of
from ..numeric.kernels import Array
from ..physics.material import Material
from ..readers.tables.grid import split
from ..readers.text import read_text
from ..run import history
from ..run.checkpoint import Checkpoint
from ..stepping.film import Film
from ..stepping.island import Control
from . import version5
from .codecs import Record
from .files import checksum
from .series import Frames, frame_name

_COLUMNS = version5.COLUMNS[:10]
_ROUNDED = 1e-9  # a spreadsheet keeps at least this much of a time


def upgraded_checkpoint(data: Record, folder: Path) -> Record:
    """The data of a checkpoint in the form of version 2, but for the history."""

    def island(item: Record) -> Record:
        measures = item["measures"] | {"plain": False}
        return item | {
            "measures": {name: measures[name] for name in Measures._fields},
            "control": {name: item["control"][name] for name in Control._fields},
            "numbers": (item["energy"], measures["area"], measures["area"]),
            "volume": item["area"],
            "born": data["t"] - item["age"],
            "t": data["t"],
            "last_apart": None,
            "shown": None,
        }

    frames = [
        [*row, frame_name(k), checksum(folder / frame_name(k))]
        for k, row in enumerate(data["frames"])
    ]
    return data | {"islands": list(map(island, data["islands"])), "frames": frames, "commit": 0}


def untouched_history(path: Path, size: int, checkpoint: Checkpoint) -> Array | None:
    """The history, if its file begins with the `size` bytes that the run wrote."""
    with suppress(OSError, ValueError), path.open("rb") as file:
        text = file.read(size)
        header, _, body = text.partition(b"\n")
        if len(text) == size and header.decode() == ",".join(_COLUMNS) and body.endswith(b"\n"):
            body = re.sub(rb"np\.float64\(|\)", b"", body)  # as written without the compiler
            rows = np.loadtxt(io.BytesIO(body), delimiter=",", ndmin=2)
            whole = rows.shape == (checkpoint.stats.steps + 1, len(_COLUMNS))
            if whole and (np.diff(rows[:, 0]) > 0).all():
                return _with_volume(rows)
    return None


def recovered_history(
    path: Path, checkpoint: Checkpoint, frames: Frames, material: Material
) -> Array:
    """As much of the history as an edited file still holds, filled up from the saved states."""
    wanted, end = checkpoint.stats.steps + 1, checkpoint.film.t
    rows = _with_volume(_rows_in(path))
    rows = rows[np.lexsort((-rows[:, 1], rows[:, 0]))][:wanted]
    found = len(rows)
    if found < wanted or rows[-1, 0] > end * (1 + 1e6 * _ROUNDED):
        rows = rows[rows[:, 0] <= end * (1 + _ROUNDED)]
        found, films = len(rows), [checkpoint.film]
        for state in frames:
            shapes = shapes_of(state.islands, material)
            films.append(Film(state.t, shapes, ()))
        for film in films:
            if not np.isclose(rows[:, 0], film.t, rtol=_ROUNDED, atol=0).any():
                rows = np.vstack([rows, history.row(film, np.nan)])
        rows = rows[np.argsort(rows[:, 0], kind="stable")]
    rest = "" if found == wanted else f", and added {len(rows) - found} from the saved states"
    warnings.warn(
        f"{path} is this older run's only history, and was edited or deleted; read {found} of "
        f"its {wanted} rows as they now stand{rest}",
        stacklevel=2,
    )
    return rows


def _with_volume(rows: Array) -> Array:
    rows = np.column_stack([rows, rows[:, _COLUMNS.index("area")]])
    return history.rearranged(rows, version5.COLUMNS)


def _rows_in(path: Path) -> Array:
    """The whole rows under the known headings, in any order of rows and columns."""
    lines, rows = [], []
    with suppress(OSError, ValueError):
        lines = read_text(path).split("\n")
    headers = (
        (separator, names)
        for line in lines
        for separator in ",;\t"
        if set(_COLUMNS) <= set(names := split(line, separator))
    )
    if header := next(headers, None):
        separator, names = header
        places = [names.index(name) for name in _COLUMNS]
        for line in lines:
            cells = split(line, separator)
            with suppress(ValueError, IndexError):
                rows.append([float(cells[k].replace(",", ".")) for k in places])
    table = np.array(rows).reshape(-1, len(_COLUMNS))
    return table[np.isfinite(table).all(axis=1)]
