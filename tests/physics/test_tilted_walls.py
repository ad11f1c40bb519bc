"""A wall with no groove leaves a flat film flat, however the crystal is tilted."""

import lzma
import pickle
import shutil

import numpy as np
import pytest
import shapely
from box_accuracy import drawn_out
from helpers import ROOT, assert_backends_agree, at_angle, distance_from_equilibrium
from hypothesis import given, settings, strategies as st
from scipy.spatial.transform import Rotation

import skfem_dewetting as sd
from skfem_dewetting.energies import Cubic, Facets, KFold

pytestmark = pytest.mark.filterwarnings("ignore:the walls across")
FLAT = sd.Curve([[0, 30], [1, 1]], left=sd.Wall(), right=sd.Wall())
CELL = sd.Box((0, 6), (0, 4))


@settings(max_examples=12)
@given(st.integers(1, 6), st.floats(0, 3), st.sampled_from([0, 0.2]))
def test_a_flat_curve_stays_flat(folds, phase, willmore_length):
    energy = KFold(folds, 0.4 / folds**2, phase)
    material = at_angle(100, surface_energy=energy, willmore_length=willmore_length)
    assert np.ptp(sd.simulate(FLAT, material, t_end=100).final.curve.points[1]) < 1e-9


@pytest.mark.parametrize("backend", ["compiled", "forms"])
@pytest.mark.parametrize(
    "energy",
    [
        Cubic(0.2, Rotation.from_euler("xy", [0.2, 0.3]).as_matrix()),
        Facets({"111": 1}, normal="123", direction="2-10"),
    ],
)
def test_so_does_a_surface_as_it_grows(energy, backend):
    film = sd.shapes.patch(shapely.box(0, 0, 6, 4), walls=CELL)
    options = {"t_end": 1, "terms": [sd.terms.Deposition(0.1)], "backend": backend}
    z = sd.simulate(film, at_angle(100, surface_energy=energy), **options).final.surface.points[2]
    assert z == pytest.approx(1.1, abs=1e-6)


def test_an_edge_retracts_as_in_2d_and_leaves_its_wall_alone():
    tilt, edge = 0.3, sd.shapes.edge(20, 1, 20)
    crystal = Cubic(0.2, Rotation.from_euler("y", tilt).as_matrix())
    flat = at_angle(110, surface_energy=crystal.section())
    section = sd.simulate(edge, flat, t_end=3, tol=1e-5).final.curve
    assert section.points[1, -1] == pytest.approx(1, abs=1e-3)
    solid = sd.simulate(drawn_out(edge, 2), at_angle(110, surface_energy=crystal), t_end=3).final
    assert sd.manifold_distance(solid.islands, drawn_out(section, 2)) < 0.005 * solid.volume


@pytest.mark.parametrize("side", ["left", "right"])
def test_half_an_island_rests_with_its_top_on_the_wall(side):
    points = [[0, 2, 2], [1, 1, 0]] if side == "left" else [[0, 0, 2], [0, 1, 1]]
    film = sd.Curve(points, **{side: sd.Wall()})
    material = at_angle(110, surface_energy=KFold(4, 0.05, 0.3))
    result = sd.simulate(film, material)
    assert result.final.curve.points[1].argmax() == (0 if side == "left" else result.final.curve.n)
    assert distance_from_equilibrium(result) < 1e-3
    with pytest.warns(UserWarning, match="cannot resolve"):
        assert_backends_agree(film, material, 1e-3)


def test_a_round_film_that_could_not_stay_flat_is_refused():
    with pytest.raises(ValueError, match="phase=0"):
        sd.simulate(sd.shapes.hole(1, 9), at_angle(110, surface_energy=KFold(4, 0.05, 0.3)))


@pytest.mark.parametrize("name", ["run_v7_tilted", "run_v7_tilted_3d"])
@pytest.mark.filterwarnings("error")
def test_a_run_from_before_walls_had_that_energy_opens_as_it_was_and_goes_on(name, tmp_path):
    stored = shutil.copytree(ROOT / "tests/data" / name, tmp_path / "run")
    before = sd.load(stored)
    assert before.final.energy == pytest.approx(before.history["energy"][-1], rel=1e-12)
    after = sd.resume(stored, to_equilibrium=True)
    fresh = sd.simulate(before.final.islands, before.material, tol=1e-3)
    assert after.final.energy == pytest.approx(fresh.final.energy, rel=3e-3)
    assert after.states[: len(before.states)] == list(before.states)


def test_so_does_its_pickle(tmp_path):
    pickled = lzma.decompress((ROOT / "tests/data/results_0.2.pickle.xz").read_bytes())
    for k, result in enumerate(pickle.loads(pickled)):
        assert result.final.energy == result.history["energy"][-1]
        result.write(tmp_path / str(k))
        assert sd.resume(tmp_path / str(k), to_equilibrium=True).stop_reason == "equilibrium"
