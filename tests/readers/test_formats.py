"""Instruments' files, layouts, masks and meshes, as other libraries write them."""

import struct
import sys
import warnings
from pathlib import Path

import ezdxf
import gdstk
import meshio
import numpy as np
import pytest
import shapely
import trimesh
from gwyfile.objects import GwyContainer, GwyDataField, GwySIUnit
from helpers import at_angle
from hypothesis import example, given, settings, strategies as st
from images import particles
from PIL import Image
from solids import run

import skfem_dewetting as sd
from skfem_dewetting.cli import main

pytestmark = [
    pytest.mark.usefixtures("in_empty_folder"),
    pytest.mark.filterwarnings(r"ignore:\w+\.\w+"),
]
MAP, VOLUMES = particles(3, 64)


def volumes(path, **options):
    return sorted(island.volume for island in sd.read_surface(path, **options))


def note_on(path, **options):
    with pytest.warns(UserWarning) as caught:
        sd.read_surface(path, **options)
    (warning,) = caught
    return str(warning.message)


def save_gwy(path, **channels):
    container = GwyContainer()
    for k, (title, (data, unit)) in enumerate(channels.items()):
        units = {"si_unit_xy": GwySIUnit(unitstr="m"), "si_unit_z": GwySIUnit(unitstr=unit)}
        sides = {"xreal": 2e-9 * data.shape[1], "yreal": 3e-9 * data.shape[0]}
        container[f"/{k}/data"] = GwyDataField(data, **sides, **units)
        container[f"/{k}/data/title"] = title
    container.tofile(path)


@pytest.mark.instruments
def test_gwyddions_file_gives_its_height_channel_as_it_is_seen():
    save_gwy("a.gwy", Phase=(MAP, "deg"), Amplitude=(2e-9 * MAP, "m"), Height=(1e-9 * MAP, "m"))
    assert volumes("a.gwy", unit="nm") == pytest.approx(6 * VOLUMES, rel=0.01)
    assert volumes("a.gwy", unit="nm", channel="amplitude") == pytest.approx(12 * VOLUMES, rel=0.01)
    assert "channel 1 (Height) of 2" in note_on("a.gwy")
    points = np.hstack([island.points for island in sd.read_surface("a.gwy", unit="nm")])
    row, column = np.unravel_index(MAP.argmax(), MAP.shape)
    assert points[:2, points[2].argmax()] == pytest.approx([2 * column, 3 * (63 - row)])
    with pytest.raises(ValueError, match="did you mean 'Height'"):
        sd.read_surface("a.gwy", channel="Hieght")


@pytest.mark.instruments
def test_another_signal_is_not_taken_for_the_height():
    save_gwy("a.gwy", Amplitude=(1e-9 * MAP, "m"), Phase=(MAP, "deg"))
    with pytest.raises(ValueError, match="give channel= as one of Amplitude"):
        sd.read_surface("a.gwy")


@pytest.mark.instruments
def test_gwyddions_mask_is_a_selection():
    save_gwy("a.gwy", Height=(1e-9 * MAP, "m"))
    container = GwyContainer.fromfile("a.gwy")
    container["/0/mask"] = GwyDataField(1.0 * (MAP > 0))
    container.tofile("a.gwy")
    assert volumes("a.gwy", unit="nm") == pytest.approx(6 * VOLUMES, rel=0.01)
    assert "under its mask too" in note_on("a.gwy")


@pytest.mark.instruments
def test_an_instruments_line_scan_may_be_unevenly_spaced():
    from SurfaceTopography import NonuniformLineScan

    x = np.sort(np.r_[np.linspace(0, 10, 81), np.linspace(4.01, 6.01, 33)])
    NonuniformLineScan(x, (1 - (x - 5) ** 2 / 4).clip(0), unit="um").to_netcdf("a.nc")
    (island,) = sd.read_film("a.nc")
    assert (island.area, *island.contact_points) == pytest.approx((8 / 3, 3, 7), rel=2e-3)


@pytest.mark.instruments
def test_a_line_scan_in_an_instruments_file():
    save_gwy("line.gwy", Height=(1e-9 * np.array([[0, 0, 1, 2, 1, 0, 0.0]]), "m"))
    assert sd.read_film("line.gwy", unit="nm")[0].area == pytest.approx(8)
    with pytest.raises(ValueError, match="use read_film"):
        sd.read_surface("line.gwy")


