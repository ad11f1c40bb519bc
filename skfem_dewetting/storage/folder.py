"""The folder of a run, valid at every instant. `docs/runs.md` describes the format.

Frames and history only grow. The checkpoint says how much of each counts, and replacing it is the
one atomic act that commits them. Anything past it is ignored by readers and dropped on resuming.
"""

from __future__ import annotations

import io
import json
import os
import re
import time
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .._numeric import Array
from .._version import __version__
from ..run.checkpoint import Checkpoint
from ..run.history import COLUMNS
from ..run.settings import Settings
from ..run.state import State
from . import paraview, records
from .files import PARTIAL, atomic, write_csv, write_text
from .ownership import check_free, locked

FORMAT, FORMAT_VERSION = "skfem-dewetting run", 2
MANIFEST, INPUTS, CHECKPOINT = "run.json", "inputs.npz", "checkpoint.npz"
SERIES, HISTORY, EVENTS, FRAMES = "run.pvd", "history.csv", "events.csv", "frames"
PICTURE, ANIMATION = "summary.png", "animation.gif"
# In the order of removal: without its manifest, what is left is no longer taken for a run.
_OWN_FILES = (MANIFEST, SERIES, CHECKPOINT, INPUTS, HISTORY, EVENTS)
_COMMIT_SECONDS = 1.0


def _frame_name(number: int) -> str:
    return f"{FRAMES}/frame_{number:05d}.vtu"


class _Frames(Sequence[State]):
    """The saved states, each read from its frame when it is asked for."""

    def __init__(self, path: Path, index: list[Any]) -> None:
        self._path, self.index_rows = path, index

    def __len__(self) -> int:
        return len(self.index_rows)

    def __getitem__(self, key: Any) -> Any:
        numbers = range(len(self))[key]
        if isinstance(numbers, range):
            return [self[number] for number in numbers]
        t, energy, area = self.index_rows[numbers]
        return State(t, paraview.read_frame(self._path / _frame_name(numbers)), energy, area)


