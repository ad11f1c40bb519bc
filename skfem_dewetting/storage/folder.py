"""The folder of a run, valid at every instant. `docs/runs.md` describes the format.

Frames and history only grow. The checkpoint says how much of each counts, and replacing it is the
one atomic act that commits them. Anything past it is ignored by readers and dropped on resuming.
"""

from __future__ import annotations

import json
import re
import time
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from operator import attrgetter
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .._version import __version__
from ..numeric.kernels import Array
from ..run.checkpoint import Checkpoint
from ..run.history import COLUMNS
from ..run.measuring import PARTICLE_COLUMNS, particles, parts_inside
from ..run.settings import Settings
from ..run.state import State, state_of
from . import paraview, records, version1, version4, version5, version7
from .codecs import Record, codec_of
from .exports import Export, csv_bytes, replace_table, set_aside
from .files import atomic, sync_folder, write_at_or_beside, write_text
from .ownership import check_free, locked
from .series import FRAMES, RECORD, Damaged, Frame, Frames, History
from .substrates import substrate_mesh

FORMAT, FORMAT_VERSION = "skfem-dewetting run", 8
MANIFEST, INPUTS, CHECKPOINT = "run.json", "inputs.npz", "checkpoint.npz"
SERIES, HISTORY, EVENTS, PARTICLES = "run.pvd", "history.csv", "events.csv", "particles.csv"
FILM = "film.pvd"  # the series of the film alone
SUBSTRATE = f"{FRAMES}/substrate/mesh.vtu"  # where no pattern for the frames finds it
PICTURE, ANIMATION = "summary.png", "animation.gif"
_COMMIT_SECONDS = 1.0
_UNREADABLE = (EOFError, LookupError, TypeError, ValueError, FileNotFoundError, zipfile.BadZipFile)