@pytest.mark.instruments
def test_nanoscope_and_nanosurf_files():
    counts = np.rint(1000 * MAP).astype("<i2")
    header = (
        "\\*File list\n\\Version: 0x05300001\n\\*Scanner list\n\\@Sens. Zscan: V 1 nm/V\n"
        "\\*Ciao image list\n\\Data offset: 1024\n\\Data length: 8192\n\\Bytes/pixel: 2\n"
        "\\Samps/line: 64\n\\Number of lines: 64\n\\Scan size: 128 128 nm\n"
        '\\@2:Image Data: S [Height] "Height"\n'
        "\\@2:Z scale: V [Sens. Zscan] (0.001 V/LSB) 65.536 V\n\\*File list end\n"
    )
    Path("a.001").write_bytes(header.replace("\n", "\r\n").encode().ljust(1024) + counts.tobytes())
    assert volumes("a.001") == pytest.approx(4 * VOLUMES, rel=0.01)
    header = (
        "[DataSet]\nGroupCount=1\nGr0-Count=1\nGr0-Ch0=Z\n[DataSet-Info]\nDate=01-01-2020\n"
        "Time=12:00:00\n[Z]\nFrame=Scan forward\nPoints=64\nLines=64\nSaveMode=Binary\n"
        "SaveBits=16\nSaveSign=Signed\nSaveOrder=Intel\nDim0Range=128e-9\nDim1Range=128e-9\n"
        "Dim2Name=Z-Axis\nDim2Unit=m\nDim2Range=65.536e-9\nDim2Min=-32.768e-9\n#!"
    )
    Path("a.nid").write_bytes(header.replace("\n", "\r\n").encode() + counts.tobytes())
    assert volumes("a.nid", unit="nm") == pytest.approx(4 * VOLUMES, rel=0.01)


def layout(columns=3, rows=2):
    library = gdstk.Library(unit=1e-6, precision=1e-9)
    frame = gdstk.boolean(
        gdstk.rectangle((0, 0), (4, 3)), gdstk.rectangle((1, 1), (2, 2)), "not", layer=1
    )
    unit = library.new_cell("frame").add(
        *frame, gdstk.rectangle((0, 0), (1, 1), layer=7, datatype=2)
    )
    top = library.new_cell("top")
    top.add(gdstk.Reference(unit, columns=columns, rows=rows, spacing=(6, 5)))
    top.add(gdstk.Reference(unit, (-9, 0), rotation=0.5, magnification=0.5))
    top.add(
        gdstk.FlexPath([(0, -3), (5, -3)], 1, layer=1), gdstk.rectangle((4, -5), (5, -3), layer=1)
    )
    return library


@pytest.mark.parametrize("suffix", ["gds", "oas"])
def test_a_layout_has_cells_arrays_paths_layers_and_holes(suffix):
    getattr(layout(), f"write_{suffix}")(path := f"a.{suffix}")
    areas = np.array([2.75, 6.5, *[11] * 6])
    assert volumes(path, layer=1, height=0.5) == pytest.approx(areas / 2, rel=1e-3)
    assert volumes(path, layer="1/0", height=20, unit="nm") == pytest.approx(2e7 * areas, rel=1e-3)
    assert volumes(path, layer=(7, 2), cell="frame", height=20, z_unit="nm") == pytest.approx([2e7])
    assert len(sd.read_surface(path, layer=1, cell="frame", height=1)[0].contact_lines) == 2
    with pytest.raises(ValueError, match="layer= as one of 1/0, 7/2"):
        sd.read_surface(path, height=1)
    with pytest.raises(ValueError, match="thickness as height="):
        sd.read_surface(path, layer=1)


def test_a_layout_runs_from_a_case():
    layout(1, 1).write_gds("a.gds")
    Path("case.toml").write_text(
        '[film]\nfile = "a.gds"\nheight = 0.5\nlayer = 1\ncell = "frame"\n'
        "[material]\nsigma = 0\n[run]\ntol = 3e-3\nt_end = 1e-3"
    )
    assert main(["run", "case.toml", "-o", "out"]) == 0
    assert sd.load("out").final.volume == pytest.approx(5.5)
    assert main(["show", "a.gds", "--height", "0.5", "--layer", "7"]) == 0


def test_a_drawing_has_blocks_arcs_hatches_and_loose_lines():
    document = ezdxf.new(units=13)
    space, ring = document.modelspace(), document.blocks.new("ring")
    for radius in (2, 1):
        ring.add_circle((0, 0), radius)
    space.add_blockref("ring", (10, 0), {"layer": "Au"}).grid((2, 2), (5, 5))
    space.add_line((-1, 0), (1, 0), {"layer": "Au"})
    space.add_arc((0, 0), 1, 0, 180, dxfattribs={"layer": "Au"})
    space.add_line((0, -5), (9, -5), {"layer": "Au"})
    square = [(0, 3), (3, 3), (3, 6), (0, 6)]
    space.add_lwpolyline(square, close=True, dxfattribs={"layer": "Au"})
    space.add_hatch(dxfattribs={"layer": "Au"}).paths.add_polyline_path(square)
    space.add_lwpolyline([(-9, -9), (30, -9), (30, 30)], close=True, dxfattribs={"layer": "Frame"})
    space.add_text("label")
    document.saveas("a.dxf")
    areas = np.array([np.pi / 2, 9, *[3 * np.pi] * 4])
    assert volumes("a.dxf", layer="au", height=10, unit="nm") == pytest.approx(
        1e7 * areas, rel=2e-3
    )
    assert "left out 1 lines" in note_on("a.dxf", layer="Au", height=1)


