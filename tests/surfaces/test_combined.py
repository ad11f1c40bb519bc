"""Crystals, walls and substrates work together, in nanometres."""

import itertools

import combined
import numpy as np
import pytest
import shapely
from facets import nickel

import skfem_dewetting as sd
from skfem_dewetting.energies import Facets


def test_the_sample_has_every_pairing():
    for pair in itertools.combinations(range(3), 2):
        every = {tuple(study[i] for i in pair) for study in combined.PAIRINGS}
        assert {tuple(combined.PAIRINGS[s][i] for i in pair) for s in combined.SAMPLE} == every


@pytest.mark.parametrize("seed", combined.SAMPLE, ids=lambda s: "-".join(combined.PAIRINGS[s]))
def test_a_small_study_comes_to_rest(seed):
    outcome = combined.outcome(seed, widths=(4, 6), tol=1e-3)
    assert not outcome.fault and outcome.rise < 1e-4
    assert outcome.rejected < outcome.steps / 2


def test_a_crystal_on_a_slope_is_the_turned_crystal_on_the_level():
    assert combined.crystal_on_a_slope(54.7, t=0.1) < 0.01


def test_a_film_on_a_square_pit_stays_fourfold():
    assert combined.asymmetry(side=5) < 0.015


def test_no_single_node_sets_the_step_of_a_hole_in_nickel():
    material = sd.Material(sigma=-0.5, surface_energy=nickel(normal="110", direction="001"))
    covered = shapely.box(0, 0, 20, 20) - shapely.Point(0, 0).buffer(3)
    film = sd.shapes.patch(covered, 1, walls=sd.Box((0, 20), (0, 20)))
    stats = sd.simulate(film, material, t_end=20).stats
    assert stats.steps < 120 and stats.rejected < stats.steps / 4


def test_a_crystal_of_one_family_grows_no_needles():
    material = sd.Material(sigma=-0.5, surface_energy=Facets({"111": 1}))
    result = sd.simulate(sd.shapes.cuboid(4, 2, 1), material, save_at=[])
    energy = result.history["energy"]
    assert np.diff(energy).max() < 1e-4 * energy[0]
    assert result.history["mesh_ratio"].max() < 300
    assert result.stats.solves < 1000  # triangles that flutter about their facets take twice that
    exact = sd.equilibrium_shape(material, volume=8)
    assert np.ptp(result.final.surface.points, 1) == pytest.approx(np.ptp(exact.points, 1), 0.05)
