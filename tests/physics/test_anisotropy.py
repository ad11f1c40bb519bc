import math
import warnings

import numpy as np
import pytest
from helpers import (
    FIXED,
    PAPER,
    assert_area_kept_and_energy_falls,
    at_angle,
    curves,
    distance_from_equilibrium,
    ellipse,
    model_of,
    powers_of_ten,
)
from hypothesis import given, settings, strategies as st
from scipy.optimize import brentq

import skfem_dewetting as sd
from skfem_dewetting.curves.equilibrium import chemical_potential, equilibrium_energy
from skfem_dewetting.curves.fem.solver import Solver
from skfem_dewetting.curves.shape import Shape
from skfem_dewetting.energies import Faceted, Function, KFold, Riemannian, Tabulated
from skfem_dewetting.stepping.preserving import structure_preserving
from skfem_dewetting.stepping.schemes import zjb

ANGLES = np.linspace(0, 2 * np.pi, 48, endpoint=False)
WEAK = {
    "tilted": KFold(4, 0.05, 0.3),
    "odd": KFold(3, 0.1, 0.2),
    "metrics": Riemannian([[1, 0.3], [0.3, 0.5]]) + Riemannian([[0.1, 0], [0, 0.4]]),
    "faceted": Faceted(6, 0.15, 0.1),
    "table": Tabulated(ANGLES, 1 + 0.1 * np.sin(2 * ANGLES)),
    "function": Function(lambda theta: math.exp(0.2 * math.cos(2 * theta - 1))),
}
HARSH = [KFold(4, 0.3), KFold(3, 0.45, 1), KFold(1, 0.49), KFold(8, 0.1), Faceted(4, 0.01)]
MATERIALS = [
    sd.Material(sigma=0.1, mobility=100, surface_energy=energy)
    for energy in (*WEAK.values(), *HARSH)
]
materials = st.sampled_from(MATERIALS)


@pytest.mark.parametrize("energy", WEAK.values(), ids=WEAK)
def test_derivatives_match_differences(energy):
    theta = np.linspace(-4, 4, 41)
    differences = (energy(theta + 1e-6) - energy(theta - 1e-6)) / 2e-6
    np.testing.assert_allclose(energy.derivative(theta), differences, atol=1e-8)


def test_a_table_of_one_sector_repeats():
    sector = np.linspace(0, np.pi / 2, 33)
    table = Tabulated(sector, 1 + 0.05 * np.cos(4 * sector), period=np.pi / 2)
    np.testing.assert_allclose(table(ANGLES - 3), KFold(4, 0.05)(ANGLES - 3), atol=1e-6)


@settings(max_examples=100)
@given(materials, st.integers(0, 2**32), powers_of_ten(-3, 0.5))
def test_the_stabiliser_meets_its_inequality(material, seed, spread):
    class Capture:
        def solve(self, problem):
            return problem.tension * np.hypot(*problem.normal), None

    rng, gamma = np.random.default_rng(seed), material.surface_energy
    theta = rng.uniform(-np.pi, np.pi, 400)
    new_theta, new_length = (
        theta + rng.normal(0, spread, 400),
        np.exp(rng.normal(0, spread / 3, 400)),
    )
    h = np.array([np.cos(theta), np.sin(theta)])
    new_h = new_length * np.array([np.cos(new_theta), np.sin(new_theta)])
    frozen = np.cumsum(np.pad(h, ((0, 0), (1, 0))), axis=1)
    matrix = Solver(material, Capture())(frozen, frozen, 1.0)
    work = np.einsum("ijk,jk,ik->k", matrix, new_h, new_h - h)
    assert (work >= new_length * gamma(new_theta) - gamma(theta) - 1e-8).all()


@settings(max_examples=80)
@given(materials, curves, powers_of_ten(-8, 8))
def test_zjb_never_raises_the_energy(material, curve, dt):
    points = np.array(curve.points)
    after = zjb(Solver(material, sd.CompiledBackend()), points, dt)
    assert Shape.of(after, material).energy <= Shape.of(points, material).energy


