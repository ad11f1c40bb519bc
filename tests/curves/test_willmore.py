"""The Willmore regularisation of strong anisotropy."""

import warnings
from itertools import pairwise

import meshio
import numpy as np
import pytest
from helpers import (
    FIXED,
    assert_area_kept_and_energy_falls,
    assert_backends_agree,
    assert_same_run,
    at_angle,
    distance_from_equilibrium,
    ellipse,
    powers_of_ten,
)
from hypothesis import given, strategies as st
from random_films import random_walled, star

import skfem_dewetting as sd
from skfem_dewetting.cli import main

pytestmark = pytest.mark.filterwarnings("ignore:.*cannot resolve")
PUBLISHED = FIXED[:5]


def crystal(length=0.1, beta=0.2):
    return at_angle(135, surface_energy=sd.energies.KFold(4, beta), willmore_length=length)


def island(n):
    """The semi-ellipse with an area of exactly π."""
    return sd.Curve(ellipse(n).points * [[1], [np.pi / ellipse(n).area]])


@pytest.mark.parametrize("n", [4, 128])
def test_the_energy_at_rest_is_that_of_direct_minimisation(n):
    with warnings.catch_warnings(action="error"):
        result = sd.simulate(island(n), crystal())
    assert result.final.energy == pytest.approx(5.48365, rel=2e-4)
    assert_area_kept_and_energy_falls(result)


def test_the_shape_at_rest_tends_to_winterbottoms():
    runs = [sd.simulate(island(128), crystal(length)) for length in (0.2, 0.1, 0.05)]
    distances = list(map(distance_from_equilibrium, runs))
    assert all(a > 2.5 * b for a, b in pairwise(distances))
    assert distances[-1] < 3e-3


@pytest.mark.parametrize("scheme", PUBLISHED[1:])
def test_the_shape_and_the_contact_points_converge_at_second_order(scheme):
    finals = [
        sd.simulate(
            island(n), crystal(0.2, 0.1), scheme=scheme, dt=0.05 / n, t_end=0.25
        ).final.curve
        for n in (40, 80, 160, 320)
    ]
    shapes = [sd.manifold_distance(a, b) for a, b in pairwise(finals)]
    contacts = np.diff([curve.contact_points[1] for curve in finals])
    assert (-np.diff(np.log2(np.abs([shapes, contacts]))) > 1.8).all()


def test_tol_governs_the_error():
    finals = {
        tol: sd.simulate(island(16), crystal(0.2, 0.1), tol=tol, t_end=0.25).final.curve
        for tol in (1e-3, 1e-4, 1e-5, 1e-7)
    }
    truth = finals.pop(1e-7)
    assert all(
        sd.manifold_distance(curve, truth) < 10 * tol * np.pi for tol, curve in finals.items()
    )


@pytest.mark.parametrize("k", [5, 10, 16])
def test_a_ripple_on_an_unstable_orientation_grows_or_decays_at_the_exact_rate(k):
    x = np.linspace(0, np.pi / k, 101)
    film = sd.Curve([x, 1 + 1e-4 * np.cos(k * x)], left=sd.Wall(), right=sd.Wall())
    rate = -(k**4) * (1 - 15 * 0.2 + 0.1**2 * k**2)
    y = sd.simulate(film, crystal(), t_end=1 / abs(rate)).final.curve.points[1]
    assert np.log(np.ptp(y) / 2e-4) == pytest.approx(np.sign(rate), rel=0.01)


@pytest.mark.parametrize("tol", [3e-4, 1e-4])
def test_a_long_film_facets_and_breaks_into_three(tol):
    """Its time is known to a few percent only, since the facets coarsen chaotically."""
    result = sd.simulate(sd.shapes.rectangle(60, 1, 600), crystal(), tol=tol, t_end=230, save_at=[])
    assert len(result.final.islands) == 3
    assert result.events[0].t == pytest.approx(184, rel=0.1)
    assert_area_kept_and_energy_falls(result)


@pytest.mark.parametrize("scheme", PUBLISHED)
def test_half_a_film_at_a_wall_rests_with_half_the_energy(scheme):
    half = sd.Curve(island(200).points[:, 100:], left=sd.Wall())
    result = sd.simulate(half, crystal(), scheme=scheme, dt=1e-3, t_end=3, save_at=[])
    assert 2 * result.final.energy == pytest.approx(5.48365, rel=2e-3)


