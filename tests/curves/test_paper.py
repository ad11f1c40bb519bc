"""Against the published numbers of Gan, Teng and Wang, and against exact solutions."""

import numpy as np
import pytest
from helpers import FIXED, PAPER, at_angle, curves, ellipse, mirrored, powers_of_ten, shifted
from hypothesis import given, strategies as st
from random_films import star

import skfem_dewetting as sd
from skfem_dewetting.curves.fem.solver import Solver
from skfem_dewetting.curves.shape import Shape
from skfem_dewetting.stepping.schemes import zjb


@pytest.mark.parametrize(
    ("scheme", "published"),
    [("pc", [1.81e-2, 4.37e-3, 1.05e-3]), ("bdf2", [2.42e-2, 6.55e-3, 1.71e-3])],
)
def test_table_1_second_order(scheme, published):
    study = sd.convergence(
        ellipse, PAPER, scheme=scheme, n=[20, 40, 80], dt=lambda h: 0.05 * h, area=np.pi
    )
    assert study.errors[:, 0] == pytest.approx(published, rel=0.01)


@pytest.mark.parametrize(
    ("k", "factor", "n", "published"),
    [
        (3, 0.025, [27, 64, 125], [1.04e-2, 1.83e-3, 4.73e-4]),
        (4, 0.0125, [16, 64, 100], [2.93e-2, 1.63e-3, 6.09e-4]),
    ],
)
def test_table_1_higher_order(k, factor, n, published):
    study = sd.convergence(
        ellipse, PAPER, scheme=f"bdf{k}", n=n, dt=lambda h: factor * h ** (2 / k), area=np.pi
    )
    assert (study.errors[:, 0] < 1.5 * np.array(published)).all()
    assert study.fitted_orders[0] > k - 0.3


@pytest.mark.parametrize(
    ("scheme", "order", "factor", "n"),
    [
        ("zjb", 1, 1, [32, 64, 128]),
        ("sp", 1, 1, [16, 32, 64]),
        ("pc", 2, 0.05, [32, 64, 128, 256]),
        ("bdf2", 2, 0.05, [32, 64, 128, 256]),
        ("bdf3", 3, 0.01, [32, 64, 128, 256]),
        ("bdf4", 4, 0.01, [32, 64, 128, 256]),
    ],
)
def test_cauchy_order_along_the_path(scheme, order, factor, n):
    study = sd.convergence(
        ellipse,
        PAPER,
        scheme=scheme,
        n=n,
        dt=lambda h: factor * h ** (2 / order),
        times=[0.25, 0.5],
    )
    assert study.fitted_orders == pytest.approx(order, rel=0.12)


@pytest.mark.parametrize(("scheme", "drift"), [("pc", -0.010), ("bdf2", 0.038)])
def test_curve_i_drifts_as_the_method_does(scheme, drift):
    film = sd.shapes.flower(500)
    result = sd.simulate(film, PAPER, scheme=scheme, dt=1e-3, t_end=1)
    assert result.final.area / film.area - 1 == pytest.approx(drift, abs=5e-4)


@given(curves, powers_of_ten(-10, 10), st.floats(10, 170), powers_of_ten(-1, 6))
def test_zjb_never_raises_the_energy(curve, dt, angle, mobility):
    material = at_angle(angle, mobility=mobility)
    solve, points = Solver(material, sd.CompiledBackend()), np.array(curve.points)
    for _ in range(3):
        before, points = Shape.of(points, material), zjb(solve, points, dt)
        assert Shape.of(points, material).energy <= before.energy * (1 + 1e-12)


@pytest.mark.parametrize("scheme", ["zjb", "pc", "bdf2"])
def test_mesh_ratio_tends_to_one(scheme):
    ratio = sd.simulate(ellipse(), PAPER, scheme=scheme, dt=0.01, t_end=100).history["mesh_ratio"]
    assert ratio[0] > 1.9
    assert ratio[-1] < 1.001


