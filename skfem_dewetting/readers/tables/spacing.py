"""The spacing of a list of heights, from the text around it."""

import re

from ..units import known_unit
from .grid import Grid

NUMBER = r"[+-]?(?:\d+[.]?\d*|[.]\d+)(?:[eE][+-]?\d+)?"
_STEP = re.compile(
    r"(?i)(?<![yz][ _-])\b(?:spacing|step(?: size)?|pixel size|resolution|increment|dx|delta[ _]?x)"
    rf"\b\W*?(?:[(\[]([^\W\d]+)[)\]]\W*?)?(\d+,\d+|{NUMBER})[\s,;]*([^\W\d_]+)?"
)
# Igor Pro gives the first x and then the last (/I), the step (/P) or the end of the last step.
_IGOR_X = re.compile(rf'SetScale\s*(/[IP])?\s+x\s*,?\s*({NUMBER})\s*,\s*({NUMBER})\s*,\s*"(.*?)"')
_IGOR_Y = re.compile(r'SetScale\s*(?:/[IP])?\s+[dy]\b[^";]*"(.*?)"')
_OF_HEIGHT = re.compile(r"(?i)\b(vertical|height|[yz])\b")


def stated_spacing(grid: Grid, count: int, y_unit: str, notes: list[str]) -> tuple[float, str, str]:
    """The step between `count` heights, its unit and theirs."""
    found = {}
    for number, line in (*grid.preamble[-200:], *grid.remarks[-20:]):
        line = line[:1000]
        if match := _IGOR_X.search(line):
            first, second = float(match[2]), float(match[3])
            step = second if match[1] == "/P" else (second - first) / (count - (match[1] == "/I"))
            found[step, match[4]] = number
        elif (match := _STEP.search(line)) and not _OF_HEIGHT.search(line[: match.end()]):
            unit = match[1] or match[3] or ""
            if known_unit(unit) or (not unit and "resolution" not in line.lower()):
                found[float(match[2].replace(",", ".")), unit] = number
        if match := _IGOR_Y.search(line):
            y_unit = y_unit or match[1]
    if len(found) != 1 or not next(iter(found))[0]:
        raise ValueError(
            "it holds one column of numbers, and no clear step along x; if they are heights, give "
            "that as spacing=, in their unit or else in x_unit="
        )
    ((step, unit), number), *_ = found.items()
    notes.append(f"took the spacing {f'{step:.6g} {unit}'.strip()} from line {number}")
    return step, unit or y_unit, y_unit