@settings(max_examples=20)
@given(materials, powers_of_ten(-6, 3))
def test_sp_never_raises_the_energy(material, dt):
    points = np.array(ellipse(40).points)
    after = Shape.of(
        structure_preserving(model_of(material), Shape.of(points, material), dt, None),
        material,
    )
    assert after.energy <= Shape.of(points, material).energy
    assert after.measures.area == pytest.approx(ellipse(40).area, rel=1e-10)


@pytest.mark.parametrize("scheme", [*FIXED, "adaptive"])
def test_beta_zero_is_isotropic(scheme):
    options = {"scheme": scheme, "dt": None if scheme == "adaptive" else 0.01, "t_end": 1}
    flat = sd.simulate(ellipse(), at_angle(150, surface_energy=KFold(4, 0)), **options)
    np.testing.assert_allclose(
        flat.final.curve.points,
        sd.simulate(ellipse(), PAPER, **options).final.curve.points,
        0,
        1e-11,
    )


def test_a_plain_function_gives_the_built_in_result():
    own, built_in = (
        sd.simulate(ellipse(), at_angle(120, surface_energy=energy), dt=0.01, t_end=0.5).final
        for energy in (lambda theta: 1 + 0.05 * math.cos(4 * (theta - 0.3)), WEAK["tilted"])
    )
    np.testing.assert_allclose(own.curve.points, built_in.curve.points, 0, 1e-8)
    dx, dy = np.diff(own.curve.points)
    assert own.energy == pytest.approx(
        WEAK["tilted"](np.arctan2(dy, dx)) @ np.hypot(dx, dy) + 0.5 * dx.sum(), rel=1e-10
    )


def test_ripple_on_a_flat_film_decays_with_stiffness_and_diffusivity():
    """Mullins' rate D(γ + γ″)q⁴, both taken at the film's orientation."""
    film = sd.shapes.perturbed_film(40, 1, 2100, amplitude=1e-3, wavelength=2)
    material = at_angle(90, surface_energy=KFold(4, 0.04), diffusivity=lambda t: 2 + np.cos(t))
    y = sd.simulate(film, material, t_end=0.01, scheme="bdf2", dt=1e-4).final.curve.points[1]
    rate = -np.log(np.ptp(y[1000:1101]) / 2e-3) / 0.01
    assert rate == pytest.approx(3 * (1 - 15 * 0.04) * np.pi**4, rel=3e-3)


@pytest.mark.parametrize("energy", WEAK.values(), ids=WEAK)
def test_equilibrium_converges_to_the_winterbottom_shape(energy):
    material = sd.Material(young_angle=2.2, surface_energy=energy)
    study = sd.convergence(ellipse, material, n=[64, 128, 256], remesh=False)
    assert study.fitted_orders[0] > 1.7
    assert study.errors[-1, 0] / np.pi < 6e-5
    result = sd.simulate(ellipse(128), material, max_steps=400)
    assert_area_kept_and_energy_falls(result)
    assert result.final.energy == pytest.approx(
        equilibrium_energy(material, result.final.area), rel=5e-4
    )
    mu = chemical_potential(result.final.curve, material)[1:-1]
    assert mu == pytest.approx(result.final.energy / result.final.area / 2, rel=2e-3)


@pytest.mark.parametrize("scheme", ["pc", "bdf2"])
def test_second_order_survives_weak_anisotropy(scheme):
    material = sd.Material(young_angle=2.2, mobility=100, surface_energy=KFold(4, 0.02, 0.3))
    study = sd.convergence(
        ellipse, material, scheme=scheme, n=[32, 64, 128, 256], dt=lambda h: 0.05 * h, times=[0.25]
    )
    assert study.fitted_orders == pytest.approx(2, abs=0.25)


