"""No step passes over a pulse. Each train deposits an amount that is known exactly."""

import numpy as np
import pytest
import skfem
from driven import flat_film
from helpers import at_angle
from hypothesis import example, given, settings, strategies as st

import skfem_dewetting as sd

FLAT, MATERIAL = flat_film(2, 10), at_angle(115)


def train(count, duty, t_end=1):
    """With the mean 1."""
    return lambda t: (0.3 < t / t_end * count % 1 < 0.3 + duty) / duty


def gain(rate, film=FLAT, t_end=1, **options):
    beam = skfem.LinearForm(lambda v, w: rate(w) * v)
    result = sd.simulate(film, MATERIAL, t_end=t_end, terms=[beam], save_at=[], **options)
    return result.final.volume - film.volume


@settings(max_examples=5)
@given(st.integers(2, 60), st.floats(0.02, 0.6), st.sampled_from([1, 3600]))
@example(128, 0.1, 1)  # in step with the longest steps
@example(50, 0.005, 1)  # a tenth as long as the first grid's spacing
def test_a_train_deposits_all_of_its_pulses(count, duty, t_end):
    pulses = train(count, duty, t_end)
    assert gain(lambda w: 0.1 / t_end * pulses(w.t), t_end=t_end) == pytest.approx(1, rel=2e-3)


def test_so_it_does_on_a_surface():
    pulses = train(10, 0.03)
    assert gain(lambda w: 0.1 * pulses(w.t), flat_film(3, 4)) == pytest.approx(1.6, rel=2e-3)


def test_a_pulsed_spot_is_seen_beside_a_steady_source():
    pulses = train(20, 0.02)

    def rate(w):
        return (0.1 * w.t + 0.1 * pulses(w.t) * np.exp(-((w.x[0] - 5) ** 2))) * w.n[1]

    assert gain(rate) == pytest.approx(0.5 + 0.1 * np.sqrt(np.pi), rel=3e-3)


def test_so_are_pulses_that_the_first_film_does_not_feel():
    pulses = train(50, 0.1)
    found = gain(lambda w: 0.1 + 0.1 * pulses(w.t) * (w.x[1] > 1.05))
    assert found == pytest.approx(1.5, rel=0.01)


def test_a_smooth_term_takes_no_more_steps_for_it():
    beam = skfem.LinearForm(lambda v, w: 0.1 * np.sin(9 * w.t) * v)
    assert sd.simulate(FLAT, MATERIAL, t_end=1, terms=[beam]).stats.steps < 300


def test_a_run_with_pulses_resumes_exactly(tmp_path):
    pulses = train(20, 0.01)
    options = {"t_end": 1, "terms": [skfem.LinearForm(lambda v, w: 0.1 * pulses(w.t) * v)]}
    with pytest.raises(sd.SimulationError, match="max_steps"):
        sd.simulate(FLAT, MATERIAL, max_steps=700, output=tmp_path, **options)
    resumed = sd.resume(tmp_path, max_steps=10**5, terms=options["terms"])
    whole = sd.simulate(FLAT, MATERIAL, **options)
    assert (resumed.stats, resumed.final) == (whole.stats, whole.final)


def test_pulses_too_short_to_follow_are_refused():
    pulses = train(1e8, 0.1)
    with pytest.raises(sd.SimulationError, match="mean over time"):
        gain(lambda w: pulses(w.t))
