"""GDSII and OASIS, as gdstk reads them."""

import warnings
from collections import Counter
from functools import cache
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

from ..choices import picked
from ..formats import library
from .drawing import Drawing, check_size, chosen_layers, in_known_unit
from .joining import without_gaps

_DEEPEST = 1000  # cells within cells; gdstk goes through them on the stack


def read_gds(path: Path, cell: str | None, layer: str | None, notes: list[str]) -> Drawing:
    """One layer of a cell with all that it refers to; by default of the only top cell."""
    import shapely

    layout = _opened(path)
    drawn = [c for c in layout.cells if not c.name.startswith("$$$")]  # KLayout's own notes are not
    used = {getattr(r.cell, "name", r.cell) for c in drawn for r in c.references}
    cells = layout.cells if cell else [c for c in drawn if c.name not in used]
    if not cells:
        raise ValueError("it holds no top cell; name one with cell=")
    top = cells[picked([c.name for c in cells], cell, "cell", [] if cell else notes)]
    counts = _counted(top)
    shapes, corners = counts[top.name]
    layers = chosen_layers(shapes, layer)
    check_size(sum(shapes[name] for name in layers), sum(corners[name] for name in layers))
    specs = [tuple(map(int, name.split("/"))) for name in layers]
    for own in layout.cells:  # gdstk would multiply out an array even if it has nothing on them
        for reference in own.references if own.name in counts else ():
            if counts[reference.cell.name][0].keys().isdisjoint(layers):
                own.remove(reference)
        own.filter(specs, remove=False, labels=False)
        if own.name in counts and any(map(_is_hairline_outline, own.paths)):
            raise ValueError(
                f"in the cell {own.name!r} a path of width 0 goes round an area; convert it to a "
                "polygon, or move it to another layer"
            )
    polygons = [
        shapely.Polygon(polygon.points)
        for number, datatype in specs
        for polygon in top.get_polygons(layer=number, datatype=datatype)
        if polygon.size > 2
    ]
    covered = shapely.union_all(shapely.make_valid(polygons, method="structure"))
    return in_known_unit(without_gaps(covered, layout.precision / layout.unit), layout.unit)


def _is_hairline_outline(path: Any) -> bool:
    """Whether it is what some converters leave of a polygon. A straight one is only a mark."""
    import shapely

    return not path.widths().any() and shapely.MultiPoint(path.spine()).convex_hull.area > 0


def _opened(path: Path) -> Any:
    gdstk = library("gdstk")
    read = gdstk.read_oas if path.suffix.lower().startswith(".oas") else gdstk.read_gds
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            layout = read(str(path))
    except (OSError, RuntimeError, MemoryError) as error:
        raise ValueError(f"it is no whole GDSII or OASIS file ({error}); save it again") from None
    # Its other warning is of a missing cell, which is reported when it is needed.
    if any("Unsupported record" in str(warning.message) for warning in caught):
        raise ValueError(
            "it has records that gdstk does not read, and these may be film; save it with polygons "
            "and paths only"
        )
    return layout


def _counted(top: Any) -> dict[str, tuple[Counter[str], Counter[str]]]:
    """For a cell and all below: the polygons and the corners on each layer, with their arrays."""
    cells, below, waiting = {}, {}, [top]
    while waiting:
        cell = waiting.pop()
        if cell.name not in cells:
            for name in (r.cell for r in cell.references if isinstance(r.cell, str)):
                raise ValueError(f"it uses a cell {name!r} that it lacks; save it with that cell")
            cells[cell.name], below[cell.name] = cell, {r.cell.name for r in cell.references}
            waiting += [reference.cell for reference in cell.references]

    @cache
    def count(name: str) -> tuple[Counter[str], Counter[str]]:
        shapes, corners, cell = Counter[str](), Counter[str](), cells[name]
        for polygon in [*cell.polygons, *(p for path in cell.paths for p in path.to_polygons())]:
            copies, layer = polygon.repetition.size or 1, f"{polygon.layer}/{polygon.datatype}"
            shapes[layer] += copies
            corners[layer] += copies * polygon.size
        for reference in cell.references:
            copies = reference.repetition.size or 1
            for total, part in zip((shapes, corners), count(reference.cell.name), strict=True):
                total.update({layer: copies * number for layer, number in part.items()})
        return shapes, corners

    try:  # from the bottom up, so that Python's own stack is no limit
        order = list(TopologicalSorter(below).static_order())
    except CycleError:
        raise ValueError("a cell contains itself; correct the layout") from None
    depths: dict[str, int] = {}
    for name in order:
        depths[name] = 1 + max((depths[inner] for inner in below[name]), default=0)
    if depths[top.name] > _DEEPEST:
        raise ValueError(f"its cells lie deeper than the limit of {_DEEPEST:,}; flatten some")
    return {name: count(name) for name in order}
