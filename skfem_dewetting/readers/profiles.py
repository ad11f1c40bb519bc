"""Reading a film from a user's file."""

import warnings
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from .._checks import finite, one_of, positive, segment_count, true_or_false, whole
from ..curves.geometry.curve import Curve
from .scans.reading import Options, Reading, checked_separator, given_in, summary_of
from .scans.traces import Layout
from .units import required_unit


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
) -> tuple[Curve, ...]:
    """Read islands from a table, a workbook, a mesh or a ``.npy`` file of up to 100 MB.

    One warning says all that was converted, chosen or left out.

    Parameters
    ----------
    path : path
        A mesh if meshio knows its suffix, an array if that is ``.npy``, and else a table or an
        Excel workbook.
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
        The step along x of a list of heights, in `x_unit`, or else in the unit of the heights.
    walls : bool
        Keep a film that runs off the scan, and end it there at a `Wall`.

    Returns
    -------
    tuple of Curve
        The islands from left to right.

    Raises
    ------
    ValueError
        If the file is bad or ambiguous. The message names the line and the remedy.
    """
    reading = reading_of(**locals())
    reading.complete()
    if reading.notes:
        warnings.warn(summary_of(reading.path, reading.notes), stacklevel=2)
    return reading.film


def reading_of(path: str | PathLike[str], **arguments: Any) -> Reading:
    """Check some of the arguments of `read_film`, and get ready to read."""
    given = partial(given_in, arguments)
    layout = Layout(
        given("x"),
        given("y"),
        given("curve", lambda name, key: key if isinstance(key, str) else whole(name, key, 0)),
        given("spacing", positive),
        given("separator", checked_separator),
        given("decimal", partial(one_of, known=(".", ","))),
        given("skip_lines", partial(whole, least=0)) or 0,
    )
    options = Options(
        layout,
        given("substrate", finite),
        given("n", lambda _, n: segment_count(n)),
        given("unit", required_unit),
        given("x_unit", required_unit),
        given("y_unit", required_unit),
        given("encoding"),
        given("y_down", true_or_false) or False,
        given("walls", true_or_false) or False,
    )
    return Reading(Path(path), options)
