import numpy as np
import pytest
from helpers import FIXED, PAPER, at_angle, curves, ellipse, powers_of_ten
from hypothesis import given, strategies as st

import skfem_dewetting as sd
from skfem_dewetting.curves.fem.solver import Solver

GAUSS = (np.array([[0.5 - 0.5 / 3**0.5, 0.5 + 0.5 / 3**0.5]]), np.array([0.5, 0.5]))
TILTED = at_angle(
    110, surface_energy=sd.energies.KFold(3, 0.1, 0.4), diffusivity=lambda t: 2 + np.sin(t)
)


def step(backend, material, curve, dt):
    points = np.array(curve.points)
    return Solver(material, backend)(points, points, dt)


@given(curves, powers_of_ten(-8, 0), st.sampled_from([PAPER, at_angle(20, mobility=1), TILTED]))
def test_backends_agree_after_a_step(curve, dt, material):
    compiled = step(sd.CompiledBackend(), material, curve, dt)
    np.testing.assert_allclose(compiled, step(sd.FormsBackend(), material, curve, dt), 0, 1e-10)


@pytest.mark.parametrize("scheme", [*FIXED, "adaptive"])
@pytest.mark.parametrize("material", [PAPER, TILTED])
def test_backends_agree_in_every_scheme(scheme, material):
    options = {"t_end": 1e-4, "tol": 1e-3} if scheme == "adaptive" else {"t_end": 0.01, "dt": 2e-3}
    compiled, forms = (
        sd.simulate(ellipse(24), material, scheme=scheme, backend=backend, **options).final.curve
        for backend in ("compiled", "forms")
    )
    np.testing.assert_allclose(compiled.points, forms.points, 0, 1e-10)


def test_a_change_of_quadrature_moves_both_alike():
    lumped = step(sd.CompiledBackend(), PAPER, ellipse(16), 0.01)
    compiled = step(sd.CompiledBackend(GAUSS), PAPER, ellipse(16), 0.01)
    forms = step(sd.FormsBackend(GAUSS), PAPER, ellipse(16), 0.01)
    assert np.abs(compiled - lumped).max() > 1e-4
    np.testing.assert_allclose(compiled, forms, 0, 1e-12)


@pytest.mark.parametrize("backend", [sd.CompiledBackend, sd.FormsBackend])
def test_both_backends_work_in_metres(backend):
    small = at_angle(150, mobility=100e-9, diffusivity=1e-36)
    in_metres = step(backend(), small, sd.Curve(ellipse().points * 1e-9), 0.01)
    np.testing.assert_allclose(in_metres * 1e9, step(backend(), PAPER, ellipse(), 0.01), 0, 1e-11)


def test_elimination_keeps_its_digits_on_a_fine_mesh():
    coarse, fine = (step(sd.CompiledBackend(), PAPER, ellipse(n), 0.01) for n in (20_000, 200_000))
    np.testing.assert_allclose(fine[:, ::10], coarse, 0, 1e-6)


def test_a_users_backend_gets_the_documented_problem():
    class Spy:
        def solve(self, problem):
            tangent = np.diff(problem.frozen) * 16
            np.testing.assert_allclose(problem.normal, [-tangent[1], tangent[0]])
            np.testing.assert_allclose(problem.diffusion, 3 / np.hypot(*tangent))
            np.testing.assert_allclose(problem.tension, np.eye(2)[..., None] / np.hypot(*tangent))
            steps.append(problem.step)
            return sd.CompiledBackend().solve(problem)

    steps = []
    sd.simulate(ellipse(16), at_angle(90, diffusivity=3), t_end=0.1, dt=0.1, backend=Spy())
    assert steps == [0.05, 0.05]


def test_adaptive_scheme_does_not_undo_a_users_source_term():
    class Growth(sd.CompiledBackend):
        def solve(self, problem):
            problem.start = problem.start + 0.5 * problem.step * problem.frozen * [[0], [1]]
            return super().solve(problem)

    result = sd.simulate(ellipse(), PAPER, t_end=1, backend=Growth())
    assert result.final.area == pytest.approx(ellipse().area * np.exp(0.5), rel=2e-3)
