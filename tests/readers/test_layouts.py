"""Layouts and models that are easily misread. The files `klayout_*` were saved by KLayout 0.30."""

import warnings
import zipfile
from pathlib import Path

import ezdxf
import gdstk
import numpy as np
import pytest
import trimesh
from ezdxf.xclip import XClip
from helpers import ROOT
from hypothesis import given, settings, strategies as st

import skfem_dewetting as sd

pytestmark = [
    pytest.mark.usefixtures("in_empty_folder"),
    pytest.mark.filterwarnings(r"ignore:.*\.(dxf|gds|3mf|gsf)"),
]
FILES = ROOT / "tests/data/layouts"
SQUARE = [(0, 0), (2, 0), (2, 2), (0, 2)]


def volumes(path, **options):
    return sorted(island.volume for island in sd.read_surface(path, **options))


def areas(document, **options):
    document.saveas("a.dxf")
    return volumes("a.dxf", height=1, **options)


def test_fills_are_joined_and_invisible_outlines_left_out():
    document = ezdxf.new()
    space = document.modelspace()
    for corners in (np.multiply(SQUARE, 3), np.add(SQUARE, 1)):
        space.add_hatch().paths.add_polyline_path(corners)
    space.add_trace([(10, 0), (13, 0), (10, 1), (13, 1)])
    space.add_lwpolyline(np.add(SQUARE, 20), close=True, dxfattribs={"invisible": 1})
    assert areas(document) == pytest.approx([3, 36])


def test_a_far_shape_does_not_join_near_ones():
    document = ezdxf.new()
    for x in (0, 2.2, 3e6):
        corners = np.add(SQUARE, (x, 0))
        for start, end in zip(corners, np.roll(corners, 1, axis=0), strict=True):
            document.modelspace().add_line(start, end)
    assert areas(document) == pytest.approx([4] * 3)


@pytest.mark.parametrize("turn", [0.1, 0.5, 1.3])
def test_tiles_that_abut_after_a_turn_are_one_island(turn):
    library = gdstk.Library()
    tiles = [gdstk.rectangle((x, x / 7), (x + 3, 3 + x / 7)).rotate(turn) for x in range(0, 15, 3)]
    library.new_cell("top").add(*tiles)
    library.write_gds("a.gds")
    assert volumes("a.gds", height=1) == pytest.approx([45], rel=1e-3)


def test_klayouts_context_cell_and_a_huge_array_on_another_layer_play_no_part():
    library = gdstk.Library()
    dot = library.new_cell("dot").add(gdstk.rectangle((0, 0), (1, 1), layer=9))
    filling = gdstk.Reference(dot, columns=32_000, rows=32_000, spacing=(2, 2))
    top = library.new_cell("top").add(gdstk.rectangle((0, 0), (2, 3), layer=1), filling)
    library.new_cell("$$$CONTEXT_INFO$$$").add(gdstk.Reference(top))
    library.write_gds("a.gds")
    assert volumes("a.gds", height=1, layer=1) == pytest.approx([6])


@pytest.mark.parametrize("mode", range(5))
def test_each_way_in_which_klayout_writes_polygons(mode):
    """Frames in an array, a turned one at twice the size, a bent path, and a box inside a box."""
    box = 2 if mode < 4 else 2 - 0.48  # loose lines cannot tell the inner one from a hole
    found = volumes(FILES / f"klayout_{mode}.dxf", height=1)
    assert found == pytest.approx([box, 9, 11, 11, 11, 11, 44], rel=1e-3)


def test_a_closed_spline_through_fit_points_is_a_circle_if_they_are():
    document, angles = ezdxf.new(), np.arange(12) * np.pi / 6
    document.modelspace().add_spline(3 * np.c_[np.cos(angles), np.sin(angles)]).closed = True
    assert areas(document) == pytest.approx([9 * np.pi], rel=1e-3)


def test_a_polygon_with_a_fill_and_a_polyline_with_a_width():
    document = ezdxf.new()
    document.modelspace().add_mpolygon().paths.add_polyline_path(SQUARE)
    frame = np.add(SQUARE, 5)
    document.modelspace().add_lwpolyline(frame, close=True, dxfattribs={"const_width": 0.25})
    assert areas(document) == pytest.approx([2, 4])
    document.modelspace().add_lwpolyline([(9, 9, 1, 2), (12, 9)])
    with pytest.raises(ValueError, match="width of a polyline varies"):
        areas(document)


