"""Particles' measures and simulated images, against geometry."""

import csv
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import shapely
from helpers import at_angle, shifted
from hypothesis import given, settings, strategies as st
from solids import cap, mapped

import skfem_dewetting as sd
from skfem_dewetting.cli import main

pytestmark = pytest.mark.usefixtures("in_empty_folder")


def state(*islands):
    return sd.State(0, islands, 0, 0)


def unit_cap(degrees, **kind):
    """Of radius 1."""
    angle = np.radians(degrees)
    planar = angle - np.sin(angle) * np.cos(angle)
    size = np.pi * (1 - np.cos(angle)) ** 2 * (2 + np.cos(angle)) / 3 if kind else planar
    return sd.equilibrium_shape(at_angle(degrees), size, 3000, **kind)


@pytest.mark.parametrize("degrees", [50, 130])
@pytest.mark.parametrize("kind", [{}, {"axisymmetric": True}, {"dimension": 3}])
def test_a_caps_measures_are_those_of_geometry(degrees, kind):
    island, (sin, cos) = (
        unit_cap(degrees, **kind),
        (f(np.radians(degrees)) for f in (np.sin, np.cos)),
    )
    exact = {
        "volume": island.volume,
        "x": 0,
        "y": 0,
        "height": 1 - cos,
        "footprint": np.pi * sin**2 if kind else 2 * sin,
        "diameter": 2 * sin if degrees < 90 else 2,
        "at_wall": False,
        "neighbour": np.inf,
        "share": 1,
    }
    found = {name: values.item() for name, values in state(island).particles.items()}
    assert found == pytest.approx(exact, rel=2e-3, abs=1e-4)


def test_places_holes_and_walls():
    box = sd.Box(x=(0, 99))
    frame = shapely.box(3, 1, 7, 5) - shapely.box(4, 2, 5, 4)
    film = [sd.shapes.patch(outline, 2, walls=box) for outline in (shapely.box(-1, 0, 1, 3), frame)]
    found = state(*film).particles
    assert found["at_wall"].tolist() == [True, False]
    assert found["x"] == pytest.approx([0.5, frame.centroid.x])
    assert found["y"] == pytest.approx([1.5, 3])
    assert found["footprint"] == pytest.approx([3, 14])
    ring = state(sd.shapes.ring(3, 5, 1)).particles
    assert (ring["x"], ring["footprint"]) == pytest.approx((4, 16 * np.pi))


@settings(max_examples=10)
@given(st.floats(30, 90), st.floats(-9, 3), st.floats(-5, 5))
def test_an_image_reads_back_as_the_same_film(degrees, power, place):
    unit = 10.0**power
    island = mapped(cap(degrees, 800, 1), unit, (place * unit, 0, 0))
    west, south = unit * (place - 3), -3 * unit
    heights = state(island).heights(unit / 50, x=(west, west + 6 * unit), y=(south, -south))
    (again,) = sd.Surface.from_heights(heights, unit / 50)
    again = mapped(again, shift=(west, south, 0))
    assert sd.manifold_distance(again, island) < 0.02 * island.volume


def test_an_image_shows_the_top_of_an_overhang():
    x = np.linspace(-1.5, 1.5, 31) + 0.003
    exact = np.where(np.abs(x) < 1, np.sqrt(np.abs(1 - x**2)) + 0.5, 0)
    assert state(unit_cap(120)).heights(0.1, x=x[[0, -1]]) == pytest.approx(exact, abs=2e-3)
    image = state(unit_cap(120, dimension=3)).heights(0.1, x=x[[0, -1]], y=(0, 0.1))
    assert image.shape == (2, 31) and image[0] == pytest.approx(exact, abs=0.02)


def test_an_image_runs_from_wall_to_wall_and_has_limits():
    film = state(sd.shapes.patch(shapely.box(-9, -9, 9, 9), 2, walls=sd.Box((1, 4), (0, 2))))
    assert film.heights((1, 0.5)) == pytest.approx(np.full((5, 4), 2))
    with pytest.raises(ValueError, match="widen the spacing"):
        film.heights(1e-9)
    with pytest.raises(ValueError, match="lower and a higher"):
        film.heights(1, x=(3, 2))


@pytest.mark.filterwarnings("ignore:a.")
def test_the_command_writes_an_image_with_its_units(capsys):
    name = "a.gsf"
    film = [cap(60, 300, 1000), mapped(cap(60, 300, 200), shift=(30, 9, 0))]
    sd.simulate(film, at_angle(60), t_end=2, save_at=[1, 2], tol=3e-3, output="run")
    assert main(["image", "run", "-o", name, "--unit", "nm", "--t", "1"]) == 0
    found = state(*sd.read_surface(name, unit="nm")).particles
    assert found["volume"] == pytest.approx([1000, 200], rel=0.005)
    assert np.diff([found["x"], found["y"]]).ravel() == pytest.approx([30, 9], abs=0.05)
    assert main(["image", "run", "-o", name, "--unit", "nm"]) == 2  # it exists
    assert main(["image", "run", "-o", "b.gsf", "--unit", "nm", "--t", "1.2"]) == 2
    assert "the nearest is at 1" in capsys.readouterr().err


