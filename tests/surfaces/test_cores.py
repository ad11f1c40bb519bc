"""Runs on several cores, with inexact solves, and with more states than memory holds."""

import gc
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import psutil
import pytest
import shapely
from helpers import at_angle
from solids import ellipsoid, mapped

import skfem_dewetting as sd
from skfem_dewetting.numeric import threads, worker
from skfem_dewetting.run import loop
from skfem_dewetting.run.settings import Settings
from skfem_dewetting.stepping import lookahead
from skfem_dewetting.surfaces.fem import compiled
from skfem_dewetting.surfaces.fem.problem import SurfaceProblem
from skfem_dewetting.surfaces.geometry.surface import mesh_of
from skfem_dewetting.surfaces.multirate import tuning
from skfem_dewetting.surfaces.sparse import ordering, plan

BOX = sd.shapes.cuboid(2, 1.5, 1, size=0.5)
# The first two spread and merge, so steps that were taken ahead are in vain.
CROWD = [mapped(BOX, 1 - 0.1 * k, (x + 6, 6, 0)) for k, x in enumerate((0, 2.3, 9, 16))]
Y, X = np.mgrid[:13, :30]
WAVES = sd.Substrate.from_heights(0.1 * np.cos(X / 2 + Y / 3), 1)


@pytest.fixture
def on_cores(monkeypatch):
    """Sets their number, and returns the steps that workers have taken."""
    taken, hire, results = [], lookahead.Lookahead._hire_if_due, worker.Worker.results

    def hire_and_wait(self):  # or a small run would be over before its worker has started
        count = len(self._hired)
        hire(self)
        deadline = time.monotonic() + 120
        while len(self._hired) > count == 0 and not (taken or self._losses):
            assert time.monotonic() < deadline
            time.sleep(0.01)

    def counted(self, *arguments):
        for step in results(self, *arguments):
            taken.append(step)
            yield step

    def set_cores(count):
        taken.clear()
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", count)
        return taken

    monkeypatch.setattr(lookahead, "_PATIENCE", 0)
    monkeypatch.setattr(lookahead.Lookahead, "_hire_if_due", hire_and_wait)
    monkeypatch.setattr(worker.Worker, "results", counted)
    yield set_cores
    assert not [p for p in psutil.Process().children() if "import serve" in " ".join(p.cmdline())]


def assert_same_run(a, b):
    assert (a.stats, a.events, a.final) == (b.stats, b.events, b.final)
    np.testing.assert_array_equal(a.history["energy"], b.history["energy"])


@pytest.mark.parametrize(
    ("film", "material", "options"),
    [
        (CROWD, at_angle(50), {}),
        (
            [island.on(WAVES) for island in CROWD],
            at_angle(50, surface_energy=sd.energies.Cubic(0.1)),
            {"t_end": 0.5, "save_at": [0.01, 0.2], "terms": [sd.terms.Deposition(0.1)]},
        ),
    ],
)
def test_workers_change_no_bit(on_cores, film, material, options):
    on_cores(1)
    alone = sd.simulate(film, material, tol=2e-3, **options)
    taken = on_cores(3)
    assert_same_run(sd.simulate(film, material, tol=2e-3, **options), alone)
    assert taken and "merge" in [event.kind for event in alone.events]


def test_regions_on_threads_change_no_bit(on_cores, monkeypatch):
    monkeypatch.setattr(tuning, "MIN_NODES", 300)
    monkeypatch.setattr(ordering, "_PER_THREAD", 100)
    monkeypatch.setattr(plan, "_WORK_PER_THREAD", 1e6)
    monkeypatch.setattr(compiled, "_INEXACT_FROM", 0)
    holes = shapely.MultiPoint([(6, 6), (30, 6)]).buffer(0.45)
    film = sd.shapes.patch(shapely.box(0, 0, 36, 12) - holes, walls=sd.Box((0, 36), (0, 12)))
    runs = []
    for cores in (1, 3):
        on_cores(cores)
        runs.append(sd.simulate(film, at_angle(40), t_end=0.5, tol=1e-3, save_at=[]))
    assert_same_run(*runs)
    assert len(runs[0].events) == 2


@pytest.mark.parametrize("is_busy", [False, True])
def test_a_call_that_was_begun_is_made_once_whether_or_not_a_thread_is_free(on_cores, is_busy):
    on_cores(2)
    calls, gate = [], threading.Event()
    others = [threads.begun(gate.wait) for _ in range(256 * is_busy)]
    result = threads.begun(lambda: calls.append(threading.get_ident()) or 7)
    while not (is_busy or calls):
        time.sleep(0.001)
    try:
        assert result() == 7
    finally:
        gate.set()
    assert all(other() for other in others)
    assert [thread == threading.get_ident() for thread in calls] == [is_busy]


