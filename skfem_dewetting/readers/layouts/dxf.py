"""DXF drawings, as ezdxf reads them."""

from collections import Counter
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ...numeric.kernels import Array
from ..formats import library
from .drawing import Drawing, check_size, chosen_layers

_UNITS = {1: "inch", 2: "foot", 4: "mm", 5: "cm", 6: "m", 9: "mil", 11: "Å", 12: "nm", 13: "µm"}
_OUTLINES = {
    "LINE",
    "ARC",
    "CIRCLE",
    "ELLIPSE",
    "SPLINE",
    "LWPOLYLINE",
    "POLYLINE",
    "SOLID",
    "HATCH",
}
_CHORD = 2e-4  # of a curve's size: how far its chords may stray from it
_MEET = 1e-6  # of the drawing's size: ends this close meet
_DEEPEST = 50


def read_dxf(path: Path, layer: str | None, notes: list[str]) -> Drawing:
    """The closed outlines on one layer. One that lies inside another is a hole in it."""
    ezdxf = library("ezdxf")
    try:
        document = ezdxf.readfile(path)
        count = _counter(document)
        counts = count(None, "0", 0)
        layers = set(chosen_layers(counts, layer))
        check_size(sum(counts[name] for name in layers))
        lines, corners = [], 0
        for line in _lines(document.modelspace(), "0", layers, count):
            lines.append(line)
            corners += len(line)
            check_size(len(lines), corners)
    except (ezdxf.DXFError, OSError, StopIteration, IndexError, KeyError) as error:
        raise ValueError(f"it is no whole DXF file ({error!s:.150}); save it again") from None
    return Drawing(_covered(_rings(lines, notes)), _UNITS.get(document.units, ""))


def _layer_of(entity: Any, outer: str) -> str:
    """Inside a block, what is on layer 0 takes the layer of the block's insertion."""
    return outer if entity.dxf.layer == "0" else entity.dxf.layer


def _counter(document: Any) -> Any:
    """A function that counts a block's outlines on each layer, without multiplying out arrays."""

    @cache
    def count(block: str | None, outer: str, depth: int) -> Counter[str]:
        if depth > _DEEPEST:
            raise ValueError("a block contains itself; correct the drawing")
        total = Counter[str]()
        for entity in document.blocks[block] if block else document.modelspace():
            if entity.dxftype() == "INSERT":
                inner = count(entity.dxf.name, _layer_of(entity, outer), depth + 1)
                total.update({layer: entity.mcount * number for layer, number in inner.items()})
            elif entity.dxftype() in _OUTLINES:
                total[_layer_of(entity, outer)] += 1
        return total

    return count


def _lines(entities: Any, outer: str, layers: set[str], count: Any) -> Iterator[Array]:
    from ezdxf import path as paths

    for entity in entities:
        layer, kind = _layer_of(entity, outer), entity.dxftype()
        if kind == "INSERT" and layers & count(entity.dxf.name, layer, 0).keys():
            for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                yield from _lines(copy.virtual_entities(), layer, layers, count)
        elif kind in _OUTLINES and layer in layers:
            if getattr(entity, "has_width", False):
                raise ValueError(
                    "a polyline has a width; convert it to its outline, as KLayout can"
                )
            for curve in paths.make_path(entity).sub_paths():
                size = np.ptp(np.array(curve.control_vertices()), axis=0).max() if len(curve) else 0
                if size:
                    yield np.array(list(curve.flattening(_CHORD * size)))[:, :2]


def _rings(lines: list[Array], notes: list[str]) -> list[Any]:
    """The polygons within closed lines, and within chains of open ones."""
    import shapely
    from scipy.spatial import cKDTree

    if not lines:
        return []
    ends = np.array([line[[0, -1]] for line in lines]).reshape(-1, 2)
    reach = _MEET * np.ptp(np.vstack(lines), axis=0).max()
    same = [group[0] for group in cKDTree(ends).query_ball_point(ends, reach, return_sorted=True)]
    for line, own in zip(lines, ends[same].reshape(-1, 2, 2), strict=True):
        line[[0, -1]] = own
    strings = np.array([shapely.LineString(line) for line in lines])
    is_closed = shapely.is_closed(strings)
    chains = shapely.get_parts(shapely.line_merge(shapely.union_all(strings[~is_closed])))
    faces, *loose = shapely.polygonize_full(chains)
    if count := sum(len(shapely.get_parts(part)) for part in loose):
        notes.append(f"left out {count} lines that close no outline")
    closed = [shapely.Polygon(s.coords) for s in strings[is_closed] if len(s.coords) > 3]
    return closed + [shapely.Polygon(face.exterior) for face in shapely.get_parts(faces)]


def _covered(rings: list[Any]) -> Any:
    """Outlines that overlap are joined, and those at an odd depth inside others are holes."""
    import shapely

    polygons = shapely.make_valid(np.array(rings, object), method="structure")
    outer, inner = shapely.STRtree(polygons).query(polygons, "covers")
    is_repeat = (outer < inner) & shapely.covers(polygons[inner], polygons[outer])
    polygons = np.delete(polygons, inner[is_repeat])  # as a hatch repeats its boundary
    inner = shapely.STRtree(polygons).query(polygons, "contains_properly")[1]
    depths, covered = np.bincount(inner, minlength=len(polygons)), shapely.Polygon()
    for depth in np.unique(depths):
        level = shapely.union_all(polygons[depths == depth])
        covered = covered - level if depth % 2 else covered | level
    return covered
