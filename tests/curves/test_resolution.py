"""`tol` governs the whole error, whatever mesh the user gives."""

import re
import warnings
from functools import cache

import numpy as np
import pytest
from helpers import PAPER, assert_area_kept_and_energy_falls, at_angle, ellipse, shifted
from hypothesis import given, settings, strategies as st

import skfem_dewetting as sd

# From uniform meshes of up to 32,000 segments, with no part played by the choice of the mesh.
PINCH_OFF_100, PINCH_OFF_1000 = 1328.40, 14_398.5
AREAS_1000 = [53.1, *[118.3] * 6, *[118.6] * 2]


def corners(width):
    return sd.Curve([[0, 0, width, width], [0, 1, 1, 0]])


def areas(result):
    return [island.area for island in result.final.islands]


@cache
def slab(width, degrees=150, tol=1e-4, t_end=None):
    return sd.simulate(corners(width), at_angle(degrees), tol=tol, t_end=t_end, save_at=[])


@settings(max_examples=12)
@given(st.integers(3, 5000))
def test_any_n_gives_the_pinch_off(n):
    result = sd.simulate(sd.shapes.rectangle(100, 1, n), PAPER)
    assert [event.t for event in result.events] == [pytest.approx(PINCH_OFF_100, rel=3e-3)]
    assert areas(result) == pytest.approx([50, 50], rel=1e-3)


@pytest.mark.parametrize("n", [3, 100, 128, 1000, 8000])
def test_any_n_gives_the_nine_particles_of_a_long_film(n):
    result = sd.simulate(sd.shapes.rectangle(1000, 1, n), PAPER, save_at=[])
    assert result.events[0].t == pytest.approx(PINCH_OFF_1000, rel=3e-3)
    assert sorted(areas(result)) == pytest.approx(AREAS_1000, rel=0.01)
    assert_area_kept_and_energy_falls(result)


@pytest.mark.parametrize(("width", "degrees"), [(300, 90), (200, 120), (500, 135), (400, 170)])
def test_four_corners_agree_with_a_fine_uniform_mesh(width, degrees):
    film = sd.shapes.rectangle(width, 1, 12 * width)
    fine = sd.simulate(film, at_angle(degrees), tol=1e-5, remesh=False, save_at=[])
    result = slab(width, degrees)
    assert result.events[0].t == pytest.approx(fine.events[0].t, rel=3e-3)
    assert areas(result) == pytest.approx(areas(fine), rel=0.01)


@pytest.mark.parametrize("degrees", [40, 150])
@pytest.mark.parametrize(
    "film",
    [corners(6), sd.Curve([[0, 2, 2.5, 3], [0, 2, 2, 0]]), sd.shapes.flower(40), ellipse(8)],
    ids=["rectangle", "wedge", "flower", "ellipse"],
)
def test_single_islands_are_within_ten_tolerances(film, degrees):
    def run(tol):
        return sd.simulate(film, at_angle(degrees), tol=tol, t_end=1, save_at=[0.01, 1]).states

    converged = run(1e-6)
    for tol in (1e-3, 1e-4):
        for state, truth in zip(run(tol), converged, strict=True):
            assert sd.manifold_distance(state.islands, truth.islands) < 10 * tol * film.area


def test_the_error_at_rest_falls_with_tol():
    film = sd.Curve([[-1, -1, 1, 1], [0, 1, 1, 0]])
    exact = sd.equilibrium_shape(PAPER, film.area, 50_000)
    for tol in (1e-3, 1e-4, 1e-5, 1e-6):
        island = sd.simulate(film, PAPER, tol=tol, save_at=[]).final.curve
        assert sd.manifold_distance(island, exact) < 3 * tol * film.area


def test_a_tight_tolerance_on_a_coarse_mesh_converges():
    result = sd.simulate(sd.shapes.rectangle(100, 1), PAPER, tol=1e-7, t_end=1330, save_at=[])
    assert result.events[0].t == pytest.approx(PINCH_OFF_100, rel=2e-4)


@pytest.mark.filterwarnings("ignore:.*cannot resolve")
@pytest.mark.parametrize("tol", [1e-7, 1e-9])
def test_a_tight_tolerance_does_not_collapse_the_step_on_the_users_mesh(tol):
    result = sd.simulate(sd.shapes.rectangle(100, 1), PAPER, tol=tol, t_end=10, remesh=False)
    assert result.stats.rejected < result.stats.steps / 5
    assert_area_kept_and_energy_falls(result)


def test_a_tolerance_out_of_reach_is_refused_with_one_in_reach():
    with pytest.raises(ValueError, match=r"too costly.*use tol=1e-\d+ or more") as caught:
        sd.simulate(corners(1000), PAPER, tol=1e-12)
    advised = float(re.search(r"use tol=(\S+)", str(caught.value))[1])
    assert sd.simulate(corners(1000), PAPER, tol=advised, t_end=0).final.area == 1000


