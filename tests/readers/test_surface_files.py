"""3D films from mesh files, as CAD tools and meshers save them."""

from pathlib import Path

import manifold3d
import meshio
import numpy as np
import pytest
import shapely
from helpers import PAPER, assert_area_kept_and_energy_falls, at_angle
from PIL import Image
from skfem import MeshHex, MeshTet

import skfem_dewetting as sd
from skfem_dewetting.cli import main

pytestmark = pytest.mark.usefixtures("in_empty_folder")
Solid = manifold3d.Manifold


def bar():
    return Solid.cube([4, 2, 1])


def saved(solid, name="film.stl", **options):
    mesh = solid.to_mesh()
    cells = {"triangle": mesh.tri_verts.astype("int32")}
    meshio.Mesh(mesh.vert_properties.astype(float), cells).write(name, **options)
    return name


def volumes(path, **arguments):
    return [island.volume for island in sd.read_surface(path, **arguments)]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("film.stl", {"binary": True}),
        ("FILM.STL", {"binary": False}),
        ("film.obj", {}),
        ("film.ply", {}),
        ("film.off", {}),
        ("film.vtu", {}),
        ("film.msh", {"file_format": "gmsh22"}),
    ],
)
def test_several_closed_bodies_in_any_format(name, options):
    washer = Solid.cylinder(0.5, 2, 2, 64) - Solid.cylinder(0.5, 1, 1, 64)
    box, ring = sd.read_surface(saved(bar() + washer.translate([8, 0, 0]), name, **options))
    assert (box.volume, ring.volume) == pytest.approx((8, washer.volume()))
    assert (len(box.contact_lines), len(ring.contact_lines)) == (1, 2)


def test_each_triangle_may_have_its_own_nodes_rounded_its_own_way():
    mesh, rng = Solid.cylinder(1, 2, 1, 40).to_mesh(), np.random.default_rng(0)
    points = mesh.vert_properties[mesh.tri_verts.ravel()] + rng.normal(
        0, 3e-8, (3 * len(mesh.tri_verts), 3)
    )
    meshio.Mesh(points, {"triangle": np.arange(len(points)).reshape(-1, 3)}).write("soup.vtu")
    assert volumes("soup.vtu") == pytest.approx([Solid.cylinder(1, 2, 1, 40).volume()])


@pytest.mark.parametrize("kind", [MeshTet, MeshHex])
def test_a_mesh_of_the_volume_gives_its_outer_faces(kind):
    kind().refined(2).scaled([3, 2, 0.5]).save("film.vtu")
    (film,) = sd.read_surface("film.vtu")
    assert (film.volume, film.area) == pytest.approx((3, 11))


def test_faces_of_any_number_of_sides():
    ell = [(3, 0), (3, 1), (1, 1), (1, 3), (0, 3), (0, 0)]
    lines = [f"v {x} {y} {z}" for z in (0, 1) for x, y in ell]
    lines += ["f 6 5 4 3 2 1", "f 7 8 9 10 11 12"]
    lines += [f"f {k + 1} {(k + 1) % 6 + 1} {(k + 1) % 6 + 7} {k + 7}" for k in range(6)]
    Path("ell.obj").write_text("\n".join(lines))
    (film,) = sd.read_surface("ell.obj")
    assert (film.volume, film.area) == pytest.approx((5, 17))


def test_a_triangle_with_no_area_closes_a_t_junction():
    points = [(0, 0, 0), (2, 0, 0), (0, 2, 0), (0, 0, 2), (1, 0, 1)]
    cells = [(0, 1, 4), (0, 4, 3), (4, 1, 3), (1, 2, 3), (2, 0, 3), (0, 2, 1)]
    meshio.Mesh(np.array(points, float), {"triangle": cells}).write("film.vtu")
    assert volumes("film.vtu") == pytest.approx([8 / 6])


