"""A run that cannot go on stops soon, says where, gives advice that can help, and is kept."""

import itertools
import re
import sys
import threading

import numpy as np
import pytest
from helpers import PAPER, at_angle, ellipse

import skfem_dewetting as sd
from skfem_dewetting.numeric import kernels, threads
from skfem_dewetting.run.remedies import remedy
from skfem_dewetting.run.settings import Settings
from skfem_dewetting.stepping.adaptive import AdaptiveScheme
from skfem_dewetting.stepping.watchdog import WINDOW
from skfem_dewetting.surfaces.repairs import surgery
from skfem_dewetting.surfaces.sparse import plan


@pytest.mark.parametrize(
    ("film", "place"), [(ellipse(), "x = "), (sd.shapes.cuboid(1, 1, 1), "x = .*, y = ")]
)
def test_steps_that_lead_nowhere_end_the_run(film, place, monkeypatch):
    lengths = itertools.chain([1e-4] * 20, itertools.repeat(1e-13))
    monkeypatch.setattr(AdaptiveScheme, "_rounded", lambda _, dt: min(dt, next(lengths)))
    with pytest.raises(sd.SimulationError, match=f"led nowhere near {place}.*tol") as caught:
        sd.simulate(film, PAPER, tol=3e-3)
    kept = caught.value.result
    assert 0 < kept.stats.steps < 3 * WINDOW
    assert kept.final.volume == pytest.approx(film.volume) and kept.final.t > 0


def test_many_times_to_save_are_not_taken_for_crawling():
    times = 1e-3 + 1e-13 * np.arange(3 * WINDOW)
    assert len(sd.simulate(ellipse(), PAPER, t_end=1, save_at=times).states) >= times.size


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("film", "energy", "options", "advice"),
    [
        (sd.shapes.cuboid(), None, {"remesh": False}, "remesh=True"),
        (sd.shapes.cuboid(), None, {}, "^use a third or three times the tol"),
        (sd.shapes.cuboid(), sd.energies.Facets({"111": 1}), {}, "larger smoothing"),
        (sd.shapes.cuboid(), sd.energies.Cubic(0.8), {}, "convex_hull"),
        (ellipse(), sd.energies.KFold(4, 0.3), {}, "willmore_length"),
        (ellipse(), None, {"backend": sd.FormsBackend()}, "your backend"),
    ],
)
def test_the_advice_fits_the_run(film, energy, options, advice):
    material = sd.Material(sigma=-0.5, **({"surface_energy": energy} if energy else {}))
    found = remedy(Settings.checked(film, material, **options))
    assert re.search(advice, found)
    assert ("remesh" in found) == ("remesh" in options)


def test_repairs_that_go_round_in_circles_end_the_run(monkeypatch):
    calls = []
    monkeypatch.setattr(
        surgery.Surgery, "_best_repair", lambda _, sheet, *rest: calls.append(1) or sheet
    )
    with pytest.raises(sd.SimulationError, match=r"contact at x = .* a smaller tol") as caught:
        sd.simulate(sd.shapes.cuboid(12, 1, 1), at_angle(135), tol=3e-3)
    assert len(calls) < 50
    assert caught.value.result.final.t == pytest.approx(1.1, rel=0.1)


def test_after_ctrl_c_no_thread_begins_another_part():
    done, begun, interrupted = [], threading.Event(), threading.Event()

    def work(part):
        if threading.current_thread() is threading.main_thread():
            begun.wait(10)
            threading.Timer(0.2, interrupted.set).start()
            raise KeyboardInterrupt
        begun.set()
        interrupted.wait(10)
        done.append(part)

    with pytest.raises(KeyboardInterrupt):
        threads.share_in_parts(work, [range(5), range(5)], 2)
    assert done == [0]


def test_a_factorisation_in_many_calls_gives_the_same_bits(monkeypatch):
    def run():
        return sd.simulate(sd.shapes.cuboid(), PAPER, t_end=1e-4).final

    whole = run()
    monkeypatch.setattr(plan, "_WORK_PER_CALL", 1e5)
    assert run() == whole


def test_ctrl_c_in_a_callback_of_the_compiler_is_not_lost():
    class Callback:
        def __del__(self):  # as in a callback from C, an exception here cannot propagate
            raise KeyboardInterrupt

    hook = sys.unraisablehook
    with pytest.raises(KeyboardInterrupt), kernels._interrupts_kept():
        Callback()
    assert sys.unraisablehook is hook
