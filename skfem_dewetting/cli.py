"""The command line: arguments in, messages out."""

import argparse
import io
import math
import shlex
import signal
import sys
import time
import tomllib
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

from ._version import __version__
from .cases import solids
from .cases.case import Case, template
from .cases.films import FILE_KEYS, SHAPES
from .plotting.animation import write_gif
from .plotting.reading import reading_figure, surfaces_figure
from .readers.arguments import Arguments
from .readers.scans.reading import Reading
from .readers.surfaces import SurfaceReading
from .readers.text import NoProfile
from .result import Result, SimulationError, summary_figure
from .run.loop import initial_film
from .run.settings import BACKENDS, SCHEME_NAMES
from .simulation import resume, run
from .storage.files import free_name, new_file, write_at_or_beside
from .storage.folder import ANIMATION, PICTURE, SERIES, RunFolder, holds_run
from .surfaces.geometry.surface import Surface
from .sweeps.sweep import sweep

_PROGRAM = "skfem-dewetting"
_RUN_FAILED, _BAD_INPUT = 1, 2


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name that the console cannot show is no error
        sys.stdout.reconfigure(errors="backslashreplace")
    options = _parser().parse_args(arguments)
    previous = signal.signal(signal.SIGTERM, _interrupt)
    try:
        with warnings.catch_warnings():
            say_once = cache(_say)
            warnings.showwarning = lambda message, *_: say_once(f"note: {message}")
            return options.command(options)
    except ValueError as error:
        _say(f"error: {error}")
        return _BAD_INPUT
    except OSError as error:
        _say(f"error: {error}{_how_to_go_on(options)}")
        return _RUN_FAILED
    except KeyboardInterrupt as interrupt:
        _say(f"interrupted{_how_to_go_on(options)}")
        return 128 + (interrupt.args[0] if interrupt.args else signal.SIGINT)
    finally:
        signal.signal(signal.SIGTERM, previous)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(_PROGRAM, description="Solid-state dewetting of thin films.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(function: Any) -> argparse.ArgumentParser:
        name, text = function.__name__.lstrip("_"), function.__doc__
        sub = commands.add_parser(name, help=text, description=text)
        sub.set_defaults(command=function)
        return sub

    def destination(sub: argparse.ArgumentParser) -> None:
        sub.add_argument("-o", "--output", type=Path, required=True, metavar="FOLDER")
        sub.add_argument("--overwrite", action="store_true", help="replace an earlier run's files")

    def end(sub: argparse.ArgumentParser) -> None:
        group = sub.add_mutually_exclusive_group()
        group.add_argument("--t-end", type=float, metavar="T", help="the time at which to stop")
        group.add_argument("--equilibrium", action="store_true", help="run to equilibrium")
        sub.add_argument("--max-steps", type=int, metavar="N", help="the most steps to take")

    sub = command(_run)
    sub.add_argument("case", nargs="?", help="a TOML file; by default the paper's semi-ellipse")
    destination(sub)
    sub.add_argument("--shape", type=lambda name: name.replace("-", "_"), choices=SHAPES)
    sub.add_argument("--angle", type=float, metavar="DEGREES", help="Young's angle")
    sub.add_argument("-n", "--n", type=int, help="the number of segments")
    sub.add_argument("--scheme", choices=SCHEME_NAMES)
    sub.add_argument("--dt", type=float, help="the step of a fixed-step scheme")
    sub.add_argument("--tol", type=float, help="the error of the adaptive scheme")
    sub.add_argument("--backend", choices=BACKENDS)
    end(sub)

    sub = command(_resume)
    sub.add_argument("output", type=Path, metavar="FOLDER")
    end(sub)

    sub = command(_init)
    sub.add_argument("path", nargs="?", type=Path, default=Path("case.toml"))
    sub.add_argument("--overwrite", action="store_true", help="replace the file if it exists")

    sub = command(_show)
    sub.add_argument("file", type=Path, help="a file of a film, or a case")
    sub.add_argument("-o", "--output", type=Path, metavar="PNG", help="by default FILE's own name")
    sub.add_argument("--overwrite", action="store_true", help="replace the picture if it exists")
    flags = sub.add_argument_group("the arguments of read_film and read_surface")
    for name, kind in (solids.FILE_KEYS | FILE_KEYS).items():
        parse = str if name == "flatten" else _name_or_number if isinstance(kind, tuple) else kind
        how: Any = {"action": "store_const", "const": True} if kind is bool else {"type": parse}
        flags.add_argument(f"--{name.replace('_', '-')}", **how)

    sub = command(_sweep)
    sub.add_argument("case", help="a TOML file with a [sweep] table")
    destination(sub)
    group = sub.add_mutually_exclusive_group()
    group.add_argument(
        "--workers", type=int, metavar="N", help="local processes; by default all cores"
    )
    group.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler to run on instead")
    return parser


def _run(options: argparse.Namespace) -> int:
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


def _resume(options: argparse.Namespace) -> int:
    """Finish a run that was stopped, or extend one."""
    changes = {
        "t_end": options.t_end,
        "to_equilibrium": options.equilibrium,
        "max_steps": options.max_steps,
    }
    return _finish(lambda: resume(options.output, progress=True, **changes), options.output)


def _init(options: argparse.Namespace) -> int:
    """Write a commented case file."""
    with new_file(options.path, options.overwrite) as temporary:
        temporary.write_text(template(), encoding="utf-8")
    print(
        f"Wrote {options.path}. Run it with: {_PROGRAM} run {shlex.quote(str(options.path))} -o out"
    )
    return 0


def _show(options: argparse.Namespace) -> int:
    """Draw the points of a file, and the substrate and the islands found in them."""
    flags = {name: getattr(options, name) for name in solids.FILE_KEYS | FILE_KEYS}
    given = {name: value for name, value in flags.items() if value is not None}
    arguments = Arguments.of(given)
    reading: Reading | SurfaceReading = Reading(options.file, arguments)
    try:
        if options.file.suffix.lower() == ".toml":
            reading.film = Case.read(options.file).settings().film
        else:
            with suppress(NoProfile):
                if given.keys() <= FILE_KEYS.keys():
                    reading.complete()
            if not reading.film:
                for name in given.keys() - solids.FILE_KEYS.keys():
                    raise ValueError(
                        f"--{name.replace('_', '-')} is for curves; leave it out in 3D"
                    )
                (reading := SurfaceReading(options.file, arguments)).complete()
    finally:  # after an error, the points are what shows the remedy
        if reading.raw or reading.film:
            _draw_reading(reading, options.output, options.overwrite)
    for note in reading.notes:
        _say(f"note: {note}")
    for k, island in enumerate(reading.film):
        print(f"Island {k}  {island}")
    return 0


def _draw_reading(reading: Any, path: Path | None, overwrite: bool) -> None:
    if path is None:
        path = Path(f"{reading.path.stem}.png")
        path = free_name(path, "") if path.exists() and not overwrite else path
    if isinstance(reading, SurfaceReading) or isinstance(next(iter(reading.film), None), Surface):
        figure = surfaces_figure(reading.raw or None, reading.film, reading.unit)
    else:
        substrates = [substrate.coefficients for substrate in reading.substrates]
        figure = reading_figure(reading.raw, substrates, reading.film, reading.unit)
    with new_file(path, overwrite) as temporary:
        figure.savefig(temporary, format=path.suffix[1:] or "png", dpi=130)
    print(f"Picture   {path}")


def _name_or_number(text: str) -> str | int:
    return int(text) if text.isdecimal() else text


def _sweep(options: argparse.Namespace) -> int:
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
        _say(f"case {number}: {row['message']}")
    print(
        f"{len(table)} cases, {table.skipped} of them finished earlier, {len(failed)} failed. "
        f"Table: {options.output / 'sweep.csv'}"
    )
    return _RUN_FAILED if failed else 0


def _dask_client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ValueError(
            '--scheduler needs Dask; install the extra: pip install ".[dask]"'
        ) from None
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
    began, status = time.perf_counter(), 0
    try:
        result = job()
    except SimulationError as error:
        _say(f"error: {error}")
        result, status = error.result, _RUN_FAILED
    seconds, pictures = time.perf_counter() - began, RunFolder.read(folder).pictures
    files = {"ParaView": folder / SERIES}
    if pictures["picture"]:
        figure = summary_figure(result, managed=False)
        save = partial(figure.savefig, format="png", dpi=150)
        files["Picture"] = write_at_or_beside(folder / PICTURE, save)
    if pictures["animation"]:
        save = partial(write_gif, states=result.states, material=result.material)
        files["Animation"] = write_at_or_beside(folder / ANIMATION, save)
    _report(result, seconds)
    for label, path in files.items():
        print(f"{label:9} {path}")
    return status


def _report(result: Result, seconds: float) -> None:
    final, history, stats = result.final, result.history, result.stats
    ending = {"equilibrium": "Equilibrium at", "failed": "Stopped at"}.get(
        result.stop_reason, "Reached"
    )
    print(
        f"{ending} t = {final.t:.6g} in {stats.steps} steps, {stats.solves} solves, {seconds:.1f} s"
    )
    events = Counter(event.kind.replace("_", "-") for event in result.events)
    after = "".join(f"; {kind} events: {count}" for kind, count in events.items())
    print(f"Islands   {len(final.islands)}{after}")
    print(f"Energy    {history['energy'][0]:.6g} -> {final.energy:.6g}")
    name, drift = (
        "Area" if final.volume == final.area else "Volume",
        final.volume / history["volume"][0] - 1,
    )
    print(f"{name:9} {final.volume:.6g}, drift {drift:.1e}")
    left, right = (math.degrees(history[f"angle_{side}"][-1]) for side in ("left", "right"))
    print(f"Angles    {left:.1f} and {right:.1f} degrees")


def _how_to_go_on(options: argparse.Namespace) -> str:
    if options.command is _sweep:
        return "; give the same command, without --overwrite, to go on"
    if options.command in (_init, _show) or not holds_run(options.output):
        return ""
    return f"; to go on: {_PROGRAM} resume {shlex.quote(str(options.output))}"


def _interrupt(number: int, _frame: Any) -> None:
    raise KeyboardInterrupt(number)


def _say(message: str) -> None:
    print(f"{_PROGRAM}: {' '.join(message.splitlines())}", file=sys.stderr)
