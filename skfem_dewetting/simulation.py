"""Running a film: to a `Result`, as a generator, or on from a folder."""

from collections.abc import Iterable, Iterator
from os import PathLike
from typing import Any

from .fem.balance import TermFailure
from .fem.problem import Backend
from .fem.terms import Term
from .physics.material import Material
from .result import Result, SimulationError
from .run import history
from .run.checkpoint import Checkpoint
from .run.kinds import Islands
from .run.loop import Loop, Stats, initial_film
from .run.progress import progress_bar
from .run.recording import InMemory, Recording
from .run.saving import Marks, Saving, memory_fault
from .run.settings import MAX_STEPS, Settings
from .run.state import State, state_of
from .stepping.film import Film
from .stepping.shape import Shape, StepFailure
from .storage.folder import RunFolder


def simulate(
    film: Islands,
    material: Material,
    *,
    t_end: float | None = None,
    terms: Iterable[Term] = (),
    scheme: str | None = None,
    dt: float | None = None,
    tol: float | None = None,
    save_at: Iterable[float] | None = None,
    remesh: bool | None = None,
    backend: str | Backend = "compiled",
    max_steps: int = MAX_STEPS,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
    progress: bool = False,
) -> Result:
    """Evolve a film by surface diffusion, through any pinch-offs and merges.

    Parameters
    ----------
    film : Curve, Surface, or a sequence of either
        The islands at t = 0. They must not touch.
    material : Material
    t_end : float, optional
        The time at which to stop. Without it, the run goes on to equilibrium.
    terms : sequence
        What to add to the mass balance: scikit-fem forms, and the objects of `terms`. They need
        `t_end`, and may change the volume and raise the energy.
    scheme : {"adaptive", "zjb", "pc", "bdf2", "bdf3", "bdf4", "sp", "sp2"}, optional
        By default "adaptive", or "pc" if `dt` is given.
    dt : float, optional
        The step, which all schemes but "adaptive" need.
    tol : float, optional
        The error allowed, as a share of the volume. Under the adaptive scheme it governs the steps
        and, with `remesh`, the mesh too. By default it is 1e-4 for curves and 3e-4 for surfaces.
    save_at : sequence of float, optional
        The times of the states to save. By default a few hundred are spread over the run. The
        last state is always saved, and so are those just before and after each event, until all
        states together take a few hundred MB.
    remesh : bool, optional
        Whether the library chooses the mesh; by default, for "adaptive" only. Otherwise the
        film's own nodes are used. If they are too few the run is refused, unless this is False.
    backend : {"compiled", "forms"} or Backend
        What solves the linear problems.
    max_steps : int
        The most steps to take.
    output : path, optional
        A folder to write as the run goes. It stays valid if the run is killed, and `resume` goes
        on from it. The result then reads its states and history from there when asked.
    overwrite : bool
        Allow `output` to hold files. Those of an earlier run are replaced, and others are left.
    progress : bool
        Show a progress bar, on a terminal or in a notebook.

    Returns
    -------
    Result

    Raises
    ------
    ValueError
        For a bad argument.
    SimulationError
        If the run cannot go on. It carries the result so far.
    """
    settings = Settings.checked(
        film, material, t_end, scheme, dt, tol, save_at, remesh, backend, max_steps, terms
    )
    settings.warn()
    initial = initial_film(settings)  # which may be refused, before any folder is touched
    if output is None:
        return run(settings, InMemory(), initial, progress)
    with RunFolder.create(output, settings, overwrite) as folder:
        return run(settings, folder, initial, progress)


def evolve(
    film: Islands,
    material: Material,
    *,
    t_end: float | None = None,
    terms: Iterable[Term] = (),
    scheme: str | None = None,
    dt: float | None = None,
    tol: float | None = None,
    save_at: Iterable[float] | None = None,
    remesh: bool | None = None,
    backend: str | Backend = "compiled",
    max_steps: int = MAX_STEPS,
) -> Iterator[State]:
    """Make the same run as `simulate`, one state at a time and in constant memory.

    The arguments are those of `simulate`, and are checked at once.

    Yields
    ------
    State
        The initial state, then one for each step. The times in `save_at` are among them.

    Raises
    ------
    SimulationError
        If the run cannot go on. Its result holds only the last state.
    """
    settings = Settings.checked(
        film, material, t_end, scheme, dt, tol, save_at, remesh, backend, max_steps, terms
    )
    settings.warn()
    return _states(settings, initial_film(settings))


