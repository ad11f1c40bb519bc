"""From a case and a grid to the table of their runs."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import replace
from itertools import count, islice, product
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .._version import __version__
from ..cases.case import Case
from ..fem.terms import PlainTerm
from ..messages.checks import whole
from ..run.settings import Settings
from ..storage import records
from .folder import claimed, write_table
from .jobs import NO_OUTCOME, Outcome, failure, finished, name_of
from .table import SweepTable
from .workers import in_processes, on_executor, usable_cores

MAX_CASES = 100_000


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
        cases that are finished there, and resumes the others. A case with a backend of your own,
        or a term that is a function, always runs, since nothing shows that that is unchanged.
    overwrite : bool
        Allow `output` to hold other files, and run finished cases again.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Where to run; by default in local processes. Its workers must see `output`.
    workers : int, optional
        The number of local processes; by default one for each core that this process may use.

    Returns
    -------
    SweepTable
    """
    if executor is not None and workers is not None:
        raise ValueError("give an executor or a number of local workers, not both")
    workers = usable_cores() if workers is None else whole("workers", workers, 1)
    build, grid = _builder(case, grid)
    points = _grid_points(grid)
    folder = None if output is None else Path(output).resolve()
    reusable = None if overwrite else folder
    jobs, names, outcomes = _prepare(build, points, reusable)

    with claimed(folder, overwrite) if folder else nullcontext():
        done = _finished_in(reusable, jobs) if reusable else {}
        tasks = {
            name: (job, folder and folder / name, overwrite)
            for name, job in jobs.items()
            if name not in done
        }
        outcomes |= done
        outcomes |= (
            in_processes(tasks, workers) if executor is None else on_executor(tasks, executor)
        )
        rows = tuple(point | outcomes[name] for point, name in zip(points, names, strict=True))
        if folder:
            write_table(folder, rows)
    return SweepTable(rows, sum(name in done for name in names))


def _builder(case: object, grid: object) -> tuple[Callable[[dict[str, Any]], Settings], Any]:
    if callable(case):
        return lambda point: Settings.checked(**case(**point)), grid
    if not isinstance(case, Mapping | str | PathLike):
        raise ValueError(
            f"case must be a function, a dict or the path of a case file, not {case!r}"
        )
    base = Case(case) if isinstance(case, Mapping) else Case.read(case)
    return lambda point: base.changed(point).settings(), base.grid() if grid is None else grid


def _grid_points(grid: object) -> list[dict[str, Any]]:
    if not isinstance(grid, Mapping) or not grid:
        raise ValueError("there is nothing to sweep; give a grid, or a [sweep] table in the case")
    axes = {}
    for name, values in grid.items():
        if name in NO_OUTCOME:
            raise ValueError(f"{name!r} is a column of the outcome; rename the parameter")
        is_list = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
        some = islice(values, MAX_CASES + 1) if is_list else ()
        axes[name] = [value.item() if isinstance(value, np.generic) else value for value in some]
        if not axes[name]:
            raise ValueError(f"the values of {name!r} must be a list that is not empty")
        if math.prod(map(len, axes.values())) > MAX_CASES:
            raise ValueError(f"the grid is past the limit of {MAX_CASES:,} cases; use fewer values")
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def _prepare(
    build: Callable[[dict[str, Any]], Settings], points: list[dict[str, Any]], kept: Path | None
) -> tuple[dict[str, Settings], list[str], dict[str, Outcome]]:
    """The jobs by name, the name of each point, and the outcomes of points that cannot be built.

    Nothing shows that a user's backend or function is the same as before, so its case gets a name
    that neither another job nor an earlier run in the folder `kept` has.
    """
    names: list[str] = []
    jobs: dict[str, Settings] = {}
    failures, errors = {}, []
    for point in points:
        try:
            settings = build(point)
            settings.warn()
        except Exception as error:
            errors.append(error)
            names.append(f"unbuilt {len(names)}")
            failures[names[-1]] = failure(error)
            continue
        name = name_of(settings)
        if not isinstance(settings.backend, str) or not all(
            isinstance(term, PlainTerm) for term in settings.terms
        ):
            numbered = map(f"{name}_{{}}".format, count(1))
            name = next(n for n in numbered if n not in jobs and not (kept and (kept / n).exists()))
        names.append(name)
        jobs[name] = replace(
            records.as_stored(settings), backend=settings.backend, terms=settings.terms
        )
    if not jobs:
        raise errors[0]
    return jobs, names, failures


def _finished_in(folder: Path, names: Iterable[str]) -> dict[str, Outcome]:
    found = {name: pair for name in names if (pair := finished(folder / name))}
    if others := [version for _, version in found.values() if version != __version__]:
        warnings.warn(
            f"{len(others)} of the finished cases in {folder} are from skfem-dewetting "
            f"{others[0]}, whose results may differ from those of {__version__}; to run them "
            "again, ask to overwrite (overwrite=True, --overwrite)",
            stacklevel=3,
        )
    return {name: outcome for name, (outcome, _) in found.items()}
