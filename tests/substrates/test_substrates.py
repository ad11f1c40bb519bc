"""Films on curved substrates, against reference values, exact shapes and symmetry."""

import math
import pickle
import shutil
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
import shapely
from helpers import (
    ROOT,
    assert_area_kept_and_energy_falls,
    assert_same_run,
    at_angle,
    ellipse,
    shifted,
)
from templates import (
    AT_120,
    CENTROIDS,
    OPENS,
    RIPPLE,
    centroids,
    on_a_ball,
    on_a_slope,
    opening,
    random_case,
)

import skfem_dewetting as sd
from skfem_dewetting.cli import main

pytestmark = pytest.mark.usefixtures("in_empty_folder")
WAVY = sd.Substrate(lambda x, y: 0.5 * math.sin(0.7 * x + 0.3) * math.cos(0.5 * y - 0.4) + 0.2 * x)
SLAB, BOX = sd.shapes.rectangle(2, 0.8), sd.shapes.cuboid(2, 2, 0.8, size=0.4)
CRYSTAL = at_angle(120, surface_energy=sd.energies.KFold(4, 0.04, 0.3))


def test_the_reference_values():
    assert opening() == pytest.approx(OPENS, rel=1e-3)
    assert centroids() == pytest.approx(CENTROIDS, rel=1e-4)


def test_the_same_films_in_3d():
    assert opening(1.5) == pytest.approx(OPENS, rel=0.02)
    assert centroids(width=1.5) == pytest.approx(CENTROIDS, rel=0.01)


def test_second_order_in_space():
    errors = [centroids(n, remesh=False, tol=1e-6)[1] - CENTROIDS[1] for n in (24, 48, 96)]
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx([2, 2], abs=0.15)


@pytest.mark.parametrize(
    ("scheme", "order"), [("zjb", 0.9), ("pc", 1.6), ("bdf2", 1.7), ("bdf3", 2.3), ("bdf4", 2.3)]
)
def test_the_papers_schemes_converge_in_time(scheme, order):
    """On a fixed mesh the nodes' sliding keeps the orders under the true ones, as on the level."""
    run = partial(sd.simulate, material=AT_120, t_end=0.2, save_at=[])
    start = run(shifted(ellipse(2048), 3).on(RIPPLE), dt=0.002, scheme="zjb").final.curve
    a, b, c = (run(start, dt=0.2 / k, scheme=scheme).final.curve for k in (16, 32, 64))
    assert np.log2(sd.manifold_distance(a, b) / sd.manifold_distance(b, c)) > order


@pytest.mark.parametrize("radius", [6, -6])
@pytest.mark.parametrize("film", [SLAB, sd.shapes.disc(1.1, 0.8), BOX])
def test_an_island_on_a_ball_or_in_a_bowl_is_round_and_at_youngs_angle(film, radius):
    scatter, angle = on_a_ball(film, radius, 70)
    assert scatter < (3e-3 if film is BOX else 1e-5)
    assert angle == pytest.approx(70, abs=0.5 if film is BOX else 0.02)


def test_a_tilted_plane_is_a_level_one():
    assert on_a_slope(sd.shapes.rectangle(6, 1), 30, 0.3) < 3e-4
    assert on_a_slope(sd.shapes.cuboid(4, 2, 1), 30, 0.3) < 0.012


@pytest.mark.parametrize(
    ("film", "material"),
    [
        (ellipse(), CRYSTAL),
        (ellipse(), at_angle(120, willmore_length=0.2)),
        (sd.shapes.disc(2, 1), AT_120),
        (BOX, at_angle(120, surface_energy=sd.energies.Cubic(0.2))),
        (sd.shapes.patch(shapely.box(-1, -1, 1, 1), walls=sd.Box((0, 3), (0, 3), 0.2)), AT_120),
    ],
)
@pytest.mark.filterwarnings("ignore:n = ", "ignore:edges of")
def test_both_backends_make_the_same_steps(film, material):
    compiled, forms = (
        sd.simulate(film.on(WAVY), material, dt=1e-3, t_end=2e-3, backend=name).final.curve.points
        for name in ("compiled", "forms")
    )
    np.testing.assert_allclose(compiled, forms, 0, 1e-6)


