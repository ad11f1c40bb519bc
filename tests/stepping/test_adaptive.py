from functools import cache

import numpy as np
import pytest
from helpers import (
    PAPER,
    assert_area_kept_and_energy_falls,
    at_angle,
    curves,
    distance_from_equilibrium,
    ellipse,
    model_of,
    powers_of_ten,
)
from hypothesis import given, settings
from random_films import random_case, random_curve

import skfem_dewetting as sd
from skfem_dewetting.curves.fem.solver import Solver
from skfem_dewetting.curves.shape import Shape
from skfem_dewetting.stepping import adaptive, preserving
from skfem_dewetting.stepping.schemes import combine, interpolated, padded

FILMS = {
    "flower": (sd.shapes.flower(1000), 1),
    "rectangle": (sd.shapes.rectangle(6, 1, 1024), 2),
    "ellipse": (ellipse(1024), 2),
}


@cache
def run(name, tol):
    film, t_end = FILMS[name]
    return sd.simulate(film, PAPER, t_end=t_end, tol=tol, remesh=False)


def error(name, curve):
    return sd.manifold_distance(curve, run(name, 1e-8).final.curve)


@pytest.mark.parametrize("name", FILMS)
def test_a_fixed_step_scheme_converges_to_the_tight_run(name):
    film, t_end = FILMS[name]
    coarse, fine = (
        error(name, sd.simulate(film, PAPER, scheme="bdf3", dt=dt, t_end=t_end).final.curve)
        for dt in (2e-3, 2.5e-4)
    )
    assert fine < coarse / 2.5


@pytest.mark.parametrize("name", FILMS)
def test_error_of_1e_3_within_500_solves(name):
    result = run(name, 1e-4)
    assert error(name, result.final.curve) < 1e-3
    assert result.stats.solves <= 500


@pytest.mark.parametrize("name", FILMS)
@pytest.mark.parametrize("tol", [1e-3, 1e-4, 1e-5])
def test_tol_governs_the_error(name, tol):
    result = run(name, tol)
    assert error(name, result.final.curve) / result.final.area < 10 * tol
    assert_area_kept_and_energy_falls(result)


@pytest.mark.filterwarnings("ignore:.*cannot resolve")
@pytest.mark.parametrize("seed", range(240))
def test_random_films_reach_equilibrium(seed):
    result = sd.simulate(*random_case(seed), remesh=seed % 4 > 0, max_steps=800)
    assert_area_kept_and_energy_falls(result)
    assert distance_from_equilibrium(result) < 0.02


def test_variable_step_weights_are_exact_on_polynomials():
    gaps, start = (0.2, 0.5, 0.1), np.empty((1, 1))
    levels = [np.array([[(t + 1) ** 4]]) for t in (0.0, -0.2, -0.7, -0.8)]
    step = combine(*padded(levels, gaps), 0.3, 4, start, True)
    assert (1.3**4 - start.item()) / step == pytest.approx(4 * 1.3**3)
    cubic = [level**0.75 for level in levels]
    assert interpolated(cubic, gaps, -0.4, 4).item() == pytest.approx(0.6**3)


def test_save_times_are_met_without_restarts():
    times = [1e-9, 0.01, 0.3, 0.3 + 1e-11, 1, 2]
    film, t_end = FILMS["ellipse"]
    result = sd.simulate(film, PAPER, t_end=t_end, save_at=times, remesh=False)
    assert [state.t for state in result.states] == times
    assert result.stats.steps < run("ellipse", 1e-4).stats.steps + 20
    assert_area_kept_and_energy_falls(result)
    tight = sd.simulate(film, PAPER, t_end=0.3, tol=1e-7, remesh=False)
    assert sd.manifold_distance(result.states[2].curve, tight.final.curve) < 1e-3
    assert error("ellipse", result.final.curve) < 1e-3


def test_an_island_at_rest_jumps_to_any_later_time():
    assert sd.simulate(ellipse(), PAPER, t_end=1e30).stats.steps < 150
    assert [state.t for state in sd.simulate(ellipse(), PAPER, save_at=[1, 1e9]).states] == [1, 1e9]


def test_steps_that_would_raise_the_energy_fall_back_to_sp(monkeypatch):
    def spoilt_chain(*arguments):
        chain, errors = true_chain(*arguments)
        for points in chain:
            points[1, 1:-1:2] *= 1 + 1e-4
        return chain, errors

    def counted_step(*arguments):
        fallbacks.append(arguments)
        return preserving.converged_step(*arguments)

    true_chain, fallbacks = Solver.chain, []
    monkeypatch.setattr(Solver, "chain", spoilt_chain)
    monkeypatch.setattr(adaptive, "converged_step", counted_step)
    result = sd.simulate(ellipse(256), PAPER, t_end=20, tol=1e-3, remesh=False)
    assert len(fallbacks) > 3
    assert_area_kept_and_energy_falls(result)
    assert distance_from_equilibrium(result) < 1e-3


def test_a_collapsing_step_ends_the_run():
    class Jittery(sd.CompiledBackend):
        def solve(self, problem):
            points, mu = super().solve(problem)
            return points * (1 + rng.normal(0, 1e-3)), mu

    rng = np.random.default_rng(0)
    with pytest.raises(sd.SimulationError, match="step has collapsed"):
        sd.simulate(ellipse(8), PAPER, t_end=1, tol=1e-7, backend=Jittery(), remesh=False)


@settings(max_examples=25)
@given(curves, powers_of_ten(-8, 4))
def test_sp_keeps_area_and_lowers_energy_at_any_step(curve, dt):
    material, points = at_angle(100), np.array(curve.points)
    after = Shape.of(
        preserving.structure_preserving(model_of(material), Shape.of(points, material), dt, None),
        material,
    )
    assert after.measures.area == pytest.approx(curve.area, rel=1e-10)
    assert after.energy <= Shape.of(points, material).energy


@pytest.mark.filterwarnings("ignore:.*cannot resolve")
@pytest.mark.parametrize(("film", "dt"), [(181, 1e-5), (None, 0.1)], ids=["rough", "long step"])
def test_sp_handles_an_iteration_that_fails(monkeypatch, film, dt):
    monkeypatch.setattr(preserving, "_ITERATIONS", 12)
    film = random_curve(np.random.default_rng(film)) if film else sd.shapes.flower(400)
    result = sd.simulate(film, PAPER, scheme="sp", dt=dt, t_end=2 * dt, remesh=False)
    assert (result.stats.steps, result.stats.rejected > 0) == (2, True)
    assert_area_kept_and_energy_falls(result)
