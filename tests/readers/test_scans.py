"""Raw scans as instruments save them. Each remedy that a message gives is followed."""

import re
import warnings
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings, strategies as st
from PIL import Image

import skfem_dewetting as sd
from skfem_dewetting.cli import main
from skfem_dewetting.readers.scans import workbooks
from skfem_dewetting.readers.tables import bulk

pytestmark = pytest.mark.usefixtures("in_empty_folder")
with_fixtures = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])

X = np.arange(40.0)
MESA = 5.0 * (np.abs(X - 12) < 6)  # of area 55
PAIR = MESA + 3.0 * (np.abs(X - 30) < 4)  # and another of area 21


def table(*columns, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


def read(content, name="scan.csv", **options):
    """The areas of the islands, and the warning."""
    if content is not None:
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        film = sd.read_film(name, **options)
    return pytest.approx([island.area for island in film]), " ".join(str(w.message) for w in caught)


def with_cells(values, **at):
    cells = list(values)
    for word, places in at.items():
        for k in places:
            cells[k] = word
    return cells


@with_fixtures
@given(
    st.integers(0, 2**32),
    st.integers(1, 3),
    st.floats(0.1, 0.8),
    st.sampled_from(["mesa", "dome"]),
    st.sampled_from([1, 9]),
    st.sampled_from([1, 1e-9]),
)
def test_a_tilted_noisy_scan_is_levelled(seed, count, cover, kind, smoothing, size):
    rng, x = np.random.default_rng(seed), np.linspace(0, 600, 900)
    across = (x * count / 600 % 1 - 0.5) / (cover / 2)
    film = 6 * (np.abs(across) < 1) * (1 if kind == "mesa" else 1 - across**2)
    noise = np.convolve(rng.normal(size=x.size), np.ones(smoothing) / smoothing**0.5, "same")
    y = film + 0.15 * noise + rng.uniform(-50, 50) + rng.normal() * x / 20
    np.save("scan.npy", np.array([x, y]) * size)
    with pytest.warns(UserWarning, match="levelled"):
        islands = sd.read_film("scan.npy")
    assert len(islands) == count
    area = sum(island.area for island in islands) / size**2
    assert area == pytest.approx(film.sum() * (x[1] - x[0]), rel=0.04)


def test_a_level_that_cuts_into_the_film_says_how_much():
    content = table(X, MESA + 0.01 * np.sin(X**2))
    assert re.search(r"loses 2[12]% of its area; leave it out", read(content, substrate=1)[1])
    assert read(content)[0].expected == pytest.approx([55], rel=2e-3)
    assert "loses" not in read(content, substrate=0.02)[1]


def test_a_substrate_that_cannot_be_told_is_not_guessed():
    x = np.linspace(-0.9, 1, 50)
    with pytest.raises(ValueError, match=r"too little that is bare.*substrate="):
        read(table(x, 8 - x**2))
    assert read(table(x, 8 - x**2), substrate=7.75)[0].expected == pytest.approx([1 / 6], rel=3e-3)


def test_a_bowed_substrate_is_mentioned():
    x = np.linspace(-1, 1, 400)
    assert "not straight" in read(table(x, 5 * (np.abs(x) < 0.3) + 0.8 * x**2 + 1))[1]


@pytest.mark.parametrize("offset", [0, 7])
def test_an_island_that_the_scan_cuts_is_left_out(offset):
    areas, said = read(table(X[:31], PAIR[:31] + offset))
    assert (areas, "end of the scan cuts, on line 28 to line 31" in said) == ([55], True)
    with pytest.raises(ValueError, match="cuts its film short"):
        read(table(X[:12], PAIR[:12] + offset))


SHORT = [*X[:24], *[""] * 16], [*MESA[:24], *[""] * 16]
DASHED = [[cell if cell != "" else "-" for cell in column] for column in SHORT]
SEVERAL = {
    "side by side": "left;;right;\nx;y;x;y\n" + table(X, MESA, X, PAIR, separator=";"),
    "first ends early": "left,left,right,right\nx,z,x,z\n" + table(*SHORT, X, PAIR),
    "dashes": "left    right\nx y x y\n" + table(*DASHED, X, PAIR, separator=" "),
    "one x": "x\tleft\tright\nx\ty\ty\n" + table(X, MESA, PAIR, separator="\t"),
    "stacked": "# left\n" + table(X, MESA) + "\n# right\n" + table(X, PAIR),
    "stacked under text": "left\nx,y\n" + table(X, MESA) + "right\nx,y\n" + table(X, PAIR),
    "no headings": table(X, MESA, X, PAIR),
    "no break": table(X, MESA) + table(X, PAIR),
    "retraced": table(X, MESA) + table(X[::-1], PAIR[::-1]),
    "interleaved": "x,h 1,h 2\n"
    + "".join(f"{x},{a},\n{x + 0.5},,{b}\n" for x, a, b in zip(X, MESA, PAIR, strict=True)),
}


@pytest.mark.parametrize("layout", SEVERAL)
def test_several_curves_are_never_mixed_or_chosen_unannounced(layout):
    content = SEVERAL[layout]
    with pytest.raises(ValueError, match=r"holds 2 curves.*curve="):
        read(content)
    assert read(content, curve=0)[0] == [55]
    areas, said = read(content, curve="Right" if "right" in content else 1)
    assert (areas, "read curve 1" in said) == ([55, 21], True)
    with pytest.raises(ValueError, match="no curve 2"):
        read(content, curve=2)


def test_a_second_curve_that_ends_early_is_a_curve_too():
    content = "x,y,x,y\n" + table(X, PAIR, [*X[:19], *[""] * 21], [*MESA[:19], *[""] * 21])
    assert [read(content, curve=k)[0] for k in (0, 1)] == [[55, 21], [55]]


def test_blocks_keep_their_own_units_and_apart_they_are_islands():
    content = "x (nm),y (nm)\n" + table(X, MESA) + "x (um),y (nm)\n" + table(X / 1000, PAIR)
    assert read(content, curve=1)[0] == [55, 21]
    assert read(table(X[:22], PAIR[:22]) + "\n" + table(X[22:], PAIR[22:]))[0] == [55, 21]


@pytest.mark.parametrize("word", ["NaN", "Bad", "---", "-9999", "", "#N/A", "3.4e38"])
def test_short_gaps_are_bridged_and_long_ones_refused(word):
    areas, said = read(table(X, with_cells(MESA, **{word: [10, 11]})))
    assert (areas, "bridged the gap on lines 11, 12" in said) == ([55], True)
    lines = table(X, with_cells(MESA, **{word: range(9, 15)})).splitlines(keepends=True)
    with pytest.raises(ValueError, match=r"line 10 to line 15: 6 points.*delete those lines"):
        read("".join(lines))
    assert read("".join(lines[:9] + lines[15:]))[0] == [55]


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [("x,z,valid\n", 1, 0), ("x,z,Invalid\n", 0, 1), ("x,z,valid\n", True, False), ("", 1, 0)],
)
def test_a_column_of_flags_marks_gaps(header, good, bad):
    marked = np.isin(X, [10, 11])
    assert read(header + table(X, MESA * ~marked, np.where(marked, bad, good)))[0] == [55]