def test_the_compiled_chain_is_the_plain_one():
    film, options = shifted(ellipse(), 3).on(RIPPLE), {"t_end": 0.01, "tol": 1e-3}
    a, b = (
        sd.simulate(film, CRYSTAL, backend=name, **options).final for name in ("compiled", "forms")
    )
    assert sd.manifold_distance(a.islands, b.islands) < 1e-6


@pytest.mark.parametrize(("seed", "dimension"), [*((k, 2) for k in range(12)), (1, 3), (21, 3)])
def test_random_films_come_to_rest(seed, dimension):
    assert_area_kept_and_energy_falls(sd.simulate(*random_case(seed, dimension), save_at=[]))


def test_islands_that_slide_into_one_hollow_merge():
    film = [shifted(SLAB, x).on(RIPPLE) for x in (7, 13)]
    result = sd.simulate(film, at_angle(60), save_at=[])
    assert [event.kind for event in result.events] == ["merge"]
    assert result.final.particles["x"] == pytest.approx([10], abs=0.01)
    assert result.final.curve.contact_angles == pytest.approx([np.pi / 3] * 2, abs=1e-3)
    assert result.history["angle_left"][-1] == pytest.approx(np.pi / 3, abs=1e-3)


@pytest.mark.parametrize("film", [sd.shapes.rectangle(9, 1, 3), sd.shapes.cuboid(9, 5, 1, size=9)])
def test_laying_a_film_lifts_its_points_and_keeps_its_volume(film):
    laid = film.on(RIPPLE)
    x, *_, z = laid.points
    assert laid.volume == pytest.approx(film.volume, rel=1e-12)
    above = z - RIPPLE(x)
    assert (above.min(), above.max()) == pytest.approx((0, 1)) and np.unique(x).size > 10
    assert laid.on(sd.Substrate(lambda x: 0)).volume == pytest.approx(film.volume)


@pytest.mark.parametrize("film", [sd.shapes.rectangle(2, 1), sd.shapes.cuboid(2, 3, 1)])
def test_measures_and_images_take_the_substrate_into_account(film):
    state = sd.State(0, (film.on(sd.Substrate(lambda x: 0.75 * x + 5)),), 0, 0)
    assert state.particles["height"] == pytest.approx([1])
    assert state.particles["footprint"] == pytest.approx([1.25 * film.volume])
    heights = state.heights(0.75, x=(-1.5, 1.5), y=(0, 0.1)).ravel()
    assert heights == pytest.approx(0.75 * np.linspace(-1.5, 1.5, 5) + [5, 6, 6, 6, 5])


@pytest.mark.parametrize("film", [SLAB, BOX])
def test_a_run_is_stored_with_its_substrate_and_resumes_exactly(film):
    options = {"t_end": 0.02, "tol": 3e-3, "save_at": [0, 0.02]}
    whole = sd.simulate(film.on(WAVY), AT_120, **options)
    with pytest.raises(sd.SimulationError):
        sd.simulate(film.on(WAVY), AT_120, max_steps=6, output="run", **options)
    assert sd.resume("run", max_steps=999).final == whole.final
    whole.write("whole")
    assert_same_run(sd.load("whole"), pickle.loads(pickle.dumps(whole)))
    assert sd.load("run").states[-1].volume == pytest.approx(film.volume, rel=1e-12)
    files = {entry.get("file") for entry in ElementTree.parse("run/run.pvd").iter("DataSet")}
    x, *_, z = meshio.read("run/frames/substrate/mesh.vtu").points.T[: film.points.shape[0]]
    assert "frames/substrate/mesh.vtu" in files and z.max() > 0.4 and x.min() < -1
    whole.plot()
    assert whole.animate("run.gif").stat().st_size > 1000


def test_a_stored_run_on_a_substrate_still_opens_and_goes_on():
    result = sd.load(shutil.copytree(ROOT / "tests/data/run_v4_substrate", "run"))
    assert result.final.curve.substrate(5) == pytest.approx(0, abs=1e-6)
    assert sd.resume("run", t_end=50).final.particles["x"] == pytest.approx(CENTROIDS[0], rel=1e-3)


