from functools import cache

import numpy as np
import pytest
from helpers import (
    FIXED,
    PAPER,
    assert_area_kept_and_energy_falls,
    at_angle,
    distance_from_equilibrium,
    ellipse,
    mirrored,
    shifted,
)
from random_films import random_curve

import skfem_dewetting as sd
from skfem_dewetting.curves.geometry.validation import check_apart

CRYSTAL = at_angle(150, surface_energy=sd.energies.KFold(4, 0.06))
PILLARS = [shifted(sd.shapes.rectangle(2, 3, 96), x) for x in (-1.25, 1.25)]


@cache
def slab(width, material=PAPER, density=5, **options):
    return sd.simulate(sd.shapes.rectangle(width, 1, density * width), material, **options)


def kinds(result):
    return [event.kind for event in result.events]


def assert_sound(result):
    """Every saved state would pass as a user's input."""
    assert_area_kept_and_energy_falls(result)
    for state in result.states:
        check_apart([sd.Curve(island.points).points for island in state.islands])


@pytest.mark.parametrize("remesh", [True, False])
@pytest.mark.parametrize(
    ("width", "material", "time", "within"), [(60, CRYSTAL, 373, 0.01), (100, PAPER, 1329, 0.02)]
)
def test_pinch_off_in_the_middle(width, material, time, within, remesh):
    result = slab(width, material, remesh=remesh)
    (event,) = result.events
    assert (event.kind, event.t) == ("pinch_off", pytest.approx(time, rel=within))
    assert abs(event.x) < 1e-3
    left, right = result.final.islands
    assert sd.manifold_distance(left, mirrored(right)) < 1e-6 * width
    assert distance_from_equilibrium(result) < 1e-3
    assert_sound(result)
    with pytest.raises(ValueError, match="2 islands"):
        _ = result.final.curve


@pytest.mark.parametrize(("width", "material", "t_end"), [(60, CRYSTAL, 380), (100, PAPER, 1350)])
def test_pinch_off_times_converge(width, material, t_end):
    times = [
        slab(width, material, density, tol=1e-5, t_end=t_end, remesh=False).events[0].t
        for density in (2, 4, 8)
    ]
    assert abs(times[2] - times[1]) < abs(times[1] - times[0]) / 1.8


@pytest.mark.parametrize("width", [60, 80])
def test_shorter_isotropic_films_stay_whole(width):
    assert slab(width).events == ()
    assert distance_from_equilibrium(slab(width)) < 5e-4


def test_a_symmetric_film_breaks_in_pairs_at_one_instant():
    result = slab(600)
    first, second = result.events[:2]
    assert (first.t, first.x) == (second.t, pytest.approx(-second.x))
    areas = [island.area for island in result.final.islands]
    assert areas == pytest.approx(areas[::-1], rel=1e-4)
    assert kinds(result) == ["pinch_off"] * (len(areas) - 1)
    assert min(areas) > 10
    assert distance_from_equilibrium(result) < 1e-3
    assert_sound(result)


def test_states_and_history_show_each_event():
    result = slab(100, t_end=2000, save_at=(0, 2000))
    _, before, after, _ = result.states
    assert (len(before.islands), len(after.islands), after.t) == (1, 2, result.events[0].t)
    assert 0 < before.curve.points[1, 20:-20].min() < 1e-3
    np.testing.assert_array_equal(result.history["islands"], 1 + (result.history["t"] >= after.t))


def test_the_edge_retracts_with_an_exponent_that_approaches_two_fifths():
    times = [10, 100, 1000, 10_000]  # the rim is shed soon after
    result = sd.simulate(sd.shapes.rectangle(1000, 1, 4000), PAPER, t_end=times[-1], save_at=times)
    retraction = [500 - state.curve.contact_points[1] for state in result.states]
    excess = np.diff(np.log10(retraction)) - 0.4
    assert 0 < excess[2] < 0.6 * excess[1] < 0.6**2 * excess[0]
    assert excess[2] < 0.02


@pytest.mark.parametrize("scheme", FIXED)
def test_fixed_steps_pass_through_a_pinch_off(scheme):
    result = slab(100, density=3, scheme=scheme, dt=1, t_end=1400)
    (event,) = result.events
    assert event.t == pytest.approx(1329, rel=0.02)
    assert [t for t in result.history["t"] if t != event.t] == list(range(1401))
    row = np.searchsorted(result.history["t"], event.t)
    assert result.history["area"][row] == pytest.approx(result.history["area"][row - 1], rel=1e-12)


@pytest.mark.parametrize("angle", [40, 90, 150])
def test_touching_islands_merge(angle):
    result = sd.simulate(PILLARS, at_angle(angle))
    assert kinds(result) == ["merge"]
    assert abs(result.events[0].x) < 1e-6
    assert result.final.curve.area == pytest.approx(12, rel=1e-12)
    assert distance_from_equilibrium(result) < 3e-4
    assert_sound(result)


@pytest.mark.parametrize("scheme", ["zjb", "pc", "bdf3"])
def test_fixed_steps_pass_through_a_merge(scheme):
    (event,) = sd.simulate(PILLARS, PAPER, scheme=scheme, dt=1e-3, t_end=0.5).events
    assert event.t == pytest.approx(sd.simulate(PILLARS, PAPER, t_end=0.5).events[0].t, rel=0.06)


