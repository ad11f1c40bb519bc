"""Reading a film from a user's file."""

import warnings
from os import PathLike
from pathlib import Path

from ..curves.geometry.curve import Curve
from .arguments import Arguments
from .scans.reading import Reading
from .text import summary_of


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
    y_down: bool = False,
    curve: str | int | None = None,
    spacing: float | None = None,
    walls: bool = False,
    channel: str | int | None = None,
) -> tuple[Curve, ...]:
    """Read islands from a table, a workbook, a line scan, a mesh or an array of up to 100 MB.

    One warning says all that was converted, chosen or left out.

    Parameters
    ----------
    path : path
        Its suffix and its first bytes tell the format. An instrument's own file needs the extra
        ``[formats]``.
    x, y : str or int, optional
        A table's columns of position and height, by name or by number from 0.
    substrate : float, optional
        The height of the substrate, in the unit of the file's heights. The profile is cut there,
        and what is above becomes islands on y = 0. By default a scan that does not stand on y = 0
        is levelled by a line through its bare parts.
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
    y_down : bool
        The heights grow downwards, as in an image.
    curve : str or int, optional
        Which of several curves to read, by name or by number from 0.
    spacing : float, optional
        The step along x of a list of heights, in `x_unit`. Else it is in the unit of the heights,
        or in `unit` if only that is plausible.
    walls : bool
        Keep a film that runs off the scan, and end it there at a `Wall`.
    channel : str or int, optional
        Which of an instrument's channels, by name or by number from 0; by default the height.

    Returns
    -------
    tuple of Curve
        The islands from left to right.

    Raises
    ------
    ValueError
        If the file is bad or ambiguous. The message names the line and the remedy.
    """
    given = locals()
    reading = Reading(Path(given.pop("path")), Arguments.of(given))
    reading.complete()
    if reading.notes:
        warnings.warn(summary_of(reading.path, reading.notes), stacklevel=2)
    return reading.film
