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
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from .physics.material import Material
from .plotting.animation import write_gif
from .plotting.cells import Animation, AnimationPath
from .plotting.runs import Run, run_figure
from .run.checkpoint import Checkpoint
from .run.history import COLUMNS, COUNTS
from .run.loop import Stats
from .run.recording import InMemory, Recording
from .run.settings import Settings
from .run.state import State, state_of, with_origin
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
    stop_reason : {"t_end", "equilibrium", "stalled", "failed", "unfinished"}
        "stalled" is a run that ended, but in which a small island could not go on. "failed" comes
        with a `SimulationError`; "unfinished" is a run that was killed or is still going.
    stats : Stats
        The counts ``steps``, ``rejected`` and ``solves``.
    material : Material
        With the mobility that the run used.
    """

    def __init__(self, settings: Settings, recording: Recording, checkpoint: Checkpoint) -> None:
        checkpoint = version4.upgraded(checkpoint, settings)  # it may come from an old pickle
        self._settings, self._recording, self._checkpoint = settings, recording, checkpoint
        self.final: State = state_of(checkpoint.film, settings.origin)
        self.events: tuple[Event, ...] = checkpoint.events
        self.stop_reason: str = checkpoint.outcome
        self.stats: Stats = checkpoint.stats
        self.material: Material = settings.material
        if isinstance(recording.states, list):  # the states of an old pickle do not know their run
            recording.states[:] = [with_origin(state, self.final) for state in recording.states]

    @property
    def states(self) -> Sequence[State]:
        """The saved states, in order of time."""
        return self._recording.states

    @cached_property
    def history(self) -> dict[str, np.ndarray]:
        """Arrays by name, with one row for t = 0 and one for each step.

        ``"t"``; ``"energy"``, ``"area"`` and ``"volume"`` of the whole film; the worst
        ``"mesh_ratio"`` of any island; the outermost ends' ``"x_left"``, ``"x_right"``,
        ``"angle_left"`` and ``"angle_right"`` (radians); the ``"coverage"``; and the numbers of
        ``"islands"``, ``"holes"`` and ``"segments"``. What an older run did not store is NaN.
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

    def plot(
        self,
        times: object = None,
        view: str | None = None,
        unit: str | None = None,
        *,
        ax: Any = None,
    ) -> Figure:
        """Draw a summary: the film, its coverage or retraction, and its particles; or some views.

        Parameters
        ----------
        times : float or sequence of float, optional
            Draw a row of views at these times, with one scale of lengths and one of colours. Each
            needs a state that was saved within 2% of it. Infinity stands for a film at rest.
        view : {"top", "side", "3d", "solver"}, optional
            As in `State.plot`; without `times`, at five that show the change. "solver" draws the
            energy, the drift of the volume, the contact angles and the mesh ratio.
        unit : str, optional
            The name of the unit of length, for the labels. Nothing is converted.
        ax : sequence of matplotlib.axes.Axes, optional
            Where to draw the row: one for each time.

        Returns
        -------
        matplotlib.figure.Figure
            Show it with ``matplotlib.pyplot.show()``, or call its ``savefig``.

        Raises
        ------
        ValueError
            If no state was saved near one of the times.
        """
        return run_figure(as_run(self), times, view, unit, ax, managed=True)

    @overload
    def animate(
        self, *, times: object = ..., view: str | None = ..., unit: str | None = ...
    ) -> Animation: ...

    @overload
    def animate(
        self,
        path: str | PathLike[str],
        *,
        overwrite: bool = False,
        times: object = ...,
        view: str | None = ...,
        unit: str | None = ...,
    ) -> Path: ...

    def animate(
        self,
        path: str | PathLike[str] | None = None,
        *,
        overwrite: bool = False,
        times: object = None,
        view: str | None = None,
        unit: str | None = None,
    ) -> Path | Animation:
        """Draw the saved states as a GIF. In a notebook, what it returns plays in the cell.

        Parameters
        ----------
        path : path, optional
            A file name that ends in ``.gif``. Without it, no file is written.
        overwrite : bool
            Replace the file if it exists.
        times, view, unit : optional
            As in `plot`. By default it has all saved states, and surfaces are seen in "3d".

        Returns
        -------
        Path
            If one was given.
        """
        states = (self.states or [self.final]) if times is None else as_run(self).at(times)
        if path is None:
            stream = io.BytesIO()
            write_gif(stream, states, view, unit)
            return Animation(stream.getvalue())
        path = Path(path)
        if path.suffix.lower() != ".gif":
            raise ValueError(f"an animation is a GIF, so its name must end in .gif, not {path}")
        with new_file(path, overwrite) as temporary:
            write_gif(temporary, states, view, unit)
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


def as_run(result: Result) -> Run:
    """What is drawn of it."""
    film, history = result._settings.film, result.history
    first = with_origin(State(0.0, film, history["energy"][0], history["area"][0]), result.final)
    parts = result.states, result.final, history, result.events, result.material
    return Run(first, *parts, has_terms(result), result.stop_reason == "equilibrium")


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
