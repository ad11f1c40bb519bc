"""A height map in a text file: a matrix, with or without its axes, or rows of x, y and z."""

import re
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ...numeric.kernels import Array
from ..tables.grid import SPACES, Grid, find_grid, split
from ..tables.headings import labels_of, xyz_columns
from ..tables.numerals import is_number
from ..tables.spacing import NUMBER, stated_spacing
from ..tables.values import MixedMarks, lines_of, values_of
from ..units import factor, known_unit

_UNIT = r"[^\W\d_]+"
_SIZE = re.compile(
    r"(?i)^\W*(?:scan |image |real )?"
    r"(width|height|(?:[xy][ _-]?)?(?:size|range|real|length)|[xy][ _-]?amplitude)\W*?"
    rf"(?:[(\[]({_UNIT})[)\]]\W*?)?(\d+,\d+|{NUMBER})[\s,;]*({_UNIT})?"
)
_Z_UNIT = re.compile(rf"(?i)\b(?:value|data|height|z)s?(?:[ _-]?units?\W+| in |\s*[(\[])({_UNIT})")
_Z_RANGE = re.compile(rf"(?i)^\W*z[ _-]?amplitude\W+(?:{NUMBER})\s*({_UNIT})")
_X_UNIT = re.compile(rf"(?i)\b(?:lateral|xy?)[ _-]?units?\W+({_UNIT})")
_Y_UNIT = re.compile(rf"(?i)\by[ _-]?units?\W+({_UNIT})")
_COUNTS = [
    re.compile(rf"(?im)^\W*(?:(?:image )?{side}|(?:number of )?{lines}|{axis} ?res)\W+(\d+)\W*$")
    for side, lines, axis in (("height", "rows", "y"), ("width", "columns", "x"))
]
# Gwyddion translates its labels, but keeps their order: the sides or their unit, then the values'.
_LABEL = r"[^:：\n]+[:：][ \t]*"
_GWYDDION = re.compile(
    rf"(?m)^(?:{_LABEL}(?P<x>\d\S* {_UNIT})\n{_LABEL}(?P<y>\d\S* {_UNIT})|{_LABEL}(?P<xy>{_UNIT}))"
    rf"\n{_LABEL}(?P<z>{_UNIT})\s*\Z"
)
_TOP, _TOP_LINES = 10_000, 3  # characters, and then lines, that show the form of a matrix
_EVEN = 0.02  # of a step; coordinates are printed with few digits
_NO_MAP = (
    "it is no height map: neither a matrix, nor x, y and z on a grid; for a line scan, use "
    "read_film"
)


class Map(NamedTuple):
    """Heights in rows along x, and what the file says of them."""

    heights: Array
    steps: tuple[float, float] | None = None
    x_unit: str = ""
    z_unit: str = ""


def read_map(
    text: str, separator: str | None, decimal: str | None, skip_lines: int, notes: list[str]
) -> Map:
    """The map in a text."""
    how = separator, decimal, skip_lines
    grid, table = _plain_matrix(text, *how) or _any_table(text, *how)
    lines = [line[:1000] for _, line in (*grid.hidden, *grid.preamble)[-200:]]
    stated = [
        match[1] for line in lines for match in _Z_UNIT.finditer(line) if not _SIZE.match(line)
    ]
    stated += [match[1] for match in map(_Z_RANGE.match, lines) if match]
    z_unit = next(filter(known_unit, stated), "")
    labels, header = labels_of(grid)[0], "\n".join(lines)
    x_unit = next(filter(known_unit, _X_UNIT.findall(header)), "")
    y_unit = next(filter(known_unit, _Y_UNIT.findall(header)), x_unit)
    match = _GWYDDION.search(header)
    # Its export has four comments, with the channel's name first, and then the top row.
    is_from_top = bool(match) and text.startswith("#") and len(lines) == 4
    if match:
        z_unit = z_unit or known_unit(match["z"]) or ""
        x_unit = x_unit or known_unit(match["xy"] or "") or ""
        if match["x"]:
            lines += [f"Width: {match['x']}", f"Height: {match['y']}"]
    if columns := xyz_columns(grid, labels):
        rows = table[:, [k - grid.numeric[0] for k in columns]]
        units = zip(columns, (x_unit, y_unit, z_unit), strict=True)
        return _from_rows(rows, [labels[k].unit or unit for k, unit in units], grid)
    shape = [int(count[1]) for pattern in _COUNTS if (count := pattern.search(header))]
    if len(shape) == 2 and min(table.shape) == 1 and table.size == shape[0] * shape[1]:
        table = table.reshape(shape)
    if table.shape[1] <= 3:
        raise ValueError(_NO_MAP)
    if len(table) < 3:
        raise ValueError(f"it has only {len(table)} of the three rows or more that a map needs")
    _check_margins(grid, table.shape[1])
    heights, steps = _without_axes(table[::-1] if is_from_top else table, grid, notes)
    sizes = _stated_steps(grid, lines, heights.shape, notes)
    return Map(heights, *(sizes if sizes[0] else (steps, x_unit)), z_unit)


def _any_table(
    text: str, separator: str | None, decimal: str | None, skip_lines: int
) -> tuple[Grid, Array]:
    try:
        grid = find_grid(text, separator, skip_lines, False)
        return grid, _table(grid, decimal)
    except MixedMarks:
        grid = find_grid(text, separator, skip_lines, False, in_bulk=False)
        return grid, _table(grid, decimal)


