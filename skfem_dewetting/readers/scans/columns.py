"""Which columns of a table hold a curve, or several."""

from typing import NamedTuple

import numpy as np

from ...messages.checks import suggestion
from ...numeric.kernels import Array
from ..tables.grid import Grid
from ..tables.headings import X_WORDS, Y_WORDS, titles_of, words_in, xyz_columns
from ..tables.values import values_of
from ..text import HEIGHT_MAP, NoProfile
from ..units import Label, parse_label
from .chains import is_scan

_INDEX_WORDS = {"index", "idx", "i", "id", "no", "nr", "n", "point", "row", "unnamed"}
_GOOD_WORDS, _BAD_WORDS = {"valid", "validity", "good", "ok"}, {"invalid", "bad"}
_FLAG_WORDS = {"flag", "flags", "mask", "status", "quality"}
_FLAG_CELLS = {"", "0", "1", "0.0", "1.0", "true", "false", "yes", "no"}
_MOST_FLAGGED = 0.25  # a column that marks more than this share may well mark the film instead
_MAP_COLUMNS = 6


class Pair(NamedTuple):
    """The columns of one curve."""

    x: int | None  # None if there are heights alone
    y: int
    name: str = ""
    note: str = ""


class Flags(NamedTuple):
    """A column that says which points were measured."""

    column: int
    invalid: np.ndarray


def find_flags(grid: Grid, labels: list[Label], decimal: str | None) -> Flags | None:
    """A last column of zeros and ones, if its heading or its look says that it marks bad points."""
    for k in range(len(labels) - 1, 1, -1):
        words = set(words_in(labels[k].name))
        sure = words & (_GOOD_WORDS | _BAD_WORDS)
        unnamed_third = k == 2 and grid.numeric == (0, 1, 2) and not any(n for n, _ in labels)
        if not (sure or words & _FLAG_WORDS or unnamed_third):
            continue
        if not {cell.lower() for cell in grid.column(k)} <= _FLAG_CELLS:
            continue
        (values,) = values_of(grid, (k,), decimal)
        good = (not sure & _BAD_WORDS) if sure else np.nanmedian(values)
        invalid = (values != good) & np.isfinite(values)
        if sure or 0 < invalid.mean() <= _MOST_FLAGGED:
            return Flags(k, invalid)
    return None


def find_pairs(
    grid: Grid,
    labels: list[Label],
    free: list[int],
    x: str | int | None,
    y: str | int | None,
    wants_one: bool,
) -> list[Pair]:
    """The curves in the `free` columns. If the user `wants_one` of several, there are several."""
    given = [None if c is None else _find(labels, name, c) for name, c in (("x", x), ("y", y))]
    several = _side_by_side(grid, labels, free, wants_one)
    matching = [p for p in several if given[0] in (None, p.x) and given[1] in (None, p.y)]
    return matching or [_only_pair(grid, labels, given, [k for k in free if k in grid.numeric])]


def find_heights(
    grid: Grid, labels: list[Label], free: list[int], y: str | int | None
) -> list[Pair]:
    """The curves of a table whose x is a matter of a spacing."""
    if y is not None:
        return [Pair(None, _find(labels, "y", y))]
    if len(free) > 1:
        _refuse_height_map(grid, labels)
        free = [k for k in free if not (_is_named_x(labels[k]) or grid.counts_up(k))] or free
    return [Pair(None, k, labels[k].name) for k in free]


def _is_named_x(label: Label) -> bool:
    return not X_WORDS.isdisjoint(words_in(label.name)[:1])


def _side_by_side(grid: Grid, labels: list[Label], free: list[int], wants_one: bool) -> list[Pair]:
    """Curves that each have their own x, or that share one; none unless there are several."""
    if len(free) < 3:
        return []
    words = {k: words_in(labels[k].name) for k in free}
    starts, ends = free[::2], free[1::2]
    if any(words.values()):
        alike = all(words[a] == words[b] for a, b in zip(free, free[2:], strict=False))
        paired = alike and (words[free[0]] != words[free[1]] or _take_turns(grid, free))
        paired |= all(_is_named_x(labels[k]) == (k in starts) for k in free)
    else:
        paired = _take_turns(grid, free)
    if paired and len(starts) == len(ends):
        pairs = list(zip(starts, ends, strict=True))
    elif wants_one or (words[free[1]] and all(words[k] == words[free[1]] for k in free[2:])):
        pairs = [(free[0], k) for k in free[1:]]
    else:
        return []
    titles = titles_of(grid, labels, [b for _, b in pairs])
    return [Pair(a, b, title) for (a, b), title in zip(pairs, titles, strict=True)]