def test_what_is_not_read_is_named():
    document = ezdxf.new("R2010")  # which keeps a region as text
    space = document.modelspace()
    space.add_3dface(SQUARE)
    space.add_region().sat = ["700 0 1 0"]
    space.add_polyface().append_face([(*corner, 0) for corner in SQUARE])
    document.add_xref_def("other.dxf", "other")
    space.add_blockref("other", (0, 0))
    names = "3DFACE, REGION, external references, polyface"
    with pytest.raises(ValueError, match=names):
        areas(document)
    space.add_lwpolyline(SQUARE, close=True)
    with pytest.raises(ValueError, match=names):
        areas(document)
    space.add_lwpolyline(SQUARE, close=True, dxfattribs={"layer": "film"})
    space.add_text("gold", dxfattribs={"layer": "film"})
    assert areas(document, layer="film") == [4]


def test_a_clipped_block_is_refused():
    document = ezdxf.new()
    document.blocks.new("pad").add_lwpolyline(SQUARE, close=True, dxfattribs={"layer": "film"})
    XClip(document.modelspace().add_blockref("pad", (0, 0))).set_block_clipping_path(SQUARE[::2])
    with pytest.raises(ValueError, match="clipped blocks"):
        areas(document)


def test_an_outline_with_a_gap_is_refused_and_a_mark_is_left_out():
    document = ezdxf.new()
    document.modelspace().add_lwpolyline(SQUARE, close=True)
    document.modelspace().add_lwpolyline([(-9, -9), (9, -9), (9, 9)])
    assert areas(document) == [4]
    document.modelspace().add_lwpolyline(np.add([*SQUARE, (0, 0.01)], 4))
    with pytest.raises(ValueError, match="is open at x = 4, y = 4"):
        areas(document)


def test_a_hole_may_touch_its_outline():
    document = ezdxf.new()
    document.modelspace().add_lwpolyline(SQUARE, close=True)
    document.modelspace().add_lwpolyline([(1, 0), (1.5, 0.5), (1, 1), (0.5, 0.5)], close=True)
    assert areas(document) == pytest.approx([3.5], rel=5e-3)


@pytest.mark.parametrize(("style", "area"), [(0, 36 - 16 + 4), (1, 36 - 16), (2, 36)])
def test_a_hatch_is_filled_as_its_style_says(style, area):
    document = ezdxf.new()
    paths = document.modelspace().add_hatch(dxfattribs={"hatch_style": style}).paths
    for scale, shift, flags in ((3, 0, 1), (2, (1, 0), 16), (1, (2, 1), 0)):
        paths.add_polyline_path(np.multiply(SQUARE, scale) + shift, flags=flags)
    assert sum(areas(document)) == pytest.approx(area)


def test_the_frame_of_a_fitted_polyline_is_no_outline():
    document = ezdxf.new()
    line = document.modelspace().add_polyline2d([], close=True)
    line.append_vertices(np.multiply(SQUARE, 9).tolist(), dxfattribs={"flags": 16})
    line.append_vertices(SQUARE, dxfattribs={"flags": 8})
    assert areas(document) == pytest.approx([4])


def test_a_path_with_no_width_and_an_unknown_record_are_refused():
    library = gdstk.Library()
    hairline = gdstk.FlexPath([*SQUARE, (0, 0)], 0, simple_path=True, layer=2)
    library.new_cell("top").add(gdstk.rectangle((5, 0), (6, 1), layer=1), hairline)
    library.write_gds(path := Path("a.gds"))
    assert volumes(path, height=1, layer=1) == pytest.approx([1])
    with pytest.raises(ValueError, match="path of width 0"):
        volumes(path, height=1, layer=2)
    node, end_of_cell = bytes.fromhex("0004150000041100"), bytes.fromhex("00040700")
    path.write_bytes(path.read_bytes().replace(end_of_cell, node + end_of_cell))
    with pytest.raises(ValueError, match="records that gdstk does not read"):
        volumes(path, height=1, layer=1)


@pytest.mark.parametrize(
    ("code", "metres"), [(1, 0.0254), (8, 2.54e-8), (14, 0.1), (21, 0.3048006)]
)
def test_other_units(code, metres):
    document = ezdxf.new()
    document.header["$INSUNITS"] = code
    document.modelspace().add_lwpolyline(SQUARE, close=True)
    document.saveas("a.dxf")
    found = volumes("a.dxf", height=metres, unit="m")
    assert found == pytest.approx([4 * metres**3], rel=1e-6, abs=0)


@given(st.floats(0, 6), st.floats(0.2, 5), st.sampled_from([1, -1]))
@settings(max_examples=10)
def test_an_array_in_a_turned_scaled_and_mirrored_block(tmp_path_factory, turn, scale, side):
    document, path = ezdxf.new(), tmp_path_factory.mktemp("drawing") / "a.dxf"
    document.blocks.new("pad").add_lwpolyline(SQUARE, close=True)
    document.blocks.new("array").add_blockref("pad", (0, 0)).grid((1, 2), (3, 3))
    placing = {"xscale": side * scale, "yscale": scale, "rotation": np.degrees(turn)}
    document.modelspace().add_blockref("array", (0, 0), placing)
    document.saveas(path)
    first, second = (s.points[:2].mean(axis=1) for s in sd.read_surface(path, height=1))
    assert np.hypot(*first - second) == pytest.approx(3 * scale)


