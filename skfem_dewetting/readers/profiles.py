"""Reading a film from a user's file."""

import warnings
from os import PathLike
from pathlib import Path

import numpy as np

from .._checks import finite, one_of, segment_count, whole
from ..curves.geometry.curve import Curve, as_islands
from ..curves.geometry.validation import check_apart
from . import meshes
from .grid import find_grid
from .outlines import Chain, islands_of
from .tables import read_columns
from .text import check_file, read_text
from .units import POWERS, known_unit, required_unit


def read_film(
    path: str | PathLike[str],
    *,
    x: str | int | None = None,
    y: str | int | None = None,
    substrate: float | None = None,
    n: int | None = None,
    unit: str | None = None,
    x_unit: str | None = None,
    y_unit: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    skip_lines: int = 0,
) -> tuple[Curve, ...]:
    """Read islands from a table, a line mesh or a ``.npy`` file of up to 100 MB.

    One warning says all that was converted, chosen or left out.

    Parameters
    ----------
    path : path
        A mesh if meshio knows its suffix, an array if that is ``.npy``, and else a table.
    x, y : str or int, optional
        A table's columns of position and height, by name or by number from 0.
    substrate : float, optional
        The height of the substrate, in the unit of the file's heights. The profile is cut there,
        and what is above becomes islands on y = 0.
    n : int, optional
        Resample each island to this many segments, keeping its area.
    unit : {"m", "cm", "mm", "µm", "nm", "Å", "pm"}, optional
        The unit of the result; by default that of the file's heights.
    x_unit, y_unit : str, optional
        The units of the file, in place of any that it states.
    separator : str, optional
        The character between a table's cells; ``" "`` stands for any white space.
    decimal : {".", ","}, optional
        A table's decimal mark.
    encoding : str, optional
        A table's text encoding.
    skip_lines : int
        The number of lines to pass over at the top of a table.

    Returns
    -------
    tuple of Curve
        The islands from left to right.

    Raises
    ------
    ValueError
        If the file is bad or ambiguous. The message names the line and the remedy.
    """
    path = Path(path)
    n = None if n is None else segment_count(n)
    substrate = None if substrate is None else finite("substrate", substrate)
    decimal = None if decimal is None else one_of("decimal", decimal, (".", ","))
    if separator is not None and (not isinstance(separator, str) or len(separator) != 1):
        raise ValueError(f"separator must be one character, not {separator!r}")
    unit, x_unit, y_unit = (
        None if value is None else required_unit(name, value)
        for name, value in (("unit", unit), ("x_unit", x_unit), ("y_unit", y_unit))
    )
    notes: list[str] = []
    try:
        check_file(path)
        stated, where = ("", ""), ""
        if path.suffix.lower() == ".npy":
            points = meshes.read_array(path)
            chains = [Chain(points, np.arange(points.shape[1]), "point")]
        elif meshes.is_mesh_file(path):
            chains = [Chain(*chain, "node") for chain in meshes.read_chains(path)]
        else:
            grid = find_grid(
                read_text(path, encoding), separator, whole("skip_lines", skip_lines, 0)
            )
            columns = read_columns(grid, x, y, decimal, notes)
            chains = [Chain(columns.points, columns.lines, "line")]
            stated, where = columns.units, f"line {columns.units_line}: "
        scale = _scale(x_unit or stated[0], y_unit or stated[1], unit, where, notes)
        level = None if substrate is None else substrate * scale[1, 0]
        islands = [
            island
            for chain in chains
            for island in islands_of(chain._replace(points=chain.points * scale), level, notes)
        ]
        if not islands:
            raise ValueError("no film stands above the substrate; check the columns and substrate=")
        film = as_islands(islands if n is None else [island.resampled(n) for island in islands])
        check_apart([island.points for island in film])
    except (ValueError, OSError) as error:
        raise ValueError(f"cannot read a film from {path}: {error}") from None
    if notes:
        more = f"; and {len(notes) - 12} more such notes" * (len(notes) > 12)
        warnings.warn(f"{path.name}: {'; '.join(notes[:12])}{more}", stacklevel=2)
    return film


def _scale(x_text: str, y_text: str, unit: str | None, where: str, notes: list[str]) -> np.ndarray:
    """The factors, shaped (2, 1), that bring x and the height to one unit."""
    x_unit, y_unit = known_unit(x_text), known_unit(y_text)
    if x_unit and y_unit:
        unit = unit or y_unit
        if {x_unit, y_unit} != {unit}:
            notes.append(f"x is in {x_unit} and the height in {y_unit}; the film is in {unit}")
        return np.array([[10.0 ** (POWERS[u] - POWERS[unit])] for u in (x_unit, y_unit)])
    if unit or x_text.casefold() != y_text.casefold():
        x_says, y_says = (f"the unit {text!r}" if text else "no unit" for text in (x_text, y_text))
        raise ValueError(
            f"{where}x has {x_says} and the height has {y_says}; give x_unit= and y_unit=, "
            f"from {', '.join(POWERS)}"
        )
    return np.ones((2, 1))
