"""Films between walls in 3D: against linear theory, the 2D solver and their own mirror images."""

import pickle
import shutil

import box_accuracy as checks
import numpy as np
import pytest
import shapely
from helpers import ROOT, assert_same_run, at_angle
from hypothesis import given, settings, strategies as st
from PIL import Image
from random_boxes import random_film
from scipy.spatial.transform import Rotation
from solids import FREE_LINE, circle, run
from surface_speed import by_scipy

import skfem_dewetting as sd
from skfem_dewetting.cli import main
from skfem_dewetting.surfaces.fem.problem import SurfaceProblem
from skfem_dewetting.surfaces.geometry.surface import mesh_of

INF = np.inf
HALF, QUARTER = sd.Box(x=(0, INF)), sd.Box((0, INF), (0, INF))
CELL = sd.Box((0, 6), (0, 4))
ALL = shapely.box(-99, -99, 99, 99)


@pytest.mark.parametrize("case", [(1, 0), (1, 1), (0.1, 0.2), (3, 1, 10, 1e-3)])
def test_a_ripple_decays_at_the_exact_rate_on_a_film_of_any_thickness(case):
    assert checks.ripple(*case) == pytest.approx(1, rel=0.03)


@pytest.mark.parametrize("degrees", checks.WIRES)
def test_an_endless_wire_swells_as_linear_theory_says(degrees):
    wavelength, rate, limit = checks.WIRES[degrees]
    assert checks.wire(degrees, 2 * np.pi / wavelength) == pytest.approx(rate, rel=0.03)
    below, above = (checks.wire(degrees, share * limit, tol=1e-4) for share in (0.97, 1.03))
    assert below > 0 > above


@pytest.mark.parametrize("beta", [0, 0.2])
def test_a_stripe_and_a_groove_follow_the_2d_solver(beta):
    assert checks.stripe(beta) < 0.01
    assert checks.groove(beta) == pytest.approx(1, rel=0.01)


def test_an_edge_from_a_few_long_triangles_stays_straight():
    edge = sd.shapes.edge(60, 1, 8)
    exact = sd.simulate(edge, at_angle(130), t_end=60, tol=1e-5).final.curve.points[0, 0]
    (line,) = run(checks.drawn_out(edge, 10), at_angle(130), t_end=60).final.surface.contact_lines
    assert line[0] == pytest.approx(exact, rel=0.02)


@settings(max_examples=10)
@given(st.floats(20, 160), st.floats(-0.5, 0.5), st.booleans(), st.sampled_from([0, 0.2]))
def test_backends_agree_after_a_step(degrees, groove, has_hole, beta):
    outline = ALL - circle(2) if has_hole else ALL
    film = sd.shapes.patch(outline, walls=sd.Box((0, 6), (0, 4), groove))
    material = at_angle(degrees, surface_energy=sd.energies.Cubic(beta))
    points = film.points * (1 + np.array([[0], [0], [0.1]]) * np.cos(film.points[0]))
    problem = SurfaceProblem(mesh_of(film), points, points, 0.01, material)
    compiled = sd.CompiledBackend().solve(problem)[0]
    np.testing.assert_allclose(compiled, by_scipy(problem), 0, 1e-9)
    assert np.ptp(compiled - points) > 1e-3


@pytest.mark.parametrize("walls", [HALF, QUARTER])
@pytest.mark.parametrize(
    ("outer", "inner", "degrees", "kind"),
    [(20, 0, 150, "hole"), (6, 0.7, 60, "merge"), (5, 1.5, 140, "merge")],
)
def test_a_hole_opens_or_closes_on_a_wall_and_in_a_corner(walls, outer, inner, degrees, kind):
    section = sd.shapes.ring(inner, outer, 1) if inner else sd.shapes.disc(outer, 1)
    exact = sd.simulate(section, at_angle(degrees), tol=1e-6).events[0].t
    film = sd.shapes.patch(circle(outer) - circle(inner), walls=walls)
    (event,) = run(film, at_angle(degrees), t_end=1.1 * exact, tol=1.5e-4).events
    assert (event.kind, event.t) == (kind, pytest.approx(exact, rel=0.03))


