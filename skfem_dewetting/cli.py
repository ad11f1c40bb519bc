"""The command line: arguments in, messages out."""

import argparse
import io
import shlex
import signal
import sys
import warnings
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from ._version import __version__
from .cases import solids
from .cases.films import FILE_KEYS, SHAPES
from .commands import files, runs
from .commands.speaking import BAD_INPUT, PROGRAM, RUN_FAILED, say
from .fitting.fit import COMPARED, NAMES
from .plotting.runs import RUN_VIEWS
from .run.backends import BACKENDS
from .run.settings import SCHEME_NAMES
from .storage.folder import holds_run


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name that the console cannot show is no error
        sys.stdout.reconfigure(errors="backslashreplace")
    options = _parser().parse_args(arguments)
    previous = signal.signal(signal.SIGTERM, _interrupt)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # between libraries, not for users
            say_once = cache(say)
            warnings.showwarning = lambda message, *_: say_once(f"note: {message}")
            return options.command(options)
    except ValueError as error:
        say(f"error: {error}")
        return BAD_INPUT
    except OSError as error:
        say(f"error: {error}{_how_to_go_on(options)}")
        return RUN_FAILED
    except KeyboardInterrupt as interrupt:
        say(f"interrupted{_how_to_go_on(options)}")
        return 128 + (interrupt.args[0] if interrupt.args else signal.SIGINT)
    finally:
        signal.signal(signal.SIGTERM, previous)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(PROGRAM, description="Solid-state dewetting of thin films.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(function: Any) -> argparse.ArgumentParser:
        name, text = function.__name__.removesuffix("_command"), function.__doc__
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

    def tip(sub: argparse.ArgumentParser) -> None:
        sub.add_argument(
            "--tip-radius", type=float, default=0.0, metavar="R", help="of a blunt tip"
        )

    sub = command(runs.run_command)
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

    sub = command(runs.resume_command)
    sub.add_argument("output", type=Path, metavar="FOLDER")
    end(sub)

    sub = command(runs.init_command)
    sub.add_argument("path", nargs="?", type=Path, default=Path("case.toml"))
    sub.add_argument("--overwrite", action="store_true", help="replace the file if it exists")

    sub = command(files.show_command)
    sub.add_argument("file", type=Path, help="a file of a film, or a case")
    _add_reading(sub)

    sub = command(files.plot_command)
    sub.add_argument("folder", type=Path, help="the folder of a run")
    sub.add_argument(
        "-o", "--output", type=Path, help=".png, .pdf or .svg; by default after FOLDER"
    )
    sub.add_argument("--times", type=float, nargs="+", metavar="T", help="those of a row of views")
    sub.add_argument("--view", choices=RUN_VIEWS)
    sub.add_argument("--unit", help="the run's unit of length, for the labels")
    sub.add_argument("--overwrite", action="store_true", help="replace the file if it exists")

    sub = command(files.image_command)
    sub.add_argument("folder", type=Path, help="the folder of a run")
    sub.add_argument("-o", "--output", type=Path, required=True, help=".gsf, or .txt for curves")
    sub.add_argument("--unit", required=True, help="the run's unit of length, such as nm")
    sub.add_argument("--t", type=float, help="a time that was saved; by default the last")
    sub.add_argument("--spacing", type=float, help="between the points; by default for 512 across")
    tip(sub)
    sub.add_argument("--overwrite", action="store_true", help="replace the file if it exists")

    sub = command(files.fit_command)
    sub.add_argument("case", help="a TOML file with the film before, and a first guess")
    sub.add_argument("file", type=Path, help="the film after the anneal")
    sub.add_argument("--t", type=float, help="the time of the anneal; by default the case's t_end")
    sub.add_argument("--vary", nargs="+", choices=NAMES, default=NAMES[:1])
    sub.add_argument("--compare", choices=COMPARED, help="by default outlines for a mask")
    tip(sub)
    _add_reading(sub)

    sub = command(runs.sweep_command)
    sub.add_argument("case", help="a TOML file with a [sweep] table")
    destination(sub)
    group = sub.add_mutually_exclusive_group()
    group.add_argument(
        "--workers", type=int, metavar="N", help="local processes; by default all cores"
    )
    group.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler to run on instead")
    return parser


def _add_reading(sub: argparse.ArgumentParser) -> None:
    """The flags of a command that reads a film and draws a picture."""
    sub.add_argument("-o", "--output", type=Path, metavar="PNG", help="by default after FILE")
    sub.add_argument("--overwrite", action="store_true", help="replace the picture if it exists")
    flags = sub.add_argument_group("the arguments of read_film and read_surface")
    for name, kind in (solids.FILE_KEYS | FILE_KEYS).items():
        parse = str if name == "flatten" else _name_or_number if isinstance(kind, tuple) else kind
        how: Any = {"action": "store_const", "const": True} if kind is bool else {"type": parse}
        if name == "crop":
            how = {"type": float, "nargs": 4, "metavar": ("X0", "X1", "Y0", "Y1")}
        flags.add_argument(f"--{name.replace('_', '-')}", **how)


def _name_or_number(text: str) -> str | int:
    return int(text) if text.isdecimal() else text


def _how_to_go_on(options: argparse.Namespace) -> str:
    if options.command is runs.sweep_command:
        return "; give the same command, without --overwrite, to go on"
    if options.command not in (runs.run_command, runs.resume_command) or not holds_run(
        options.output
    ):
        return ""
    return f"; to go on: {PROGRAM} resume {shlex.quote(str(options.output))}"


def _interrupt(number: int, _frame: object) -> None:
    raise KeyboardInterrupt(number)
