"""Walls, grooves and axisymmetric films, against exact laws and independent computations."""

import json
import math
import pickle
import shutil
import subprocess
from itertools import pairwise
from pathlib import Path

import meshio
import numpy as np
import pytest
from helpers import (
    FIXED,
    PAPER,
    ROOT,
    assert_area_kept_and_energy_falls,
    assert_backends_agree,
    assert_same_run,
    at_angle,
    distance_from_equilibrium,
    ellipse,
    powers_of_ten,
    shifted,
)
from hypothesis import given, strategies as st
from random_films import random_case, random_walled

import skfem_dewetting as sd
from skfem_dewetting import Wall, shapes
from skfem_dewetting.cli import main

pytestmark = pytest.mark.filterwarnings("ignore:.*cannot resolve")
CRYSTAL = at_angle(110, surface_energy=sd.energies.KFold(4, 0.04))
TILTED = at_angle(
    110, surface_energy=sd.energies.KFold(3, 0.1, 0.4), diffusivity=lambda t: 2 + np.sin(t)
)


def flat(width, height=1, left=0.0, right=0.0):
    return sd.Curve([[0, width], [height, height]], left=Wall(left), right=Wall(right))


def dome(n, radius=2):
    t = np.linspace(np.pi / 2, 0, n + 1)
    return sd.Curve([radius * np.cos(t), np.sin(t)], left=Wall(), axisymmetric=True)


@pytest.mark.parametrize("height", [1, 10])
def test_a_groove_follows_mullins(height):
    slope, times = 0.05, np.array([0.1, 1, 10])
    film = flat(40, height, left=math.atan(slope))
    result = sd.simulate(film, PAPER, t_end=10, save_at=times)
    depths = [height - state.curve.points[1, 0] for state in result.states]
    np.testing.assert_allclose(depths, 0.7801 * slope * times**0.25, rtol=0.01)
    assert result.history["angle_left"][-1] == pytest.approx(math.atan(slope), rel=0.01)


@pytest.mark.parametrize("k", [0.5, 1, 3])
def test_a_ripple_between_walls_decays_as_the_fourth_power(k):
    x = np.linspace(0, 2 * np.pi / k, 201)
    film = sd.Curve([x, 1 + 0.002 * np.cos(k * x)], left=Wall(), right=Wall())
    y = sd.simulate(film, PAPER, t_end=1 / k**4).final.curve.points[1]
    assert -math.log(np.ptp(y) / 0.004) == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize("scheme", FIXED)
@pytest.mark.parametrize("side", ["left", "right"])
def test_half_a_film_at_a_wall_is_the_whole_film(scheme, side):
    half = slice(32, None) if side == "left" else slice(33)
    options = {"scheme": scheme, "dt": 0.01, "t_end": 0.2}
    whole = sd.simulate(ellipse(64), CRYSTAL, **options).final
    part = sd.simulate(sd.Curve(ellipse(64).points[:, half], **{side: Wall()}), CRYSTAL, **options)
    tolerance = 1e-6 if scheme in ("bdf3", "bdf4") else 1e-9  # their start-up goes by the area
    np.testing.assert_allclose(part.final.curve.points, whole.curve.points[:, half], 0, tolerance)
    assert 2 * part.final.energy == pytest.approx(whole.energy, rel=tolerance)


def test_an_edge_leaves_its_wall_when_the_whole_film_pinches_off():
    result = sd.simulate(shapes.edge(50, 1, 3), PAPER)
    assert result.events == (sd.Event(pytest.approx(1328.40, rel=3e-3), "pinch_off", 50),)
    assert result.final.curve.right is None
    assert_area_kept_and_energy_falls(result)


@pytest.mark.parametrize("degrees", [40, 115])
@pytest.mark.parametrize("side", [1, -1])
def test_an_island_that_reaches_the_wall_joins_its_image(degrees, side):
    """The groove cuts through a thin foot, and then the lump beside it spreads to the wall."""
    x, y = [0, 0.3, 0.31, 1.3, 1.3], [0.002, 0.002, 5, 5, 0]
    film = sd.Curve([side * np.array(x), y], **{"left" if side > 0 else "right": Wall(0.3)})
    result = sd.simulate(film, at_angle(degrees))
    assert [event.kind for event in result.events] == ["pinch_off", "merge"]
    assert (result.events[1].x, any([result.final.curve.left, result.final.curve.right])) == (
        0,
        True,
    )
    assert distance_from_equilibrium(result) < 1e-3
    assert_area_kept_and_energy_falls(result)


