"""Whole runs in 3D against those of an earlier commit, and on all cores against one.

    python benchmarks/against_commit.py COMMIT [FILM ...]

Each run has a process of its own, and the sides take turns.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from facets import nickel
from timing import best_of
from wide_films import grid, holed_film, run, square

import skfem_dewetting as sd
from skfem_dewetting.energies import Facets

PROJECT, ROUNDS = Path(__file__).resolve().parent.parent, 2
LINE = "{name}, {side}: {seconds:.1f} s, {ratio:.2f}×; {peak:.2f} GB, {particles} at rest, {stats}"


def crystal(energy: Facets) -> sd.Material:
    """At about 120°."""
    return sd.Material(sigma=-0.5, surface_energy=energy)


FILMS: dict[str, Callable[[], tuple[object, dict]]] = {
    "square128": lambda: (square(128), {}),
    "square250": lambda: (square(250), {}),
    "continuous200": lambda: (holed_film(200), {}),
    "islands100": lambda: (grid(10), {}),
    "octahedral": lambda: (sd.shapes.cuboid(4, 2, 1), {"material": crystal(Facets({"111": 1}))}),
    "nickel64": lambda: (square(64), {"material": crystal(nickel()), "tol": 1e-4}),
}


def measure(name: str) -> None:
    """Print the figures of one run."""
    film, options = FILMS[name]()
    run(film, **options, t_end=1e-3)  # which loads or compiles the kernels
    seconds, result = best_of(1, run, film, **options)
    figures = {"seconds": seconds, "source": sd.__file__, "particles": len(result.final.islands)}
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(json.dumps(figures | {"stats": str(result.stats), "peak": peak}))


def measured(name: str, source: Path, **variables: str) -> dict:
    """Those figures, for the library in a folder."""
    command = [sys.executable, __file__, "--measure", name]
    environment = os.environ | {"PYTHONPATH": str(source)} | variables
    figures = json.loads(subprocess.check_output(command, env=environment))
    assert Path(figures["source"]).is_relative_to(source)
    return figures


def compare(commit: str, names: list[str]) -> None:
    """Print the best of each side."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit], cwd=PROJECT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        sides = {
            "now": (PROJECT, {}),
            "on one core": (PROJECT, {"NUMBA_NUM_THREADS": "1"}),
            commit: (Path(folder), {}),
        }
        for name in names:
            runs: dict[str, list[dict]] = {side: [] for side in sides}
            for side in list(sides) * ROUNDS:
                runs[side].append(measured(name, sides[side][0], **sides[side][1]))
            best = {side: min(runs[side], key=lambda run: run["seconds"]) for side in sides}
            for side, figures in best.items():
                ratio = figures["seconds"] / best["now"]["seconds"]
                print(LINE.format(name=name, side=side, ratio=ratio, **figures), flush=True)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["--measure", name]:
            measure(name)
        case [commit, *names] if set(names) <= set(FILMS):
            compare(commit, names or list(FILMS))
        case _:
            sys.exit(f"{__doc__}\nThe films are {', '.join(FILMS)}.")
