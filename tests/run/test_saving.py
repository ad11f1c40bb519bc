"""Which states are saved, and how many."""

import shutil

import numpy as np
import pytest
from helpers import PAPER, ROOT

import skfem_dewetting as sd
from skfem_dewetting.run import saving

LONG = sd.shapes.perturbed_film(900, 1, amplitude=0.3)


def times(result):
    return [state.t for state in result.states]


def test_the_last_state_is_always_saved(tmp_path):
    result = sd.simulate(sd.shapes.rectangle(100, 1), PAPER, save_at=[0, 100], output=tmp_path)
    assert times(sd.load(tmp_path))[-2:] == [result.events[0].t, result.final.t]
    assert f'timestep="{result.final.t!r}"' in (tmp_path / "run.pvd").read_text()


def test_past_the_budget_a_run_saves_fewer_states_and_is_otherwise_the_same(monkeypatch):
    whole = sd.simulate(LONG, PAPER, t_end=3e4)
    assert {event.t for event in whole.events} <= set(times(whole))
    monkeypatch.setattr(saving, "NODE_BUDGET", 5000)
    thinned = sd.simulate(LONG, PAPER, t_end=3e4)
    assert (thinned.events, thinned.final) == (whole.events, whole.final)
    assert 15 < len(thinned.states) <= 50 < len(whole.states)
    assert thinned.states[-1] == thinned.final
    asked = sd.simulate(LONG, PAPER, t_end=3e4, save_at=np.linspace(0, 2e4, 81))
    assert times(asked) == [*np.linspace(0, 2e4, 81), 3e4]


def test_a_resumed_run_remembers_what_it_has_spent(monkeypatch, tmp_path):
    monkeypatch.setattr(saving, "NODE_BUDGET", 5000)
    options = {"t_end": 3e4, "save_at": np.linspace(0, 10, 11)}
    with pytest.raises(sd.SimulationError, match="max_steps") as stopped:
        sd.simulate(LONG, PAPER, max_steps=150, output=tmp_path, **options)
    assert not stopped.value.result.events
    resumed = sd.resume(tmp_path, max_steps=10**6)
    assert resumed.events and len(resumed.states) == 11 + 2  # where it stopped, and its end


def test_times_that_cannot_fit_in_memory_are_refused_at_once():
    with pytest.raises(ValueError, match=r"past the limit of 8 GB.*output="):
        sd.simulate(sd.shapes.cuboid(20, 20, 1), PAPER, save_at=np.linspace(0, 1, 200_000))


def test_or_else_once_the_mesh_has_grown(monkeypatch, tmp_path):
    monkeypatch.setattr(saving, "MEMORY_LIMIT", 1e5)
    grain = sd.Curve([[0, 20], [1, 1]], left=sd.Wall(0.3), right=sd.Wall(0.3))
    options = {"t_end": 1, "save_at": np.linspace(0, 1, 51)}
    needed = sum(
        s.curve.points.nbytes for s in sd.simulate(grain, PAPER, output=tmp_path, **options).states
    )
    monkeypatch.setattr(saving, "MEMORY_LIMIT", 0.9 * needed)
    with pytest.raises((ValueError, sd.SimulationError), match="output="):
        sd.simulate(grain, PAPER, **options)


def test_format_version_8_still_opens_and_goes_on(tmp_path):
    stored = shutil.copytree(ROOT / "tests/data/run_v8", tmp_path / "run")
    result = sd.load(stored)
    assert (times(result), result.material.mobility) == ([0, 0.5, 1], 12.5)
    assert sd.resume(stored, t_end=2).final.energy < result.final.energy
