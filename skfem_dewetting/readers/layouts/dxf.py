"""DXF drawings, as ezdxf reads them."""

import io
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ...numeric.kernels import Array
from ..formats import library
from .drawing import Drawing, check_size, chosen_layers, in_known_unit
from .joining import covered_by, filled_by, rings_of, without_gaps

_INCH, _SURVEY_INCH = 0.0254, 100 / 3937
#: In metres, by the value of $INSUNITS
_UNITS = {
    **{1: _INCH, 2: 12 * _INCH, 3: 63360 * _INCH, 8: 1e-6 * _INCH, 9: 1e-3 * _INCH, 10: 36 * _INCH},
    **{4: 1e-3, 5: 1e-2, 6: 1.0, 7: 1e3, 11: 1e-10, 12: 1e-9, 13: 1e-6, 14: 0.1, 15: 10.0},
    **{16: 100.0, 17: 1e9, 18: 149_597_870_700.0, 19: 9.4607304725808e15, 20: 3.0856775814914e16},
    **{21 + k: inches * _SURVEY_INCH for k, inches in enumerate((12, 1, 36, 63360))},
}
_NAMED = {
    1: "inch",
    2: "foot",
    9: "mil",
}  # these stay as they are drawn, unless a unit is asked for
_LINES = {"LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE"}
_FILLS = {"SOLID", "TRACE", "HATCH", "MPOLYGON"}
_UNREAD = {"3DFACE", "REGION", "3DSOLID", "BODY", "MESH", "MLINE", "IMAGE", "ACAD_PROXY_ENTITY"}
_FRAME = 16  # the flag of a polyline's vertex that only steers its curve
_CHORD = 2e-4  # of a curve's size: how far its chords may stray from it
_SPLINE_PARTS = 32  # between two fit points of a closed spline
_ROUNDING = 1e-9  # of its coordinates: by so much fills that abut are apart once they are turned
_DEEPEST = 50
_KLAYOUT = re.compile(rb"0\s+SECTION\s+2\s+HEADER\s+9\s+\$ACADVER\s+1\s+AC1006\s+0\s+ENDSEC\s")


def read_dxf(path: Path, layer: str | None, is_converted: bool, notes: list[str]) -> Drawing:
    """What is filled on one layer, and its closed outlines. One inside another is a hole in it."""
    import shapely

    ezdxf = library("ezdxf")
    try:
        with path.open("rb") as file:
            is_klayouts = bool(_KLAYOUT.match(file.read(200)))
        document = ezdxf.read(_with_subclasses(path)) if is_klayouts else ezdxf.readfile(path)
        blocks = _Blocks(document)
        counts = blocks.count(None, "0", 0)
        layers = set(chosen_layers(counts, layer))
        blocks.check_readable(layers)
        check_size(sum(counts[name] for name in layers))
        lines, fills, corners = list[Array](), list[Any](), 0
        for entity, matrix in blocks.placed(document.modelspace(), "0", layers, np.eye(4)):
            own = [_moved(line, matrix) for line in _lines(entity)]
            corners += sum(map(len, own))
            check_size(len(lines) + len(fills), corners)
            # KLayout's polygons are filled, and it draws their holes with a cut.
            is_polygon = is_klayouts and getattr(entity, "is_closed", False)
            if entity.dxftype() in _FILLS or is_polygon or getattr(entity, "has_width", False):
                fills.append(filled_by([shapely.Polygon(line) for line in own if len(line) > 2]))
            else:
                lines += own
    except (ezdxf.DXFError, OSError, StopIteration, IndexError, KeyError) as error:
        raise ValueError(f"it is no whole DXF file ({error!s:.150}); save it again") from None
    covered = covered_by(rings_of(lines, notes))
    if any(fills):
        covered = shapely.union_all([covered, *fills])
        covered = without_gaps(covered, _ROUNDING * np.abs(covered.bounds).max())
    if document.units not in _UNITS or (document.units in _NAMED and not is_converted):
        return Drawing(covered, _NAMED.get(document.units, ""))
    return in_known_unit(covered, _UNITS[document.units])


def _with_subclasses(path: Path) -> io.StringIO:
    """KLayout writes later entities into an old version, without the marks that ezdxf needs."""
    text = path.read_text(encoding="utf-8", errors="replace").replace("AC1006", "AC1015", 1)
    for kind, subclass in (("LWPOLYLINE", "AcDbPolyline"), ("HATCH", "AcDbHatch")):
        marked = rf"\n0\n{kind}\n100\nAcDbEntity\n\g<1>100\n{subclass}\n"
        text = re.sub(rf"\n0\n{kind}\n(8\n.*\n)", marked, text)
    return io.StringIO(text)


def _layer_of(entity: Any, outer: str) -> str:
    """Inside a block, what is on layer 0 takes the layer of the block's insertion."""
    return outer if entity.dxf.layer == "0" else entity.dxf.layer