@pytest.mark.parametrize("walls", [HALF, QUARTER, sd.Box(y=(0, INF))])
def test_a_rod_parts_on_a_wall_as_the_whole_one_does(walls):
    film = sd.shapes.patch(shapely.box(-4, -0.5, 4, 0.5), 0.5, walls=walls)
    result = run(film, FREE_LINE)
    (event,) = result.events
    assert (event.kind, event.t) == ("pinch_off", pytest.approx(0.369, rel=0.025))
    assert min(np.abs(island.points[0]).min() for island in result.final.islands) > 0.5


@pytest.mark.parametrize(("degrees", "gap", "height"), [(40, 0.1, 1), (150, 0.1, 2)])
def test_an_island_reaches_a_wall_and_joins_its_image(degrees, gap, height):
    outline, material = shapely.box(gap, -1.5, gap + 1, 1.5), at_angle(degrees)
    result = run(sd.shapes.patch(outline, height, walls=HALF), material)
    twins = [
        sd.shapes.patch(shapely.affinity.scale(outline, k, origin=(0, 0)), height) for k in (1, -1)
    ]
    whole, (event,) = run(twins, material), result.events
    assert (event.kind, event.t) == ("merge", pytest.approx(whole.events[0].t, rel=0.15))
    assert 2 * result.final.energy == pytest.approx(whole.final.energy, rel=0.005)


def test_a_groove_reaches_the_substrate_and_the_grain_leaves_its_walls():
    film = sd.shapes.patch(ALL, walls=sd.Box((0, 12), (0, 12), 0.4))
    result = run(film, at_angle(150), tol=1e-3)
    assert [event.kind for event in result.events][:4] == ["hole"] * 4
    x, y, _ = result.final.surface.points
    assert 0 < min(x.min(), y.min()) < max(x.max(), y.max()) < 12


@pytest.mark.parametrize("seed", [1, 2, 22, 23, 25, 26])
@pytest.mark.filterwarnings("ignore:smoothed")
def test_random_films_come_to_rest(seed):
    assert run(*random_film(seed, angles=(30, 150)), tol=1e-3).stop_reason == "equilibrium"


def test_an_event_shows_no_rise_in_energy_from_the_new_mesh_of_another_island():
    assert len(run(*random_film(99, angles=(30, 150)), t_end=45).events) == 5


def test_a_flat_whole_film_is_at_rest_at_once():
    film = sd.shapes.patch(ALL, 0.3, walls=CELL)
    result = sd.simulate(film, at_angle(150))
    assert (result.stop_reason, result.stats.solves, result.final.surface) == (
        "equilibrium",
        0,
        film,
    )
    assert (film.volume, film.contact_lines) == (pytest.approx(7.2), ())
    assert np.isfinite(list(result.history.values())).all()


def test_the_same_film_in_metres_gives_the_same_answer():
    y, x = np.indices((17, 25)) / 4
    z = 1 + 0.2 * np.cos(np.pi * x / 6) * np.cos(np.pi * y / 4)
    reliefs = []
    for unit in (1, 1e-9):
        film = sd.Surface.from_heights(z * unit, unit / 4, substrate=0, walls=True)
        material = at_angle(120, mobility=100 * unit, diffusivity=unit**4)
        reliefs.append(np.ptp(run(film, material, t_end=1).final.surface.points[2]) / unit)
    assert reliefs[1] == pytest.approx(reliefs[0], rel=1e-3)


def test_the_distance_between_films_in_a_box():
    whole, thin = (sd.shapes.patch(ALL, height, walls=CELL) for height in (1, 0.75))
    cut = sd.shapes.patch(ALL - shapely.box(-1, -1, 2, 1) - shapely.box(3, 2, 4, 3), walls=CELL)
    assert sd.manifold_distance(whole, thin) == pytest.approx(6)
    assert sd.manifold_distance(whole, cut) == pytest.approx(3)


def test_the_contact_lines_and_their_basis_leave_out_the_walls():
    from skfem import Functional

    film = sd.shapes.patch(shapely.box(-1, -1, 2, 3), walls=QUARTER)
    (line,) = film.contact_lines
    assert line[:, [0, -1]].T.tolist() == [[2, 0], [0, 3]]
    assert Functional(lambda w: 1 + 0 * w.x[0]).assemble(film.contact_basis) == pytest.approx(5)
    assert pickle.loads(pickle.dumps(film)) == film