def test_arrays_that_multiply_out_are_refused_before_they_do():
    library = layout(30_000, 30_000)
    library.new_cell("wafer").add(
        gdstk.Reference(library["top"], columns=999, rows=999, spacing=(1e3, 1e3))
    )
    library.write_gds("a.gds")
    document = ezdxf.new()
    document.blocks.new("dot").add_circle((0, 0), 1)
    document.modelspace().add_blockref("dot", (0, 0)).grid((30_000, 30_000), (3, 3))
    document.saveas("a.dxf")
    for path, layer in (("a.gds", 1), ("a.dxf", None)):
        with pytest.raises(ValueError, match="limit of 20,000 shapes"):
            sd.read_surface(path, height=1, layer=layer)


def test_a_patch_takes_a_cut_line_but_no_crossing():
    keyhole = [
        (0, 0),
        (6, 0),
        (6, 5),
        (0, 5),
        (0, 2),
        (2, 2),
        (2, 3),
        (4, 3),
        (4, 2),
        (2, 2),
        (0, 2),
    ]
    patch = sd.shapes.patch(keyhole, 0.5)
    assert (patch.volume, len(patch.contact_lines)) == (pytest.approx(14), 2)
    with pytest.raises(ValueError, match="no polygon"):
        sd.shapes.patch([(0, 0), (4, 4), (4, 0), (0, 1)])


def drawn(polygon, side=120):
    return shapely.contains_xy(polygon, *np.indices((side, side))[::-1])


@pytest.mark.parametrize("turn", [0, 7, 20, 45])
@pytest.mark.parametrize("is_round", [False, True])
def test_a_masks_outline_has_no_staircase(turn, is_round):
    shape = (
        shapely.Point(60.3, 59.5).buffer(30, 64)
        if is_round
        else shapely.box(25.5, 40.5, 90.5, 80.5)
    )
    shape = shapely.affinity.rotate(shapely.affinity.scale(shape, 1.2 if is_round else 1), turn)
    (island,) = sd.Surface.from_heights(drawn(shape), 1, height=2)
    outline = shapely.Polygon(island.contact_lines[0].T)
    assert outline.length == pytest.approx(shape.length, rel=0.012)  # stairs add 5% or more
    assert (outline ^ shape).area < 0.15 * shape.length  # pixels
    assert island.volume == pytest.approx(2 * drawn(shape).sum(), rel=0.005)


@settings(max_examples=20, deadline=None)
@given(st.integers(0, 999), st.booleans())
@example(37, False)  # four corners of an outline are in line
def test_any_mask_gives_sound_islands(seed, walls):
    from scipy.ndimage import gaussian_filter

    mask = gaussian_filter(np.random.default_rng(seed).normal(size=(30, 40)), seed % 3) > 0
    film = sd.Surface.from_heights(mask, 0.5, height=4, walls=walls)
    assert sum(island.volume for island in film) == pytest.approx(mask.sum(), rel=0.2)


@pytest.mark.parametrize(("mode", "is_dark"), [("1", False), ("RGB", True), ("L", False)])
def test_a_picture_is_a_mask_the_right_way_up(mode, is_dark):
    mask = drawn(shapely.box(9.5, 9.5, 49.5, 29.5))  # near the top of the picture
    Image.fromarray(mask != is_dark).convert(mode).save("a.png")
    (island,) = sd.read_surface("a.png", spacing=0.1, height=1)
    assert island.volume == pytest.approx(8, rel=0.01) and island.points[1].min() > 8
    with pytest.raises(ValueError, match="give height= and spacing="):
        sd.read_surface("a.png", spacing=0.1)


def test_a_star_with_a_slit_runs():
    star = shapely.Polygon(
        [(3, 15), (12, 12), (15, 3), (18, 12), (27, 15), (18, 18), (15, 27), (12, 18)]
    )
    mask = drawn(star, 31)
    mask[14:16, 15] = False
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        assert (
            run(
                sd.Surface.from_heights(mask, 1, height=4), at_angle(120), tol=2e-3, t_end=5
            ).final.t
            == 5
        )


def box(extents, centre):
    return trimesh.creation.box(extents).apply_translation(centre)


