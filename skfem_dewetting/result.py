"""What a run returns."""

from __future__ import annotations

import io
import pickle
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, overload

import numpy as np

from .physics.material import Material
from .plotting.animation import write_gif
from .plotting.cells import Animation, AnimationPath
from .plotting.figures import new_figure
from .plotting.summary import SIZE, draw_summary
from .run.checkpoint import Checkpoint
from .run.history import COLUMNS, COUNTS
from .run.loop import Stats
from .run.recording import InMemory, Recording
from .run.settings import Settings
from .run.state import State, state_of
from .stepping.film import Event
from .storage import pickles as pickles, version4  # the first lets old pickles open
from .storage.files import new_file
from .storage.folder import RunFolder
from .storage.records import as_stored

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result:
    """A run, as `simulate`, `resume` and `load` return it.

    Attributes
    ----------
    final : State
        The last state reached.
    events : tuple of Event
        The pinch-offs, merges and other events, in order.
    stop_reason : {"t_end", "equilibrium", "failed", "unfinished"}
        "failed" comes with a `SimulationError`; "unfinished" is a run that was killed or is
        still going.
    stats : Stats
        The counts ``steps``, ``rejected`` and ``solves``.
    material : Material
    """

    def __init__(self, settings: Settings, recording: Recording, checkpoint: Checkpoint) -> None:
        checkpoint = version4.upgraded(checkpoint, settings)  # it may come from an old pickle
        self._settings, self._recording, self._checkpoint = settings, recording, checkpoint
        self.final: State = state_of(checkpoint.film)
        self.events: tuple[Event, ...] = checkpoint.events
        self.stop_reason: str = checkpoint.stop_reason
        self.stats: Stats = checkpoint.stats
        self.material: Material = settings.material

    @property
    def states(self) -> Sequence[State]:
        """The saved states, in order of time."""
        return self._recording.states

    @cached_property
    def history(self) -> dict[str, np.ndarray]:
        """Arrays by name, with one row for t = 0 and one for each step.

        ``"t"``; ``"energy"``, ``"area"`` and ``"volume"`` of the whole film; the worst
        ``"mesh_ratio"`` of any island; the outermost ends' ``"x_left"``, ``"x_right"``,
        ``"angle_left"`` and ``"angle_right"`` (radians); and the numbers of ``"islands"`` and
        ``"segments"``.
        """
        columns = zip(COLUMNS, self._recording.rows().T, strict=True)
        return {
            name: np.array(values, int if name in COUNTS and np.isfinite(values).all() else float)
            for name, values in columns
        }

    def write(self, folder: str | PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the run for ParaView, `load` and `resume`.

        Parameters
        ----------
        folder : path
            A new or empty folder.
        overwrite : bool
            Allow the folder to hold files. Those of an earlier run are replaced, and others are
            left.

        Returns
        -------
        Path
            The file to open in ParaView, ``run.pvd``.
        """
        source = self._recording
        if isinstance(source, RunFolder) and source.path == Path(folder).resolve():
            self._recording = source = InMemory(source.states, source.rows())
        rows = source.rows()  # fails before anything is replaced, if the source has changed
        with RunFolder.create(folder, self._settings, overwrite) as target:
            for state in source.states:
                target.add_state(state)
            for row in rows:
                target.add_row(tuple(row.tolist()))
            target.commit(self._checkpoint)
        return Path(folder) / "run.pvd"

    def plot(self) -> Figure:
        """Draw the shapes over time, and the energy, area, contact angles and mesh ratio.

        For many particles, their view from above, coverage and sizes take the place of the angles.

        Returns
        -------
        matplotlib.figure.Figure
            Show it with ``matplotlib.pyplot.show()``, or call its ``savefig``.
        """
        return summary_figure(self, managed=True)

    @overload
    def animate(self) -> Animation: ...

    @overload
    def animate(self, path: str | PathLike[str], *, overwrite: bool = False) -> Path: ...

    def animate(
        self, path: str | PathLike[str] | None = None, *, overwrite: bool = False
    ) -> Path | Animation:
        """Draw the saved states as a GIF. In a notebook, what it returns plays in the cell.

        Parameters
        ----------
        path : path, optional
            A file name that ends in ``.gif``. Without it, no file is written.
        overwrite : bool
            Replace the file if it exists.

        Returns
        -------
        Path
            If one was given.
        """
        states = self.states or [self.final]
        if path is None:
            stream = io.BytesIO()
            write_gif(stream, states, self.material)
            return Animation(stream.getvalue())
        path = Path(path)
        if path.suffix.lower() != ".gif":
            raise ValueError(f"an animation is a GIF, so its name must end in .gif, not {path}")
        with new_file(path, overwrite) as temporary:
            write_gif(temporary, states, self.material)
        return AnimationPath(path)

    def __reduce__(self) -> tuple[type[Result], tuple[Settings, Recording, Checkpoint]]:
        """A pickle holds the whole run, with tables for any functions that cannot be pickled."""
        settings = as_stored(self._settings)
        with suppress(pickle.PicklingError, AttributeError, TypeError):
            pickle.dumps(self.material)
            settings = replace(settings, material=self.material)
        return Result, (settings, InMemory(self.states, self._recording.rows()), self._checkpoint)

    def __repr__(self) -> str:
        return (
            f"Result(stop_reason={self.stop_reason!r}, final={self.final}, "
            f"states={len(self.states)}, events={len(self.events)}, stats={self.stats})"
        )


def summary_figure(result: Result, managed: bool) -> Figure:
    """The picture of `Result.plot`, on a figure that pyplot may or may not manage."""
    parts = result.states, result.final, result.history, result.events, result.material
    figure = new_figure(SIZE, managed=managed)
    draw_summary(figure, result._settings.film, *parts, has_terms(result))
    return figure


def has_terms(result: Result) -> bool:
    """Whether more than surface diffusion has moved the film."""
    return bool(result._settings.terms)


class SimulationError(RuntimeError):
    """A run cannot go on.

    Attributes
    ----------
    result : Result
        The run up to its last sound state.
    """

    def __init__(self, message: str, result: Result) -> None:
        super().__init__(message)
        self.result = result

    def __reduce__(self) -> tuple[type[SimulationError], tuple[str, Result]]:
        return SimulationError, (str(self), self.result)


def load(folder: str | PathLike[str]) -> Result:
    """Read a run into memory, whether it is finished, killed or still going.

    Parameters
    ----------
    folder : path
        Written by ``simulate(output=...)``, `Result.write` or the command line.

    Returns
    -------
    Result

    Raises
    ------
    ValueError
        If the folder holds no run, a damaged one, or one from a newer version of the library.
    """
    stored = RunFolder.read(folder)
    if stored.checkpoint is None:
        raise ValueError(f"the run in {folder} stopped before its first state; resume it")
    return Result(stored.settings, InMemory(stored.states, stored.rows()), stored.checkpoint)