def resume(
    folder: str | PathLike[str],
    *,
    t_end: float | None = None,
    to_equilibrium: bool = False,
    max_steps: int | None = None,
    backend: str | Backend | None = None,
    terms: Iterable[Term] = (),
    progress: bool = False,
) -> Result:
    """Finish the run in a folder as if it had never stopped, or extend it.

    Parameters
    ----------
    folder : path
        Written by ``simulate(output=...)``, `Result.write` or the command line.
    t_end : float, optional
        A new end, at or after the time reached.
    to_equilibrium : bool
        Go on to equilibrium instead.
    max_steps : int, optional
        A new limit on the steps, counted from t = 0.
    backend : str or Backend, optional
        Needed if the run used a backend of your own, which a folder cannot hold.
    terms : sequence
        Likewise the run's terms, if any are forms or functions. The others may be left out.
    progress : bool
        Show a progress bar, on a terminal or in a notebook.

    Returns
    -------
    Result
        The whole run, from t = 0.
    """
    if to_equilibrium and t_end is not None:
        raise ValueError("give a new t_end or ask for equilibrium, not both")
    with RunFolder.reopen(folder) as stored:
        settings, checkpoint = stored.settings, stored.checkpoint
        changes: dict[str, Any] = {"t_end": t_end, "max_steps": max_steps, "backend": backend}
        changes = {name: value for name, value in changes.items() if value is not None}
        if to_equilibrium:
            changes["t_end"] = None
        settings = settings.changed(**changes, terms=terms)
        if checkpoint and settings.t_end is not None and settings.t_end < checkpoint.film.t:
            raise ValueError(
                f"the run has already reached t = {checkpoint.film.t:.6g}; give a later t_end"
            )
        stored.go_on_with(settings)
        return run(settings, stored, checkpoint or initial_film(settings), progress)


def run(
    settings: Settings,
    recording: Recording,
    start: Checkpoint | Film[Shape],
    progress: bool = False,
) -> Result:
    """Run from the `initial_film` or from a checkpoint, and record what happens."""
    if isinstance(start, Film):
        initial, point = start, Checkpoint(start, events=start.events)
    else:
        initial, point = settings.kind.start(settings.film, settings.options), start
    # A run that was stored before its first step gets today's first mesh.
    loop = Loop(settings, point.film if point.stats.steps else initial, point.stats)
    saving = Saving(settings, initial, point.marks)
    events, origin = list(point.events), settings.origin

    def save(film: Film[Shape]) -> None:
        if film.t > saving.marks.t:
            state = state_of(film, origin)
            recording.add_state(state)
            saving.note_saved(film, state.energy)

    def check_memory(film: Film[Shape]) -> None:
        if fault := memory_fault(settings, film, saving.marks.nodes):
            raise StepFailure(fault)

    def note(film: Film[Shape]) -> None:
        row = history.row(film, origin.field_area)
        recording.add_row(row)
        if (film.events and saving.has_room) or saving.wants(film, row[1]):
            save(film)

    def commit(reason: str = "unfinished") -> Checkpoint:
        checkpoint = Checkpoint(loop.film, loop.stats, tuple(events), saving.marks, reason)
        recording.commit(checkpoint)
        return checkpoint

    is_in_memory = isinstance(recording, InMemory)
    if is_in_memory and (fault := memory_fault(settings, initial)):
        raise ValueError(fault)
    if start is initial:
        note(initial)
        commit()
    previous = loop.film
    try:
        with progress_bar(progress, settings.t_end) as show:
            for asides, film in loop:
                events += film.events
                if film.events and saving.has_room:
                    save(previous)
                for aside in asides:
                    save(aside)
                note(film)
                previous = film
                if is_in_memory and film.t == saving.marks.t:  # the mesh may have grown since
                    check_memory(film)
                if film is loop.film and recording.commit_is_due():
                    commit()
                if show:
                    show(film)
    except (StepFailure, TermFailure) as failure:
        save(loop.film)
        raise _error(failure, Result(settings, recording, commit("failed"))) from _cause(failure)
    save(loop.film)
    return Result(settings, recording, commit("equilibrium" if settings.t_end is None else "t_end"))


def _states(settings: Settings, initial: Film[Shape]) -> Iterator[State]:
    loop, origin = Loop(settings, initial, Stats()), settings.origin
    yield state_of(loop.film, origin)
    try:
        for asides, film in loop:
            yield from (state_of(each, origin) for each in (*asides, film))
    except (StepFailure, TermFailure) as failure:
        state = state_of(loop.film, origin)
        last = InMemory([state])
        last.add_row(history.row(loop.film, origin.field_area))
        checkpoint = Checkpoint(loop.film, loop.stats, (), Marks(state.t, state.energy), "failed")
        raise _error(failure, Result(settings, last, checkpoint)) from _cause(failure)


def _cause(failure: Exception) -> BaseException | None:
    """What a user's own term raised, whose traceback they need."""
    return failure.__cause__ if isinstance(failure, TermFailure) else None


def _error(failure: Exception, result: Result) -> SimulationError:
    return SimulationError(f"the run stopped at t = {result.final.t:.6g}: {failure}", result)
