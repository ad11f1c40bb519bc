"""Runs in 3D, against exact solutions and the axisymmetric solver."""

import json
import shutil
import subprocess
from itertools import pairwise

import meshio
import numpy as np
import pytest
from helpers import PAPER, ROOT, assert_area_kept_and_energy_falls, assert_same_run, at_angle
from PIL import Image
from solids import (
    FREE_LINE,
    cap,
    centred,
    contact_radius,
    ellipsoid,
    mapped,
    revolved,
    ripple_of,
    rippled,
)

import skfem_dewetting as sd
from skfem_dewetting.cli import main
from skfem_dewetting.surfaces.model import SurfaceModel

BOX = sd.shapes.cuboid(2, 1.5, 1)


@pytest.mark.parametrize("degrees", [60, 90, 150])
def test_islands_rest_on_the_exact_cap_at_second_order(degrees):
    material, errors = at_angle(degrees), []
    exact = 3 * (np.pi * (1 - material.sigma) ** 2 * (2 + material.sigma) / 3) ** (1 / 3)
    for nodes in (100, 400):
        film = mapped(cap(degrees, nodes, 1), np.diag([1.1, 1 / 1.1, 1]))
        result = sd.simulate(film, material, remesh=False, t_end=20, tol=1e-4, save_at=[])
        assert_area_kept_and_energy_falls(result)
        distance = sd.manifold_distance(centred(result.final.surface), cap(degrees, 8000, 1))
        errors.append([result.final.energy / exact - 1, distance])
    assert (np.divide(*errors) > 3).all()
    assert errors[1][0] < 3e-3


@pytest.mark.parametrize("degree", [2, 3])
def test_a_harmonic_on_a_hemisphere_decays_at_the_exact_rate(degree):
    rate = degree * (degree + 1) * (degree - 1) * (degree + 2)
    film, still = rippled(degree, 0.02, 1500), rippled(degree, 0, 1500)
    options = {
        "scheme": "bdf2",
        "dt": 0.05 / rate,
        "t_end": 1.5 / rate,
        "save_at": [0.5 / rate, 1.5 / rate],
    }
    early, late = (
        [ripple_of(state.surface, degree) for state in sd.simulate(f, FREE_LINE, **options).states]
        for f in (film, still)
    )
    first, last = np.subtract(early, late)
    assert np.log(first / last) == pytest.approx(1, rel=0.01)


Z = 0.3  # the rate of the harmonic times the step
FORMULAS = {
    "zjb": [1 + Z, -1],
    "pc": [1 + Z / 2, Z / 2 - 1],
    "bdf2": [3 / 2 + Z, -2, 1 / 2],
    "bdf3": [11 / 6 + Z, -3, 3 / 2, -1 / 3],
    "bdf4": [25 / 12 + Z, -4, 3, -4 / 3, 1 / 4],
}


@pytest.mark.parametrize("scheme", FORMULAS)
def test_each_scheme_has_its_order_in_time(scheme):
    """A harmonic decays by the root of the scheme's own formula, and by that of no other.

    A study of errors on one mesh would stall, since nodes slide by O(h²) in every solve.
    """
    options = {
        "scheme": scheme,
        "dt": Z / 24,
        "t_end": 8 * Z / 24,
        "save_at": np.array([5, 8]) * Z / 24,
    }
    rippling, still = (
        [ripple_of(state.surface, 2) for state in sd.simulate(film, FREE_LINE, **options).states]
        for film in (rippled(2, 0.01, 4000), rippled(2, 0, 4000))
    )
    first, last = np.subtract(rippling, still)
    misses = {
        name: abs(np.roots(c).real.max() - (last / first) ** (1 / 3))
        for name, c in FORMULAS.items()
    }
    assert (min(misses, key=misses.get), misses[scheme] < 1.5e-3) == (scheme, True)


def test_a_disc_follows_the_axisymmetric_solver():
    disc, material = sd.shapes.disc(2, 0.5, 8), at_angle(120)
    section = sd.simulate(disc, material, t_end=0.05, tol=1e-5).final
    solid = sd.simulate(revolved(disc), material, t_end=0.05, save_at=[]).final
    assert contact_radius(solid.surface) == pytest.approx(section.curve.contact_points[1], rel=0.01)
    assert sd.manifold_distance(solid.surface, revolved(section.curve)) < 0.02 * disc.volume


@pytest.mark.parametrize("options", [{"dt": 0.01}, {"remesh": False}, {}])
def test_a_shifted_turned_and_rescaled_film_gives_that_result(options):
    turn, size = np.array([[0.6, -0.8, 0], [0.8, 0.6, 0], [0, 0, 1]]), 1e-9
    small = at_angle(120, mobility=100 * size, diffusivity=size**4)
    plain = sd.simulate(ellipsoid(), at_angle(120), t_end=0.05, **options).final.surface
    moved = sd.simulate(
        mapped(ellipsoid(), size * turn, (9e-9, 0, 0)), small, t_end=0.05, **options
    )
    distance = sd.manifold_distance(mapped(plain, size * turn, (9e-9, 0, 0)), moved.final.surface)
    assert distance < (1e-8 if options else 0.02) * moved.final.volume


def test_steps_that_follow_their_trend_are_fewer_and_as_accurate(monkeypatch):
    def run(**options):
        return sd.simulate(sd.shapes.cuboid(4, 2, 1), at_angle(130), t_end=0.5, **options)

    reference, close = run(tol=5e-5).final.surface, run()
    cautious_model = property(lambda self: False, lambda self, value: None)
    monkeypatch.setattr(SurfaceModel, "mesh_sets_error", cautious_model, raising=False)
    cautious = run()
    errors = [sd.manifold_distance(r.final.surface, reference) for r in (close, cautious)]
    assert close.stats.solves < 0.9 * cautious.stats.solves and errors[0] < 1.1 * errors[1]


