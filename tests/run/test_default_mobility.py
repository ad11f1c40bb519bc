"""The default mobility has no units."""

import numpy as np
import pytest
from helpers import assert_same_run, powers_of_ten
from hypothesis import given, settings

import skfem_dewetting as sd

ANGLE = np.radians(150)


def resolved(film, **constants):
    return sd.simulate(film, sd.Material(young_angle=ANGLE, **constants), t_end=0).material.mobility


@settings(max_examples=8)
@given(powers_of_ten(-9, 3), powers_of_ten(-4, 4))
def test_a_stripe_breaks_at_the_same_time_in_any_units(length, duration):
    material = sd.Material(young_angle=ANGLE, diffusivity=length**4 / duration)
    (event,) = sd.simulate(sd.shapes.rectangle(100 * length, length), material, save_at=[]).events
    assert event.t / duration == pytest.approx(1328.4, rel=1e-3)


@pytest.mark.parametrize(
    "film", [sd.shapes.rectangle(7, 2), sd.shapes.ring(1, 3, 2), sd.shapes.cuboid(3, 5, 2)]
)
def test_it_is_a_hundred_times_the_diffusivity_over_the_cubed_thickness(film):
    assert resolved(film, diffusivity=3) == 100 * 3 / 2**3
    assert resolved(film, mobility=7) == 7


def test_a_diffusivity_counts_by_its_mean_and_the_energy_not_at_all():
    slab, box = sd.shapes.rectangle(4, 1), sd.shapes.cuboid(2, 2, 1)
    assert resolved(slab, diffusivity=lambda t: 3 + np.sin(t)) == pytest.approx(300, rel=1e-3)
    assert resolved(box, diffusivity=lambda n: 1 + 3 * n[2] ** 2) == pytest.approx(200, rel=1e-2)
    assert resolved(box, surface_energy=sd.energies.Cubic(0.2)) == 100


def test_a_run_stores_it_and_leaves_the_users_material_alone(tmp_path):
    film, material = sd.shapes.rectangle(12, 2), sd.Material(young_angle=ANGLE)
    sd.simulate(film, material, t_end=1, save_at=[1], output=tmp_path)
    named = sd.Material(young_angle=ANGLE, mobility=12.5)
    assert (material.mobility, sd.load(tmp_path).material) == (None, named)
    whole = sd.simulate(film, named, t_end=2, save_at=[1, 2])
    assert_same_run(sd.resume(tmp_path, t_end=2), whole)


def test_a_fit_does_not_depend_on_the_first_guess():
    film = sd.shapes.rectangle(400, 20)
    after = sd.simulate(film, sd.Material(young_angle=ANGLE, diffusivity=1e4), t_end=60).final
    for guess in (1, 1e8):
        found = sd.fit(film, after, sd.Material(young_angle=ANGLE, diffusivity=guess), t=60)
        assert found.material.diffusivity == pytest.approx(1e4, rel=0.01)
