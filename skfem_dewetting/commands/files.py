"""The commands for measured films and their images."""

import argparse
import math
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ..cases import solids
from ..cases.case import Case
from ..cases.films import FILE_KEYS
from ..fitting.fit import figure_of, fit
from ..messages.checks import positive
from ..plotting.maps import surfaces_figure
from ..plotting.reading import reading_figure
from ..plotting.runs import run_figure
from ..readers.arguments import Arguments
from ..readers.profiles import read_film
from ..readers.scans.reading import Reading
from ..readers.surfaces import SurfaceReading, read_surface
from ..readers.text import NoProfile
from ..readers.units import factor, required_unit
from ..result import as_run, load
from ..run import measuring
from ..storage.files import free_name, new_file
from ..storage.images import write_image
from ..surfaces.geometry.surface import Surface
from ..topography.findings import Findings
from .speaking import RUN_FAILED, say

_PRINT = 300  # dots per inch
_SIDE = 512  # points of an image, by default


def show_command(options: argparse.Namespace) -> int:
    """Draw the points of a file, and the substrate and the islands found in them."""
    given = _reading_flags(options)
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
                reading = SurfaceReading(options.file, arguments)
                reading.complete()
    finally:  # after an error, the points are what shows the remedy
        if reading.raw or reading.film:
            _draw_reading(reading, options.output, options.overwrite)
    for note in reading.notes:
        say(f"note: {note}")
    for k, island in enumerate(reading.film):
        print(f"Island {k}  {island}")
    return 0


def _draw_reading(reading: Any, path: Path | None, overwrite: bool) -> None:
    if isinstance(reading, SurfaceReading) or isinstance(next(iter(reading.film), None), Surface):
        findings = reading.findings if isinstance(reading, SurfaceReading) else Findings()
        figure = surfaces_figure(reading.raw or None, findings, reading.film, reading.unit)
    else:
        substrates = [substrate.coefficients for substrate in reading.substrates]
        figure = reading_figure(reading.raw, substrates, reading.film, reading.unit)
    _save(figure, path, reading.path.stem, overwrite)


def _save(figure: Any, path: Path | None, stem: str, overwrite: bool, dpi: int = 130) -> None:
    """To the user's path, or else under a name that is free."""
    if path is None:
        path = Path(f"{stem}.png")
        path = free_name(path, "") if path.exists() and not overwrite else path
    with new_file(path, overwrite) as temporary:
        figure.savefig(temporary, format=path.suffix[1:].lower() or "png", dpi=dpi)
    print(f"Picture   {path}")


def _reading_flags(options: argparse.Namespace) -> dict[str, Any]:
    flags = {name: getattr(options, name) for name in solids.FILE_KEYS | FILE_KEYS}
    return {name: value for name, value in flags.items() if value is not None}


def plot_command(options: argparse.Namespace) -> int:
    """Draw a run's summary, or views of it at some times."""
    path = options.output
    if path and path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise ValueError(f"the picture's name must end in .png, .pdf or .svg, not {path}")
    run = as_run(load(options.folder))
    figure = run_figure(run, options.times, options.view, options.unit, None, managed=False)
    _save(figure, path, options.folder.resolve().name, options.overwrite, _PRINT)
    return 0


def image_command(options: argparse.Namespace) -> int:
    """Write a saved state as a microscope would see it, for Gwyddion."""
    result, unit, path = load(options.folder), required_unit("--unit", options.unit), options.output
    state = result.final
    if options.t is not None:
        state = min([*result.states, state], key=lambda saved: abs(saved.t - options.t))
        if not math.isclose(state.t, options.t, rel_tol=1e-3):
            raise ValueError(
                f"no state was saved at t = {options.t:g}; the nearest is at {state.t:.6g}"
            )
    film = state.islands
    if not film:
        raise ValueError(f"all islands have vanished by t = {state.t:.6g}; give an earlier --t")
    suffix = ".gsf" if isinstance(film[0], Surface) else ".txt"
    if path.suffix.lower() != suffix:
        raise ValueError(f"the image of this run must end in {suffix}, not {path}")
    spacing = positive(
        "--spacing", options.spacing or np.ptp(measuring.field(film), axis=1).max() / _SIDE
    )
    axes = state.grid(spacing, options.tip_radius)
    if min(map(len, axes)) < 3:
        raise ValueError(f"a spacing of {spacing:g} leaves under three points; use a smaller one")
    with new_file(path, options.overwrite) as temporary:
        write_image(
            temporary, state.heights(spacing, options.tip_radius), axes, unit, factor(unit, "m")
        )
    print(f"Wrote {path}: t = {state.t:.6g}, {' × '.join(str(x.size) for x in axes)} points")
    return 0


def fit_command(options: argparse.Namespace) -> int:
    """Fit a case's diffusivity to a measured film."""
    case = Case.read(options.case)
    settings, given = case.settings(), _reading_flags(options)
    if settings.terms:
        raise ValueError(
            "the case has terms, but a fit is of surface diffusion alone; leave them out"
        )
    t = options.t or settings.t_end
    if not t:
        raise ValueError("give the time of the anneal, as --t or as the case's run.t_end")
    is_solid = isinstance(settings.film[0], Surface)
    for name in given.keys() - (solids.FILE_KEYS if is_solid else FILE_KEYS).keys():
        raise ValueError(f"--{name.replace('_', '-')} is not for this kind of film; leave it out")
    table = case.data["film"]
    if isinstance(table, dict) and "unit" in table:  # so that both films are in one unit
        given.setdefault("unit", table["unit"])
    given.setdefault("walls", bool(np.isfinite(settings.kind.walls(settings.film)).any()))
    after = (read_surface if is_solid else read_film)(options.file, **given)
    how = {
        "vary": options.vary,
        "tol": settings.tol,
        "tip_radius": options.tip_radius,
        "compare": options.compare,
    }
    found = fit(settings.film, after, settings.material, t=t, **how)
    print(found)
    _save(figure_of(found, False), options.output, f"{options.file.stem}_fit", options.overwrite)
    return RUN_FAILED if found.caveats else 0
