"""Many runs over a grid of parameters."""

from __future__ import annotations

import hashlib
import json
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ._checks import whole
from ._text import aligned
from .cases.case import Case
from .result import SimulationError
from .run.checkpoint import FINISHED, Checkpoint
from .run.recording import InMemory
from .run.settings import Settings
from .simulation import run
from .storage import records
from .storage.exports import csv_bytes
from .storage.files import write_text
from .storage.folder import RunFolder, holds_run
from .storage.ownership import check_free, locked

MAX_CASES = 100_000
_MANIFEST, _TABLE = "sweep.json", "sweep.csv"
_FORMAT = {"format": "skfem-dewetting sweep", "format_version": 1}
_NO_OUTCOME = {
    "particles": None,
    "first_pinch_off": None,
    "final_energy": None,
    "status": "failed",
    "message": "",
    "folder": "",
}


@dataclass(frozen=True)
class SweepTable:
    """The outcome of `sweep`. Print it, iterate over its rows, or index it by a column's name.

    Attributes
    ----------
    rows : tuple of dict
        For each case its parameters; ``"particles"``, ``"first_pinch_off"`` and
        ``"final_energy"`` (None where there is none); ``"status"``, "ok" or "failed"; the
        ``"message"`` of a failure; and its ``"folder"`` inside the output.
    skipped : int
        How many cases an earlier call had already finished.
    """

    rows: tuple[dict[str, Any], ...]
    skipped: int = 0

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return iter(self.rows)

    def __getitem__(self, column: str) -> list[Any]:
        return [row[column] for row in self.rows]

    def __str__(self) -> str:
        def cell(value: Any) -> str:
            return (
                "-" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
            )

        names = [name for name in self.rows[0] if name not in ("message", "folder")]
        return aligned([names, *([cell(row[name]) for name in names] for row in self.rows)])


def sweep(
    case: Callable[..., Mapping[str, Any]] | Mapping[str, Any] | str | PathLike[str],
    grid: Mapping[str, Iterable[Any]] | None = None,
    *,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
    executor: Executor | Any | None = None,
    workers: int | None = None,
) -> SweepTable:
    """Run every combination of some parameters. A case that fails does not stop the others.

    Parameters
    ----------
    case : callable, dict or path
        A function that takes the parameters by name and returns the arguments of `simulate` as a
        dict; it runs in this process. Or a case file, or its tables as a dict, in which case the
        parameters are dotted keys such as ``"film.width"``.
    grid : dict, optional
        The values of each parameter; by default those of the case's ``[sweep]`` table.
    output : path, optional
        A folder for ``sweep.csv`` and one run folder for each case. A second call skips the
        cases that are finished there, and resumes the others.
    overwrite : bool
        Allow `output` to hold other files, and run finished cases again.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Where to run; by default in local processes. Its workers must see `output`.
    workers : int, optional
        The number of local processes; by default one for each core.

    Returns
    -------
    SweepTable
    """
    if executor is not None and workers is not None:
        raise ValueError("give an executor or a number of local workers, not both")
    workers = whole("workers", os.cpu_count() or 1 if workers is None else workers, 1)
    build, grid = _builder(case, grid)
    points = _grid_points(grid)
    jobs, names, outcomes = _prepare(build, points)

    with ExitStack() as stack:
        folder = None if output is None else Path(output).resolve()
        if folder:
            check_free(folder, overwrite or (folder / _MANIFEST).is_file())
            stack.enter_context(locked(folder))
            write_text(folder / _MANIFEST, json.dumps(_FORMAT) + "\n")
        skipped = 0
        for name in list(jobs):
            if folder and not overwrite and (done := _finished(folder / name)):
                outcomes[name] = _outcome(done, folder / name)
                skipped += names.count(name)
                del jobs[name]
        tasks = {name: (job, folder and folder / name, overwrite) for name, job in jobs.items()}
        outcomes |= _execute(tasks, executor, workers)
        rows = tuple(point | outcomes[name] for point, name in zip(points, names, strict=True))
        if folder:
            write_text(
                folder / _TABLE, csv_bytes([rows[0], *(row.values() for row in rows)]).decode()
            )
    return SweepTable(rows, skipped)


def _builder(case: Any, grid: Any) -> tuple[Callable[[dict[str, Any]], Settings], Any]:
    if callable(case):
        return lambda point: Settings.checked(**case(**point)), grid
    if not isinstance(case, Mapping | str | PathLike):
        raise ValueError(
            f"case must be a function, a dict or the path of a case file, not {case!r}"
        )
    base = Case(case) if isinstance(case, Mapping) else Case.read(case)
    return lambda point: base.changed(point).settings(), base.grid() if grid is None else grid


