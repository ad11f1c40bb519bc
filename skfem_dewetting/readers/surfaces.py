"""Reading a 3D film from a user's file."""

import warnings
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ..numeric.kernels import Array
from ..surfaces.geometry.box import Box
from ..surfaces.geometry.domain import Domain
from ..surfaces.geometry.editing import RawSurface
from ..surfaces.geometry.maps import islands_in
from ..surfaces.geometry.mesh import Mesh
from ..surfaces.geometry.slabs import slabs_on
from ..surfaces.geometry.solids import check_apart
from ..surfaces.geometry.surface import Surface, surfaces_of
from ..topography.baseline import no_data
from ..topography.controls import CHECKS, Controls, checked_bare
from ..topography.findings import Findings, HeightMap
from ..topography.repairs import checked_map
from .arguments import Arguments
from .arrays import read_array
from .formats import FileFormat, file_format
from .instruments import read_channel
from .layouts.dxf import read_dxf
from .layouts.gds import read_gds
from .maps.images import is_instruments, read_image, with_light_film
from .maps.matrices import Map, read_map
from .meshes.files import read_mesh
from .meshes.placing import placed
from .meshes.solids import triangles_of
from .meshes.stl import check_bodies
from .text import read_text, summary_of
from .units import common_scale, known_unit, unit_of_spacing

_LIKELY_ASPECTS = 1e-4, 3.0  # of an island's height to its width
_MAPS, _LAYOUTS = "height maps", "layouts"
_CONTROLS = dict.fromkeys(CHECKS, "height maps and pictures")


def read_surface(
    path: str | PathLike[str],
    *,
    substrate: float | None = None,
    spacing: float | tuple[float, float] | None = None,
    unit: str | None = None,
    x_unit: str | None = None,
    z_unit: str | None = None,
    up: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    skip_lines: int = 0,
    walls: bool = False,
    height: float | None = None,
    layer: str | int | tuple[int, int] | None = None,
    cell: str | None = None,
    channel: str | int | None = None,
    flatten: object = None,
    crop: tuple[float, float, float, float] | None = None,
    threshold: float | None = None,
    min_diameter: float | None = None,
    bare: ArrayLike | str | PathLike[str] | None = None,
    thickness: float | None = None,
) -> tuple[Surface, ...]:
    """Read 3D islands from a height map, a mask, a layout or a mesh of up to 100 MB.

    One warning says all that was converted, chosen or left out.

    Parameters
    ----------
    path : path
        Its suffix and its first bytes tell the format. Instruments' own files, layouts and some
        meshes need the extra ``[formats]``.
    substrate : float, optional
        The height of the substrate, in the unit of the file's heights. What is above it becomes
        islands on z = 0, so any tilt stays. By default a mesh stands on its bottom, and a map is
        levelled.
    spacing : float or (float, float), optional
        A map's steps along x and y, in `x_unit`. Else they are in the unit of the heights, or in
        `unit` if only that is plausible.
    unit : {"m", "cm", "mm", "µm", "nm", "Å", "pm"}, optional
        The unit of the result; by default that of the file's heights.
    x_unit, z_unit : str, optional
        The units of the file, along the substrate and of the heights, in place of any that it
        states.
    up : {"z", "y", "x"}, optional
        The axis of a mesh that points away from the substrate; by default z.
    separator, decimal, encoding, skip_lines
        For a text file, as in `read_film`.
    walls : bool
        Whether the edges of the file's extent are walls. Else the islands that the edges of a
        height map cut are left out.
    height : float, optional
        The thickness of a layout or a mask, in `z_unit`, or else in the unit of the result.
    layer : str, int or (int, int), optional
        Which of a layout's layers to read: a name, a number, or a number and a datatype.
    cell : str, optional
        Which of its cells; by default the only top cell.
    channel : str or int, optional
        Which of an instrument's channels, by name or by number from 0; by default the height.
    flatten : bool, str or sequence of str, optional
        Which of a scanner's faults to remove: "rows", "bow" and "scars", or all or none of them.
        By default, those that are found.
    crop : (x0, x1, y0, y1), optional
        The part of a map or a picture to read. Coordinates stay those of the whole.
    threshold : float, optional
        The height above the substrate from which a point counts as film. An island's foot below
        it still counts to its volume. With `height`, the grey value at which the film begins.
    min_diameter : float, optional
        Smaller islands are left out, and smaller holes are filled.
    bare : array of bool or path, optional
        True, or white in a picture, on bare substrate. The substrate is then a smooth surface
        through those points.
    thickness : float, optional
        The mean height of a film that shows no substrate. Its tilt is taken from its top.

    Returns
    -------
    tuple of Surface
        The islands in order along x.

    Raises
    ------
    ValueError
        If the file is bad or ambiguous. The message names the place and the remedy.
    """
    given = locals()
    reading = SurfaceReading(Path(given.pop("path")), Arguments.of(given))
    reading.complete()
    if reading.notes:
        warnings.warn(summary_of(reading.path, reading.notes), stacklevel=2)
    return reading.film