class RunFolder:
    """A recording on disk. Get one from `create`, `reopen` or `read`."""

    def __init__(self, path: Path, settings: Settings) -> None:
        self.path, self.settings = path.resolve(), settings
        self.checkpoint: Checkpoint | None = None
        self.library_version = __version__  # of the last library to write here
        self.pictures = {"picture": True, "animation": False}  # what the command line draws
        self._codec = codec_of(settings.film, settings.material)
        self.states = Frames(self.path, self._codec, settings.origin)
        self._history = History(self.path)
        self._history_export = Export(self.path / HISTORY, COLUMNS)
        self._events_export = Export(self.path / EVENTS, self._codec.event_columns)
        self._check_held: Callable[[], None] = lambda: None  # a reader holds no lock
        self._commits = 0
        self._exported: Checkpoint | None = None  # that of the table of particles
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
        with locked(path) as check_held:
            check_free(path, overwrite)  # another run may have come and gone meanwhile
            self = cls(path, settings)
            self._check_held = check_held
            self.pictures = pictures or self.pictures
            self._clear()
            with atomic(path / INPUTS) as temporary:
                _write_arrays(temporary, records.encode_settings(settings)[1])
            self.go_on_with(settings)
            yield self

    @classmethod
    @contextmanager
    def reopen(cls, folder: str | PathLike[str]) -> Iterator[RunFolder]:
        """Open a run for more writing, and hold its lock."""
        _manifest(Path(folder))  # before the lock, which leaves a file
        with locked(Path(folder)) as check_held:
            self = cls.read(folder)
            self._check_held = check_held
            if self.checkpoint:
                self.checkpoint = version7.with_todays_energy(self.checkpoint, self.settings)
            self.rows()  # a damaged history must not be built on
            yield self

    @classmethod
    def read(cls, folder: str | PathLike[str]) -> RunFolder:
        """Open a run as of its last commit, for reading."""
        path = Path(folder)
        manifest = _manifest(path)
        try:
            self = cls(path, records.decode_settings(manifest["case"], _read_arrays(path / INPUTS)))
            self.pictures, self.library_version = manifest["pictures"], manifest["library_version"]
            if latest := _latest_checkpoint(path):
                self._restore(*latest)
        except _UNREADABLE as error:
            raise Damaged(f"the run in {path} is damaged ({error!r}); run it again") from None
        return self

    def verify(self) -> None:
        """Raise `Damaged` unless the frames and the history are as they were written."""
        self.states.verify()
        self.rows()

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
        self.states.drop_strays()

    def rows(self) -> Array:
        """The history."""
        return self._history.rows()

    def add_row(self, row: tuple[float, ...]) -> None:
        """Extend the history."""
        self._history.add(row)

    def add_state(self, state: State) -> None:
        """Write a frame."""
        self._check_held()
        self.states.add(state, self.settings.material)

    def commit_is_due(self) -> bool:
        """Whether a second has passed: less early in a run, and more if commits are slow."""
        return time.monotonic() >= self._next_commit

    def commit(self, checkpoint: Checkpoint) -> None:
        """Make all that was added last, together with the point to go on from."""
        began, history = time.monotonic(), self._history
        self._check_held()
        self.states.flush()
        history.flush()
        self._commits += 1
        data, arrays = records.encode_checkpoint(checkpoint, self._codec)
        data |= {
            "format_version": FORMAT_VERSION,
            "commit": self._commits,
            "frames": self.states.frames,
            "history": {key: getattr(history, key) for key in ("columns", "stored", "checksum")},
        }
        text = np.frombuffer(json.dumps(data).encode(), np.uint8)
        write = partial(_write_arrays, arrays=arrays | {"json": text, "history": history.waiting})
        written = write_at_or_beside(self.path / CHECKPOINT, write)
        sync_folder(self.path)
        self.checkpoint = checkpoint
        for spare in _checkpoints(self.path)[:-1]:
            if spare != written:
                with suppress(PermissionError):
                    spare.unlink()
        self._export(checkpoint)
        now = time.monotonic()
        interval = min(_COMMIT_SECONDS, 0.1 + (now - self._opened) / 2)
        self._next_commit = now + max(interval, 5 * (now - began))

    def _export(self, checkpoint: Checkpoint) -> None:
        """Update the files that are for other programs. One that is held waits for next time."""
        events = list(map(attrgetter(*self._codec.event_columns), checkpoint.events))
        updates: dict[str, Callable[[], None]] = {
            SERIES: lambda: self._export_series(checkpoint),
            FILM: self._export_film,
            HISTORY: lambda: self._history_export.update(len(self._history), self._history.text),
            EVENTS: lambda: self._events_export.update(
                len(events), lambda start, stop: csv_bytes(events[start:stop])
            ),
            PARTICLES: lambda: self._export_particles(checkpoint),
        }
        for name, update in updates.items():
            try:
                update()
            except PermissionError:
                if checkpoint.stop_reason != "unfinished":
                    warnings.warn(
                        f"{self.path / name} is out of date, since another program holds it; "
                        "close it there, and resume the run to rebuild it",
                        stacklevel=2,
                    )

    def _export_series(self, checkpoint: Checkpoint) -> None:
        """The substrate is drawn anew at the start and at the end, to lie under all of the film."""
        path = self.path / SUBSTRATE
        is_due = checkpoint.stop_reason != "unfinished" or not self._exported
        islands = state_of(checkpoint.film).islands if is_due else ()
        mesh = islands and substrate_mesh(self.settings.film, islands, self.settings.material)
        if mesh:
            path.parent.mkdir(parents=True, exist_ok=True)
            with atomic(path) as temporary:
                paraview.write_frame(temporary, mesh)
        substrate = SUBSTRATE if path.exists() else None
        paraview.write_series(self.path / SERIES, self._times_and_files(), substrate)

    def _export_film(self) -> None:
        """Older versions left its name free, so a file of that name may be the user's."""
        path = self.path / FILM
        if path.exists() and not paraview.is_series_of(path, FRAMES):
            set_aside(path)
        paraview.write_series(path, self._times_and_files(), None)

    def _times_and_files(self) -> list[tuple[float, str]]:
        return [(frame.t, frame.file) for frame in self.states.frames]

    def _export_particles(self, checkpoint: Checkpoint) -> None:
        """They are those of the last state, so a run that is going has none."""
        last, tables = (_particles(each, self.settings) for each in (self._exported, checkpoint))
        replace_table(self.path / PARTICLES, last + tables, tables[0] if tables else None)
        self._exported = checkpoint

    def _clear(self) -> None:
        """Remove the files of an earlier run."""
        pictures = (PICTURE, ANIMATION, PARTICLES) if holds_run(self.path) else ()
        # Without its manifest, what is left is no longer taken for a run.
        for path in (self.path / MANIFEST, *_checkpoints(self.path)):
            path.unlink(missing_ok=True)
        film = (FILM,) if paraview.is_series_of(self.path / FILM, FRAMES) else ()
        for name in (SERIES, SUBSTRATE, RECORD, HISTORY, EVENTS, *film, *pictures):
            with suppress(PermissionError):
                (self.path / name).unlink(missing_ok=True)
        self._history_export.disposable = self._events_export.disposable = True

    def _restore(self, data: Record, arrays: dict[str, Array]) -> None:
        # Resuming rewrites the manifest first, so the checkpoint tells its own version.
        version = data.get("format_version", 1)
        if version == 1:
            data = version1.upgraded_checkpoint(data, self.path)
        if version <= 5:
            data = version5.upgraded_checkpoint(data)
        checkpoint = records.decode_checkpoint(data, arrays, self._codec)
        if version <= 7:
            checkpoint = version7.as_recorded(checkpoint, self.settings)
        self.checkpoint = checkpoint
        self.states.frames = [Frame(*frame) for frame in data["frames"]]
        self._commits, self._exported = data["commit"], checkpoint
        if version > 1:
            self._history = History(self.path, **data["history"], waiting=arrays["history"])
            self._history_export = Export(self.path / HISTORY, self._history.columns)
            if version == 4:
                energy = self.rows()[-1, COLUMNS.index("energy")]
                self.checkpoint = version4.upgraded(checkpoint, self.settings, energy)
            return
        path, material = self.path / HISTORY, self.settings.material
        rows = version1.untouched_history(path, data["history_bytes"], checkpoint)
        self._history_export.disposable = rows is not None
        if rows is None:
            rows = version1.recovered_history(path, checkpoint, self.states, material)
        self._history = History(self.path, waiting=rows)