def test_grooves_reach_the_substrate_and_free_the_grain():
    result = sd.simulate(flat(20, 1, 0.4, 0.4), PAPER)
    assert [(event.kind, event.x) for event in result.events] == [
        ("pinch_off", 0),
        ("pinch_off", 20),
    ]
    assert distance_from_equilibrium(result) < 1e-3
    assert_area_kept_and_energy_falls(result)
    with pytest.raises(sd.SimulationError, match="pinned"):
        sd.simulate(flat(20, 1, 0.4, 0.4), at_angle(10))


@pytest.mark.parametrize("material", [PAPER, CRYSTAL, TILTED])
@pytest.mark.parametrize(
    "film", [shapes.disc(3), shapes.edge(3), sd.Curve([[0, 3, 3], [1, 1, 0]], left=Wall(0.3))]
)
def test_an_island_at_a_wall_or_the_axis_rests_on_its_exact_shape(film, material):
    assert distance_from_equilibrium(sd.simulate(film, material)) < 1e-3


def test_a_small_disc_ends_as_the_exact_cap():
    result = sd.simulate(shapes.disc(10, 1, 3), PAPER)
    exact = sd.equilibrium_shape(PAPER, volume=100 * np.pi, axisymmetric=True)
    assert exact.contact_points[1] == pytest.approx(2.1177, abs=1e-4)
    assert result.final.curve.contact_points[1] == pytest.approx(2.1177, rel=3e-3)
    assert result.final.curve.curvature == pytest.approx(1 / 2.1177, rel=0.01)
    assert result.final.volume == pytest.approx(100 * np.pi, rel=1e-12)


@pytest.mark.parametrize(
    ("radius", "degrees", "t", "place"), [(20, 150, 73.49, (0, 0)), (40, 120, 549.2, (1, 2))]
)
def test_a_wide_disc_opens_into_a_ring_which_closes_again(radius, degrees, t, place):
    result = sd.simulate(shapes.disc(radius, 1, 3), at_angle(degrees))
    opening, closing = result.events
    assert (opening.kind, closing.kind, closing.x) == ("hole", "merge", 0)
    assert opening.t == pytest.approx(t, rel=3e-3)
    assert place[0] <= opening.x <= place[1]
    assert distance_from_equilibrium(result) < 1e-3
    assert_area_kept_and_energy_falls(result)


@pytest.mark.parametrize(("radius", "heals"), [(0.90, True), (0.95, False), (0.01, True)])
def test_a_hole_heals_or_grows(radius, heals):
    result = sd.simulate(shapes.hole(radius, 20, 1), at_angle(90))
    assert (result.final.curve.contact_points[0] == 0) == heals == bool(result.events)
    assert_area_kept_and_energy_falls(result)


def test_a_hole_grows_and_sheds_its_rim():
    result = sd.simulate(shapes.hole(3, 300), PAPER, t_end=36_000)
    ring, rest = result.final.islands
    assert (ring.left, ring.right, rest.right) == (None, None, Wall())


def test_a_neck_that_closes_on_the_axis_lets_its_top_fall():
    mushroom = [[0, 3, 3, 0.3, 0.3, 3, 3], [6, 6, 4, 4, 1, 1, 0]]
    film = sd.Curve(mushroom, left=Wall(), axisymmetric=True)
    result = sd.simulate(film, at_angle(90))
    assert [event.kind for event in result.events] == ["lift_off"]
    assert_area_kept_and_energy_falls(result)
    radius = (1.5 * film.volume / np.pi) ** (1 / 3)
    assert result.final.curve.points[1, 0] == pytest.approx(radius, rel=1e-3)


@pytest.mark.parametrize("degrees", [60, 120])
def test_a_thin_ring_shrinks_at_the_speed_of_theory(degrees):
    angle, material = np.radians(degrees), at_angle(degrees, mobility=1e6)
    section = sd.equilibrium_shape(material, 1, 200).points
    ring = sd.Curve(section + np.array([[100], [0]]), axisymmetric=True)
    first, last = sd.simulate(ring, material, t_end=60, save_at=[10, 60]).states
    speed = np.mean(np.subtract(last.curve.contact_points, first.curve.contact_points)) / 50
    s, c = np.sin(angle), np.cos(angle)
    theory = -2 * np.pi * (angle - s * c) ** 2 / (angle * (1 + 2 * c**2) - 3 * s * c) / ring.volume
    assert speed == pytest.approx(theory, rel=0.01)


