"""The steps from a user's file to a film, with what each of them found."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...curves.geometry.curve import Curve, as_islands
from ...curves.geometry.validation import check_apart
from ...numeric.kernels import Array
from ...topography.baseline import Baseline, no_data
from ..arguments import Arguments
from ..formats import file_format
from ..instruments import read_channel
from ..text import HEIGHT_MAP, NoProfile, read_text
from ..units import common_scale, known_unit, unit_of_spacing
from . import meshed, repairs
from .chains import Chain, Trace, chosen
from .outlines import hangs_down, islands_of
from .traces import Layout, read_table
from .workbooks import read_workbook

_LIKELY_ASPECTS = 1e-5, 3.0  # of an island's height to its width
_Y_DOWN = "if y grows downwards, as in an image, give y_down=True"


@dataclass
class Reading:
    """What has been found in a file so far, so that it can be drawn even if a later step fails."""

    path: Path
    options: Arguments
    unit: str = ""
    raw: list[Array] = field(default_factory=list)  # in that unit, with y upwards
    substrates: list[Baseline] = field(default_factory=list)  # under each of those
    film: tuple[Curve, ...] = ()
    notes: list[str] = field(default_factory=list)

    def complete(self) -> None:
        """Read the film."""
        try:
            self._read(chosen(self._traces(), self.options.curve))
        except (ValueError, OSError) as error:
            kind = NoProfile if isinstance(error, NoProfile) else ValueError
            raise kind(f"cannot read a film from {self.path}: {error}") from None

    def _traces(self) -> list[Trace]:
        path, options = self.path, self.options
        kind, spacing = file_format(path), options.spacing and options.spacing[0]
        if options.spacing and options.spacing[1] != spacing:
            raise ValueError("spacing must be one number for a line scan")
        if kind == "layout":
            raise NoProfile("it is a layout; use read_surface, with height=")
        if kind == "image":
            raise NoProfile("it is an image or a height map; use read_surface")
        if kind == "instrument":
            return [self._measured(spacing)]
        options.refuse("this one", channel="instruments' own files")
        if kind == "array":
            return [Trace("", [meshed.read_points(path, spacing)])]
        if kind == "mesh":
            return [Trace("", meshed.read_chains(path, options.substrate or 0.0, options.y_down))]
        how = options.separator, options.decimal, options.skip_lines
        layout = Layout(options.x, options.y, options.curve, spacing, *how)
        if kind == "zip":
            return read_workbook(path, layout)
        return read_table(read_text(path, options.encoding), layout)

    def _measured(self, spacing: float | None) -> Trace:
        heights, axes, unit = read_channel(self.path, self.options.channel, self.notes)
        if heights.size != heights.shape[-1]:
            raise NoProfile(HEIGHT_MAP)
        if not (spacing or axes):
            raise ValueError("it holds heights alone; give the step between them as spacing=")
        numbers = np.arange(heights.size)
        x = axes[0] if axes and not spacing else numbers * (spacing or 0)
        return Trace("", [Chain(np.array([x, heights.ravel()]), numbers, "point")], (unit, unit))

    def _read(self, trace: Trace) -> None:
        options, notes = self.options, self.notes
        notes += trace.notes
        y_unit = options.y_unit or trace.units[1]
        x_unit = options.x_unit or trace.units[0]
        if options.spacing and not options.x_unit:
            x, y = np.hstack([chain.points for chain in trace.chains])
            heights = y[~no_data(y)]
            x_unit = unit_of_spacing(
                np.nanmax(x) - np.nanmin(x), heights, y_unit, options.unit, notes
            )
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