def test_both_backends_make_the_same_adaptive_run():
    compiled, forms = (
        sd.simulate(
            ellipsoid(60), PAPER, t_end=1e-3, tol=3e-3, remesh=False, backend=name
        ).final.surface
        for name in ("compiled", "forms")
    )
    np.testing.assert_allclose(compiled.points, forms.points, 0, 1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_random_cuboids_come_to_rest_with_both_guarantees(seed):
    rng = np.random.default_rng(seed)
    film = sd.shapes.cuboid(*rng.uniform([1, 1, 0.4], [4, 2, 1.5]))
    material = at_angle(rng.uniform(30, 160), mobility=10 ** rng.uniform(0, 6))
    result = sd.simulate(film, material, tol=1e-3, save_at=[], max_steps=400)
    assert_area_kept_and_energy_falls(result)
    exact = sd.equilibrium_shape(material, film.volume, 4000, dimension=3)
    assert sd.manifold_distance(centred(result.final.surface), exact) < 0.1 * film.volume


def test_several_islands_are_stored_and_resume_exactly(tmp_path):
    film, options = [BOX, mapped(ellipsoid(), shift=(1, 5, 0))], {"t_end": 0.2, "tol": 1e-3}
    whole = sd.simulate(film, PAPER, save_at=[0, 0.2], **options)
    whole.write(tmp_path / "whole")
    assert_same_run(sd.load(tmp_path / "whole"), whole)
    with pytest.raises(sd.SimulationError):
        sd.simulate(film, PAPER, save_at=[0, 0.2], max_steps=15, output=tmp_path / "cut", **options)
    resumed = sd.resume(tmp_path / "cut", max_steps=1000)
    assert (resumed.final, resumed.stats) == (whole.final, whole.stats)
    assert [island.volume for island in whole.final.islands] == pytest.approx(
        [s.volume for s in film]
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cuboid")
    assert main(["run", "--shape", "cuboid", "-o", str(folder)]) == 0
    return folder


def test_one_command_takes_a_cuboid_to_its_cap_and_draws_it(folder, tmp_path):
    result = sd.load(folder)
    exact = sd.equilibrium_shape(PAPER, 8, 4000, dimension=3)
    assert sd.manifold_distance(centred(result.final.surface), exact) < 0.02 * 8
    assert np.degrees(result.history["angle_left"][-1]) == pytest.approx(150, abs=2)
    red, _, blue = np.array(Image.open(folder / "summary.png").convert("RGB"), int)[:600].T
    assert np.mean(blue > red + 30) > 0.1
    few = sd.simulate(BOX, PAPER, t_end=0.01, tol=3e-3, save_at=[0, 1e-3, 0.01])
    assert Image.open(few.animate(tmp_path / "run.gif")).n_frames == 3


@pytest.mark.skipif(not shutil.which("pvpython"), reason="ParaView (python3-paraview) is absent")
def test_paraview_sees_the_surface_its_fields_and_its_contact_lines(folder):
    probe = ROOT / "tests/paraview_probe.py"
    printed = subprocess.check_output(["pvpython", probe, folder / "run.pvd"], text=True)
    seen, states = json.loads(printed.splitlines()[-1]), sd.load(folder).states
    assert {"curvature", "normal", "island"} <= set(seen["arrays"])
    for frame, state in zip(seen["frames"], states, strict=True):
        assert frame["area"] == pytest.approx(state.area, rel=1e-12)
        assert frame["lines"] == state.surface.contact_lines[0].shape[1]
        assert frame["normals"] == "normal"
    west, east, _, _, bottom, top, has_normals = seen["substrate"]
    assert (bottom, top, has_normals) == (0, 0, True)
    assert west < BOX.points[0].min() < BOX.points[0].max() < east
    radius = (24 / np.pi / (1 - PAPER.sigma) ** 2 / (2 + PAPER.sigma)) ** (1 / 3)
    assert seen["frames"][-1]["curvature_range"] == pytest.approx([2 / radius] * 2, rel=0.03)


def test_the_normals_of_a_frame_are_those_of_the_cap_down_to_its_contact_line(folder):
    frame = meshio.read(max(folder.glob("frames/*.vtu")))
    normals, (x, y, z) = frame.point_data["normal"], frame.points.T
    angles = np.degrees(np.arccos(normals[z == 0, 2]))
    assert angles.mean() == pytest.approx(150, abs=0.3)
    assert angles == pytest.approx(150, abs=2)
    assert ((x - x.mean()) * normals[:, 0] + (y - y.mean()) * normals[:, 1])[z == 0].min() > 0


def test_the_angle_does_not_dip_at_a_new_mesh(folder):
    history = sd.load(folder).history
    is_new = np.diff(history["segments"]) != 0
    assert is_new.sum() > 5
    assert np.degrees(np.diff(history["angle_left"]))[is_new].min() > -0.5


def test_a_sweep_of_cuboids():
    case = {"film": {"shape": "cuboid"}, "material": {"sigma": 0}, "run": {"tol": 3e-3}}
    energies = sd.sweep(case, {"film.height": [1, 2]}, workers=1)["final_energy"]
    assert energies == pytest.approx(
        [3 * (2 * np.pi / 3 * v**2) ** (1 / 3) for v in (8, 16)], rel=0.02
    )
    assert all(a < b for a, b in pairwise(energies))