def test_contact_angles_approach_the_anisotropic_young_equation():
    energy = WEAK["tilted"]
    material = sd.Material(young_angle=2.2, surface_energy=energy)

    def force(theta):
        return (
            energy(theta) * np.cos(theta)
            - energy.derivative(theta) * np.sin(theta)
            - material.sigma
        )

    roots = np.array([brentq(force, 0, np.pi), -brentq(force, -np.pi, 0)])
    coarse, fine = (
        np.abs(sd.simulate(ellipse(n), material, remesh=False).final.curve.contact_angles - roots)
        for n in (128, 512)
    )
    assert (fine < coarse / 3).all()
    assert fine.max() < 0.01
    assert sd.equilibrium_shape(material, 1, 4000).contact_angles == pytest.approx(roots, abs=2e-3)


def test_a_riemannian_energy_gives_an_ellipse():
    material = sd.Material(sigma=0, surface_energy=Riemannian([[4, 0], [0, 1]]))
    assert sd.manifold_distance(sd.equilibrium_shape(material, np.pi, 4000), ellipse(4000)) < 2e-6


def test_missing_orientations_become_corners():
    energy = KFold(4, 0.2)
    material = sd.Material(sigma=-0.5, surface_energy=energy)
    edge = brentq(lambda t: energy(t) * np.sin(t) + energy.derivative(t) * np.cos(t), 0.1, 0.7)
    dx, dy = np.diff(sd.equilibrium_shape(material, 1, 2000).points)
    turns = -np.diff(np.arctan2(dy, dx))
    assert turns.min() > -1e-6
    assert turns[turns > 0.05] == pytest.approx([2 * edge] * 3, abs=3e-3)


@pytest.mark.parametrize("options", [{}, {"remesh": False}, {"dt": 2e-3, "scheme": "zjb"}])
@pytest.mark.parametrize("energy", [KFold(4, 0.2), KFold(6, 0.1, 0.2)])
def test_strong_anisotropy_is_stable_and_warns_once(energy, options):
    with pytest.warns(UserWarning, match="depends on the mesh") as caught:
        result = sd.simulate(
            ellipse(128), sd.Material(young_angle=2.2, surface_energy=energy), t_end=5, **options
        )
    assert len(caught) == 1
    assert np.diff(result.history["energy"]).max() < 1e-12
    assert distance_from_equilibrium(result) < 0.06


@pytest.mark.parametrize(("beta", "strong"), [(0.0666, False), (0.0668, True)])
def test_strong_anisotropy_starts_at_the_known_threshold(beta, strong):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        sd.simulate(ellipse(), at_angle(90, surface_energy=KFold(4, beta)), t_end=0)
    assert len(caught) == strong


@pytest.mark.parametrize(
    ("constants", "cause"),
    [
        ({"surface_energy": np.cos}, "must be positive"),
        ({"surface_energy": lambda t: 2 + np.cos(t / 2)}, "not periodic"),
        ({"surface_energy": KFold(3, 0.6)}, "no stabiliser"),
        ({"surface_energy": lambda t: 1 + abs(np.sin(t))}, "cusp"),
        ({"surface_energy": Function(KFold(2, 0.1), np.sin)}, "derivative"),
        ({"surface_energy": "kfold"}, "must be an energy"),
        ({"surface_energy": KFold(2, -0.2), "sigma": 0.9}, "no island can stand"),
        ({"surface_energy": KFold(4, 0), "sigma": -1}, "no island can stand"),
        ({"diffusivity": np.cos}, "diffusivity must be positive"),
    ],
)
def test_unusable_materials_are_refused_with_the_reason(constants, cause):
    with pytest.raises(ValueError, match=cause):
        sd.Material(**{"sigma": 0, **constants})


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: KFold(2.5, 0.1), "whole number"),
        (lambda: KFold(4, 1.5), "not positive"),
        (lambda: Riemannian([[1, 2], [2, 1]]), "positive definite"),
        (lambda: Faceted(5), "even"),
        (lambda: Tabulated([0, 90, 180, 270], [1, 2, 1, 2]), "radians"),
        (lambda: Tabulated(np.linspace(0, 2 * np.pi, 5), [1, 2, 1, 2, 3]), "not periodic"),
    ],
)
def test_bad_energies_name_the_cause(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