def _rough_values(grid: Grid, columns: list[int]) -> Array | None:
    """The numbers outside the bulk, which are enough to tell the layout."""
    try:
        return values_of(grid._replace(bulks=[]), tuple(columns), None)
    except ValueError:
        return None


def _take_turns(grid: Grid, columns: list[int]) -> bool:
    """Whether columns that run one way alternate with ones that do not."""
    values = _rough_values(grid, columns)
    return values is not None and all(is_scan(v) == (k % 2 == 0) for k, v in enumerate(values))


def _refuse_height_map(grid: Grid, labels: list[Label]) -> None:
    xyz = xyz_columns(grid, labels)
    values = _rough_values(grid, xyz or list(grid.numeric[:3]))
    if values is None:
        return
    if xyz:  # on a grid, perhaps
        across, along = (np.unique(column[np.isfinite(column)]).size for column in values[:2])
        is_map = min(across, along) > 2 and across * along <= (20 if grid.bulks else 1) * len(
            grid.rows
        )
    else:
        steps = np.diff(values[0, :50])
        is_x = steps.size and steps[0] and np.allclose(steps, steps[0], rtol=0.1, atol=0)
        has_headings = all(labels[k].name for k in grid.numeric[1:])
        is_map = len(grid.numeric) >= _MAP_COLUMNS and not (is_x or has_headings)
    if is_map:
        raise NoProfile(HEIGHT_MAP)


def _only_pair(grid: Grid, labels: list[Label], given: list[int | None], free: list[int]) -> Pair:
    free, is_open = [k for k in free if k not in given], None in given
    wanted = given.count(None)
    if len(free) > wanted:
        varying = [k for k in free if grid.varies(k)]
        free = varying if len(varying) >= wanted else free
    for axis, known in enumerate((X_WORDS, Y_WORDS)):
        named = [k for k in free if (words := words_in(labels[k].name)) and words[0] in known]
        if axis == 0:  # "Z position" is a height
            named = named or [k for k in free if words_in(labels[k].name)[-1:] == ["x"]]
        exact = [k for k in named if len(words_in(labels[k].name)) == 1]
        if given[axis] is None and len(exact or named) == 1:
            given[axis] = free.pop(free.index((exact or named)[0]))
    if len(free) > given.count(None) > 0:
        index = [
            k for k in free if grid.counts_up(k) or set(words_in(labels[k].name)) & _INDEX_WORDS
        ]
        free = [k for k in free if k not in index[:1]]
    if given.count(None) not in (0, len(free)):
        _refuse_height_map(grid, labels)
        names = ", ".join(
            f"{k} ({labels[k].name})" if labels[k].name else str(k) for k in grid.numeric
        )
        hint = "; if the commas are decimal marks, save it with semicolons" * (
            grid.separator == ","
        )
        raise ValueError(
            f"line {grid.rows[0].line}: the columns {names} hold numbers; choose two by name or "
            f"number with x= and y=, or one of several heights with curve={hint}"
        )
    first, second = (free.pop(0) if k is None else k for k in given)
    if first == second:
        raise ValueError(f"x and y are both column {first}; choose two different ones")
    said = f"took x from column {first} and the height from column {second}, counted from 0"
    return Pair(first, second, "", said * (is_open and len(grid.numeric + grid.short) > 2))


def _find(labels: list[Label], argument: str, column: str | int) -> int:
    if isinstance(column, str):
        wanted = parse_label(column)
        found = [
            k for k, label in enumerate(labels) if label.name.casefold() == wanted.name.casefold()
        ]
        if len(found) > 1:
            found = [k for k in found if labels[k].unit == wanted.unit] or found
        if len(found) == 1:
            return found[0]
        names = [label.name for label in labels if label.name]
        remedy = suggestion(column, names) if names and not found else "choose by number, from 0"
        raise ValueError(f"{len(found) or 'no'} columns are named {column!r}; {remedy}")
    if (
        isinstance(column, bool)
        or not isinstance(column, int | np.integer)
        or not 0 <= column < len(labels)
    ):
        raise ValueError(
            f"{argument} must be a column's name or its number, from 0 to {len(labels) - 1}, "
            f"not {column!r}"
        )
    return int(column)