@pytest.mark.parametrize("options", [{}, {"scheme": "bdf2", "dt": 0.01}])
def test_a_ring_of_huge_radius_is_a_stripe(options):
    stripe = shifted(shapes.rectangle(), 1e6)
    ring = sd.Curve(stripe.points, axisymmetric=True)
    a, b = (sd.simulate(film, CRYSTAL, t_end=2, **options).final.curve for film in (stripe, ring))
    assert sd.manifold_distance(a, sd.Curve(b.points)) < (1e-5 if options else 2e-3)


@pytest.mark.parametrize("material", [PAPER, CRYSTAL])
@pytest.mark.parametrize("scheme", ["pc", "bdf2", "bdf3"])
def test_axisymmetric_films_converge_at_second_order(scheme, material):
    study = sd.convergence(
        dome, material, n=[16, 32, 64, 128], dt=lambda h: 0.02 * h, times=[0.2], scheme=scheme
    )
    assert study.fitted_orders[0] > 1.8
    runs = [sd.simulate(dome(n), material, remesh=False, tol=1e-6) for n in (16, 32, 64)]
    assert all(a > 3.5 * b for a, b in pairwise(map(distance_from_equilibrium, runs)))


@given(st.integers(0, 2**32), powers_of_ten(-8, 0), st.sampled_from([PAPER, TILTED]))
def test_backends_agree(seed, dt, material):
    film = sd.Curve(**random_walled(np.random.default_rng(seed)))
    assert_backends_agree(film, PAPER if film.axisymmetric else material, dt)


@pytest.mark.parametrize("seed", range(100))
def test_random_films_come_to_rest_with_both_guarantees(seed):
    result = sd.simulate(*random_case(seed, walled=True), save_at=[], max_steps=3000)
    assert_area_kept_and_energy_falls(result)


