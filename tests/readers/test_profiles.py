import re
import warnings

import meshio
import numpy as np
import pytest
from helpers import PAPER, curves, ellipse, shifted
from hypothesis import HealthCheck, given, settings, strategies as st

import skfem_dewetting as sd

POINTS = [(-2.5, 0), (-2.75, 0.5), (-1, 1.25), (1.5, 1.5), (2.25, 0.75), (3, 0)]
FILM = sd.Curve(POINTS)


def rows(form="{x},{y}", points=POINTS, end="\n"):
    return "".join(form.format(i=i, x=x, y=y, um=x / 1000) + end for i, (x, y) in enumerate(points))


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a file. Returns the film and the warning, if any."""

    def read(content, **options):
        path = tmp_path / "film.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            film = sd.read_film(path, **options)
        return film, " ".join(str(warning.message) for warning in caught)

    return read


@pytest.mark.parametrize(
    "content",
    [
        rows(),
        "x,y\n" + rows(),
        "x\ty\r\n" + rows("{x}\t{y}", end="\r\n"),
        rows("  {x}   {y} ", end="\r"),
        rows("{x}, {y}"),
        rows("{x} | {y}"),
        rows("{x};{y}").replace(".", ","),
        rows("{x} {y}").replace(".", ","),
        rows('"{x}","{y}"').replace(".", ","),
        rows("{x:.6E} {y:.6E}").replace("E", "D"),
        rows().replace("-", "−"),
        re.sub(r"-([\d.]+)", r"\1-", rows()),
        rows("{x},{y},,", end="\n,,,\n\n"),
        rows("{x} {y}  # checked"),
        rows(points=POINTS[::-1]),
        "sep=;\nSample 7;;\n\nx;height\n" + rows("{x};{y}"),
        "# Scan 3 of 12\n% 256 points\n# x y\n" + rows("{x} {y}"),
        "height,x\n" + rows("{y},{x}"),
        "x (nm),z (nm)\n" + rows(),
        *(
            ("x,höhe\n" + rows()).encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp850")
        ),
    ],
)
def test_plain_variants_give_the_film_in_silence(read, content):
    assert read(content) == ((FILM,), "")


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (rows("{i},{x},{y}"), "column 1"),
        (",x,y\n" + rows("{i},{x},{y}"), "column 1"),
        (",0,1\n" + rows("{i},{x},{y}"), "column 1"),
        ('"a" "b"\n' + rows('"{i}" {x} {y}'), "column 1"),
        ("error,distance,note,height\n" + rows("0.0{i},{x},fine,{y}"), "column 3"),
        ("x,y,z\n" + rows("{x},7,{y}"), "column 2"),
        (rows(points=[*POINTS[:3], *POINTS[2:]]), "repeated point on line 4"),
        (rows(points=[*POINTS, POINTS[0]]), "closed outline"),
        (rows(points=[*POINTS[2:], (0, 0), *POINTS[:3]]), "closed outline"),
        (rows(points=[*POINTS[2:], *POINTS[:2]]), "closed outline"),
        (rows(points=[(-4, 0), *POINTS, (4, 0)]), "lines 1, 8 for bare substrate"),
        (rows() + "Mean,0.66\nEnd of data\n", "lines 7, 8"),
        ("x,y\n" + rows(points=POINTS[:3]) + "x,y\n" + rows(points=POINTS[3:]), "line 5"),
    ],
)
def test_what_is_chosen_or_left_out_is_said(read, content, said):
    film, warning = read(content)
    assert film == (FILM,)
    assert said in warning


@pytest.mark.parametrize(
    "content",
    [
        "x (µm),height (nm)\n" + rows("{um},{y}"),
        ("x [µm];z [nm]\n" + rows("{um};{y}")).encode("cp1252"),
        "x（µm）,z nm (levelled)\n" + rows("{um},{y}"),
        "x (Âµm),z (nm)\n" + rows("{um},{y}"),
        "x_um,h_nm\n" + rows("{um},{y}"),
        "x/μm\tz/nm\n" + rows("{um}\t{y}"),
        "# x (um)  film height (nm)\n" + rows("{um} {y}"),
        "Profile 1\nx y\n[µm] [nm]\n" + rows("{um} {y}"),
        "Distance,Height\nmicrons,nanometres\n" + rows("{um},{y}"),
        "Units: um, nm\nx,y\n" + rows("{um},{y}"),
        "# x in µm, height in nm\n" + rows("{um},{y}"),
        "X unit: um\nZ unit: nm\n\nx;z\n" + rows("{um};{y}"),
        rows("{um} um {y} nm"),
    ],
)
def test_two_units_become_one(read, content):
    (curve,), warning = read(content)
    np.testing.assert_allclose(curve.points, FILM.points, rtol=1e-14)
    assert "the film is in nm" in warning
    np.testing.assert_allclose(read(content, unit="m")[0][0].points, FILM.points * 1e-9, rtol=1e-14)


@pytest.mark.parametrize(
    ("content", "cause", "remedy"),
    [
        (rows("{x},{y},0.0{i}"), "line 1: the columns 0, 1, 2", {"x": 0, "y": 1}),
        ("a,b,c\n" + rows("0.0{i},{y},{x}"), r"0 \(a\)", {"x": "C", "y": "b"}),
        ("x,height (nm)\n" + rows(), "line 1: x has no unit", {"x_unit": "nm"}),
        ("x (px),y (nm)\n" + rows(), "the unit 'px'", {"x_unit": "nm"}),
        (
            "along the scan um above the wafer nm\n" + rows("{x} {y}"),
            "line 1: x has the unit 'um or nm'",
            {"x_unit": "nm", "y_unit": "nm"},
        ),
        ("256,256\nx,y\n" + rows(), "line 2", {"skip_lines": 1}),
        (
            rows("{x};{y}").replace("0.5", "0,5"),
            "another decimal mark",
            None,
        ),
        (rows().replace("1.25", "n/a"), "line 3: column 1 holds 'n/a'", None),
        (rows().replace("-1,", "#N/A,"), "line 3", None),
        (rows().replace("1.25", ""), "line 3", None),
        (rows().replace("-2.5", "-2.5o"), "line 1", None),
        (rows().replace("1.25", "1,25"), "line 3: it has 3 cells", None),
        (rows().replace("1.25", "1e999"), "line 3", None),
        ("x,y\n" + rows("{x:.2f},{y:.2f}").replace(".", ","), "more numbers than headings", None),
        (rows().replace("1.25", "-1"), "line 3.*below the substrate", None),
        (rows(points=POINTS[1:]), "line 1.*off the substrate", None),
        (rows(points=[POINTS[k] for k in (0, 3, 1, 2, 4, 5)]), "line 1 to line 6.*crosses", None),
        ("x,y\n", "two numbers", None),
        ("", "empty", None),
        (b"PK\x03\x04junk", "workbook", None),
        (bytes(range(256)), "not text", None),
    ],
)
def test_bad_or_ambiguous_tables_name_the_line(read, content, cause, remedy):
    with pytest.raises(ValueError, match=cause):
        read(content)
    if remedy:
        assert read(content, **remedy)[0] == (FILM,)


def test_a_mark_that_may_group_thousands_is_not_guessed(read):
    content = "0;0\n500;1,250\n1,500;2,000\n3,000;0\n"
    with pytest.raises(ValueError, match=r"line 2.*decimal="):
        read(content)
    assert read(content, decimal=".")[0][0].points.tolist() == [
        [0, 500, 1500, 3000],
        [0, 1250, 2000, 0],
    ]
    assert read(content.replace("500;1", "0,5;1", 1))[0][0].points[1].tolist() == [0, 1.25, 2, 0]
    assert read("0;0\n500,5;1.250\n1.500,5;2.000\n3.000;0\n")[0][0].contact_points == (0, 3000)


def test_a_line_scan_is_cut_into_islands(read):
    x = np.linspace(-10, 10, 2001)
    y = (
        5
        + np.maximum(0, 1 - (np.abs(x) - 4) ** 2)
        + 0.01 * np.sin(40 * x) * (np.abs(np.abs(x) - 4) > 1)
    )
    film, _ = read(rows(points=zip(x, y, strict=True)), substrate=5.19)
    assert [island.contact_points for island in film] == [
        pytest.approx((c - 0.9, c + 0.9)) for c in (-4, 4)
    ]
    assert film[0].area == pytest.approx(4 / 3 * 0.9**3, rel=1e-4)
    resampled, _ = read(rows(points=zip(x, y, strict=True)), substrate=5.19, n=40)
    assert [(c.n, c.area) for c in resampled] == [
        (40, pytest.approx(c.area, rel=1e-13)) for c in film
    ]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(curves, st.sampled_from([";", "\t", " ", ","]), st.booleans(), st.sampled_from([1, 1e-9]))
def test_any_curve_survives_a_table(read, curve, separator, commas, size):
    curve = sd.Curve(curve.points * size)
    text = rows("{x!r}" + separator + "{y!r}", curve.points.T.tolist())
    assert read(text.replace(".", ",") if commas and separator != "," else text)[0] == (curve,)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=300)
@given(
    st.lists(
        st.sampled_from([*'0123,,;;\t \n\n\n.-"#', "x", "nm", "(um)", "0,0\n", "1,1\n", "2 3\n"]),
        max_size=40,
    )
)
def test_junk_gives_a_film_or_a_value_error(read, pieces):
    try:
        film, _ = read("".join(pieces))
    except ValueError as error:
        assert str(error).startswith("cannot read a film")
        assert "index" not in str(error) and "unpack" not in str(error)
    else:
        assert all(island.area > 0 for island in film)


@pytest.mark.parametrize(
    ("name", "form"), [("a.vtu", None), ("a.vtk", None), ("a.msh", "gmsh22"), ("a.msh", "gmsh")]
)
def test_line_meshes_are_ordered_by_connectivity(tmp_path, name, form):
    film, rng = (FILM, shifted(ellipse(9), 8)), np.random.default_rng(0)
    points = np.pad(np.hstack([island.points for island in film]).T, ((0, 0), (0, 1)))
    cells = np.array([(k, k + 1) for k in range(15) if k != 5])
    order = rng.permutation(16)
    cells = rng.permuted(np.argsort(order)[rng.permutation(cells)], axis=1)
    meshio.write(tmp_path / name, meshio.Mesh(points[order], [("line", cells)]), form)
    assert sd.read_film(tmp_path / name) == film


def test_our_own_frames_and_numpy_files_are_read(tmp_path):
    result = sd.simulate([FILM, shifted(ellipse(), 8)], PAPER, t_end=0.1, save_at=[0.1])
    result.write(tmp_path)
    assert sd.read_film(tmp_path / "frames/frame_00000.vtu") == result.final.islands
    for points in (FILM.points, FILM.points.T.astype("float32")):
        np.save(tmp_path / "film.npy", points)
        assert sd.read_film(tmp_path / "film.npy") == (FILM,)


def test_bad_meshes_and_arrays_are_value_errors(tmp_path):
    np.save(tmp_path / "objects.npy", np.array([{}], object))
    meshio.write(
        tmp_path / "fork.vtu",
        meshio.Mesh(
            [[1.0, 1, 0], [0, 0, 0], [1, 2, 0], [2, 0, 0]],
            [("line", [[0, 1], [0, 2], [0, 3]])],
        ),
    )
    meshio.write(tmp_path / "solid.vtu", meshio.Mesh(np.eye(3), [("vertex", [[0]])]))
    causes = {
        "objects.npy": "plain NumPy",
        "fork.vtu": "3 lines meet",
        "solid.vtu": "no line cells",
        "absent.csv": "no such file",
    }
    for name in ("junk.vtu", "junk.msh", "junk.vtk", "junk.xdmf"):
        (tmp_path / name).write_text("junk")
        causes[name] = "mesh that meshio reads"
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(10**9)
    for name, cause in (causes | {"huge.csv": "limit of 100 MB"}).items():
        with pytest.raises(ValueError, match=cause):
            sd.read_film(tmp_path / name)
