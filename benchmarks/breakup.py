"""Long and crowded films: against fixed steps, and as they grow."""

import tracemalloc
import warnings
from functools import partial

import numpy as np
from timing import PAPER, side_by_side

import skfem_dewetting as sd


def slab(width: int, n: int = 3) -> sd.Curve:
    """A film of height 1, by default as its four corners."""
    return sd.shapes.rectangle(width, 1, n)


def errors_of(run: sd.Result, truth: sd.Result) -> tuple[float, float]:
    """The relative errors of the first pinch-off time and of the worst particle's area."""
    areas, exact = (np.array([island.area for island in r.final.islands]) for r in (run, truth))
    worst = np.abs(areas / exact - 1).max() if len(areas) == len(exact) else np.inf
    return abs(run.events[0].t / truth.events[0].t - 1), worst


def against_fixed_steps() -> None:
    """The time to rest of PC on a grid of meshes and steps, beside that of the default."""
    truth = sd.simulate(slab(1000), PAPER, tol=1e-6, save_at=[])
    default = partial(sd.simulate, slab(1000), PAPER, save_at=[])
    ours = errors_of(default(), truth)
    print(f"Width 1000 to rest. Default: time off by {ours[0]:.1e}, areas by {ours[1]:.1e}")
    warnings.filterwarnings("ignore", ".*cannot resolve")
    for n in (1000, 2000, 4000, 8000):
        for dt in (32, 16, 8, 4, 2):
            fixed = partial(sd.simulate, slab(1000, n), PAPER, dt=dt, save_at=[])
            try:
                errors = errors_of(fixed(t_end=60_000), truth)  # all particles have formed by then
            except sd.SimulationError:
                continue
            line = f"  PC, n = {n}, dt = {dt:2}: time {errors[0]:.1e}, areas {errors[1]:.1e}"
            if errors[0] <= 2 * ours[0]:
                (base, _), (seconds, _) = side_by_side(2, {0: default, 1: fixed}).values()
                line += f"; {seconds:.2f} s against {base:.2f} s, {seconds / base:.0f}×"
            print(line)


def growth(title: str, films: dict[int, sd.Curve | list[sd.Curve]]) -> None:
    """The time to rest and the memory, and the time over that of the first film."""
    print(title)
    runs = {size: partial(sd.simulate, film, PAPER, save_at=[]) for size, film in films.items()}
    timed = side_by_side(3, runs)
    base = next(iter(timed.values()))[0]
    for size, (seconds, result) in timed.items():
        tracemalloc.start()
        runs[size]()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(
            f"  {size:6,}: {seconds:6.2f} s ({seconds / base:5.1f}×), {peak / 1e6:5.1f} MB, "
            f"{len(result.events):4} events, {len(result.final.islands):4} particles"
        )


def row_of_islands(count: int) -> list[sd.Curve]:
    """Semi-ellipses of random widths, which never meet."""
    widths = np.random.default_rng(0).uniform(1, 3, count)
    return [
        sd.Curve(sd.shapes.semi_ellipse(a, 1, 64).points + np.array([[8 * k], [0]]))
        for k, a in enumerate(widths)
    ]


def merging_pillars(count: int) -> list[sd.Curve]:
    """Pairs of pillars, each of which merges at a time of its own."""
    gaps = np.random.default_rng(0).uniform(0.1, 0.5, count // 2)
    places = [x for k, gap in enumerate(gaps) for x in (9 * k, 9 * k + 2 + gap)]
    return [sd.Curve(sd.shapes.rectangle(2, 3, 3).points + np.array([[x], [0]])) for x in places]


if __name__ == "__main__":
    growth("By width", {width: slab(width) for width in (1000, 10_000)})
    growth("By number of merging islands", {n: merging_pillars(n) for n in (20, 200)})
    growth("By number of separate islands", {n: row_of_islands(n) for n in (100, 1000)})
    against_fixed_steps()
