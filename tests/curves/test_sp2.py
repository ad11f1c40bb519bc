"""The second-order scheme that keeps the area and lowers the energy."""

import numpy as np
import pytest
from helpers import (
    PAPER,
    assert_area_kept_and_energy_falls,
    at_angle,
    ellipse,
    model_of,
    powers_of_ten,
)
from hypothesis import assume, example, given, strategies as st
from random_films import polygon, star

import skfem_dewetting as sd
from skfem_dewetting.curves.shape import Shape
from skfem_dewetting.stepping import preserving

pytestmark = pytest.mark.filterwarnings("ignore:.*cannot resolve")
films = st.builds(
    lambda make, seed: sd.Curve(make(np.random.default_rng(seed), 80)),
    st.sampled_from([star, polygon]),
    st.integers(0, 2**32),
)


def test_it_is_of_second_order_along_the_papers_path():
    study = sd.convergence(
        ellipse, PAPER, scheme="sp2", n=[32, 64, 128, 256], dt=lambda h: 0.05 * h, times=[0.25]
    )
    assert study.orders.min() > 1.95


@pytest.mark.parametrize("dt", [1e-6, 1e-4, 1e-2, 1, 100])
@pytest.mark.parametrize(
    "film", [ellipse(128), sd.shapes.flower(500), sd.shapes.rectangle(), sd.shapes.edge(5)]
)
def test_area_and_energy_at_any_step(film, dt):
    assert_area_kept_and_energy_falls(sd.simulate(film, PAPER, scheme="sp2", dt=dt, t_end=4 * dt))


@given(films, powers_of_ten(-6, 2), st.floats(20, 160))
@example(sd.Curve(polygon(np.random.default_rng(66), 80)), 1.0, 154)  # overshoots in short steps
@example(sd.Curve(polygon(np.random.default_rng(1273), 80)), 1.0, 152)  # and in its first one
def test_area_and_energy_on_random_films(film, dt, degrees):
    result = sd.simulate(film, at_angle(degrees), scheme="sp2", dt=dt, t_end=3 * dt)
    assert_area_kept_and_energy_falls(result)


@given(films, powers_of_ten(-6, -1), st.floats(20, 160))
def test_the_energy_identity_holds_to_rounding_with_no_rescaling(film, dt, degrees):
    class Recording(sd.CompiledBackend):
        def solve(self, problem):
            points, self.mu = super().solve(problem)
            return points, self.mu

    material = at_angle(degrees, diffusivity=2, mobility=7)
    solve = model_of(material, backend := Recording()).solve
    before = Shape.of(np.array(film.points), material)
    points = preserving.converged_step(solve, before, dt, 2)
    assume(points is not None)
    after = Shape.of(points, material)
    old, new = (np.hypot(*np.diff(shape.points)) for shape in (before, after))
    mean = (old + new) / 2
    strain = (new - old) / mean - (new - old).sum() / mean.sum()
    diffusion = dt * 2 * np.sum(np.diff(backend.mu) ** 2 / mean)
    drag = np.sum((points - before.points)[0, [0, -1]] ** 2) / (7 * dt)
    loss = diffusion + drag + np.sum(mean * strain**2) / 4
    assert before.energy - after.energy == pytest.approx(loss, abs=1e-10 * before.energy, rel=0)
    assert after.volume == pytest.approx(before.volume, rel=1e-12)


def test_a_failed_iteration_is_crossed_in_shorter_steps(monkeypatch):
    monkeypatch.setattr(preserving, "_ITERATIONS", 22)
    result = sd.simulate(sd.shapes.flower(400), PAPER, scheme="sp2", dt=0.1, t_end=0.2)
    assert (result.stats.steps, result.stats.rejected > 0) == (2, True)
    assert_area_kept_and_energy_falls(result)


def test_it_goes_through_a_pinch_off_and_agrees_between_backends():
    result = sd.simulate(sd.shapes.rectangle(100, 1, 400), PAPER, scheme="sp2", dt=2, t_end=1400)
    assert [event.t for event in result.events] == [pytest.approx(1328.4, rel=0.01)]
    options = {"scheme": "sp2", "dt": 0.01, "t_end": 0.02}
    a, b = (
        sd.simulate(ellipse(24), PAPER, backend=name, **options) for name in ("forms", "compiled")
    )
    np.testing.assert_allclose(a.final.curve.points, b.final.curve.points, 0, 1e-10)


def test_an_anisotropic_energy_is_refused_with_the_reason():
    crystal = at_angle(90, surface_energy=sd.energies.KFold(4, 0.02))
    with pytest.raises(ValueError, match=r"proof .* isotropic"):
        sd.simulate(ellipse(), crystal, scheme="sp2", dt=0.1)
