"""The steps from a user's file to a film, with what each of them found."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._levelling import Substrate
from ..._numeric import Array
from ...curves.geometry.curve import Curve, as_islands
from ...curves.geometry.validation import check_apart
from ..meshes import files as meshes
from ..text import NoProfile, check_file, read_text
from ..units import common_scale, known_unit
from . import meshed, repairs
from .chains import Chain, Trace, chosen
from .outlines import hangs_down, islands_of
from .traces import Layout, read_table
from .workbooks import is_zipped, read_workbook

_MOST_NOTES = 12
_LIKELY_ASPECTS = 1e-5, 3.0  # of an island's height to its width
_Y_DOWN = "if y grows downwards, as in an image, give y_down=True"


class Options(NamedTuple):
    """The checked arguments of `read_film`."""

    layout: Layout
    substrate: float | None
    n: int | None
    unit: str | None
    x_unit: str | None
    y_unit: str | None
    encoding: str | None
    y_down: bool
    walls: bool


@dataclass
class Reading:
    """What has been found in a file so far, so that it can be drawn even if a later step fails."""

    path: Path
    options: Options
    unit: str = ""
    raw: list[Array] = field(default_factory=list)  # in that unit, with y upwards
    substrates: list[Substrate] = field(default_factory=list)  # under each of those
    film: tuple[Curve, ...] = ()
    notes: list[str] = field(default_factory=list)

    def complete(self) -> None:
        """Read the film."""
        try:
            check_file(self.path)
            self._read(chosen(self._traces(), self.options.layout.curve))
        except (ValueError, OSError) as error:
            kind = NoProfile if isinstance(error, NoProfile) else ValueError
            raise kind(f"cannot read a film from {self.path}: {error}") from None

    def _traces(self) -> list[Trace]:
        path, options = self.path, self.options
        if path.suffix.lower() == ".npy":
            return [Trace("", [meshed.read_points(path, options.layout.spacing)])]
        if is_zipped(path):
            return read_workbook(path, options.layout)
        if meshes.is_mesh_file(path):
            return [Trace("", meshed.read_chains(path, options.substrate or 0.0, options.y_down))]
        return read_table(read_text(path, options.encoding), options.layout)

    def _read(self, trace: Trace) -> None:
        options, notes = self.options, self.notes
        notes += trace.notes
        y_unit = options.y_unit or trace.units[1]
        x_unit = options.x_unit or (y_unit if options.layout.spacing else trace.units[0])
        scale = common_scale(x_unit, y_unit, options.unit, trace.where, notes, "y_unit")
        scale[1] *= -1 if options.y_down else 1
        self.unit = options.unit or known_unit(y_unit) or ""
        level = None if options.substrate is None else options.substrate * scale[1, 0]
        chains = [repairs.respaced(repairs.bridged(chain, notes), notes) for chain in trace.chains]
        chains = [chain._replace(points=chain.points * scale) for chain in chains]
        self.raw = [chain.points for chain in chains]
        islands = [island for chain in chains for island in self._islands(chain, level)]
        if not islands:
            hint = self._hint(chains[0], "check the columns and substrate=") if chains else ""
            raise ValueError(f"no film stands above the substrate; {hint}")
        film = as_islands([i if options.n is None else i.resampled(options.n) for i in islands])
        check_apart([island.points for island in film])
        self.film = film
        aspect = np.median([island.points[1].max() / np.ptp(island.points[0]) for island in film])
        least, most = _LIKELY_ASPECTS
        if trace.where and not (x_unit or y_unit or least < aspect < most):
            notes.append(
                f"no units are given, so x and the height were taken to be in one unit, and the "
                f"film is {aspect:.3g} times as high as wide; if not, give x_unit= and y_unit="
            )

    def _islands(self, chain: Chain, level: float | None) -> list[Curve]:
        try:
            chain = repairs.unsorted(chain, level or 0.0, self.notes)
            islands, substrate = islands_of(
                chain, level, self.options.walls, f" {self.unit}".rstrip(), self.notes
            )
        except ValueError as error:
            raise ValueError("; ".join(filter(None, [str(error), self._hint(chain, "")]))) from None
        self.substrates.append(substrate)
        if islands and level is None and substrate.coefficients.any() and hangs_down(chain):
            self.notes.append(self._hint(chain, ""))
        return islands

    def _hint(self, chain: Chain, otherwise: str) -> str:
        if chain.numbers.size and hangs_down(chain):
            return "try it without y_down" if self.options.y_down else _Y_DOWN
        return otherwise


def summary_of(path: Path, notes: list[str]) -> str:
    """All the notes on a file in one line."""
    rest = len(notes) - _MOST_NOTES
    more = f"; and {rest} more such notes" * (rest > 0)
    return f"{path.name}: {'; '.join(notes[:_MOST_NOTES])}{more}"


def given_in(arguments: dict[str, Any], name: str, check: Callable[..., Any] | None = None) -> Any:
    """An argument after its check, or None if it was left out."""
    value = arguments.get(name)
    return value if value is None or check is None else check(name, value)


def checked_separator(name: str, separator: Any) -> str:
    """One character."""
    if not isinstance(separator, str) or len(separator) != 1:
        raise ValueError(f"{name} must be one character, not {separator!r}")
    return separator
