"""Users' backends and added forms, on surfaces."""

import numpy as np
import pytest
from helpers import PAPER, at_angle
from skfem import BilinearForm
from skfem.helpers import grad
from solids import ellipsoid, mapped
from surface_speed import EvaporatingBackend, by_scipy, problem_of

import skfem_dewetting as sd

pytestmark = pytest.mark.filterwarnings("error:this matrix goes")


class Checked(EvaporatingBackend):
    """Compares each solve with SciPy's."""

    solves = 0

    def solve(self, problem):
        points, mu = super().solve(problem)
        size = np.ptp(problem.frozen)
        np.testing.assert_allclose(points, by_scipy(problem, self), 0, 1e-9 * size)
        self.solves += 1
        return points, mu


SLAB = sd.shapes.patch([(-1, -1), (2, -1), (2, 2), (-1, 2)], walls=sd.Box((0, 4), (0, 4), 0.2))
CUBIC = at_angle(110, surface_energy=sd.energies.Cubic(0.2))


@pytest.mark.parametrize(
    ("film", "material", "rate"),
    [
        (ellipsoid(), CUBIC, 1),
        (SLAB.on(sd.Substrate(lambda x, y: 0.2 * np.sin(x + y))), CUBIC, 1),
        (mapped(ellipsoid(), 1e-9), at_angle(70, mobility=1e-7, diffusivity=1e-36), 1e-18),
    ],
)
@pytest.mark.filterwarnings("ignore:edges of")
def test_an_added_term_keeps_the_fast_factorisation(film, material, rate):
    backend = Checked(rate)
    result = sd.simulate(film, material, dt=1e-3, t_end=2e-3, backend=backend)
    assert backend.solves == 4
    assert result.final.volume < 0.9999 * film.volume


def test_a_term_that_is_not_symmetric_goes_to_scipy_with_a_warning():
    class Wind(sd.FormsBackend):
        def assemble(self, problem):
            matrix, load = super().assemble(problem)
            basis, _ = self.bases(problem)
            matrix = matrix.tolil()
            drift = BilinearForm(lambda u, v, _: u * grad(v)[0]).assemble(basis)
            matrix[-basis.N :, -basis.N :] += problem.step * drift
            return matrix.tocsr(), load

    problem = problem_of(100)
    with pytest.warns(UserWarning, match="general solver"):
        points, _ = Wind().solve(problem)
    np.testing.assert_allclose(points, by_scipy(problem, Wind()), 0, 1e-12)
    assert np.abs(points - by_scipy(problem)).max() > 1e-4


@pytest.mark.parametrize("backend", [sd.CompiledBackend, sd.FormsBackend])
def test_the_potential_of_a_half_ball_is_its_curvature(backend):
    class Spy:
        features = ("surfaces",)

        def solve(self, problem):
            assert isinstance(problem, sd.Problem)
            centres = problem.frozen[:, problem.triangles].mean(axis=1)
            np.testing.assert_allclose(problem.normal, centres / 2, 0, 0.1)
            np.testing.assert_allclose(problem.diffusion, 3)
            np.testing.assert_allclose(problem.tension[..., 7], np.eye(3))
            assert np.array_equal(problem.free[2] == 0, problem.frozen[2] == 0)
            points, self.mu = backend().solve(problem)
            return points, self.mu

    material = at_angle(90, diffusivity=3)
    ball = sd.equilibrium_shape(material, 16 * np.pi / 3, 400, dimension=3)
    sd.simulate(ball, material, scheme="zjb", dt=1, t_end=1, backend=(spy := Spy()))
    np.testing.assert_allclose(spy.mu, 1, 0.01)


def test_a_backend_gets_surfaces_and_their_walls_only_if_it_says_so():
    class Wrapper:
        solve = sd.CompiledBackend().solve

    with pytest.raises(ValueError, match="solves for surfaces;"):
        sd.simulate(ellipsoid(), PAPER, backend=Wrapper())
    Wrapper.features = {"surfaces"}
    with pytest.raises(ValueError, match="solves for surfaces and walls"):
        sd.simulate(SLAB, PAPER, backend=Wrapper())


def test_a_ripple_between_walls_decays_by_both_mechanisms():
    x = np.linspace(0, np.pi, 25)
    (film,) = sd.Surface.from_heights(
        np.tile(1 + 0.02 * np.cos(x), (5, 1)), x[1], substrate=0, walls=True
    )
    final = sd.simulate(film, PAPER, t_end=0.5, backend=EvaporatingBackend(2)).final.surface
    assert np.log(0.04 / np.ptp(final.points[2])) / 0.5 == pytest.approx(1 + 2, rel=0.03)


def test_a_film_that_evaporates_ends_its_run_when_it_should():
    material = at_angle(90, mobility=1e9)
    with pytest.raises(sd.SimulationError, match="vanished") as caught:
        sd.simulate(
            sd.shapes.semi_ellipse(1, 1, 32), material, tol=1e-3, backend=EvaporatingBackend(0.5)
        )
    assert caught.value.result.final.t == pytest.approx(1, rel=0.01)
