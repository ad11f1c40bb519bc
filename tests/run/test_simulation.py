import pickle
import tracemalloc
from collections import deque
from itertools import islice

import numpy as np
import pytest
from helpers import FIXED, PAPER, at_angle, distance_from_equilibrium, ellipse, shifted

import skfem_dewetting as sd


@pytest.mark.parametrize("scheme", FIXED)
@pytest.mark.parametrize("t_end", [0.0004, 0.0025, 0.0503])
def test_a_run_ends_exactly_at_t_end(scheme, t_end):
    result = sd.simulate(ellipse(), PAPER, scheme=scheme, dt=1e-3, t_end=t_end)
    assert result.final.t == result.history["t"][-1] == result.states[-1].t == t_end
    assert result.stats.steps == np.ceil(t_end / 1e-3)
    assert result.stop_reason == "t_end"
    reference = sd.simulate(ellipse(), PAPER, t_end=t_end, tol=1e-6, remesh=False)
    moved = sd.manifold_distance(ellipse(), reference.final.curve)
    assert sd.manifold_distance(result.final.curve, reference.final.curve) < 0.25 * moved


def test_rounding_adds_no_sliver_of_a_step():
    assert sd.simulate(ellipse(), PAPER, dt=0.1, t_end=0.3).stats.steps == 3
    assert sd.simulate(ellipse(), PAPER, dt=0.01, t_end=0.07).stats.steps == 7
    assert sd.simulate(ellipse(), PAPER, t_end=0).final.curve == ellipse()


@pytest.mark.parametrize(("scheme", "solves"), [(None, 2), ("zjb", 1), ("bdf3", 3), ("bdf4", 4)])
def test_each_step_costs_the_published_number_of_solves(scheme, solves):
    short, long = (sd.simulate(ellipse(), PAPER, scheme=scheme, dt=0.01, t_end=t) for t in (1, 2))
    assert long.stats.solves - short.stats.solves == 100 * solves


@pytest.mark.parametrize("scheme", ["zjb", "pc", "bdf2", "bdf4", "adaptive"])
def test_without_t_end_a_run_reaches_equilibrium(scheme):
    dt = None if scheme == "adaptive" else 0.02
    result = sd.simulate(ellipse(), PAPER, scheme=scheme, dt=dt)
    assert result.stop_reason == "equilibrium"
    assert distance_from_equilibrium(result) < 5e-4


@pytest.mark.parametrize("dt", [1e-30, 1e-16])
def test_a_step_too_short_to_move_is_not_equilibrium(dt):
    with pytest.raises(sd.SimulationError, match="max_steps"):
        sd.simulate(sd.equilibrium_shape(at_angle(149), 1, 32), PAPER, dt=dt, max_steps=300)


def test_history_describes_every_step():
    result = sd.simulate(ellipse(), PAPER, dt=0.01, t_end=0.1)
    states = list(sd.evolve(ellipse(), PAPER, dt=0.01, t_end=0.1))
    assert states[0].curve == ellipse()
    assert states[-1] == result.final
    assert len(states) == result.stats.steps + 1
    for k, state in enumerate(states):
        curve, (left, right) = state.curve, state.curve.contact_points
        energy = curve.length - PAPER.sigma * (right - left)
        expected = (
            state.t,
            energy,
            curve.area,
            curve.mesh_ratio,
            left,
            right,
            *curve.contact_angles,
            1,
            64,
            curve.area,
            np.ptp(curve.points[0]) / np.ptp(ellipse().points[0]),
            0,
        )
        assert [column[k] for column in result.history.values()] == pytest.approx(expected)