def test_a_profile_is_written_with_its_units():
    sd.simulate(sd.shapes.semi_ellipse(20, 10), at_angle(60), t_end=1, output="run")
    assert main(["image", "run", "-o", "a.txt", "--unit", "µm"]) == 0
    with pytest.warns(UserWarning, match="in µm"):
        assert sd.read_film("a.txt", unit="nm")[0].area == pytest.approx(1e8 * np.pi, rel=0.005)


def test_a_folder_exports_its_last_particles_and_keeps_an_edited_table():
    def rows():
        return list(csv.DictReader(Path("run/particles.csv").read_text().splitlines()))

    film = [sd.shapes.rectangle(4, 1), shifted(sd.shapes.rectangle(2, 1), 9)]
    result = sd.simulate(film, at_angle(90), t_end=0.01, output="run")
    assert [float(row["diameter"]) for row in rows()] == result.final.particles["diameter"].tolist()
    sd.resume("run", t_end=0.02)
    assert not list(Path("run").glob("*edited*"))
    Path("run/particles.csv").write_text("mine")
    with pytest.warns(UserWarning, match="edited"):
        sd.resume("run", to_equilibrium=True)
    assert float(rows()[1]["height"]) == pytest.approx(np.sqrt(4 / np.pi), rel=1e-3)
    assert Path("run/particles.edited1.csv").read_text() == "mine"


@pytest.mark.parametrize(
    ("columns", "line_end", "is_kept"), [(7, "\n", False), (5, "\n", True), (8, "\r\n", True)]
)
def test_only_the_exact_older_table_is_taken_for_ours(columns, line_end, is_kept, recwarn):
    sd.simulate(sd.shapes.rectangle(4, 1), at_angle(90), t_end=0.01, output="run")
    lines = Path("run/particles.csv").read_text().splitlines()
    table = "".join(",".join(line.split(",")[:columns]) + line_end for line in lines).encode()
    Path("run/particles.csv").write_bytes(table)
    sd.resume("run", t_end=0.02)
    assert [path.read_bytes() for path in Path("run").glob("*edited*")] == [table] * is_kept
    assert len(recwarn) == is_kept


@pytest.mark.parametrize("is_resumed", [True, False])
@pytest.mark.parametrize("mine", ["notes", '<VTKFile><DataSet timestep="0" file="a"/></VTKFile>'])
def test_a_users_own_series_of_the_film_is_kept(is_resumed, mine):
    run = partial(sd.simulate, sd.shapes.rectangle(4, 1), at_angle(90), output="run")
    run(t_end=0.01)
    go_on = partial(sd.resume, "run") if is_resumed else partial(run, overwrite=True)
    go_on(t_end=0.02)
    assert not list(Path("run").glob("*edited*"))
    Path("run/film.pvd").write_text(mine)
    with pytest.warns(UserWarning, match="film.edited1.pvd"):
        go_on(t_end=0.03)
    assert Path("run/film.edited1.pvd").read_text() == mine
    assert 'timestep="0.03"' in Path("run/film.pvd").read_text()


def test_a_sweep_gives_size_against_thickness():
    case = {"film": {"shape": "rectangle", "width": 10, "height": 1}, "material": {"sigma": 0}}
    table = sd.sweep(case, {"film.height": [1, 2]}, workers=1)
    diameters = np.sqrt(80 * np.array([1, 2]) / np.pi)
    assert table["mean_diameter"] == pytest.approx(diameters, rel=1e-3)
    assert table["coverage"] == pytest.approx(diameters / 10, rel=1e-3)
    assert table["std_diameter"] == [0, 0]


def test_the_summary_of_many_particles_shows_their_statistics():
    film = [shifted(sd.shapes.rectangle(2 + k / 4, 0.5), 6 * k) for k in range(9)]
    panels = {axes.get_ylabel(): axes for axes in sd.simulate(film, at_angle(90)).plot().axes}
    assert "contact angle (°)" not in panels
    assert sum(bar.get_height() for bar in panels["particles"].patches) == 9
    widths = np.sqrt(4 * (2 + np.arange(9) / 4) / np.pi)
    coverage = panels["coverage (%)"].lines[0].get_ydata()[-1]
    assert coverage == pytest.approx(100 * widths.sum() / 51, rel=2e-3)