@pytest.mark.parametrize(
    "content",
    [table(X, 300 - MESA), table([1, 7, 9, 2, 0, 1], [300, 300, 295, 294, 296, 300])],
    ids=["scan", "outline"],
)
def test_image_coordinates_are_suggested(content):
    with pytest.raises(ValueError, match="y_down=True"):
        read(content, substrate=300)
    with pytest.raises(ValueError, match="y_down=True"):
        read(content)
    expected = [55] if len(content) > 99 else [41.5]
    assert read(content, y_down=True)[0] == read(content, y_down=True, substrate=300)[0].expected
    assert read(content, y_down=True)[0] == expected


def test_an_overhang_sorted_by_x_is_put_in_order_or_refused():
    island = sd.equilibrium_shape(sd.Material(young_angle=2.6), 100, 30)
    points = island.points[:, np.argsort(island.points[0])]
    areas, said = read(table(*points))
    assert (areas, "put in order" in said) == ([100], True)
    with pytest.raises(ValueError, match="in their order"):
        read(table(points[0], points[1] + 50))


def test_coarse_x_is_respaced_but_upright_walls_stay():
    x = np.arange(200) * 0.037
    y = (np.abs(x - 4) < 2) * (1 + 0.01 * np.sin(9 * x))
    areas, said = read(table(x.round(1), y))
    assert areas.expected == pytest.approx([y.sum() * 0.037], rel=1e-3)
    assert "spaced evenly" in said
    assert read(table([0, 0, 1, 1, 2, 2, 3, 3, 4, 4], [0, 1, 1, 2, 2, 3, 3, 1, 1, 0]))[0] == [7]