@dataclass
class SurfaceReading:
    """What has been found in a file so far, so that it can be drawn even if a later step fails."""

    path: Path
    given: Arguments
    unit: str = ""
    raw: HeightMap | None = None  # a map in that unit, as it was measured
    film: tuple[Surface, ...] = ()
    findings: Findings = field(default_factory=Findings)

    @property
    def notes(self) -> list[str]:
        """All that was converted, chosen or left out."""
        return self.findings.notes

    def complete(self) -> None:
        """Read the film."""
        try:
            kind = file_format(self.path)
            read = {"mesh": self._from_mesh, "layout": self._from_layout}.get(kind)
            surfaces = read() if read else self._from_map(kind)
            are_of_map = not read and self.given.height is None
            film = surfaces_of(surfaces, are_of_map)
            if not are_of_map:
                check_apart(film)
        except (ValueError, OSError) as error:
            raise ValueError(f"cannot read a surface from {self.path}: {error}") from None
        self.film = film
        aspect = np.median([s.points[2].max() / np.ptp(s.points[:2], axis=1).max() for s in film])
        if kind != "mesh" and not _LIKELY_ASPECTS[0] < aspect < _LIKELY_ASPECTS[1]:
            why = "" if self.unit else "no units are given, so all were taken to be the same, and "
            self.notes.append(
                f"{why}the film is {aspect:.3g} times as high as wide; if not, give x_unit= and "
                "z_unit="
            )

    def _scale(self, x_unit: str, z_unit: str) -> Array:
        """The factors along the substrate and upwards, for the units that the file states."""
        given = self.given
        x_unit, z_unit = given.x_unit or x_unit, given.z_unit or z_unit
        self.unit = given.unit or known_unit(z_unit) or ""
        return common_scale(x_unit, z_unit, given.unit, "", self.notes, "z_unit")[:, 0]

    def _thickness(self, x_unit: str) -> tuple[float, float]:
        """For a layout or a mask: the factor along the substrate, and the height."""
        given = self.given
        if given.height is None:
            raise ValueError("it has outlines and no heights; give the film's thickness as height=")
        z_unit = given.z_unit or given.unit or given.x_unit or x_unit
        along, upwards = self._scale(x_unit or z_unit, z_unit)
        if x_unit and not given.z_unit:
            self.notes.append(f"took the height to be {given.height:.6g} {z_unit}")
        return along, upwards * given.height

    def _from_mesh(self) -> list[RawSurface]:
        given = self.given
        given.refuse("a mesh", spacing=_MAPS, flatten=_MAPS, channel=_MAPS, layer=_LAYOUTS)
        given.refuse("a mesh", height="layouts and masks", cell=_LAYOUTS, **_CONTROLS)
        if self.path.suffix.lower() == ".stl":
            check_bodies(self.path, given.up, given.substrate)
        mesh = read_mesh(self.path)
        stated = mesh.info if isinstance(mesh.info, str) else ""
        own = given.x_unit or given.z_unit or known_unit(stated) or stated
        along, upwards = self._scale(own, own)
        surfaces = placed(*triangles_of(mesh, self.notes), given.up, given.substrate, self.notes)
        for nodes, _ in surfaces:
            nodes *= [[along], [along], [upwards]]
        if given.walls:
            x, y, _ = np.hstack([nodes for nodes, _ in surfaces])
            domain = Domain(Box((x.min(), x.max()), (y.min(), y.max())))
            return [RawSurface(nodes, Mesh(own.triangles, domain)) for nodes, own in surfaces]
        return surfaces

    def _from_layout(self) -> list[RawSurface]:
        import shapely

        given = self.given
        given.refuse("a layout", spacing=_MAPS, flatten=_MAPS, channel=_MAPS, substrate=_MAPS)
        given.refuse("a layout", **_CONTROLS)
        if self.path.suffix.lower() == ".dxf":
            given.refuse("a DXF file", cell="GDSII and OASIS")
            covered, unit = read_dxf(
                self.path,
                given.layer,
                bool(given.unit or given.z_unit) and not given.x_unit,
                self.notes,
            )
        else:
            covered, unit = read_gds(self.path, given.cell, given.layer, self.notes)
        along, height = self._thickness(unit)
        covered = shapely.transform(covered, lambda xy: along * xy)
        walls = Box(covered.bounds[::2], covered.bounds[1::2]) if given.walls else None
        return slabs_on(covered, height, walls, self.notes)

    def measured(self) -> HeightMap:
        """Read a height map as it stands, with no levelling."""
        return self._scaled_map(file_format(self.path))[0]

    def _from_map(self, kind: FileFormat) -> list[RawSurface]:
        given, (raw, height, upwards) = self.given, self._scaled_map(kind)
        level = None if given.substrate is None else upwards * given.substrate
        controls = {name: getattr(given, name) for name in CHECKS}
        if isinstance(given.bare, Path):
            controls["bare"] = _bare_in(given.bare)
        how = Controls(level, given.flatten, given.walls, unit=f" {self.unit}".rstrip(), **controls)
        return islands_in(raw, height, how, self.findings)

    def _scaled_map(self, kind: FileFormat) -> tuple[HeightMap, float | None, float]:
        """The map in the unit of the result, any mask's height, and the factor on the heights."""
        given = self.given
        if given.up not in (None, "z"):
            raise ValueError("up= is for meshes; leave it out for a height map")
        given.refuse("a height map", layer=_LAYOUTS, cell=_LAYOUTS)
        found = self._map(kind)
        z = checked_map(found.heights, given.height is not None)
        steps = given.spacing or found.steps
        if not steps:
            raise ValueError(
                "the height map states no distance between its points; give it as spacing=, in "
                "the unit of the heights or else in x_unit="
            )
        self.raw, height = HeightMap(z, steps), None
        x_unit, z_unit = "" if given.spacing else found.x_unit, given.z_unit or found.z_unit
        if given.height is not None:
            (along, height), upwards = self._thickness(x_unit), 1.0
        else:
            z[no_data(z)] = np.nan  # before a change of unit hides the codes
            if given.spacing and not given.x_unit:
                width = steps[0] * z.shape[1]
                x_unit = unit_of_spacing(width, z, z_unit, given.unit, self.notes)
            along, upwards = self._scale(x_unit, z_unit)
        z *= upwards
        self.raw = HeightMap(z, (along * steps[0], along * steps[1]))
        return self.raw, height, upwards

    def _map(self, kind: FileFormat) -> Map:
        path, given = self.path, self.given
        if kind == "instrument" or (kind == "image" and is_instruments(path)):
            heights, axes, unit = read_channel(path, given.channel, self.notes)
            if heights.ndim < 2 or min(heights.shape) < 2:
                raise ValueError("it is a line scan; use read_film")
            return Map(heights, (axes[0][1], axes[1][1]) if axes else None, unit, unit)
        given.refuse("this one", channel="instruments' own files")
        if kind == "array":
            return Map(read_array(path))
        if kind == "image":
            pixels = read_image(path, given.height is not None)
            if given.height is not None and given.threshold is None:
                pixels = with_light_film(pixels, given.walls, self.notes)
            return Map(pixels)
        if kind == "zip":
            raise ValueError("it is a workbook or an archive; save its matrix as CSV, or unpack it")
        text = read_text(path, given.encoding)
        return read_map(text, given.separator, given.decimal, given.skip_lines, self.notes)


def _bare_in(path: Path) -> np.ndarray:
    """From a picture, in which it is white, or from an array."""
    kind = file_format(path)
    if kind not in ("array", "image"):
        raise ValueError(f"bare= must be an array, a .npy file or a picture, which {path} is not")
    if kind == "array":
        return checked_bare("bare", read_array(path))
    pixels = read_image(path, True)
    return checked_bare("bare", pixels > pixels.max() / 2)
