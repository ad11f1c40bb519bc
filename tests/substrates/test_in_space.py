"""A surface on a curved substrate is flat triangles in space: its volume, its energy, its past."""

import lzma
import pickle
import shutil

import numpy as np
import pytest
import shapely
from helpers import ROOT, assert_same_run, at_angle
from hypothesis import given, settings, strategies as st
from templates import AT_120

import skfem_dewetting as sd
from skfem_dewetting.run.loop import initial_film
from skfem_dewetting.run.settings import Settings
from skfem_dewetting.substrates.footprints import excess_area, volume_under
from skfem_dewetting.substrates.spline import SubstrateSpline
from skfem_dewetting.surfaces.fem.compiled import system_of
from skfem_dewetting.surfaces.fem.problem import SurfaceProblem
from skfem_dewetting.surfaces.shape import Physics, Shape

pytestmark = pytest.mark.usefixtures("in_empty_folder")
HILLS = sd.Substrate(lambda x, y: 0.8 * np.sin(0.9 * x + 0.3) * np.cos(0.7 * y) + 0.5 * x)
PIT = sd.Substrate(lambda x, y: np.minimum(1.2 * np.maximum(abs(x), abs(y)) - 3, 0))


def spline(function):
    x, y = np.meshgrid(*[np.linspace(-20, 20, 401)] * 2)
    return SubstrateSpline.through(function(x, y), np.array([-20, -20, 0.1, 0.1]), False)


def polygon(radius, corners, centre=(0, 0)):
    angle = np.arange(corners) * 2 * np.pi / corners + 0.1
    points = radius * np.array([np.cos(angle), np.sin(angle)]) + np.reshape(centre, (2, 1))
    return points, np.column_stack([np.arange(corners), np.roll(np.arange(corners), -1)])


def test_the_volume_and_the_area_of_a_bowl():
    bowl, outline = spline(lambda x, y: (x**2 + y**2) / 8), polygon(3, 4000)
    assert volume_under(bowl, *outline) == pytest.approx(np.pi * 3**4 / 16, rel=1e-5)
    area = 32 * np.pi / 3 * ((1 + 9 / 16) ** 1.5 - 1)
    assert excess_area(bowl, *outline) == pytest.approx(area - 9 * np.pi, rel=1e-5)


@settings(max_examples=10)
@given(st.integers(3, 12), st.floats(-5, 5))
def test_far_features_leave_no_trace_in_a_coarse_footprint(corners, y):
    to_the_west = spline(lambda x, y: np.exp(-((x + 12) ** 2)) * np.sin(7 * y))
    outline = polygon(4, corners, (8, y))
    assert (
        abs(volume_under(to_the_west, *outline)) + abs(excess_area(to_the_west, *outline)) < 1e-12
    )


@pytest.mark.parametrize("groove_angle", [0, 0.3])
def test_a_solve_has_the_derivatives_of_the_energy_and_the_volume(groove_angle):
    walls, material = sd.Box((0, 9), (0, 9), groove_angle), at_angle(130)
    film = sd.shapes.patch(shapely.Point(0.5, 0.3).buffer(3), walls=walls).on(HILLS)
    run = Settings.checked(film, material)
    shape = initial_film(run).islands[0].shape
    points, mesh = shape.points, shape.mesh
    move = mesh.free * mesh.on_contact_line * np.random.default_rng(0).normal(size=points.shape)

    def moved(by):
        nodes = points + by * move
        mesh.domain.set_down(nodes, mesh.contact_edges.ravel())
        return Shape(nodes, mesh, Physics(material, run.film[0].substrate))

    system = system_of(SurfaceProblem(mesh, points, points, 1.0, material))
    forces, normals = system.load.reshape(-1, 4)[:, :3], -system.diagonal.reshape(-1, 16)[:, 12:15]
    ahead, behind = moved(1e-6), moved(-1e-6)
    assert np.sum(forces.T * move) == pytest.approx((behind.energy - ahead.energy) / 2e-6, abs=2e-4)
    assert np.sum(normals.T * move) == pytest.approx(
        (ahead.volume - behind.volume) / 2e-6, abs=2e-4
    )