@pytest.mark.parametrize(
    "text",
    [
        "# Spacing: 2 nm\nheight (nm)\n{}",
        "Z resolution: 0.1 nm\nStep size (um),0.002\nz [nm]\n{}",
        'IGOR\nWAVES h\nBEGIN\n{}END\nX SetScale/P x 0,2,"nm", h; SetScale y 0,0,"nm", h\n',
    ],
)
def test_heights_alone_take_their_spacing_from_the_text(text):
    assert read(text.format(table(MESA)))[0] == [110]


def test_heights_alone_need_a_spacing():
    np.save("scan.npy", MESA)
    for content, name in ((table(MESA), "scan.csv"), (None, "scan.npy")):
        with pytest.raises(ValueError, match="spacing="):
            read(content, name)
        assert read(content, name, spacing=2)[0] == [110]
    assert read(table(MESA).replace(".", ","), spacing=2)[0] == [110]
    assert read("z (nm)\n" + table(MESA), spacing=0.002, x_unit="um")[0] == [110]


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("x (um),z (nm)\n40\n", {}),
        ("x (um),z (nm)\n40,1\n", {"skip_lines": 2}),
        ("x,z\n\\g(m)m,nm\n", {}),
    ],
)
def test_units_survive(header, options):
    assert read(header + table(X / 1000, MESA), **options)[0] == [55]


def test_unlikely_proportions_without_units_are_mentioned():
    assert "give x_unit= and y_unit=" in read(table(X / 1000, MESA))[1]
    assert read(table(X / 1000, MESA), x_unit="um", y_unit="nm")[0] == [55]


def test_a_workbook_is_read_sheet_by_sheet(monkeypatch):
    book = openpyxl.Workbook()
    book.active.append(["Notes, and no table"])
    for name, heights in (("before", MESA), ("after", PAIR)):
        sheet = book.create_sheet(name)
        for row in ([], [None, "x (µm)", "z (nm)"], *zip(X * 0, X / 1000, heights, strict=True)):
            sheet.append([None, *row[1:]])
    book.save("scan.xlsx")
    with pytest.raises(ValueError, match=r"0 \(before\), 1 \(after\)"):
        read(None, "scan.xlsx")
    assert read(None, "scan.xlsx", curve="after")[0] == [55, 21]
    monkeypatch.setattr(workbooks, "MAX_BYTES", Path("scan.xlsx").stat().st_size)
    with pytest.raises(ValueError, match="unpacks past"):
        read(None, "scan.xlsx")


def gmsh_file(nodes, cells):
    """Format 2.2, with node numbers 10, 20, … Each cell is Gmsh's type and its nodes from 0."""
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", len(nodes)]
    lines += [f"{10 * k + 10} {x} {y} 0" for k, (x, y) in enumerate(nodes)]
    lines += ["$EndNodes", "$Elements", len(cells)]
    for k, (kind, *corners) in enumerate(cells, start=1):
        lines.append(f"{k} {kind} 2 1 1 {' '.join(str(10 * c + 10) for c in corners)}")
    return "\n".join(map(str, [*lines, "$EndElements\n"]))


BOX = [(0, 0), (0, 2), (4, 2), (4, 0)]
SIDES = [(1, 0, 1), (1, 1, 2), (1, 2, 3)]
MESHES = {
    "triangles": (BOX, [(2, 0, 1, 2), (2, 0, 2, 3)], 8),
    "a quadrangle": (BOX, [(3, 0, 3, 2, 1)], 8),
    "a curved triangle": ([(0, 0), (4, 0), (2, 2), (2, 0), (4, 1), (0, 1)], [(9, *range(6))], 6),
    "substrate lines": ([*BOX, (-1, 0), (6, 0)], [*SIDES, (1, 4, 0), (1, 0, 3), (1, 3, 5)], 8),
    "substrate faces": ([*BOX, (2, -3)], [(2, 0, 1, 2), (2, 0, 2, 3), (2, 0, 3, 4), (1, 0, 3)], 8),
    "order 4": ([(0, 0), (4, 0), (1, 1), (2, 2), (3, 1)], [(27, *range(5))], 4),
}


@pytest.mark.parametrize("name", MESHES)
def test_gmsh_meshes(name):
    nodes, cells, area = MESHES[name]
    assert read(gmsh_file(nodes, cells), "film.msh")[0] == [area]