def test_obj_with_textures_and_relative_indices():
    lines = ["mtllib none.mtl", "vt 0 0", "vn 0 0 1"]
    for body in (box((2, 3, 1), (0, 0, 0.5)), box((1, 1, 1), (5, 0, 0.5))):
        lines += [f"v {x} {y} {z}" for x, y, z in body.vertices]
        lines += ["f " + " ".join(f"{k - 8}/1/1" for k in face) for face in body.faces]
    Path("a.obj").write_text("\n".join(lines))
    assert volumes("a.obj") == pytest.approx([1, 6])


def test_ply_with_coloured_faces_and_3mf_with_its_unit():
    body = box((2, 3, 1), (0, 0, 0.5))
    body.visual.face_colors = [200, 10, 10, 255]
    body.export("a.ply")
    assert volumes("a.ply") == pytest.approx([6])
    trimesh.Scene([body, box((1, 1, 1), (5, 0, 0.5))]).export("a.3mf")
    assert volumes("a.3mf", unit="µm") == pytest.approx([1e9, 6e9])


def test_parts_as_cad_programs_place_them():
    (box((6, 5, 1), (0, 0, -0.5)).union(box((5, 5, 1), (0.5, 0, 0.5)))).export("step.stl")
    assert volumes("step.stl") == pytest.approx([55]) and "ledge" in note_on("step.stl")
    (box((9, 9, 1), (0, 0, -0.5)).union(box((8, 8, 1), (0, 0, 0.5)))).export("wafer.stl")
    assert volumes("wafer.stl") == pytest.approx([64])
    box((9, 0.5, 7), (0, 0, 0)).export("plate.stl")
    assert 'give up="y"' in note_on("plate.stl")
    (box((6, 5, 2), (0, 0, 1)).difference(box((1, 1, 1), (0, 0, 0)))).export("recess.stl")
    assert volumes("recess.stl") == pytest.approx([60]) and "filled a void" in note_on("recess.stl")


def test_a_mesh_may_end_on_walls():
    film = sd.shapes.patch(
        shapely.box(-1, -1, 7, 7) - shapely.box(2, 2, 3, 3), walls=sd.Box((0, 6), (0, 5))
    )
    meshio.write_points_cells("a.vtu", film.points.T, {"triangle": film.triangles.T})
    assert sd.read_surface("a.vtu", walls=True) == (film,)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.stp", b"ISO-10303-21;\nHEADER;\n#1=POINT(0,1,2,3);", "STEP model; export it as STL"),
        ("a.igs", b"1 2 3", "IGES"),
        ("a.dwg", b"AC1032\0\0", "AutoCAD.*DXF"),
        ("a.sxm", b":NANONIS_VERSION:", "Gwyddion"),
        ("a.gds", b"\0\6\0\2\0", "no whole GDSII|layout"),
        ("a.dxf", b"  0\nSECTION\n", "DXF|layout"),
        pytest.param("a.ibw", b"\5\0" * 50, "Gwyddion", marks=pytest.mark.instruments),
        ("a.txt", b"a 1 2 b\n#1=(3, 4)\nx 5 y", "cannot read"),
        (
            "a.msh",
            b"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$ParametricNodes\n1\n1 0 0 0 0 1\n"
            b"$EndParametricNodes\n$Elements\n1\n1 15 2 0 1 1\n$EndElements\n",
            "Parametric = 0",
        ),
    ],
)
def test_what_cannot_be_read_is_named(name, content, message):
    Path(name).write_bytes(content)
    for read in (sd.read_surface, sd.read_film):
        with pytest.raises(ValueError, match=message):
            read(name)


def test_without_the_extra_the_error_says_what_to_install(monkeypatch):
    layout().write_gds("a.gds")
    monkeypatch.setitem(sys.modules, "gdstk", None)
    with pytest.raises(ValueError, match=r"pip install (gdstk|ezdxf|trimesh|SurfaceTopography)$"):
        sd.read_surface("a.gds", height=1)


def test_maps_and_meshes_that_are_too_large_are_refused_unread():
    np.lib.format.open_memmap("a.npy", "w+", np.uint8, (7000, 7000))
    Image.new("1", (7000, 7000)).save("a.png")
    for path in ("a.npy", "a.png"):
        with pytest.raises(ValueError, match="7000 × 7000 points are past the limit of 25,000,000"):
            sd.read_surface(path, spacing=1, height=1)
    k = np.arange(1_010_000)
    strip = np.zeros((k.size, 50), np.uint8)
    corners = np.array([[k + i, (k + i) % 2, 1 + k * 0 - (k + i == 0)] for i in range(3)], "<f4")
    strip[:, 12:48] = corners.transpose(2, 0, 1).reshape(-1, 9).copy().view(np.uint8)
    Path("a.stl").write_bytes(bytes(80) + struct.pack("<I", k.size) + strip.tobytes())
    with pytest.raises(ValueError, match="a body is past the limit of 1,000,000 nodes"):
        sd.read_surface("a.stl")
