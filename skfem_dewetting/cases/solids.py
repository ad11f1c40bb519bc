"""The islands of a case in 3D."""

from pathlib import Path
from typing import Any

import numpy as np

from .. import shapes
from ..messages.checks import finite
from ..numeric.kernels import Array
from ..readers.surfaces import read_surface
from ..surfaces.geometry.box import Box
from ..surfaces.geometry.outlines import polygon_of
from ..surfaces.geometry.surface import Surface
from ..topography.controls import CHECKS
from .schema import Section, angle_keys

#: The keys of each shape.
SHAPES: dict[str, dict[str, Any]] = {
    "cuboid": {"length": float, "width": float, "height": float, "size": float},
    "patch": {"outline": (list, str), "holes": list, "height": float, "size": float, "walls": dict},
}
#: The arguments of `read_surface`.
FILE_KEYS: dict[str, Any] = {
    "substrate": float,
    "spacing": (float, list),
    "skip_lines": int,
    "walls": bool,
    "height": float,
    "layer": (str, int, list),
    "cell": str,
    "channel": (str, int),
    "flatten": (bool, str, list),
    "crop": list,
    "bare": str,
    **dict.fromkeys(("threshold", "min_diameter", "thickness"), float),
    **dict.fromkeys(("unit", "x_unit", "z_unit", "up", "separator", "decimal", "encoding"), str),
}


def is_meant(section: Section) -> bool:
    """Whether the keys of a ``[film]`` table show that it is in 3D. Else only its file can."""
    data = section.data
    has_pair = any(isinstance(data.get(key), list | tuple) for key in ("spacing", "shift"))
    is_read = "file" in data and (
        has_pair or not {"z_unit", "up", "height", "flatten", *CHECKS}.isdisjoint(data)
    )
    return is_read or data.get("shape") in tuple(SHAPES)


def file_of(section: Section, folder: Path, key: str = "file") -> Path:
    """The file that a table names."""
    return folder / section.get(key, str).replace("\\", "/")


def islands_from(section: Section, folder: Path) -> list[Surface]:
    """Build the islands of one ``[film]`` table."""
    offset = _offset(section)
    if "file" in section:
        section.allow(["file", "shift", *FILE_KEYS])
        arguments = section.present(**FILE_KEYS)
        if "bare" in arguments:
            arguments["bare"] = file_of(section, folder, "bare")
        islands = list(read_surface(file_of(section, folder), **arguments))
    else:
        name = section.choice("shape", SHAPES)
        keys = SHAPES[name]
        section.allow(["shape", "shift", *keys])
        arguments = section.present(**keys)
        if name == "patch":
            outline, holes = section.get("outline", list, str), arguments.pop("holes", [])
            arguments["outline"] = section.build(_polygon, outline=outline, holes=holes)
        if "walls" in arguments:  # they stay where they are given
            arguments["walls"] = _shifted(_box(section.section("walls")), -offset)
        islands = [section.build(getattr(shapes, name), **arguments)]
    if "shift" not in section:
        return islands
    walls = _box(section.section("walls")) if "shape" in section and "walls" in section else None
    walls = walls or _shifted(islands[0].walls, offset)
    return [Surface(island.points + offset[:, None], island.triangles, walls) for island in islands]


def _offset(section: Section) -> Array:
    shift = section.present(shift=(float, list)).get("shift", 0)
    pair = shift if isinstance(shift, list | tuple | np.ndarray) else (shift, 0)
    if len(pair) != 2:
        raise ValueError(f"{section.path('shift')} must be a distance along x, or [x, y]")
    return np.array([*(finite(section.path("shift"), value) for value in pair), 0])


def _box(table: Section) -> Box:
    table.allow(["x", "y", *angle_keys("groove_angle")])
    return table.build(Box, **table.present(x=list, y=list), **table.angle("groove_angle"))


def _shifted(walls: Box | None, offset: Array) -> Box | None:
    return walls and Box(walls.x + offset[0], walls.y + offset[1], walls.groove_angle)


def _polygon(outline: object, holes: list[Any]) -> Any:
    """From corners or from well-known text, less some holes."""
    import shapely

    if isinstance(outline, str) and (outline := shapely.from_wkt(outline, "ignore")) is None:
        raise ValueError('outline must be a list of [x, y], or text like "POLYGON ((0 0, …))"')
    polygon = polygon_of(outline)
    for hole in holes:
        polygon -= polygon_of(hole)
    return polygon