def test_an_older_backend_is_never_handed_a_wall():
    class Wrapper:
        solve = sd.CompiledBackend().solve

    class Extended(sd.FormsBackend):
        def assemble(self, problem):
            return super().assemble(problem)

    for backend in (Wrapper(), Extended()):
        with pytest.raises(ValueError, match=r"features = \['walls'\]"):
            sd.simulate(shapes.edge(), PAPER, backend=backend)
    Extended.features = ["walls"]
    sd.simulate(shapes.edge(3, 1, 8), PAPER, dt=0.1, t_end=0.1, backend=Extended())
    with pytest.raises(ValueError, match="axisymmetric"):
        sd.simulate(shapes.ring(), PAPER, backend=Extended())


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: sd.Curve(ellipse().points, axisymmetric=True), "negative"),
        (lambda: sd.Curve([[0, 0, 1, 1], [0, 1, 1, 0]], axisymmetric=True), "touches the axis"),
        (lambda: sd.Curve(dome(8).points, left=Wall(0.1), axisymmetric=True), "no groove"),
        (lambda: sd.Curve(dome(8).points), "given a Wall"),
        (lambda: sd.Curve(ellipse().points, left=Wall()), "above the substrate"),
        (lambda: sd.Curve([[0, -1, 2, 2], [1, 2, 2, 0]], left=Wall()), "beyond a wall"),
        (lambda: sd.Curve(dome(8).points, left="wall"), "must be Wall"),
        (lambda: Wall(np.pi / 2), "between"),
        (lambda: Wall(10), r"np\.radians\(10\)"),
        (lambda: shapes.ring(5, 4), "greater"),
        (lambda: sd.simulate([dome(8), shifted(ellipse(), 9)], PAPER), "some are not"),
        (
            lambda: sd.simulate([shapes.edge(3), shifted(ellipse(), 9)], PAPER),
            "between two islands",
        ),
        (lambda: sd.simulate(dome(8), PAPER, scheme="sp", dt=0.1), "proof"),
        (lambda: sd.manifold_distance(dome(8), ellipse()), "cannot be compared"),
    ],
)
def test_bad_ends_are_refused(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


@pytest.mark.parametrize("film", [shapes.disc(20), shapes.hole(0.5, 9), flat(20, 1, 0.4)])
def test_a_stored_run_keeps_its_ends_and_resumes_exactly(film, tmp_path):
    whole = sd.simulate(film, PAPER, t_end=1000, save_at=[0, 100, 1000])
    with pytest.raises(sd.SimulationError):
        sd.simulate(film, PAPER, t_end=1000, save_at=[0, 100, 1000], max_steps=110, output=tmp_path)
    resumed = sd.resume(tmp_path, max_steps=10**6)
    assert (resumed.final, resumed.events) == (whole.final, whole.events)
    assert set(whole.states) <= set(sd.load(tmp_path).states)
    assert_same_run(pickle.loads(pickle.dumps(whole)), whole)
    assert whole.plot().axes[0].lines[0].get_label() in ("axis", "wall")


@pytest.mark.skipif(not shutil.which("pvpython"), reason="ParaView (python3-paraview) is absent")
def test_paraview_sees_a_body_of_revolution(tmp_path):
    hemisphere = dome(200, radius=1)
    series = sd.simulate(hemisphere, at_angle(90), t_end=0.1, save_at=[0, 0.1]).write(tmp_path)
    probe = ROOT / "tests/paraview_probe.py"
    printed = subprocess.check_output(["pvpython", probe, series], text=True)
    for frame in json.loads(printed.splitlines()[-1])["frames"]:
        assert frame["area"] == pytest.approx(2 * np.pi, rel=3e-3)
        assert frame["curvature_range"] == pytest.approx([2, 2], rel=1e-3)
    mesh = meshio.read(tmp_path / "frames/frame_00000.vtu")
    np.testing.assert_allclose(mesh.point_data["normal"], mesh.points, atol=0.01)


def test_cases_and_files_can_have_walls(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("scan.csv").write_text("0,1\n1,1\n2,0\n3,0\n4,2\n5,2\n6,2\n")
    halves = (
        sd.Curve([[0, 1, 2], [1, 1, 0]], left=Wall()),
        sd.Curve([[3, 4, 5, 6], [0, 2, 2, 2]], right=Wall()),
    )
    assert sd.read_film("scan.csv", walls=True) == halves
    films = {
        'shape = "hole", radius = 3': (shapes.hole(3),),
        'file = "scan.csv", walls = true': halves,
        'shape = "rectangle", n = 3, shift = 3, left = {groove_angle_deg = 10}, right = "wall"': (
            flat(6, 1, np.radians(10)),
        ),
        'points = [[0, 1], [2, 1], [2, 0]], left = "wall", axisymmetric = true': (
            sd.Curve([[0, 2, 2], [1, 1, 0]], left=Wall(), axisymmetric=True),
        ),
    }
    for text, film in films.items():
        Path("case.toml").write_text(f"film = {{{text}}}\nmaterial.sigma = 0\nrun.t_end = 1e-6")
        assert main(["run", "case.toml", "-o", "out", "--overwrite"]) == 0
        assert sd.load("out").states[0].islands == film
    case = {"film": {"shape": "disc"}, "material": {"young_angle_deg": 150}}
    table = sd.sweep(case, {"film.radius": [10, 20]}, workers=1)
    assert table["first_pinch_off"] == [None, pytest.approx(73.49, rel=3e-3)]


@pytest.mark.parametrize("seed", range(12))
def test_a_pillar_at_a_high_angle_falls_and_never_grows(seed):
    rng = np.random.default_rng(seed)
    height = rng.uniform(5, 14)
    film = shapes.disc(rng.uniform(0.3, 0.7), height)
    material = at_angle(rng.uniform(148, 176), mobility=10 ** rng.uniform(-0.5, 3))
    result = sd.simulate(film, material)
    assert max(state.curve.points[1].max() for state in result.states) < 1.1 * height
    assert distance_from_equilibrium(result) < 2e-3


def test_a_pillar_from_its_corners_keeps_the_beads_that_it_sheds():
    top = 11.590154654299658
    film = sd.Curve([[0, 0.6, 0.6, 0.6], [top, top, top / 2, 0]], left=Wall(), axisymmetric=True)
    slow = sd.Material(sigma=-0.8536900159499832, mobility=0.6326483662528595)
    result = sd.simulate(
        film, slow, t_end=1.4598, terms=[sd.terms.Deposition(-0.01218728068640094)]
    )
    assert result.final.particles["height"] < top / 2