@pytest.mark.parametrize(
    "outline",
    [
        [
            (-3, 0),
            (-3, 3),
            (-0.05, 3),
            (-0.05, 2),
            (-1, 2),
            (-1, 1),
            (1, 1),
            (1, 2),
            (0.05, 2),
            (0.05, 3),
            (3, 3),
            (3, 0),
        ],
        [(-1, 0), (-1, 0.7), (-3, 0.7), (-3, 0.05), (-4, 0.05), (-4, 1.5), (1, 1.5), (1, 0)],
    ],
    ids=["keyhole", "overhang"],
)
def test_a_surface_that_traps_a_void_closes_it(outline):
    result = sd.simulate(sd.Curve(outline).resampled(400), at_angle(90))
    assert kinds(result) == ["merge"]
    assert_sound(result)


def test_a_piece_cut_loose_is_set_down():
    half = np.array([(2, 0), (2, 1), (0.05, 1), (0.05, 3), (1, 3), (1, 4)])
    film = sd.Curve([*half, *half[::-1] * [-1, 1]]).resampled(600)
    result = sd.simulate(film, at_angle(90))
    assert (kinds(result), result.events[0].x) == (["lift_off"], pytest.approx(0, abs=0.1))
    assert_sound(result)
    assert result.final.energy == pytest.approx(np.sqrt(2 * np.pi * film.area), rel=1e-3)


def test_a_pillar_whose_foot_closes_is_set_down():
    result = sd.simulate(sd.shapes.rectangle(0.3, 5), at_angle(175))
    assert set(kinds(result)) == {"lift_off"}
    assert_sound(result)


@pytest.mark.parametrize("seed", range(15))
def test_crowded_random_islands_never_overlap(seed):
    rng, film, east = np.random.default_rng(seed), [], 0
    for _ in range(4):
        points = random_curve(rng).points * rng.uniform(0.2, 1.5)
        film.append(shifted(sd.Curve(points), east - points[0].min()))
        east = film[-1].points[0].max() + 10 ** rng.uniform(-3, 0)
    result = sd.simulate(film, at_angle(rng.uniform(10, 150)))
    assert_sound(result)
    assert distance_from_equilibrium(result) < 0.02


@pytest.mark.parametrize("amplitude", [0.05, 0.6])
def test_a_rough_film_runs_to_the_end(amplitude):
    result = sd.simulate(sd.shapes.perturbed_film(120, 1, 800, amplitude=amplitude), PAPER)
    assert kinds(result) == ["pinch_off"]
    assert_sound(result)


@pytest.mark.parametrize(("angle", "gap", "count"), [(150, 1, 3), (30, 0.01, 1)])
def test_pinholes_open_or_heal(angle, gap, count):
    film = [shifted(sd.shapes.rectangle(40, 1, 300), k * (40 + gap)) for k in range(3)]
    result = sd.simulate(film, at_angle(angle))
    assert len(result.final.islands) == count
    assert_sound(result)


def test_a_fast_island_does_not_slow_the_others():
    def solves(film):
        return sd.simulate(film, PAPER, t_end=1).stats.solves

    slow = [shifted(sd.shapes.semi_ellipse(20, 10, 32), 50 * k) for k in range(1, 31)]
    fast = sd.Curve(sd.shapes.flower(200).points * 0.05)
    assert solves([fast, *slow]) < 1.2 * (solves(fast) + solves(slow))


def test_islands_at_rest_take_no_solves():
    big = sd.shapes.semi_ellipse(200, 100, 64)
    small = [shifted(ellipse(32), 300 + 10 * k) for k in range(10)]
    states = sd.simulate([big, *small], PAPER, t_end=1e8, save_at=[1e5, 1e8]).states
    assert states[0].islands[1:] == states[1].islands[1:]
    assert states[0].islands[0] != states[1].islands[0]


def test_without_remeshing_nodes_change_only_at_events():
    result = slab(100, remesh=False)
    changes = result.history["t"][1:][np.diff(result.history["segments"]) != 0]
    assert changes.tolist() == [result.events[0].t]


def test_remeshing_keeps_second_order_in_space():
    def film(n):
        return sd.shapes.semi_ellipse(10, 1, n)

    study = sd.convergence(film, PAPER, n=[128, 256, 512, 1024, 2048], times=[50], tol=1e-6)
    assert study.fitted_orders[0] > 1.8
    assert len(set(sd.simulate(film(512), PAPER, t_end=50).history["segments"])) > 1


def test_a_filled_void_is_made_good_beside_it():
    """Two long films trap a void as they meet. Their far ends must not pay for it."""
    film = [sd.Curve([[x, x, x + 60, x + 60], [0, 3, 3, 0]]) for x in (-60.2, 0.2)]
    result = sd.simulate(film, at_angle(150), t_end=0.5)
    (event,) = result.events
    before, after = [state for state in result.states if state.t <= event.t][-2:]
    assert (len(before.islands), after.area) == (2, pytest.approx(360, rel=1e-13))
    assert np.interp([-30, 30], *after.curve.points) == pytest.approx(3, rel=1e-4)