class RunFolder:
    """A recording on disk. Get one from `create`, `reopen` or `read`."""

    def __init__(self, path: Path, settings: Settings) -> None:
        self.path, self.settings = path.resolve(), settings
        self.checkpoint: Checkpoint | None = None
        self.pictures = {"picture": True, "animation": False}  # what the command line draws
        self.states = _Frames(self.path, [])
        self._history_bytes = 0
        self._pending = [",".join(COLUMNS) + "\n"]
        self._opened = self._next_commit = time.monotonic()

    @classmethod
    @contextmanager
    def create(
        cls,
        folder: str | PathLike[str],
        settings: Settings,
        overwrite: bool,
        pictures: dict[str, bool] | None = None,
    ) -> Iterator[RunFolder]:
        """Start a run in a folder, and hold its lock."""
        path = Path(folder)
        check_free(path, overwrite)
        with locked(path):
            check_free(path, overwrite)  # another run may have come and gone meanwhile
            self = cls(path, settings)
            self.pictures = pictures or self.pictures
            stale_pictures = (PICTURE, ANIMATION) if holds_run(path) else ()
            for name in (*_OWN_FILES, *stale_pictures):
                (path / name).unlink(missing_ok=True)
            _write_arrays(path / INPUTS, records.encode_settings(settings)[1])
            self.go_on_with(settings)
            yield self

    @classmethod
    @contextmanager
    def reopen(cls, folder: str | PathLike[str]) -> Iterator[RunFolder]:
        """Open a run for more writing, and hold its lock."""
        _manifest(Path(folder))  # before the lock, which leaves a file
        with locked(Path(folder)):
            yield cls.read(folder)

    @classmethod
    def read(cls, folder: str | PathLike[str]) -> RunFolder:
        """Open a run as of its last commit, for reading."""
        path = Path(folder)
        manifest = _manifest(path)
        try:
            self = cls(path, records.decode_settings(manifest["case"], _read_arrays(path / INPUTS)))
            self.pictures = manifest["pictures"]
            if (path / CHECKPOINT).exists():
                arrays = _read_arrays(path / CHECKPOINT)
                data = json.loads(arrays["json"].tobytes())
                # Resuming rewrites the manifest first, so the checkpoint tells its own version.
                if "format_version" not in data:
                    data = records.upgraded_checkpoint(data)
                self.checkpoint = records.decode_checkpoint(data, arrays)
                self.states = _Frames(self.path, data["frames"])
                self._history_bytes, self._pending = data["history_bytes"], []
                if (path / HISTORY).stat().st_size < self._history_bytes:
                    raise ValueError(f"{HISTORY} has been cut short")
        except (OSError, EOFError, LookupError, TypeError, ValueError, zipfile.BadZipFile) as error:
            raise ValueError(f"the run in {path} is damaged ({error!r}); run it again") from None
        return self

    def go_on_with(self, settings: Settings) -> None:
        """Record the settings, and drop whatever a killed run left past its last commit."""
        self.settings = settings
        manifest = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "library_version": __version__,
            "case": records.encode_settings(settings)[0],
            "pictures": self.pictures,
        }
        write_text(self.path / MANIFEST, json.dumps(manifest, indent=2) + "\n")
        (self.path / FRAMES).mkdir(exist_ok=True)
        for file in (self.path / FRAMES).iterdir():
            frame = re.fullmatch(rf"\.?frame_(\d{{5,}})\.vtu({PARTIAL})?", file.name)
            if frame and int(frame[1]) >= len(self.states):
                file.unlink()
        with (self.path / HISTORY).open("ab") as history:
            history.truncate(self._history_bytes)

    def rows(self) -> Array:
        """The committed history."""
        with (self.path / HISTORY).open("rb") as file:
            committed = io.BytesIO(file.read(self._history_bytes))
        try:
            return np.loadtxt(committed, delimiter=",", skiprows=1, ndmin=2)
        except ValueError as error:
            raise ValueError(f"{self.path / HISTORY} has been changed ({error})") from None

    def add_row(self, row: tuple[float, ...]) -> None:
        """Extend the history."""
        *values, islands, segments = row
        self._pending.append(f"{','.join(map(repr, values))},{islands:.0f},{segments:.0f}\n")

    def add_state(self, state: State) -> None:
        """Write a frame."""
        name = _frame_name(len(self.states))
        paraview.write_frame(self.path / name, state.islands, self.settings.material)
        self.states.index_rows.append((state.t, state.energy, state.area))

    def commit_is_due(self) -> bool:
        """Whether a second has passed: less early in a run, and more if commits are slow."""
        return time.monotonic() >= self._next_commit

    def commit(self, checkpoint: Checkpoint) -> None:
        """Make all that was added last, together with the point to go on from."""
        began = time.monotonic()
        self._flush_history()
        data, arrays = records.encode_checkpoint(checkpoint)
        data |= {"frames": self.states.index_rows, "history_bytes": self._history_bytes}
        data["format_version"] = FORMAT_VERSION
        text = np.frombuffer(json.dumps(data).encode(), np.uint8)
        _write_arrays(self.path / CHECKPOINT, {**arrays, "json": text})
        self.checkpoint = checkpoint

        frames = enumerate(self.states.index_rows)
        paraview.write_series(self.path / SERIES, ((row[0], _frame_name(k)) for k, row in frames))
        events = ((event.t, event.kind, event.x) for event in checkpoint.events)
        write_csv(self.path / EVENTS, [("t", "kind", "x"), *events])
        now = time.monotonic()
        interval = min(_COMMIT_SECONDS, 0.1 + (now - self._opened) / 2)
        self._next_commit = now + max(interval, 5 * (now - began))

    def _flush_history(self) -> None:
        text = "".join(self._pending).encode()
        try:
            with (self.path / HISTORY).open("ab") as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
        except BaseException:  # a full disk or Ctrl-C must not leave half a row
            os.truncate(self.path / HISTORY, self._history_bytes)
            raise
        self._history_bytes += len(text)
        self._pending = []


def holds_run(path: Path) -> bool:
    """Whether a run was started in this folder."""
    return (path / MANIFEST).is_file() and FORMAT.encode() in (path / MANIFEST).read_bytes()


def _manifest(path: Path) -> dict[str, Any]:
    if not holds_run(path):
        raise ValueError(f"{path} holds no run: give the folder in which {MANIFEST} was written")
    try:
        manifest = json.loads((path / MANIFEST).read_bytes())
        newer = manifest["format_version"] > FORMAT_VERSION
    except (ValueError, LookupError, TypeError) as error:
        raise ValueError(f"{path / MANIFEST} is damaged ({error!r}); run the case again") from None
    if newer:
        raise ValueError(
            f"the run in {path} has format version {manifest['format_version']}, but this "
            f"skfem-dewetting reads up to {FORMAT_VERSION}; upgrade it"
        )
    return manifest


def _write_arrays(path: Path, arrays: dict[str, Any]) -> None:
    with atomic(path) as temporary, temporary.open("wb") as file:
        np.savez(file, **arrays)


def _read_arrays(path: Path) -> dict[str, Any]:
    with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
        return dict(archive)