def test_a_map_is_the_function_that_it_samples():
    x = np.linspace(0, 10, 41)
    film = sd.Curve([[0, 10], [1, 1]], left=sd.Wall(), right=sd.Wall())
    for heights in (RIPPLE(x), np.tile(RIPPLE(x), (5, 1))):
        result = sd.simulate(film.on(sd.Substrate.from_heights(heights, 0.25)), AT_120, t_end=90)
        assert result.events[0].t == pytest.approx(OPENS, rel=1e-3)


def test_a_kink_is_rounded_with_its_radius():
    with pytest.warns(UserWarning, match=r"kink.*radius of 0\.2$"):
        result = sd.simulate(SLAB.on(sd.Substrate(lambda x: 0.5 * np.abs(x - 0.3))), at_angle(90))
    assert result.final.particles["x"] == pytest.approx([0.3], abs=0.01)


CASES = {
    "ripples": 'kind = "ripples"\namplitude = 1\nwavelength = 8',
    "pits": 'kind = "pits"\npitch = 8\nwidth = 6\ndepth = 1\nside_angle_deg = 30',
    "map": 'kind = "map"\nfile = "map.txt"\nspacing = 0.5',
}


@pytest.mark.parametrize("kind", CASES)
@pytest.mark.parametrize("shape", ["rectangle", "cuboid"])
def test_a_case_has_a_substrate(kind, shape):
    np.savetxt("map.txt", np.cos(np.pi * np.arange(40) / 8) * np.ones((40, 1)))
    place = "shift = 8" if shape == "rectangle" else "shift = [8, 8]"
    Path("case.toml").write_text(
        f'[film]\nshape = "{shape}"\nwidth = 3\n{place}\n[substrate]\n{CASES[kind]}\n'
        "[material]\nsigma = 0\n[run]\nt_end = 1e-3\ntol = 3e-3\n[output]\npicture = false"
    )
    assert main(["run", "case.toml", "-o", "out"]) == main(["show", "case.toml"]) == 0
    under = sd.load("out").final.curve.substrate(8, 8 * (shape == "cuboid"))
    assert under == pytest.approx(-1 if kind == "pits" else 1, abs=1e-3)


class Own:
    def solve(self, problem):
        raise AssertionError


SHORT = sd.Substrate.from_heights(np.zeros(9), 0.5)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sd.simulate(SLAB.on(sd.Substrate(lambda x: 0.1 * (x > 0.2))), AT_120), "jump"),
        (lambda: SLAB.on(sd.Substrate(np.sqrt)), "NaN or infinite at x = -1"),
        (lambda: sd.Substrate.from_heights([0, 1, np.nan, 2], 1), "column 2"),
        (lambda: SLAB.on(SHORT), "runs off its map"),
        (lambda: sd.simulate(shifted(SLAB, 2).on(SHORT), at_angle(10)), "has run off"),
        (lambda: sd.simulate(SLAB.on(RIPPLE), AT_120, scheme="sp2", dt=1), "curved substrate"),
        (lambda: sd.simulate(SLAB.on(RIPPLE), AT_120, backend=Own()), "solves for substrate"),
        (lambda: sd.simulate([SLAB.on(RIPPLE), shifted(SLAB, 5)], AT_120), "share one substrate"),
        (lambda: sd.manifold_distance(SLAB, SLAB.on(RIPPLE)), "only one of the films"),
        (lambda: SLAB.on(np.cos), "must be a Substrate"),
        (lambda: sd.Substrate(np.zeros(9)), "from_heights"),
    ],
)
def test_what_cannot_be_done_is_refused(make, message):
    with pytest.raises((ValueError, sd.SimulationError), match=message):
        make()


@pytest.mark.filterwarnings("error")
def test_a_smooth_function_is_not_taken_for_kinked_where_its_samples_run_out():
    bumps = sd.Substrate(lambda x, y: 0.5 * np.cos(x) * np.cos(y))
    film = sd.shapes.cuboid(6, 6, 0.5).on(bumps)
    kept = sd.simulate(film, AT_120, t_end=0).final.surface.substrate
    x = np.linspace(-3, 3, 50)
    np.testing.assert_allclose(kept(x, x), bumps(x, x), 0, 1e-4)


def test_a_map_past_the_limit_is_refused_at_once():
    with pytest.raises(ValueError, match="past the limit of 25,000,000 points"):
        sd.Substrate.from_heights(np.broadcast_to(0.0, (50_000, 50_000)), 1)
