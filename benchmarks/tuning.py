"""Halve and double each number that tunes the solver, and see what that does to some random films.

For each it prints the work and the error over those of the untouched solver, the runs that fail,
and the greatest rise in energy. The error is that of the times at which the energy has made
certain shares of its fall, against a run at a tighter tolerance. Name some modules or constants to
try only those. It forks, so it needs Linux or macOS.
"""

import ast
import importlib
import inspect
import multiprocessing
import signal
import sys
import warnings
from collections.abc import Callable
from types import ModuleType

import numpy as np
from combined import study
from numba.core.caching import NullCache
from numba.core.dispatcher import Dispatcher
from random_boxes import random_film
from random_patches import random_patch

import skfem_dewetting as sd

SHARES = np.linspace(0.1, 0.9, 9)
PATIENCE = 40  # seconds of the processor, after which a run has failed


def curves() -> list[tuple]:
    """Rough films that break up: plain, anisotropic, and round with a hole."""
    rng, found = np.random.default_rng(0), []
    for seed in range(15):
        energy = sd.energies.KFold(4, 0.05 * (seed % 3 == 1))
        material = sd.Material(sigma=rng.uniform(-0.9, 0.5), surface_energy=energy)
        width = 10 ** rng.uniform(0.7, 2.4)
        film = sd.shapes.perturbed_film(width, 1, amplitude=0.2, seed=seed)
        found.append((sd.shapes.hole(1, width) if seed % 3 == 2 else film, material))
    return found


def surfaces() -> list[tuple]:
    """Patches with pinholes and spikes, films between walls, and crystals on substrates."""
    found = [random_patch(seed, 8) for seed in (1, 3)]
    found += [random_film(seed) for seed in (19, 23, 26)]
    return found + [study(seed, (5, 8)) for seed in (26, 32, 39)]


def wide() -> list[tuple]:
    """One that takes macro steps."""
    return [(sd.shapes.cuboid(128, 128, 1), sd.Material(young_angle=np.radians(130)))]


#: For each set of films: its tolerance, a tighter one, and the modules to try on it
TRIALS = {
    curves: (1e-4, 1e-6, "stepping.tuning curves.grading curves.remeshing curves.surgery"),
    surfaces: (
        6e-4,
        1e-4,
        "surfaces.repairs.tuning surfaces.meshing.tuning surfaces.motion surfaces.fem.solver "
        "surfaces.geometry.crossing surfaces.first_mesh",
    ),
    wide: (3e-4, 1e-4, "surfaces.multirate.tuning"),
}


def _give_up(*_: object) -> None:
    raise TimeoutError


def measured(cases: list[tuple], tol: float) -> np.ndarray:
    """For each case: its work, its rise in energy, and the logarithms of its times; or NaNs."""
    rows = np.full((len(cases), 2 + SHARES.size), np.nan)
    signal.signal(signal.SIGVTALRM, _give_up)
    for row, case in zip(rows, cases, strict=True):
        signal.setitimer(
            signal.ITIMER_VIRTUAL, PATIENCE * (5 if len(cases) == 1 or tol < 2e-4 else 1)
        )
        try:
            result = sd.simulate(*case, tol=tol, save_at=[], max_steps=50_000)
        except (sd.SimulationError, ValueError, TimeoutError):
            continue
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        if all(event.kind != "stall" for event in result.events):
            history, energy = result.history, result.history["energy"]
            times = np.interp(SHARES * np.ptp(energy), energy[0] - energy, history["t"])
            work = result.stats.solves * np.mean(history["segments"] / history["islands"])
            row[:] = work, np.diff(energy).max() / energy[0], *np.log(times)
    return rows


def constants(module: ModuleType) -> list[str]:
    """The numbers, and the tuples of numbers, that a module defines."""
    body = ast.parse(inspect.getsource(module)).body
    targets = (line.targets[0] for line in body if isinstance(line, ast.Assign))
    names = (node.id for t in targets for node in ast.walk(t) if isinstance(node, ast.Name))
    return [name for name in names if isinstance(getattr(module, name), int | float | tuple)]


def scale(module: ModuleType, name: str, factor: float) -> None:
    """Change a constant in this process, and forget the kernels that it was compiled into."""
    old = getattr(module, name)

    def scaled(number: float) -> float:
        return max(round(number * factor), 1) if isinstance(old, int) else number * factor

    new = tuple(map(scaled, old)) if isinstance(old, tuple) else scaled(old)
    ours = [vars(m) for path, m in sys.modules.items() if path.startswith(sd.__name__)]
    kernels, stale = {}, {name}
    for names in ours:
        if names.get(name) is old:
            names[name] = new
        kernels |= {value: key for key, value in names.items() if isinstance(value, Dispatcher)}
    while due := [k for k in kernels if stale & set(k.py_func.__code__.co_names)]:
        for kernel in due:
            stale.add(kernels.pop(kernel))
            kernel._reset_overloads()
            kernel._cache = NullCache()


def report(films: Callable[[], list[tuple]], wanted: set[str]) -> None:
    """Try the constants of one set of films."""
    global tried  # which the forks inherit
    cases, (tol, tight, paths) = films(), TRIALS[films]
    modules = {path: importlib.import_module(f"{sd.__name__}.{path}") for path in paths.split()}
    trials = [
        (path, name, factor)
        for path, module in modules.items()
        for name in constants(module)
        for factor in (0.5, 2)
        if not wanted or wanted & {films.__name__, path, name}
    ]
    if not trials:
        return
    truth, usual = measured(cases, tight), measured(cases, tol)

    def tried(trial: tuple[str, str, float]) -> np.ndarray:
        scale(modules[trial[0]], *trial[1:])
        return measured(cases, tol)

    error = np.abs(usual - truth)[:, 2:].mean()
    print(f"{len(cases)} {films.__name__}, with an error of {error:.2%}", flush=True)
    with multiprocessing.get_context("fork").Pool(maxtasksperchild=1) as pool:
        for (path, name, factor), rows in zip(trials, pool.imap(tried, trials), strict=True):
            print(f"{path}.{name} × {factor}: {verdict(rows, usual, truth)}", flush=True)


def verdict(rows: np.ndarray, usual: np.ndarray, truth: np.ndarray) -> str:
    """How some runs compare with the usual ones."""
    if np.array_equal(rows, usual, equal_nan=True):
        return "the same"
    done = ~np.isnan(rows + usual + truth).any(axis=1)
    if not done.any():
        return "all fail"
    work = np.exp(np.log(rows / usual)[done, 0].mean())
    own, before = (np.abs(found - truth)[done, 2:].mean() for found in (rows, usual))
    rise = max(rows[done, 1].max(), 0)
    return f"work {work:.2f}, error {own / before:.2f}, {np.sum(~done)} fail, rise {rise:.0e}"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for films in TRIALS:
        report(films, set(sys.argv[1:]))