def _plain_matrix(text: str, *how: Any) -> tuple[Grid, Array] | None:
    """A large matrix in one go, if NumPy reads all of it, and reads its top as we do."""
    end = _TOP
    for _ in range(_TOP_LINES):
        end = text.find("\n", end + 1) if end > 0 else end
    if not 0 < 2 * end < len(text):
        return None
    with suppress(ValueError):
        grid, top = _any_table(text[:end], *how)
        if top.shape[1] > 3 and not grid.remarks:
            lines = text.split("\n")[grid.rows[0].line - 1 :]
            delimiter = None if grid.separator == SPACES else grid.separator
            table = np.loadtxt(lines, delimiter=delimiter, comments=None)
            if np.isfinite(table).all() and np.array_equal(table[: len(top)], top):
                return grid, table
    return None


def _table(grid: Grid, decimal: str | None) -> Array:
    for row in grid.strays[:1]:
        raise ValueError(
            f"line {row.line}: there is text among the heights; keep one map in the file, or pass "
            "over a preamble with skip_lines="
        )
    width = max(grid.numeric + grid.short) + 1
    for row in grid.rows[1:] if grid.separator == SPACES else ():
        if len(row.cells) != width:
            raise ValueError(
                f"line {row.line}: it has {len(row.cells)} cells, not {width}; correct it"
            )
    table = values_of(grid, tuple(range(grid.numeric[0], width)), decimal).T
    is_short = np.isnan(table[:, table.shape[1] // 2 :]).all(axis=1)
    if is_short.any():
        raise ValueError(f"line {lines_of(grid)[is_short.argmax()]}: it is cut short; correct it")
    return table


def _step(values: Array) -> float:
    """The step of values that are evenly spaced, or else 0."""
    step = (values[-1] - values[0]) / (values.size - 1)
    misses = np.abs(values - np.linspace(values[0], values[-1], values.size))
    return float(step) if misses.max() <= _EVEN * abs(step) * max(1, values.size / 100) else 0.0


def _from_rows(table: Array, units: list[str], grid: Grid) -> Map:
    is_lost = np.isnan(table[:, :2]).any(axis=1)
    if is_lost.any():
        raise ValueError(f"line {lines_of(grid)[is_lost.argmax()]}: it has no x or y; correct it")
    (x, column), (y, row) = (np.unique(table[:, k], return_inverse=True) for k in (0, 1))
    if min(x.size, y.size) < 3 or x.size * y.size > 2 * len(table) or not (_step(x) and _step(y)):
        raise ValueError(_NO_MAP)
    heights = np.full((y.size, x.size), np.nan)
    heights[row, column] = table[:, 2]
    x_unit, y_unit = map(known_unit, units[:2])
    scale = factor(y_unit, x_unit) if x_unit and y_unit else 1
    return Map(heights, (_step(x), scale * _step(y)), units[0], units[2])


def _check_margins(grid: Grid, width: int) -> None:
    """A first or last row with a damaged cell must not pass for a heading or a footer."""
    below = [pair for pair in grid.remarks if pair[0] in grid.skipped]
    for number, line in grid.preamble[-1:] + below[:1]:
        values = _numbers_after_first(line, grid)
        if values.size == width - 1 and not _step(values):
            raise ValueError(
                f"line {number}: it starts with text in place of a height; correct or delete it"
            )


def _numbers_after_first(line: str, grid: Grid) -> Array:
    """The cells of a line from the second on, or none unless all are numbers."""
    cells = [cell.replace(",", ".") for cell in split(line, grid.separator)[1:]]
    return np.array(cells if all(map(is_number, cells)) else [], float)


def _without_axes(
    table: Array, grid: Grid, notes: list[str]
) -> tuple[Array, tuple[float, float] | None]:
    """Take off a first row and a first column that count, unlike the bare lines beside them."""

    def axis_step(lines: Array) -> float:
        step, beside = _step(lines[0, 1:]), np.diff(lines[1:3, 1:])
        return 0.0 if np.isclose(np.median(beside), step, 0.2, 0) else step

    along_x, along_y = axis_step(table), axis_step(table.T)
    if along_x or along_y:
        parts = ["row"] * bool(along_x) + ["column"] * bool(along_y)
        notes.append(f"took the first {' and '.join(parts)} for coordinates")
    table = table[bool(along_x) :, bool(along_y) :]
    for _, line in grid.preamble[-1:] if along_y and not along_x else ():
        values = _numbers_after_first(line, grid)
        if values.size == table.shape[1]:
            along_x = _step(values)
    table = table[:: -1 if along_y < 0 else 1, :: -1 if along_x < 0 else 1]
    steps = abs(along_x), abs(along_y)
    are_lengths = all(steps) and steps != (1, 1)  # else they number points
    return table, steps if are_lengths else None


def _stated_steps(
    grid: Grid, lines: list[str], shape: tuple[int, ...], notes: list[str]
) -> tuple[tuple[float, float] | None, str]:
    """The steps and their unit, from the sides of the scan or from its spacing."""
    sides: dict[str, tuple[float, str]] = {}
    for match in filter(None, map(_SIZE.match, lines)):
        if unit := known_unit(match[2] or match[4] or ""):
            axes = {"w": "x", "h": "y", "x": "x", "y": "y"}.get(match[1][0].lower(), "xy")
            sides |= dict.fromkeys(axes, (float(match[3].replace(",", ".")), unit))
    if len(sides) == 2 and min(sides.values())[0] > 0:
        (width, unit), (depth, other) = sides["x"], sides["y"]
        depth *= factor(other, unit)
        notes.append(f"took the map to be {width:.6g} × {depth:.6g} {unit}")
        return (width / shape[1], depth / shape[0]), unit
    try:
        step, unit, _ = stated_spacing(grid, shape[1], "", notes)
    except ValueError:
        return None, ""
    return (step, step), unit