def test_evolve_runs_in_constant_memory():
    states = sd.evolve(ellipse(), PAPER, scheme="bdf4", dt=1e-3, t_end=10)
    deque(islice(states, 200), 0)
    tracemalloc.start()
    deque(islice(states, 3000), 0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200_000  # the states would take 3 MB


def test_default_states_are_few_and_show_the_start():
    times = [state.t for state in sd.simulate(ellipse(16), PAPER, dt=1e-4, t_end=3).states]
    assert 100 < len(times) < 300
    assert times[:3] == [0, 1e-4, 2e-4]
    assert np.diff(times).max() < 0.031


@pytest.mark.parametrize("scheme", FIXED)
def test_save_at_does_not_disturb_fixed_steps(scheme):
    options = {"scheme": scheme, "dt": 0.01}
    times = [0.004, 0.015, 0.03, 0.0777, 0.1]
    result = sd.simulate(ellipse(), PAPER, t_end=0.1, save_at=times[::-1], **options)
    assert [state.t for state in result.states] == times
    assert result.final == sd.simulate(ellipse(), PAPER, t_end=0.1, **options).final
    assert result.states[3] == sd.simulate(ellipse(), PAPER, t_end=0.0777, **options).final


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"dt": 0}, "dt must be positive"),
        ({"dt": np.nan}, "finite"),
        ({"scheme": "rk4"}, "unknown scheme 'rk4'.*bdf4"),
        ({"scheme": "bdf2"}, "needs dt"),
        ({"scheme": "adaptive", "dt": 0.1}, "leave out dt"),
        ({"t_end": -1}, "negative"),
        ({"t_end": 1, "dt": 1e-12}, "limit"),
        ({"t_end": 1, "save_at": [2]}, "outside the run"),
        ({"save_at": 5}, "sequence of times"),
        ({"tol": 0}, "tol must be positive"),
        ({"remesh": "no"}, "remesh"),
        ({"backend": "fast"}, "unknown backend"),
        ({"backend": sd.FormsBackend}, "object with a method"),
        ({"film": ellipse().points}, "must be a Curve"),
        ({"film": []}, "must be a Curve"),
        ({"film": [ellipse(), shifted(ellipse(), 3)]}, "overlap"),
        ({"material": 2.6}, "must be a Material"),
    ],
)
@pytest.mark.parametrize("function", [sd.simulate, sd.evolve])
def test_bad_arguments_name_the_cause(function, options, cause):
    with pytest.raises(ValueError, match=cause):
        function(**{"film": ellipse(), "material": PAPER, **options})


@pytest.mark.parametrize(
    ("constants", "cause"),
    [
        ({"young_angle": 150}, r"radians\(150\)"),
        ({"young_angle": 0}, "between 0 and π"),
        ({}, "exactly one"),
        ({"young_angle": 1, "sigma": 0}, "exactly one"),
        ({"sigma": 1}, "wet the whole"),
        ({"sigma": 0, "mobility": 0}, "mobility must be positive"),
        ({"sigma": 0, "diffusivity": -1}, "diffusivity must be positive"),
    ],
)
def test_bad_materials_name_the_cause(constants, cause):
    with pytest.raises(ValueError, match=cause):
        sd.Material(**constants)


def test_a_pinned_contact_point_is_warned_of():
    with pytest.warns(UserWarning, match="pinned"):
        sd.simulate(sd.Curve(ellipse().points * 1e-9), PAPER, t_end=1e-40)


@pytest.mark.parametrize("options", [{}, {"dt": 1e-3}])
def test_crossed_contact_points_are_a_lift_off(options):
    result = sd.simulate(sd.shapes.rectangle(1, 4, 128), PAPER, t_end=1, **options)
    assert {event.kind for event in result.events} == {"lift_off"}


def test_a_run_that_fails_raises_with_the_result_so_far():
    with pytest.raises(sd.SimulationError, match="climbs its wall") as caught:
        sd.simulate(sd.Curve([[0, 4, 4], [1, 1, 0]], left=sd.Wall(-0.3)), at_angle(168))
    result = pickle.loads(pickle.dumps(caught.value)).result
    assert result.stop_reason == "failed"
    assert 0.1 < result.final.t == result.history["t"][-1] == result.states[-1].t
    assert sd.Curve(result.final.curve.points, left=sd.Wall(-0.3)) == result.final.curve


def test_a_step_that_tangles_the_curve_is_never_returned():
    with pytest.raises(sd.SimulationError, match="smaller dt"):
        list(sd.evolve(sd.shapes.flower(200), PAPER, dt=10, t_end=100))


@pytest.mark.parametrize("options", [{}, {"dt": 0.1}, {"dt": 0.1, "scheme": "sp"}])
def test_nans_from_a_backend_end_the_run(options):
    class Broken:
        def solve(self, problem):
            return problem.start * np.nan, problem.start[0]

    with pytest.raises(sd.SimulationError) as caught:
        sd.simulate(ellipse(), PAPER, t_end=1, backend=Broken(), **options)
    assert caught.value.result.final.curve == ellipse()