def test_the_substrate_is_the_bottom_or_a_face_at_zero_or_given():
    with pytest.warns(UserWarning, match="lowest height, -0.5"):
        assert volumes(saved(bar().translate([0, 0, -0.5]))) == pytest.approx([8])
    with pytest.warns(UserWarning, match="left out what is below"):
        wafer = Solid.cube([9, 9, 3]).translate([-2, -2, -3])
        assert volumes(saved(bar() + wafer)) == pytest.approx([8])
    ball = Solid.sphere(1, 48)
    exact = ball.trim_by_plane([0, 0, 1], -0.3).volume()
    assert volumes(saved(ball), substrate=-0.3) == pytest.approx([exact], rel=1e-4)


def test_units_and_the_upward_axis():
    with pytest.warns(UserWarning, match="the film is in nm"):
        (film,) = sd.read_surface(saved(bar()), x_unit="um", unit="nm", up="y")
    assert np.ptp(film.points, axis=1) == pytest.approx([1000, 4000, 2000])


def test_a_frame_of_a_run_is_a_file_of_a_film():
    result = sd.simulate(
        sd.shapes.cuboid(), PAPER, t_end=1e-3, tol=3e-3, save_at=[1e-3], output="run"
    )
    (frame,) = Path("run/frames").glob("*.vtu")
    assert sd.read_surface(frame) == result.final.islands
    with pytest.raises(ValueError, match="use read_surface"):
        sd.read_film(frame)


def test_long_thin_triangles_run_like_even_ones():
    outline = shapely.LineString([(0, 0), (7, 0)]).buffer(1, quad_segs=12)
    solid = manifold3d.CrossSection([outline.exterior.coords[:0:-1]]).extrude(0.6)
    films = sd.read_surface(saved(solid)), sd.shapes.patch(outline, 0.6)
    drawn, even = (sd.simulate(film, at_angle(110), t_end=0.02, save_at=[]) for film in films)
    assert_area_kept_and_energy_falls(drawn)
    assert sd.manifold_distance(drawn.final.islands, even.final.islands) < 0.01 * solid.volume()


@pytest.mark.parametrize(
    ("solid", "arguments", "message"),
    [
        (lambda: Solid.sphere(1, 16), {}, "no base on the substrate"),
        (lambda: bar() + bar().translate([0, 0, 3]), {}, r"lowest point is \(.*, 3\)"),
        (bar, {"substrate": 2}, "no film stands"),
        (bar, {"spacing": 1}, "for height maps"),
        (bar, {"up": "w"}, "up"),
        (bar, {"unit": "nm"}, "x_unit= and z_unit="),
    ],
)
def test_a_mesh_that_is_no_film_is_refused(solid, arguments, message):
    with pytest.raises(ValueError, match=message):
        sd.read_surface(saved(solid()), **arguments)


def test_a_curves_file_is_sent_to_its_own_reader():
    sd.simulate(sd.shapes.rectangle(4, 1), PAPER, t_end=0.01, save_at=[0], output="run")
    np.savetxt("scan.txt", sd.shapes.rectangle(4, 1).points.T)
    for path in (*Path("run/frames").glob("*.vtu"), "scan.txt"):
        with pytest.raises(ValueError, match="use read_film"):
            sd.read_surface(path)


def test_a_case_takes_files_and_patches_and_show_draws_them(capsys):
    Path("case.toml").write_text(
        f'[material]\nsigma = 0\n[[film]]\nfile = "{saved(bar())}"\nshift = [-20, 1]\n'
        '[[film]]\nshape = "patch"\nheight = 0.5\noutline = [[0, 0], [6, 0], [6, 6], [0, 6]]\n'
        "holes = [[[2, 2], [4, 2], [4, 4], [2, 4]]]\n"
        '[[film]]\nshape = "patch"\nshift = 9\noutline = "POLYGON ((0 0, 3 0, 0 4, 0 0))"'
    )
    assert main(["show", "case.toml"]) == main(["show", "film.stl", "--up", "z"]) == 0
    printed = capsys.readouterr().out
    assert [line.split("volume=")[1] for line in printed.splitlines() if "volume" in line] == [
        "8)", "16)", "6)", "8)"
    ]  # fmt: skip
    red, _, blue = np.array(Image.open("film.png").convert("RGB"), int).T
    assert np.mean(blue > red + 30) > 0.05