def test_gmsh_errors_use_its_own_numbers_and_options():
    raised = gmsh_file([(x, y + 1) for x, y in (*BOX, (-1, 0))], [*SIDES, (1, 0, 3), (1, 0, 4)])
    with pytest.raises(ValueError, match=r"meet at node 10;.*substrate="):
        read(raised, "film.msh")
    assert read(raised, "film.msh", substrate=1)[0] == [8]
    start = "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n"
    with pytest.raises(ValueError, match=r"Mesh\.SaveParametric = 0"):
        read(start + "$Nodes\n1 1 1 1\n1 1 1 1\n1\n0 0 0 0.5\n$EndNodes\n", "film.msh")
    with pytest.raises(ValueError, match=r"Mesh\.SaveAll = 0"):
        read(
            start + "$Entities\n0 2 0 0\n1 0 0 0 1 1 0 1 1 0\n2 0 0 0 1 1 0 0 0\n$EndEntities\n"
            "$Nodes\n1 2 1 2\n1 1 0 2\n1\n2\n0 0 0\n1 1 0\n$EndNodes\n"
            "$Elements\n2 2 1 2\n1 1 1 1\n1 1 2\n1 2 1 1\n2 2 1\n$EndElements\n",
            "film.msh",
        )


@pytest.mark.instruments
def test_other_kinds_of_file_are_named():
    heights = np.outer(MESA[:20], MESA)
    np.save("map.npy", heights)
    np.savetxt("map.txt", heights)
    np.savetxt("map.xyz", [(x, y, heights[y, x]) for y in range(20) for x in range(40)])
    Image.fromarray(heights.astype("uint8")).save("map.tif")
    Path("map.gwy").write_bytes(b"GWYPGwyContainer\0")
    heights.astype("<u2").tofile("map.raw")
    with zipfile.ZipFile("map.zip", "w") as archive:
        archive.write("map.txt")
    for suffix in ("npy", "txt", "xyz", "tif", "gwy", "raw", "zip"):
        kind = {"raw": "binary", "zip": "archive"}.get(suffix, "height map")
        with pytest.raises(ValueError, match=kind) as caught:
            sd.read_film(f"map.{suffix}")
        assert "encoding" not in str(caught.value)


@with_fixtures
@given(
    st.sampled_from([",", ";", "\t", " "]),
    st.booleans(),
    st.sampled_from(["", ",,", "index"]),
    st.sampled_from([None, "", "# a remark", "600.5,nan", "600.5,Bad", "600.5,7o", "600.5,1,2,3"]),
)
def test_reading_in_bulk_changes_nothing(monkeypatch, separator, commas, extra, odd_line):
    x = np.arange(1200.0)
    lines = table(x, (np.abs(x - 700) < 300) * (2.25 + np.sin(x / 9).round(4))).splitlines()
    lines = [f"{k},{line}" if extra == "index" else line + extra for k, line in enumerate(lines)]
    if odd_line is not None:
        lines.insert(601, odd_line)
    text = "\n".join(lines).replace(",", separator)
    text = text.replace(".", ",") if commas and separator != "," else text
    outcomes = []
    for size in (300, 10**9):
        monkeypatch.setattr(bulk, "_STRETCH", size)
        try:
            areas, said = read(text)
            outcomes.append((areas.expected, said))
        except ValueError as error:
            outcomes.append(str(error))
    assert outcomes[0] == outcomes[1]


@pytest.mark.parametrize(("degrees", "closed"), [(90, True), (60, False)])
def test_a_table_of_part_of_the_circle_suggests_its_period(degrees, closed):
    angles = np.radians(np.arange(0, degrees + closed, 10))
    exact = sd.energies.KFold(360 // degrees, 0.02)
    with pytest.raises(ValueError, match=rf"period=np\.radians\({degrees}\)"):
        sd.energies.Tabulated(angles, exact(angles))
    with warnings.catch_warnings(action="error"):
        energy = sd.energies.Tabulated(angles, exact(angles), period=np.radians(degrees))
    assert energy(X) == pytest.approx(exact(X), abs=2e-4)


def test_show_draws_what_was_read_even_after_an_error(capsys):
    Path("scan.csv").write_text(table(X, 300 - PAIR + X / 10, X, MESA))
    assert main(["show", "scan.csv", "--curve", "0", "--y-down"]) == 0
    printed = capsys.readouterr()
    assert "area=21," in printed.out.splitlines()[-1]
    assert "levelled" in printed.err
    assert main(["show", "scan.csv", "--curve", "1", "--substrate", "9"]) == 2
    good, bad = (np.array(Image.open(name).convert("RGB")) for name in ("scan.png", "scan.1.png"))
    assert [(p == (0xC5, 0xD9, 0xEF)).all(axis=2).any() for p in (good, bad)] == [True, False]
    assert main(["show", "scan.csv", "--curve", "1", "-o", "scan.png"]) == 2
    assert "exists" in capsys.readouterr().err