def test_a_run_goes_on_if_its_worker_is_killed(on_cores):
    on_cores(1)
    alone = sd.simulate(CROWD, at_angle(50), tol=2e-3)
    on_cores(2)
    states = sd.evolve(CROWD, at_angle(50), tol=2e-3)
    next(states), next(states)
    (child,) = [p for p in psutil.Process().children() if "import serve" in " ".join(p.cmdline())]
    child.kill()
    with pytest.warns(UserWarning, match="goes on without a worker process, since it has ended"):
        *_, final = states
    assert final == alone.final


def test_a_run_that_is_given_up_leaves_no_worker(on_cores):
    on_cores(2)
    before, states = set(psutil.Process().children()), sd.evolve(CROWD, at_angle(50), tol=2e-3)
    next(states), next(states)
    assert len(set(psutil.Process().children()) - before) == 1
    del states
    gc.collect()
    assert set(psutil.Process().children()) <= before


def test_a_python_inside_another_program_starts_no_worker(on_cores, monkeypatch):
    monkeypatch.setattr(sys, "executable", "/nowhere/viewer")
    on_cores(2)
    with pytest.warns(UserWarning, match="part of another program"):
        assert sd.simulate(CROWD, at_angle(50), t_end=0.01, tol=2e-3).stop_reason == "t_end"


def diffusivity(normal):
    return 1 + normal[2] ** 2


def test_a_users_own_function_is_never_sent_to_a_worker(on_cores):
    taken = on_cores(2)
    result = sd.simulate(CROWD, at_angle(50, diffusivity=diffusivity), t_end=0.01, tol=2e-3)
    assert result.stats.steps > 3 and not taken


def test_the_cases_of_a_sweep_take_one_core_each_on_any_executor(monkeypatch):
    seen, stepping_threads = [], threads.stepping_threads
    monkeypatch.delenv("NUMBA_NUM_THREADS")
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 2)
    monkeypatch.setattr(loop, "stepping_threads", lambda: seen.append(stepping_threads()) or 1)

    def build(angle):
        return {"film": BOX, "material": at_angle(angle), "t_end": 1e-4}

    with ThreadPoolExecutor(1) as executor:
        sd.sweep(build, {"angle": [60, 120]}, executor=executor)
    sd.simulate(**build(90))
    assert seen == [1, 1, 2]


@pytest.mark.parametrize("length", [None, 1.0])
@pytest.mark.parametrize("is_curved", [False, True])
def test_defect_correction_converges_to_the_exact_solve(length, is_curved):
    material = at_angle(
        120, surface_energy=sd.energies.Cubic(0.1) if is_curved else sd.energies.Isotropic()
    )
    surface = (
        Settings.checked(mapped(ellipsoid(400), 1, (6, 6, 0)).on(WAVES), material).film[0]
        if is_curved
        else ellipsoid(400)
    )
    mesh, points, storage = mesh_of(surface), np.array(surface.points), plan.Storage()

    def system(step):
        return compiled.system_of(SurfaceProblem(mesh, points, points, step, material))

    exact = mesh.plan.solve(system(0.8e-3), storage)
    guess = mesh.plan.solve(system(1e-3), storage, length)
    errors = []
    for _ in range(14):
        errors.append(np.abs(guess - exact)[:3].max() / np.abs(exact[:3]).max())
        guess = mesh.plan.corrected(system(0.8e-3), storage, guess)
    assert errors[1] < 0.25 * errors[0] and errors[-1] < 1e-9


def test_the_rehearsal_compiles_what_a_run_needs_and_no_more():
    plan.rehearse()
    sd.simulate(BOX, at_angle(50), t_end=1e-4)
    assert {len(k.signatures) for k in (plan.factorise, plan.forward, plan.backward)} == {1}


def test_inexact_solves_add_little_to_the_error_of_a_run(monkeypatch):
    def final(tol, inexact_from):
        monkeypatch.setattr(compiled, "_INEXACT_FROM", inexact_from)
        film = ellipsoid(400)
        return sd.simulate(film, at_angle(130), t_end=0.05, tol=tol, remesh=False).final.surface

    reference, exact, inexact = final(3e-6, np.inf), final(3e-4, np.inf), final(3e-4, 0)
    assert exact != inexact
    assert sd.manifold_distance(inexact, reference) < 1.2 * sd.manifold_distance(exact, reference)


def test_a_very_short_step_is_as_exact_as_in_double_precision(monkeypatch):
    diamond = sd.shapes.patch([(3, 0), (0, 3), (-3, 0), (0, -3)])
    found = sd.simulate(diamond, at_angle(120), t_end=1e-13).final.surface
    monkeypatch.setattr(compiled, "_INEXACT_FROM", np.inf)
    exact = sd.simulate(diamond, at_angle(120), t_end=1e-13).final.surface
    assert found.points.shape[1] > 250
    np.testing.assert_allclose(found.points, exact.points, 0, 1e-9)