def test_at_rest_the_chord_has_youngs_angle_to_first_order_and_the_tangent_to_second():
    errors = []
    for n in (16, 32, 64, 128):
        curve = sd.simulate(ellipse(n), PAPER, scheme="bdf2", dt=0.02).final.curve
        dx, dy = curve.points[:, 1] - curve.points[:, 0]
        # A chord of the exact arc falls short of its tangent by this much.
        shortfall = PAPER.young_angle / n
        assert PAPER.young_angle - np.arctan2(dy, dx) == pytest.approx(shortfall, rel=0.2)
        errors.append(np.abs(PAPER.young_angle - np.array(curve.contact_angles)).max())
    assert -np.diff(np.log2(errors)) == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize("scheme", [*FIXED, "adaptive"])
def test_mirrored_shifted_and_rescaled_films(scheme):
    film = sd.Curve(star(np.random.default_rng(3), 80))

    def run(film, size=1, time=1):
        material = at_angle(120, mobility=100 * size / time, diffusivity=size**4 / time)
        dt = None if scheme == "adaptive" else 1e-3 * time
        return sd.simulate(film, material, scheme=scheme, dt=dt, t_end=0.1 * time).final.curve

    expected = run(film).points
    np.testing.assert_allclose(mirrored(run(mirrored(film))).points, expected, 0, 1e-9)
    np.testing.assert_allclose(shifted(run(shifted(film, 1e3)), -1e3).points, expected, 0, 1e-8)
    np.testing.assert_allclose(
        run(sd.Curve(film.points * 1e-9), 1e-9, 3e4).points * 1e9, expected, 0, 1e-9
    )


@pytest.mark.parametrize("scheme", ["pc", "bdf2", "bdf3", "bdf4", "adaptive"])
def test_ripple_on_a_half_circle_decays_at_the_exact_rate(scheme):
    radius, phi = 1.5, np.linspace(np.pi, 0, 257)
    film = sd.Curve(radius * (1 + 1e-3 * np.cos(2 * phi)) * np.array([np.cos(phi), np.sin(phi)]))
    options = {"tol": 1e-8} if scheme == "adaptive" else {"dt": 2e-3}
    result = sd.simulate(
        film, at_angle(90, mobility=1e8), scheme=scheme, t_end=0.5, save_at=[0.1, 0.5], **options
    )
    early, late = (np.hypot(*state.curve.points) for state in result.states)
    decay = np.log((early[32] - early[96]) / (late[32] - late[96])) / 0.4
    assert decay == pytest.approx(12 / radius**4, rel=3e-3)


def test_equilibrium_shape_is_the_circular_cap():
    angle = PAPER.young_angle
    radius = np.sqrt(2 / (angle - np.sin(angle) * np.cos(angle)))
    cap = sd.equilibrium_shape(PAPER, 2, 2000)
    x, y = cap.points
    assert cap.area == pytest.approx(2, rel=1e-13)
    assert np.hypot(x, y + radius * np.cos(angle)) == pytest.approx(radius, rel=1e-6)


def test_a_study_of_any_film_prints_and_plots():
    study = sd.convergence(
        ellipse(2000), at_angle(60), n=[16, 32, 64], times=[0.1], tol=1e-6, remesh=False
    )
    assert study.orders[0, 0] == pytest.approx(2, abs=0.3)
    assert str(study).splitlines()[-1].split() == [
        "32",
        "adaptive",
        f"{study.errors[1, 0]:.3e}",
        f"{study.orders[0, 0]:.2f}",
    ]
    np.testing.assert_array_equal(study.plot().axes[0].lines[0].get_ydata(), study.errors[:, 0])
    with pytest.raises(ValueError, match="function of h"):
        sd.convergence(ellipse, PAPER, n=[16, 32], dt=0.1)
    with pytest.raises(ValueError, match="growing"):
        sd.convergence(ellipse, PAPER, n=[32, 16])