def _particles(checkpoint: Checkpoint | None, settings: Settings) -> list[bytes]:
    """Their table, if the run has stopped: as it is today, and as older versions wrote it."""
    if checkpoint is None or checkpoint.stop_reason == "unfinished":
        return []
    film, walls = state_of(checkpoint.film).islands, settings.kind.walls(settings.film)
    older = parts_inside(film, walls)
    oldest = {name: older[name] for name in PARTICLE_COLUMNS}
    return [
        csv_bytes([table, *zip(*(column.tolist() for column in table.values()), strict=True)])
        for table in (particles(film, walls), older, oldest)
    ]


def holds_run(path: Path) -> bool:
    """Whether a run was started in this folder."""
    return (path / MANIFEST).is_file() and FORMAT.encode() in (path / MANIFEST).read_bytes()


def _manifest(path: Path) -> Record:
    if not holds_run(path):
        raise ValueError(f"{path} holds no run: give the folder in which {MANIFEST} was written")
    try:
        manifest = json.loads((path / MANIFEST).read_bytes())
        newer = manifest["format_version"] > FORMAT_VERSION
    except (ValueError, LookupError, TypeError) as error:
        raise Damaged(f"{path / MANIFEST} is damaged ({error!r}); run the case again") from None
    if newer:
        raise ValueError(
            f"the run in {path} has format version {manifest['format_version']}, but this "
            f"skfem-dewetting reads up to {FORMAT_VERSION}; upgrade it"
        )
    return manifest


def _checkpoints(folder: Path) -> list[Path]:
    """The spare checkpoints, written while the usual one was held, and then the usual one."""
    spares = [p for p in folder.iterdir() if re.fullmatch(r"checkpoint\.\d+\.npz", p.name)]
    return [*spares, folder / CHECKPOINT]


def _latest_checkpoint(folder: Path) -> tuple[Record, dict[str, Array]] | None:
    found = []
    for path in _checkpoints(folder):
        with suppress(FileNotFoundError):
            arrays = _read_arrays(path)
            found.append((json.loads(arrays["json"].tobytes()), arrays))
    return max(found, key=lambda pair: pair[0].get("commit", 0), default=None)


def _write_arrays(path: Path, arrays: dict[str, Any]) -> None:
    with path.open("wb") as file:
        np.savez(file, **arrays)


def _read_arrays(path: Path) -> dict[str, Array]:
    with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
        return dict(archive)