def test_the_first_state_is_the_users_polygon_and_the_mesh_keeps_its_shape():
    film = sd.Curve([[0, 2, 2.5, 3], [0, 2, 2, 0]])
    first, second = sd.simulate(film, PAPER, t_end=1e-14, save_at=[0, 1e-14]).states
    assert first.curve == film
    assert second.curve.n > 50
    assert sd.manifold_distance(second.curve, film) < 1e-6


def test_a_finer_mesh_from_the_user_is_not_thrown_away():
    exact = sd.equilibrium_shape(PAPER, ellipse(2048).area, 50_000)
    coarse, fine = (
        sd.manifold_distance(sd.simulate(film, PAPER).final.curve, exact)
        for film in (ellipse(2048).resampled(64), ellipse(2048))
    )
    assert fine < coarse / 10


@pytest.mark.parametrize("remesh", [None, True])
def test_fixed_steps_on_four_corners_are_refused_with_a_mesh_that_would_do(remesh):
    film = sd.Curve([[0, 0, 20, 20], [0, 1, 1, 0]])
    with pytest.raises(ValueError, match=r"Curve\.resampled.*remesh=False") as caught:
        sd.simulate(film, PAPER, t_end=5, dt=1e-3, remesh=remesh)
    n = int(re.search(r"use n = (\d+)", str(caught.value))[1])
    found = sd.simulate(film.resampled(n), PAPER, t_end=5, dt=1e-2, remesh=remesh).final
    truth = sd.simulate(film, PAPER, t_end=5).final
    assert sd.manifold_distance(found.islands, truth.islands) < 0.01 * film.area


def test_so_are_those_on_a_coarse_surface():
    with pytest.raises(ValueError, match=r"size=.*remesh=False"):
        sd.simulate(sd.shapes.cuboid(8, 8, 1, size=8), PAPER, t_end=1, dt=0.1)


@pytest.mark.parametrize("options", [{}, {"scheme": "bdf2", "dt": 0.5}])
def test_a_users_mesh_is_kept_with_one_warning_whose_n_resolves_the_film(options):
    options = options | {"remesh": False}
    with pytest.warns(UserWarning, match="cannot resolve") as caught:
        result = sd.simulate(sd.shapes.rectangle(100, 1, 40), PAPER, t_end=5, **options)
    assert set(result.history["segments"]) == {40}
    (warning,) = caught
    n = int(re.search(r"use n = (\d+)", str(warning.message))[1])
    with warnings.catch_warnings(action="error"):
        result = sd.simulate(sd.shapes.rectangle(100, 1, n), PAPER, t_end=1400, **options)
    assert result.events[0].t == pytest.approx(PINCH_OFF_100, rel=0.01)


def test_the_contact_angle_is_youngs_at_rest_and_does_not_jump_at_a_remeshing():
    history = slab(60).history
    angle = np.degrees(history["angle_left"])
    assert angle[-1] == pytest.approx(150, abs=0.1)
    remeshed = (np.diff(history["segments"]) != 0) & (history["t"][1:] > 1)
    assert remeshed.any()
    assert np.abs(np.diff(angle)[remeshed]).max() < 0.1  # as the angle itself moves in a step


def test_the_flat_middle_of_a_film_costs_next_to_nothing():
    short, long = (slab(width, t_end=1000).history["segments"].mean() for width in (1000, 10_000))
    assert long < 1.3 * short


def test_the_solves_grow_linearly_with_the_number_of_merging_islands():
    def solves(pairs):
        gaps = np.random.default_rng(0).uniform(0.1, 0.5, pairs)
        pillar = sd.shapes.rectangle(2, 3, 3)
        film = [shifted(pillar, x) for k, gap in enumerate(gaps) for x in (9 * k, 9 * k + 2 + gap)]
        result = sd.simulate(film, PAPER, save_at=[])
        assert len(result.events) == len(result.final.islands) == pairs
        assert_area_kept_and_energy_falls(result)
        return result.stats.solves

    assert solves(40) < 11 * solves(4)


def test_far_islands_do_not_change_each_other():
    film = [shifted(sd.shapes.semi_ellipse(1 + k / 20, 1, 16), 10 * k) for k in range(40)]
    together = sd.simulate(film, PAPER, t_end=0.5, save_at=[]).final.islands
    for k in (0, 17, 39):
        alone = sd.simulate(film[k], PAPER, t_end=0.5, save_at=[]).final.curve
        assert sd.manifold_distance(together[k], alone) < 3e-4 * alone.area
