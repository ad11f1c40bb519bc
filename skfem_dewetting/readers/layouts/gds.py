"""GDSII and OASIS, as gdstk reads them."""

import math
import warnings
from collections import Counter
from functools import cache
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

from ..choices import picked
from ..formats import library
from ..units import POWERS
from .drawing import Drawing, check_size, chosen_layers


def read_gds(path: Path, cell: str | None, layer: str | None, notes: list[str]) -> Drawing:
    """One layer of a cell with all that it refers to; by default of the only top cell."""
    import shapely

    layout = _opened(path)
    tops = [c for c in layout.top_level() if not c.name.startswith("$$$")]  # KLayout's own notes
    cells = layout.cells if cell else tops
    if not cells:
        raise ValueError("it holds no top cell; name one with cell=")
    top = cells[picked([c.name for c in cells], cell, "cell", [] if cell else notes)]
    shapes, corners = _counted(top)
    layers = chosen_layers(shapes, layer)
    check_size(sum(shapes[name] for name in layers), sum(corners[name] for name in layers))
    polygons = [
        shapely.Polygon(polygon.points)
        for number, datatype in (map(int, name.split("/")) for name in layers)
        for polygon in top.get_polygons(layer=number, datatype=datatype)
        if polygon.size > 2
    ]
    covered = shapely.union_all(shapely.make_valid(polygons, method="structure"))
    for unit, power in POWERS.items():
        if math.isclose(layout.unit, 10.0**power):
            return Drawing(covered, unit)
    return Drawing(shapely.transform(covered, lambda xy: xy * (layout.unit / 1e-6)), "µm")


def _opened(path: Path) -> Any:
    gdstk = library("gdstk")
    read = gdstk.read_oas if path.suffix.lower().startswith(".oas") else gdstk.read_gds
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a missing cell is reported when it is needed
            return read(str(path))
    except (OSError, RuntimeError, MemoryError) as error:
        raise ValueError(f"it is no whole GDSII or OASIS file ({error}); save it again") from None


def _counted(top: Any) -> tuple[Counter[str], Counter[str]]:
    """The polygons and the corners on each layer, without multiplying out any array."""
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

    try:  # from the bottom up, so that no depth of cells is too great
        return [count(name) for name in TopologicalSorter(below).static_order()][-1]
    except CycleError:
        raise ValueError("a cell contains itself; correct the layout") from None