def test_a_groove_keeps_its_angle():
    film = sd.Curve([[0, 5], [1, 1]], left=sd.Wall(0.2), right=sd.Wall(-0.1))
    result = sd.simulate(film, at_angle(90, willmore_length=0.3))
    assert result.final.curve.contact_angles == pytest.approx((0.2, -0.1), abs=2e-3)
    assert_area_kept_and_energy_falls(result)


@given(st.integers(0, 2**32), powers_of_ten(-8, -1), st.booleans())
def test_backends_agree(seed, dt, walled):
    rng = np.random.default_rng(seed)
    film = (
        sd.Curve(**random_walled(rng) | {"axisymmetric": False})
        if walled
        else sd.Curve(star(rng, 60))
    )
    assert_backends_agree(film, crystal(), dt)


def test_the_adaptive_run_is_the_same_in_both_backends_and_in_metres():
    options = {"t_end": 1e-4, "tol": 1e-2}
    compiled = sd.simulate(island(24), crystal(0.3, 0.05), **options).final.curve
    forms = sd.simulate(island(24), crystal(0.3, 0.05), backend="forms", **options).final.curve
    constants = {"mobility": 1e-7, "diffusivity": 1e-36, "willmore_length": 0.3e-9}
    small = at_angle(135, surface_energy=sd.energies.KFold(4, 0.05), **constants)
    metres = sd.simulate(sd.Curve(island(24).points * 1e-9), small, **options).final.curve
    np.testing.assert_allclose([forms.points, metres.points * 1e9], [compiled.points] * 2, 0, 1e-8)


@pytest.mark.parametrize("seed", range(20))
def test_random_crystals_come_to_rest_with_both_guarantees(seed):
    rng = np.random.default_rng(seed)
    energy = sd.energies.KFold(4, rng.uniform(0, 0.3), rng.uniform(0, 1))
    material = at_angle(
        rng.uniform(60, 120), surface_energy=energy, willmore_length=rng.uniform(0.1, 0.5)
    )
    result = sd.simulate(sd.Curve(star(rng, 60)), material, save_at=[], max_steps=5000)
    assert_area_kept_and_energy_falls(result)


def test_the_energy_and_the_potential_include_the_term(tmp_path):
    """A half circle of radius R has W = π R + π ε²/2R and μ = 1/R − ε²/2R³."""
    circle, material = sd.shapes.semi_ellipse(2, 2, 1000), at_angle(90, willmore_length=1)
    result = sd.simulate(circle, material, t_end=0, remesh=False, output=tmp_path)
    assert result.final.energy == pytest.approx(2 * np.pi + np.pi / 4, rel=2e-4)
    mu = meshio.read(tmp_path / "frames/frame_00000.vtu").point_data["chemical_potential"]
    np.testing.assert_allclose(mu[5:995], 1 / 2 - 1 / 16, rtol=1e-4)


def test_a_case_with_the_term_is_stored_and_resumes_exactly(tmp_path):
    (tmp_path / "case.toml").write_text(
        'film.shape = "rectangle"\nrun.t_end = 1\noutput = {save_at = [1], picture = false}\n'
        "[material]\nyoung_angle_deg = 135\nwillmore_length = 0.1\n"
        'surface_energy = {kind = "kfold", k = 4, beta = 0.2}'
    )
    arguments = ["run", str(tmp_path / "case.toml"), "-o", str(tmp_path / "out")]
    assert main([*arguments, "--max-steps", "50"]) == 1
    resumed = sd.resume(tmp_path / "out", max_steps=10**5)
    assert resumed.material == crystal()
    assert resumed.final == sd.simulate(sd.shapes.rectangle(), crystal(), t_end=1).final


def test_without_the_term_nothing_changes_and_the_warning_names_it():
    with pytest.warns(UserWarning, match=r"willmore_length such as 0\.1,"):
        plain = at_angle(135, surface_energy=sd.energies.KFold(4, 0.2))
        assert_same_run(
            *(sd.simulate(sd.shapes.rectangle(), m, t_end=0.01) for m in (plain, crystal(0)))
        )


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: crystal(-1), "negative"),
        (lambda: sd.simulate(sd.shapes.disc(), crystal()), "planar films only"),
        (lambda: sd.simulate(island(8), crystal(), scheme="sp", dt=1), "with a Willmore term"),
        (lambda: sd.simulate(island(8), crystal(), backend=Wrapper()), "willmore"),
    ],
)
def test_what_is_not_supported_is_refused(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


class Wrapper:
    solve = sd.CompiledBackend().solve
