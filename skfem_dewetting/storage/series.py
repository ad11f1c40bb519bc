"""The two parts of a run that only grow: its frames and its history.

Both carry checksums, so a result never takes another run's files for its own.
"""

import re
import zlib
from array import array
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..numeric.kernels import Array
from ..physics.material import Material
from ..run.history import COLUMNS, COUNTS, rearranged
from ..run.state import Origin, State, described
from . import paraview
from .codecs import Codec
from .files import PARTIAL, append, checksum, sync_folder, write_at_or_beside

FRAMES, RECORD = "frames", "history.bin"
_NUMBER = np.dtype("<f8")


class Damaged(ValueError):
    """A file of a run is not what the run wrote."""


def _not_ours(path: Path) -> Damaged:
    return Damaged(
        f"{path} is missing, damaged or overwritten by another run; run the case again, and give "
        "each run that you want to keep a folder of its own"
    )


def frame_name(number: int) -> str:
    """The usual path of a frame inside its run folder."""
    return f"{FRAMES}/frame_{number:05d}.vtu"


class Frame(NamedTuple):
    """What the checkpoint knows of a saved state."""

    t: float
    energy: float
    area: float
    file: str
    checksum: int | None


class Frames(Sequence[State]):
    """The saved states, each read from its frame when it is asked for."""

    def __init__(self, folder: Path, codec: Codec, origin: Origin) -> None:
        self._folder, self._codec, self._origin = folder, codec, origin
        self.frames: list[Frame] = []

    def __len__(self) -> int:
        return len(self.frames)

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, slice):
            return [self[number] for number in range(len(self))[key]]
        frame = self.frames[key]
        self._verify(frame)
        if not frame.area:  # all islands have vanished
            return State(frame.t, (), frame.energy, frame.area)
        islands = self._codec.islands_from(paraview.read_frame(self._folder / frame.file))
        self._verify(frame)  # it may have been replaced meanwhile
        return State(frame.t, islands, frame.energy, frame.area, self._origin)

    def __repr__(self) -> str:
        return described(self.frames)

    def add(self, state: State, material: Material) -> None:
        """Write a frame."""
        mesh = self._codec.frame(state.islands, material) if state.islands else None
        write = partial(paraview.write_frame, mesh=mesh)
        path = write_at_or_beside(self._folder / frame_name(len(self)), write)
        name = f"{FRAMES}/{path.name}"
        self.frames.append(Frame(state.t, state.energy, state.area, name, checksum(path)))

    def flush(self) -> None:
        """Make the frames written so far last."""
        sync_folder(self._folder / FRAMES)

    def drop_strays(self) -> None:
        """Remove the frames of a killed or replaced run."""
        ours = {frame.file for frame in self.frames}
        (self._folder / FRAMES).mkdir(exist_ok=True)
        for path in (self._folder / FRAMES).iterdir():
            is_frame = re.fullmatch(rf"\.?frame_\d{{5,}}(\.\d+)?\.vtu({PARTIAL})?", path.name)
            if is_frame and f"{FRAMES}/{path.name}" not in ours:
                with suppress(PermissionError):
                    path.unlink()

    def verify(self) -> None:
        """Raise `Damaged` unless every frame is as it was written."""
        for frame in self.frames:
            self._verify(frame)

    def _verify(self, frame: Frame) -> None:
        path = self._folder / frame.file
        if frame.checksum is None or checksum(path) != frame.checksum:
            raise _not_ours(path)


class History:
    """The rows of a run: first those in its file, and then those that wait to go there.

    The file only grows, so it keeps the `columns` that it began with.
    """

    def __init__(
        self,
        folder: Path,
        columns: Sequence[str] = COLUMNS,
        stored: int = 0,
        checksum: int = 0,
        waiting: Array | None = None,
    ) -> None:
        self._path, self.columns = folder / RECORD, tuple(columns)
        self.stored, self.checksum = stored, checksum
        self._waiting = array("d", b"" if waiting is None else np.asarray(waiting, float).tobytes())
        self._row_bytes = len(columns) * _NUMBER.itemsize

    def __len__(self) -> int:
        return self.stored + len(self._waiting) // len(self.columns)

    @property
    def waiting(self) -> Array:
        """The rows that are not in the file yet."""
        return np.array(self._waiting, _NUMBER).reshape(-1, len(self.columns))

    def add(self, row: tuple[float, ...]) -> None:
        """Add a row that has today's columns."""
        if self.columns != COLUMNS:
            row = tuple(rearranged(np.array([row]), COLUMNS, self.columns)[0])
        self._waiting.extend(row)

    def flush(self) -> None:
        """Move the waiting rows to the file, unless another program holds it."""
        data = self.waiting.tobytes()
        with suppress(PermissionError):
            append(self._path, self.stored * self._row_bytes, data)
            self.stored, self.checksum = len(self), zlib.crc32(data, self.checksum)
            self._waiting = array("d")

    def rows(self) -> Array:
        """All rows, checked, with today's columns."""
        stored = self._read(0, self.stored)
        if len(stored) != self.stored or zlib.crc32(stored.tobytes()) != self.checksum:
            raise _not_ours(self._path)
        return rearranged(np.vstack([stored, self.waiting], dtype=float), self.columns)

    def text(self, start: int, stop: int) -> bytes:
        """Some rows as CSV."""
        rows = self._read(start, min(stop, self.stored)).tolist()
        rows += self.waiting[max(start - self.stored, 0) : max(stop - self.stored, 0)].tolist()
        line = ",".join("%.0f" if name in COUNTS else "%r" for name in self.columns) + "\n"
        return "".join([line % tuple(row) for row in rows]).encode()

    def _read(self, start: int, stop: int) -> Array:
        data = b""
        if start < stop:
            with suppress(FileNotFoundError), self._path.open("rb") as file:
                file.seek(start * self._row_bytes)
                data = file.read((stop - start) * self._row_bytes)
        whole = len(data) // self._row_bytes * len(self.columns)
        return np.frombuffer(data, _NUMBER, whole).reshape(-1, len(self.columns))
