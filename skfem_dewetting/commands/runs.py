"""The commands that run cases."""

import argparse
import math
import shlex
import time
import tomllib
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from ..cases.case import Case, template
from ..plotting.animation import write_gif
from ..plotting.runs import run_figure
from ..result import Result, SimulationError, as_run, has_terms
from ..run.kinds import is_planar
from ..run.loop import initial_film
from ..simulation import resume, run
from ..storage.files import new_file, write_at_or_beside
from ..storage.folder import ANIMATION, PICTURE, SERIES, RunFolder
from ..sweeps.sweep import sweep
from .speaking import PROGRAM, RUN_FAILED, say

_ENDINGS = {
    "equilibrium": "Equilibrium at",
    "failed": "Stopped at",
    "stalled": "An island stalled; the others reached",
}


def run_command(options: argparse.Namespace) -> int:
    """Run a case, and write a ParaView series and a picture."""
    case = Case.read(options.case) if options.case else Case(tomllib.loads(template()))
    case = case.changed(_changes(options))
    settings = case.settings()
    settings.warn()
    initial = initial_film(settings)

    def job() -> Result:
        with RunFolder.create(
            options.output, settings, options.overwrite, case.pictures()
        ) as folder:
            return run(settings, folder, initial, progress=True)

    return _finish(job, options.output)


def resume_command(options: argparse.Namespace) -> int:
    """Finish a run that was stopped, or extend one."""
    changes = {
        "t_end": options.t_end,
        "to_equilibrium": options.equilibrium,
        "max_steps": options.max_steps,
    }
    return _finish(lambda: resume(options.output, progress=True, **changes), options.output)


def init_command(options: argparse.Namespace) -> int:
    """Write a commented case file."""
    with new_file(options.path, options.overwrite) as temporary:
        temporary.write_text(template(), encoding="utf-8")
    print(
        f"Wrote {options.path}. Run it with: {PROGRAM} run {shlex.quote(str(options.path))} -o out"
    )
    return 0


def sweep_command(options: argparse.Namespace) -> int:
    """Run a case over a grid of parameters."""
    with ExitStack() as stack:
        client = stack.enter_context(_dask_client(options.scheduler)) if options.scheduler else None
        table = sweep(
            options.case,
            output=options.output,
            overwrite=options.overwrite,
            executor=client,
            workers=options.workers,
        )
    print(table)
    failed = [(k, row) for k, row in enumerate(table, start=1) if row["status"] != "ok"]
    for number, row in failed:
        say(f"case {number}: {row['message']}")
    stalls = " or stalled" if "stalled" in table["status"] else ""
    print(
        f"{len(table)} cases, {table.skipped} of them finished earlier, {len(failed)} failed"
        f"{stalls}. Table: {options.output / 'sweep.csv'}"
    )
    return RUN_FAILED if failed else 0


def _dask_client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ValueError("--scheduler needs Dask; run: pip install distributed") from None
    return Client(address)


def _changes(options: argparse.Namespace) -> dict[str, Any]:
    """The flags of `run`, as changes to a case."""
    changes: dict[str, Any] = {}
    if options.shape:
        changes["film"] = {"shape": options.shape}
    if options.equilibrium:
        changes["run.t_end"] = None
    if options.scheme == "adaptive":
        changes["run.dt"] = None
    flags = {"film.n": options.n, "material.young_angle_deg": options.angle}
    for name in ("scheme", "dt", "tol", "backend", "t_end", "max_steps"):
        flags[f"run.{name}"] = getattr(options, name)
    return changes | {key: value for key, value in flags.items() if value is not None}


def _finish(job: Callable[[], Result], folder: Path) -> int:
    """Do the job, draw its pictures and report it, whether it ends well or not."""
    began = time.perf_counter()
    try:
        result = job()
    except SimulationError as error:
        say(f"error: {error}")
        result = error.result
    seconds, pictures = time.perf_counter() - began, RunFolder.read(folder).pictures
    files = {"ParaView": folder / SERIES}
    if pictures["picture"]:
        figure = run_figure(as_run(result), None, None, None, None, managed=False)
        save = partial(figure.savefig, format="png", dpi=150)
        files["Picture"] = write_at_or_beside(folder / PICTURE, save)
    if pictures["animation"]:
        save = partial(write_gif, states=result.states)
        files["Animation"] = write_at_or_beside(folder / ANIMATION, save)
    _report(result, seconds)
    for label, path in files.items():
        print(f"{label:9} {path}")
    return RUN_FAILED if result.stop_reason in ("failed", "stalled") else 0


def _report(result: Result, seconds: float) -> None:
    final, history, stats = result.final, result.history, result.stats
    ending = _ENDINGS.get(result.stop_reason, "Reached")
    print(
        f"{ending} t = {final.t:.6g} in {stats.steps} steps, {stats.solves} solves, {seconds:.1f} s"
    )
    events = Counter(event.kind.replace("_", "-") for event in result.events)
    after = "".join(f"; {kind} events: {count}" for kind, count in events.items())
    print(f"Islands   {len(final.islands)}{after}")
    print(f"Energy    {history['energy'][0]:.6g} -> {final.energy:.6g}")
    if not final.islands:
        return
    name = "Area" if is_planar(final.islands) else "Volume"
    drift = final.volume / history["volume"][0] - 1
    print(f"{name:9} {final.volume:.6g}, {'change' if has_terms(result) else 'drift'} {drift:.1e}")
    left, right = (math.degrees(history[f"angle_{side}"][-1]) for side in ("left", "right"))
    print(f"Angles    {left:.1f} and {right:.1f} degrees")