def test_a_gap_of_one_grid_step_along_the_axes_is_meant():
    library = gdstk.Library(unit=1e-6, precision=1e-6)
    library.new_cell("top").add(gdstk.rectangle((0, 0), (4, 4)), gdstk.rectangle((5, 0), (9, 4)))
    library.write_gds("a.gds")
    assert volumes("a.gds", height=1) == pytest.approx([16, 16])


def test_cells_that_lie_too_deep_are_refused():
    library = gdstk.Library()
    cell = library.new_cell("0").add(gdstk.rectangle((0, 0), (1, 1)))
    for k in range(1, 1100):
        cell = library.new_cell(str(k)).add(gdstk.Reference(cell))
    library.write_gds("a.gds")
    with pytest.raises(ValueError, match="deeper than the limit"):
        sd.read_surface("a.gds", height=1)
    assert volumes("a.gds", height=1, cell="900") == pytest.approx([1])


def save_3mf(objects, needs=""):
    """The last is built. A part with another build comes first, but is not the start part."""
    listed = "".join(f'<object id="{k}">{text}</object>' for k, text in enumerate(objects))
    build = f'<build><item objectid="{len(objects) - 1}"/></build>'
    root = f'<model xmlns:b="urn:beamlattice" requiredextensions="{needs}">'
    link = '<Relationship Target="/3D/a.model" Type="urn:/3dmodel"/>'
    with zipfile.ZipFile("a.3mf", "w") as archive:
        archive.writestr("3D/other.model", '<model><build><item objectid="0"/></build></model>')
        archive.writestr("3D/a.model", f"{root}<resources>{listed}</resources>{build}</model>")
        archive.writestr("_rels/.rels", f"<Relationships>{link}</Relationships>")


def test_nested_arrays_of_a_model_keep_all_their_bodies():
    body = trimesh.creation.box(bounds=[(0, 0, 0), (1, 2, 3)])
    vertices = "".join(f'<vertex x="{x}" y="{y}" z="{z}"/>' for x, y, z in body.vertices)
    triangles = "".join(f'<triangle v1="{a}" v2="{b}" v3="{c}"/>' for a, b, c in body.faces)
    objects = [f"<mesh><vertices>{vertices}</vertices><triangles>{triangles}</triangles></mesh>"]
    for inner, (dx, dy, side) in enumerate([(2, 0, 1), (0, 3, 1), (20, 0, -1)]):
        placings = (f"{side} 0 0 0 1 0 0 0 1 {k * dx} {k * dy} 0" for k in range(3))
        parts = "".join(f'<component objectid="{inner}" transform="{t}"/>' for t in placings)
        objects.append(f"<components>{parts}</components>")
    save_3mf(objects)
    assert volumes("a.3mf") == pytest.approx([6] * 27)
    save_3mf(objects, needs="b")
    with pytest.raises(ValueError, match="needs the extension urn:beamlattice"):
        sd.read_surface("a.3mf")


@pytest.mark.parametrize(
    ("inner", "message"), [(1, "past the limit"), (0, "contains itself"), (99, "no whole 3MF")]
)
def test_a_model_that_multiplies_out_or_is_damaged_is_refused(inner, message):
    body = '<mesh><vertices><vertex x="0" y="0" z="0"/></vertices></mesh>'
    parts = [f'<component objectid="{k - inner}"/>' * 10 for k in range(1, 12)]
    save_3mf([body, *(f"<components>{part}</components>" for part in parts)])
    with pytest.raises(ValueError, match=message):
        sd.read_surface("a.3mf")


@pytest.mark.parametrize("title", ["", "a", "ab", "abc"])
def test_a_simple_field_with_any_title_no_unit_of_heights_and_bytes_after_it(title):
    header = (
        f"Gwyddion Simple Field 1.0\nTitle = {title}\nXRes = 5\nYRes = 5\nXReal = 5e-9\n"
        "YReal = 5e-9\nXYUnits = m\n"
    ).encode()
    heights = np.pad(np.full((3, 3), 2e-9), 1).astype("<f4")
    (exact,) = sd.Surface.from_heights(1e9 * heights, 1)
    Path("a.gsf").write_bytes(header + bytes(4 - len(header) % 4) + heights.tobytes() + b"more\n")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert volumes("a.gsf", unit="nm") == pytest.approx([exact.volume], rel=1e-6)
    assert "took the heights to be in m" in str(caught[0].message)