def test_a_map_keeps_the_islands_that_its_edges_cut():
    y, x = np.indices((41, 61)) / 2
    z = sum(
        (2 - ((x - a) ** 2 + (y - b) ** 2) / 8).clip(0) for a, b in ((0, 0), (15, 10), (30, 10))
    )
    film = sd.Surface.from_heights(z, 0.5, walls=True)
    assert [island.volume for island in film] == pytest.approx(
        np.pi * np.array([4, 16, 8]), rel=0.01
    )
    assert {island.walls for island in film} == {sd.Box((0, 30), (0, 20))}


@pytest.mark.parametrize("relief", [0, 0.2])
@pytest.mark.parametrize("noise", [0, 0.01])
def test_a_map_with_no_bare_substrate_asks_for_it(relief, noise):
    y, x = np.indices((64, 64))
    z = (
        5
        + relief * np.cos(x / 5) * np.cos(y / 7)
        + np.random.default_rng(0).normal(0, noise, x.shape)
    )
    with pytest.raises(ValueError, match="substrate="):
        sd.Surface.from_heights(z, 1, walls=True)
    (film,) = sd.Surface.from_heights(z, 1, substrate=1, walls=True)
    assert film.volume == pytest.approx(4 * 63**2, rel=0.01)


@pytest.mark.parametrize("noise", [0, 0.02])
@pytest.mark.filterwarnings("ignore:levelled")
def test_a_map_of_a_film_with_holes_stands_on_their_floor(noise):
    y, x = np.indices((128, 128))
    z = (
        3
        * ((np.hypot(x - 40, y - 50) - 12) / 2).clip(0, 1)
        * (np.hypot(x - 100, y - 90) - 9).clip(0, 1)
    )
    (film,) = sd.Surface.from_heights(
        z + np.random.default_rng(0).normal(0, noise, z.shape), 1, walls=True
    )
    assert (film.volume, len(film.contact_lines)) == (pytest.approx(z.sum(), rel=0.03), 2)


@pytest.mark.filterwarnings("error")
def test_a_flat_film_with_a_bump_is_taken_at_its_word():
    z = np.pad(np.full((5, 5), 1.2), 20, constant_values=1)
    (film,) = sd.Surface.from_heights(z, 1, substrate=0, walls=True)
    assert film.volume == pytest.approx(44**2 + 5, abs=0.1)


def test_a_large_map_is_averaged_and_keeps_its_box():
    z = 2 + np.cos(np.arange(700) / 50) * np.ones((450, 1))
    with pytest.warns(UserWarning, match="averaged"):
        (film,) = sd.Surface.from_heights(z, 1, substrate=0, walls=True)
    assert film.walls == sd.Box((0, 699), (0, 449))
    assert film.volume == pytest.approx(z.mean() * 699 * 449, rel=1e-3)