@pytest.mark.filterwarnings("ignore:the substrate has a kink")
def test_a_film_over_a_pit_has_the_volume_that_a_microscope_sees():
    film = sd.shapes.patch(shapely.box(0, 0, 6, 6), 2, walls=sd.Box((0, 6), (0, 6))).on(PIT)
    final = sd.simulate(film, at_angle(60), save_at=[]).final
    x = np.linspace(0, 6, 301)
    depths = final.heights(0.02) - final.surface.substrate(*np.meshgrid(x, x))
    weights = np.where((x == 0) | (x == 6), 0.01, 0.02)
    assert np.ptp(final.surface.points[2]) < 1e-3  # level, whatever lies under it
    assert np.ptp(final.heights(0.02)) < 1e-3
    assert weights @ depths @ weights == pytest.approx(72, rel=1e-3)
    # The pit holds a pyramid's 6.25, less what its rounding takes.
    assert final.surface.points[2].mean() == pytest.approx((72 - 6.25) / 36, rel=3e-3)


def test_a_run_goes_on_from_another_runs_islands_and_is_stored_so():
    first = sd.simulate(sd.shapes.cuboid(2, 2, 0.8).on(HILLS), AT_120, t_end=0.01, tol=3e-3).final
    result = sd.simulate(first.islands, AT_120, t_end=0.01, tol=3e-3, output="run")
    assert result.final.volume == pytest.approx(3.2, rel=1e-12)
    assert_same_run(sd.load("run"), pickle.loads(pickle.dumps(result)))
    level = first.surface.on(sd.Substrate(lambda x: 0))
    assert level.volume == pytest.approx(3.2, rel=1e-12) and level.points[2].min() == 0


def old_folder():
    return sd.load(shutil.copytree(ROOT / "tests/data/run_v4_substrate_3d", "old"))


def old_pickle():
    stored = (ROOT / "tests/data/result_on_substrate.pickle.xz").read_bytes()
    return pickle.loads(lzma.decompress(stored))


@pytest.mark.parametrize("opened", [old_folder, old_pickle])
def test_a_surface_of_format_version_4_opens_as_it_was_and_goes_on(opened):
    """The figures are those of the release that stored it."""
    result = opened()
    final = result.final
    assert final.surface == result.states[-1].surface
    assert (final.volume, final.energy) == pytest.approx(
        (1.92000000014901, 5.64817019856564), 1e-13
    )
    assert final.particles["x"] == pytest.approx([3.13123812], rel=1e-8)
    result.write("copy")
    for folder in ("old", "copy")[opened is old_pickle :]:
        later = sd.resume(folder, t_end=50)
        assert later.states[1].surface == final.surface
        assert [state.volume for state in later.states] == pytest.approx([final.volume] * 3, 1e-12)
        assert later.final.particles["x"] == pytest.approx([3.45], rel=0.02)


def test_a_folder_of_format_version_5_opens_as_it_was_and_goes_on():
    """The figures are those of the code that stored it, and of its unbroken run."""
    first, last = sd.load(shutil.copytree(ROOT / "tests/data/run_v5", "old")).states
    assert (first.volume, last.volume) == pytest.approx((2.4, 2.4), 1e-12)
    assert last.energy == pytest.approx(6.2900691343574, 1e-12)
    assert sd.resume("old", t_end=1).final.energy == pytest.approx(5.24217, 1e-3)


def test_a_slow_drift_into_a_shallow_hollow_is_not_taken_for_rest():
    waves = sd.Substrate(lambda x, y: -0.03 * np.cos(np.pi * x / 10) * np.cos(np.pi * y / 10))
    film = sd.shapes.patch(shapely.box(3, 0, 5, 2), 1).on(waves)
    found = sd.simulate(film, at_angle(115), save_at=[], tol=1e-3).final.particles
    assert np.hypot(found["x"], found["y"]) < 0.1
