"""The islands of a case."""

from pathlib import Path
from typing import Any

import numpy as np

from .. import shapes
from ..curves.geometry.curve import Curve
from ..messages.checks import finite
from ..physics.walls import Wall
from ..readers.profiles import read_film
from ..readers.text import NoProfile
from . import solids
from .schema import Section, angle_keys

#: The keys of each shape.
SHAPES: dict[str, dict[str, Any]] = {
    "semi_ellipse": {"a": float, "b": float, "n": int},
    "flower": {"n": int},
    "rectangle": {"width": float, "height": float, "n": int},
    "perturbed_film": {
        "width": float,
        "height": float,
        "n": int,
        "amplitude": float,
        "wavelength": float,
        "seed": int,
    },
    "edge": {"width": float, "height": float, "n": int},
    "disc": {"radius": float, "height": float, "n": int},
    "ring": {"inner": float, "outer": float, "height": float, "n": int},
    "hole": {"radius": float, "outer": float, "height": float, "n": int},
    **solids.SHAPES,
}
#: The arguments of `read_film`.
FILE_KEYS: dict[str, Any] = {
    "x": (str, int),
    "y": (str, int),
    "substrate": float,
    "n": int,
    "skip_lines": int,
    "y_down": bool,
    "walls": bool,
    "curve": (str, int),
    "channel": (str, int),
    "spacing": float,
    **dict.fromkeys(("unit", "x_unit", "y_unit", "separator", "decimal", "encoding"), str),
}
_SOURCES = ("shape", "file", "points")
_COMMON = ("shift", "left", "right", "axisymmetric")


def islands_from(section: Section, folder: Path) -> list[Any]:
    """Build the islands of one ``[film]`` table, whose file name is relative to `folder`."""
    if sum(key in section for key in _SOURCES) != 1:
        section.allow(
            [
                *_SOURCES,
                *_COMMON,
                *FILE_KEYS,
                *solids.FILE_KEYS,
                *(k for keys in SHAPES.values() for k in keys),
            ]
        )
        raise ValueError("film needs exactly one of the keys shape, file and points")
    if solids.is_meant(section):
        return solids.islands_from(section, folder)
    try:
        return _curves_from(section, folder)
    except NoProfile:
        return solids.islands_from(section, folder)


def _curves_from(section: Section, folder: Path) -> list[Curve]:
    ends = {side: _wall(section, side) for side in ("left", "right") if side in section}
    shift = finite("film.shift", section.present(shift=float).get("shift", 0.0))
    round_or_not = section.present(axisymmetric=bool)
    if "shape" in section:
        name = section.choice("shape", SHAPES)
        section.allow(["shape", *_COMMON, *SHAPES[name]])
        islands = [section.build(getattr(shapes, name), **section.present(**SHAPES[name]))]
    elif "file" in section:
        section.allow(["file", *_COMMON, *FILE_KEYS])
        path = solids.file_of(section, folder)
        keys: dict[str, Any] = {"walls": bool(ends), **section.present(**FILE_KEYS)}
        islands = list(read_film(path, **keys))
    else:
        section.allow(["points", *_COMMON, "n"])
        islands = [section.build(Curve, points=section.get("points", list), **ends)]
    if ends or shift or round_or_not:
        last = len(islands) - 1
        islands = [
            section.build(_placed, curve=curve, shift=shift, **round_or_not, **_own(ends, k, last))
            for k, curve in enumerate(islands)
        ]
    if "points" in section and "n" in section:
        return [section.build(islands[0].resampled, n=section.get("n", int))]
    return islands


def _wall(section: Section, side: str) -> Wall:
    """From the word "wall", or a table that may give a groove."""
    if isinstance(section.get(side, str, dict), str):
        section.choice(side, ["wall"])
        return Wall()
    table = section.section(side)
    table.allow(angle_keys("groove_angle"))
    return table.build(Wall, **table.angle("groove_angle"))


def _own(ends: dict[str, Wall], k: int, last: int) -> dict[str, Wall]:
    return {side: wall for side, wall in ends.items() if k == (0 if side == "left" else last)}


def _placed(curve: Curve, shift: float, **changes: Any) -> Curve:
    """The curve moved along x, with other ends. A wall takes the place of an upright side."""
    x = curve.points[0]
    first = int(np.argmax(x != x[0])) - 1 if "left" in changes else 0
    stop = x.size + 1 - int(np.argmax(x[::-1] != x[-1])) if "right" in changes else None
    ends: dict[str, Any] = {
        "left": curve.left,
        "right": curve.right,
        "axisymmetric": curve.axisymmetric,
    }
    return Curve(curve.points[:, first:stop] + np.array([[shift], [0]]), **ends | changes)