def _grid_points(grid: Any) -> list[dict[str, Any]]:
    if not isinstance(grid, Mapping) or not grid:
        raise ValueError("there is nothing to sweep; give a grid, or a [sweep] table in the case")
    axes = {}
    for name, values in grid.items():
        if name in _NO_OUTCOME:
            raise ValueError(f"{name!r} is a column of the outcome; rename the parameter")
        is_list = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
        axes[name] = (
            [v.item() if isinstance(v, np.generic) else v for v in values] if is_list else []
        )
        if not axes[name]:
            raise ValueError(f"the values of {name!r} must be a list that is not empty")
    if math.prod(map(len, axes.values())) > MAX_CASES:
        raise ValueError(f"the grid is past the limit of {MAX_CASES:,} cases; use fewer values")
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def _prepare(
    build: Callable[[dict[str, Any]], Settings], points: list[dict[str, Any]]
) -> tuple[dict[str, Settings], list[str], dict[str, dict[str, Any]]]:
    """The jobs by name, the name of each point, and the outcomes of points that cannot be built.

    A name is a digest of all that defines the run, so a changed case is never taken for finished.
    """
    names: list[str] = []
    jobs, failures, errors = {}, {}, []
    for point in points:
        try:
            settings = build(point)
            settings.warn()
        except Exception as error:
            errors.append(error)
            names.append(f"unbuilt {len(names)}")
            failures[names[-1]] = _failure(error)
            continue
        data, arrays = records.encode_settings(settings)
        own = None if isinstance(settings.backend, str) else repr(point)
        digest = hashlib.sha256(json.dumps([data, own]).encode() + arrays["points"].tobytes())
        if "sampled" in json.dumps(data["material"]):
            digest.update(arrays["table"].tobytes())
        names.append(f"case_{digest.hexdigest()[:12]}")
        # As stored, the settings hold no Python functions, so they can travel to any worker.
        jobs[names[-1]] = replace(records.decode_settings(data, arrays), backend=settings.backend)
    if not jobs:
        raise errors[0]
    return jobs, names, failures


def _execute(tasks: dict[str, Any], executor: Any, workers: int) -> dict[str, dict[str, Any]]:
    if not tasks:
        return {}
    if executor is not None:
        if hasattr(executor, "get_executor"):  # a Dask client
            executor = executor.get_executor(pure=False)
        return _gather(executor, tasks)[0]
    with ProcessPoolExecutor(min(workers, len(tasks))) as pool:
        outcomes, lost = _gather(pool, tasks)
    # A process that dies takes its whole pool down; alone, each case can harm only itself.
    for name in lost:
        with ProcessPoolExecutor(1) as pool:
            outcomes |= _gather(pool, {name: tasks[name]})[0]
    return outcomes


def _gather(
    executor: Executor, tasks: dict[str, Any]
) -> tuple[dict[str, dict[str, Any]], list[str]]:
    """The outcome of each task, and the names of those that were lost with the executor."""
    futures, outcomes, lost = {}, {}, []
    try:
        for name, task in tasks.items():
            try:
                futures[name] = executor.submit(_run_case, *task)
            except BrokenExecutor as error:
                outcomes[name] = _failure(error)
                lost.append(name)
        for name, future in futures.items():
            try:
                outcomes[name] = future.result()
            except Exception as error:
                outcomes[name] = _failure(error)
                if isinstance(error, BrokenExecutor):
                    lost.append(name)
    finally:  # after Ctrl-C, start no more
        for future in futures.values():
            future.cancel()
    return outcomes, lost


def _run_case(settings: Settings, folder: Path | None, overwrite: bool) -> dict[str, Any]:
    try:
        if folder is None:
            result = run(replace(settings, save_at=settings.save_at or ()), InMemory(), None)
        elif holds_run(folder) and not overwrite:
            with RunFolder.reopen(folder) as stored:
                stored.go_on_with(settings)
                result = run(settings, stored, stored.checkpoint)
        else:
            with RunFolder.create(folder, settings, overwrite=True) as stored:
                result = run(settings, stored, None)
    except SimulationError as error:
        return _failure(error) | {"folder": folder.name if folder else ""}
    return _outcome(result._checkpoint, folder)


def _finished(folder: Path) -> Checkpoint | None:
    try:
        checkpoint = RunFolder.read(folder).checkpoint
    except ValueError:
        return None
    return checkpoint if checkpoint and checkpoint.stop_reason in FINISHED else None


def _outcome(checkpoint: Checkpoint, folder: Path | None) -> dict[str, Any]:
    islands = checkpoint.film.shapes
    return _NO_OUTCOME | {
        "particles": len(islands),
        "first_pinch_off": next((e.t for e in checkpoint.events if e.kind == "pinch_off"), None),
        "final_energy": sum(island.energy for island in islands),
        "status": "ok",
        "folder": folder.name if folder else "",
    }


def _failure(error: BaseException) -> dict[str, Any]:
    return _NO_OUTCOME | {"message": f"{type(error).__name__}: {error}"}