BLOCK = sd.shapes.cuboid(2, 2, 1)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: sd.Box(x=(3, 1)), "below the second"),
        (lambda: sd.Box(x=(0, np.nan)), "below the second"),
        (lambda: sd.Box(y=5), "pair of limits"),
        (lambda: sd.Box((0, 1), groove_angle=20), "radians"),
        (lambda: sd.Surface(BLOCK.points, BLOCK.triangles, HALF), "outside the box"),
        (lambda: sd.Surface(BLOCK.points, BLOCK.triangles, True), "must be a Box"),
        (lambda: sd.shapes.patch(circle(1), walls=sd.Box(x=(2, 3))), "0 parts"),
        (lambda: sd.shapes.patch(circle(5) - circle(4), walls=sd.Box(x=(-1, 1))), "2 parts"),
        (
            lambda: sd.simulate([BLOCK, sd.shapes.patch(ALL, walls=CELL)], FREE_LINE),
            "share one box",
        ),
    ],
)
def test_bad_walls_are_refused(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


def test_a_wall_that_is_no_mirror_of_the_crystal_gets_a_warning():
    tilted = sd.energies.Cubic(0.1, Rotation.from_euler("x", 20, degrees=True))
    material, options = sd.Material(sigma=0, surface_energy=tilted), {"t_end": 0, "tol": 3e-3}
    with pytest.warns(UserWarning, match="across y are no mirror"):
        sd.simulate(sd.shapes.patch(circle(1), walls=QUARTER), material, **options)


def test_a_run_is_stored_and_resumes_exactly(tmp_path):
    film = sd.shapes.patch(shapely.box(-4, -0.5, 4, 0.5), 0.5, walls=sd.Box((0, INF), (0, 9), 0.1))
    options = {"tol": 2e-3, "t_end": 0.6, "save_at": [0, 0.6]}
    whole = sd.simulate(film, FREE_LINE, **options)
    with pytest.raises(sd.SimulationError):
        sd.simulate(film, FREE_LINE, max_steps=20, output=tmp_path, **options)
    assert sd.resume(tmp_path, max_steps=1000).final == whole.final
    assert (len(whole.events), sd.load(tmp_path).final.surface.walls) == (1, film.walls)
    whole.write(tmp_path / "whole")
    assert_same_run(sd.load(tmp_path / "whole"), whole)


def test_a_run_of_format_version_3_still_opens_and_goes_on(tmp_path):
    stored = shutil.copytree(ROOT / "tests/data/run_v3", tmp_path / "run")
    result = sd.load(stored)
    assert result.final.surface.walls == sd.Box((0, INF), (0, 2), 0.1)
    assert [state.volume for state in result.states] == pytest.approx([2, 2], rel=1e-12)
    assert sd.resume(stored, t_end=0.02).final.energy < result.final.energy


CASE = """
[film]
shape = "patch"
outline = [[-9, -9], [9, -9], [9, 9], [-9, 9]]
holes = [[[-1, -1], [1, -1], [1, 1], [-1, 1]]]
shift = [1.5, 2]
walls = { x = [0, 6], y = [0, 4], groove_angle_deg = 5 }
[material]
young_angle_deg = 120
[run]
t_end = 0.1
tol = 3e-3
[sweep]
"film.walls.groove_angle_deg" = [0, 10]
"""


@pytest.mark.usefixtures("in_empty_folder")
def test_cases_pictures_and_sweeps_take_walls(tmp_path):
    (tmp_path / "case.toml").write_text(CASE)
    for command in (["run", "-o", "out"], ["show"], ["sweep", "-o", "grid", "--workers", "1"]):
        assert main([*command, "case.toml"]) == 0
    first = sd.load("out").states[0].surface
    assert (first.walls, first.volume) == (sd.Box((0, 6), (0, 4), np.radians(5)), pytest.approx(20))
    assert len(list(tmp_path.glob("grid/case_*"))) == 2
    red, _, blue = np.array(Image.open("out/summary.png").convert("RGB"), int)[:500].T
    assert np.mean(blue > red + 30) > 0.1


@pytest.mark.usefixtures("in_empty_folder")
def test_a_continuous_map_goes_from_its_file_to_a_folder(tmp_path):
    np.savetxt("map.txt", 2 + 0.1 * np.cos(np.arange(12) / 2) * np.ones((9, 1)))
    assert main(["show", "map.txt", "--spacing", "1", "--substrate", "0", "--walls"]) == 0
    film = "[film]\nfile = 'map.txt'\nspacing = [1, 1]\nsubstrate = 0\nwalls = true\nshift = 3\n"
    (tmp_path / "case.toml").write_text(f"{film}[material]\nsigma = 0\n[run]\ntol = 3e-3\n")
    assert main(["run", "case.toml", "-o", "out"]) == 0
    final = sd.load("out").final.surface
    assert (final.walls, np.ptp(final.points[2]) < 1e-4) == (sd.Box((3, 14), (0, 8)), True)


def test_a_wide_film_goes_on_after_a_step_has_pressed_nodes_against_a_wall():
    holes = shapely.points(np.random.default_rng(7).uniform(0, 100, (5, 2)))
    outline = shapely.box(0, 0, 100, 100) - shapely.union_all(shapely.buffer(holes, 3))
    film = sd.shapes.patch(outline, walls=sd.Box((0, 100), (0, 100)))
    result = sd.simulate(film, at_angle(90), tol=3.08e-4, save_at=[200], t_end=700)
    assert result.stop_reason == "t_end"
    assert np.diff(result.history["energy"]).max() < 1e-6 * result.final.energy
