"""Reading a 3D film from a user's file."""

import warnings
from dataclasses import dataclass, field
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .._checks import finite, one_of, true_or_false, whole
from .._levelling import no_data
from .._numeric import Array
from ..surfaces.geometry.editing import Sheet
from ..surfaces.geometry.maps import heights
from ..surfaces.geometry.maps.islands import sheets_of
from ..surfaces.geometry.solids import check_apart
from ..surfaces.geometry.surface import Surface, as_surfaces
from .arrays import read_array
from .maps.matrices import Map, read_map
from .meshes import files as meshes
from .meshes import solids
from .scans.reading import checked_separator, given_in, summary_of
from .text import check_file, read_text
from .units import common_scale, known_unit, required_unit

_LIKELY_ASPECTS = 1e-4, 3.0  # of an island's height to its width
_UPRIGHT = {"x": [1, 2, 0], "y": [2, 0, 1], "z": [0, 1, 2]}  # turns, so that no film is mirrored


def read_surface(
    path: str | PathLike[str],
    *,
    substrate: float | None = None,
    spacing: float | tuple[float, float] | None = None,
    unit: str | None = None,
    x_unit: str | None = None,
    z_unit: str | None = None,
    up: str = "z",
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    skip_lines: int = 0,
    walls: bool = False,
) -> tuple[Surface, ...]:
    """Read 3D islands from a mesh or a height map of up to 100 MB.

    One warning says all that was converted, chosen or left out.

    Parameters
    ----------
    path : path
        A mesh if meshio knows its suffix, a matrix of heights if that is ``.npy``, and else text.
    substrate : float, optional
        The height of the substrate, in the unit of the file's heights. What is above it becomes
        islands on z = 0. By default a mesh stands on its bottom, and a map is levelled.
    spacing : float or (float, float), optional
        A map's steps along x and y, in `x_unit`, or else in the unit of the heights.
    unit : {"m", "cm", "mm", "µm", "nm", "Å", "pm"}, optional
        The unit of the result; by default that of the file's heights.
    x_unit, z_unit : str, optional
        The units of the file, along the substrate and of the heights, in place of any that it
        states.
    up : {"z", "y", "x"}
        The axis of a mesh that points away from the substrate.
    separator, decimal, encoding, skip_lines
        For a text file, as in `read_film`.
    walls : bool
        Whether the edges of a map are walls. Else the islands that they cut are left out.

    Returns
    -------
    tuple of Surface
        The islands in order along x.

    Raises
    ------
    ValueError
        If the file is bad or ambiguous. The message names the place and the remedy.
    """
    arguments = locals()
    reading = SurfaceReading(Path(arguments.pop("path")), arguments)
    reading.complete()
    if reading.notes:
        warnings.warn(summary_of(reading.path, reading.notes), stacklevel=2)
    return reading.film


@dataclass
class SurfaceReading:
    """What has been found in a file so far, so that it can be drawn even if a later step fails."""

    path: Path
    arguments: dict[str, Any]  # of `read_surface`
    unit: str = ""
    raw: heights.HeightMap | None = None  # a map in that unit, as it was measured
    film: tuple[Surface, ...] = ()
    notes: list[str] = field(default_factory=list)

    def complete(self) -> None:
        """Read the film."""
        try:
            check_file(self.path)
            sheets = self._from_mesh() if meshes.is_mesh_file(self.path) else self._from_map()
            film = as_surfaces(
                [Surface(points, mesh.triangles.T, mesh.walls) for points, mesh in sheets]
            )
            check_apart(film)
        except (ValueError, OSError) as error:
            raise ValueError(f"cannot read a surface from {self.path}: {error}") from None
        self.film = film
        aspect = np.median([s.points[2].max() / np.ptp(s.points[:2], axis=1).max() for s in film])
        if self.raw and not (self.unit or _LIKELY_ASPECTS[0] < aspect < _LIKELY_ASPECTS[1]):
            self.notes.append(
                "no units are given, so the spacing and the heights were taken to be in one unit, "
                f"and the film is {aspect:.3g} times as high as wide; if not, give "
                "x_unit= and z_unit="
            )

    def _given(self, *how: Any) -> Any:
        return given_in(self.arguments, *how)

    def _scale(self, x_unit: str, z_unit: str) -> Array:
        """The factors along the substrate and upwards."""
        z_unit, unit = (
            self._given("z_unit", required_unit) or z_unit,
            self._given("unit", required_unit),
        )
        is_free = self._given("spacing") is not None or self.raw is None
        x_unit = self._given("x_unit", required_unit) or (
            z_unit if is_free and not x_unit else x_unit
        )
        self.unit = unit or known_unit(z_unit) or ""
        return common_scale(x_unit, z_unit, unit, "", self.notes, "z_unit")[:, 0]

    def _from_mesh(self) -> list[Sheet]:
        if self._given("spacing") is not None:
            raise ValueError("spacing= is for height maps; leave it out for a mesh")
        if self._given("walls", true_or_false):
            raise ValueError("walls= is for height maps; give a mesh's to Surface, as a Box")
        along, upwards = self._scale("", self._given("x_unit", required_unit) or "")
        points, triangles = solids.triangles_of(meshes.read_mesh(self.path), self.notes)
        points = points[_UPRIGHT[self._given("up", partial(one_of, known=tuple(_UPRIGHT))) or "z"]]
        if (level := self._given("substrate", finite)) is None:
            if level := solids.substrate_of(points, triangles):
                self.notes.append(f"took the lowest height, {level:.6g}, for the substrate")
            elif points[2, triangles].min() < -1e-6 * points[2, triangles].max():
                self.notes.append("left out what is below the height 0")
        sheets = solids.above(points, triangles, level)
        for nodes, mesh in sheets:
            if not (nodes[2, mesh.edges] == 0).all(axis=1).any():
                where = ", ".join(f"{x:.6g}" for x in nodes[:, nodes[2].argmin()])
                raise ValueError(
                    f"the body whose lowest point is ({where}) has no base on the substrate; cut "
                    "it with substrate=, or name the axis that points upwards with up="
                )
            nodes *= [[along], [along], [upwards]]
        return sheets

    def _from_map(self) -> list[Sheet]:
        if self._given("up") not in (None, "z"):
            raise ValueError("up= is for meshes; leave it out for a height map")
        found, steps = self._map(), self._given("spacing", lambda _, s: heights.steps_of(s))
        z = heights.checked_map(found.heights)
        if not (known := steps or found.steps):
            raise ValueError(
                "the height map states no distance between its points; give it as spacing=, in "
                "the unit of the heights or else in x_unit="
            )
        self.raw = heights.HeightMap(z, known)
        along, upwards = self._scale("" if steps else found.x_unit, found.z_unit)
        z[no_data(z)] = np.nan  # before a change of unit hides the codes
        self.raw = heights.HeightMap(z * upwards, tuple(along * np.array(self.raw.steps)))
        level = self._given("substrate", lambda name, value: upwards * finite(name, value))
        walls = bool(self._given("walls", true_or_false))
        film = heights.levelled(*self.raw, level, f" {self.unit}".rstrip(), walls, self.notes)
        return sheets_of(film, walls, self.notes)

    def _map(self) -> Map:
        if self.path.suffix.lower() == ".npy":
            return Map(read_array(self.path))
        return read_map(
            read_text(self.path, self._given("encoding")),
            self._given("separator", checked_separator),
            self._given("decimal", partial(one_of, known=(".", ","))),
            self._given("skip_lines", partial(whole, least=0)) or 0,
            self.notes,
        )