class _Blocks:
    """The blocks of a drawing, which may be inserted in arrays and in each other."""

    def __init__(self, document: Any) -> None:
        self._document = document
        self._unread = defaultdict[str, set[str]](set)  # the kinds on each layer
        self.count = cache(self._count)

    def check_readable(self, layers: set[str]) -> None:
        """Refuse layers on which the count has met what may be film, and cannot be read."""
        if kinds := sorted(set().union(*(self._unread[layer] for layer in layers))):
            raise ValueError(
                f"its layer holds what may be film, and cannot be read: {', '.join(kinds)}; "
                "convert that to closed polylines, or move it to another layer"
            )

    def _unread_kind(self, entity: Any) -> str:
        """What it is called, if it cannot be read."""
        from ezdxf.xclip import XClip

        kind = entity.dxftype()
        if kind == "POLYLINE" and (entity.is_poly_face_mesh or entity.is_polygon_mesh):
            return "polyface and polygon meshes"
        if kind == "INSERT" and self._document.blocks[entity.dxf.name].block_record.is_xref:
            return "external references"
        if kind == "INSERT" and XClip(entity).is_clipping_enabled:
            return "clipped blocks"
        return kind if kind in _UNREAD or kind.endswith("SURFACE") else ""

    def _is_shape(self, entity: Any) -> bool:
        """Whether it could be film, unlike text, dimensions and all that is invisible."""
        is_drawn = entity.dxftype() in {"INSERT", *_LINES, *_FILLS} or self._unread_kind(entity)
        return bool(is_drawn and not entity.dxf.invisible)

    def _count(self, block: str | None, outer: str, depth: int) -> Counter[str]:
        """A block's shapes on each layer, without multiplying out arrays."""
        if depth > _DEEPEST:
            raise ValueError("a block contains itself; correct the drawing")
        total = Counter[str]()
        entities = self._document.blocks[block] if block else self._document.modelspace()
        for entity in filter(self._is_shape, entities):
            layer = _layer_of(entity, outer)
            own = {layer: 1}
            if entity.dxftype() == "INSERT":
                inner = self.count(entity.dxf.name, layer, depth + 1)
                own = {name: entity.mcount * number for name, number in inner.items()}
            if kind := self._unread_kind(entity):
                own = own or {layer: 1}
                for name in own:
                    self._unread[name].add(kind)
            total.update(own)
        return total

    def placed(
        self, entities: Any, outer: str, layers: set[str], matrix: Array
    ) -> Iterator[tuple[Any, Array]]:
        """Each shape on some layers, with its transformation.

        ezdxf's own `virtual_entities` would leave the pitch of an array in a scaled block as it is.
        """
        for entity in filter(self._is_shape, entities):
            layer = _layer_of(entity, outer)
            if entity.dxftype() != "INSERT":
                yield from [(entity, matrix)] * (layer in layers)
            elif layers & self.count(entity.dxf.name, layer, 0).keys():
                for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                    own = np.array(list(copy.matrix44().rows())) @ matrix
                    yield from self.placed(entity.block(), layer, layers, own)


def _moved(points: Array, matrix: Array) -> Array:
    return points @ matrix[:3, :2] + matrix[3, :2]


def _lines(entity: Any) -> list[Array]:
    """Its outlines, as points in space."""
    from ezdxf import path as paths

    kind = entity.dxftype()
    if kind == "SPLINE":
        return _spline(entity)
    if kind == "POLYLINE":
        entity.vertices[:] = [v for v in entity.vertices if not v.dxf.flags & _FRAME]
    if kind == "HATCH":
        entity.paths.paths = list(entity.paths.rendering_paths(entity.dxf.hatch_style))
    whole = paths.from_hatch(entity) if kind in ("HATCH", "MPOLYGON") else [paths.make_path(entity)]
    lines = []
    for curve in (part for path in whole for part in path.sub_paths() if len(part)):
        if size := np.ptp(np.array(curve.control_vertices()), axis=0).max():
            lines.append(np.array(list(curve.flattening(_CHORD * size))))
    if getattr(entity, "has_width", False):
        return [ring for line in lines for ring in _band(line, _width(entity))]
    return lines


def _spline(entity: Any) -> list[Array]:
    """ezdxf leaves one that is given by its fit points open, and so bends its ends wrongly."""
    from scipy.interpolate import CubicSpline

    points = np.array(entity.control_points if entity.control_point_count() else entity.fit_points)
    if not (points.size and (size := np.ptp(points, axis=0).max())):
        return []
    if entity.control_point_count() or not entity.closed:
        return [np.array(list(entity.flattening(_CHORD * size)))]
    points = points[(points != np.roll(points, 1, axis=0)).any(axis=1)]
    points = np.vstack([points, points[0]])
    chords = np.append(0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum())
    places = np.linspace(chords[:-1], chords[1:], _SPLINE_PARTS, endpoint=False).T.ravel()
    return [CubicSpline(chords, points, bc_type="periodic")(np.append(places, 0))]


def _width(entity: Any) -> float:
    """That of a polyline."""
    dxf = entity.dxf
    if entity.dxftype() == "LWPOLYLINE":
        widths = {dxf.const_width or width for pair in entity.get_points("se") for width in pair}
    else:
        ends = {"start_width": dxf.default_start_width, "end_width": dxf.default_end_width}
        widths = {v.dxf.get(end, usual) for v in entity.vertices for end, usual in ends.items()}
    if len(widths) > 1:
        raise ValueError("the width of a polyline varies; convert it to its outline")
    return widths.pop()


def _band(line: Array, width: float) -> list[Array]:
    """The outlines of a line with a width."""
    import shapely

    band = shapely.LineString(line[:, :2]).buffer(width / 2, cap_style="flat", join_style="mitre")
    rings = shapely.get_rings(shapely.get_parts(band))
    return [np.pad(shapely.get_coordinates(ring), [(0, 0), (0, 1)]) for ring in rings]
