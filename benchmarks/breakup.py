"""Long films: against fixed steps, with and without grading, and as they grow."""

import tracemalloc

import numpy as np
from timing import PAPER, best_of

import skfem_dewetting as sd


def slab(width: int, density: int = 4) -> sd.Curve:
    """A film of height 1 with `density` segments for each unit of length."""
    return sd.shapes.rectangle(width, 1, density * width)


def against_fixed_steps() -> None:
    """The error of the first pinch-off time, and the work until the last one and until rest."""
    exact = sd.simulate(slab(1000, 32), PAPER, tol=1e-6, t_end=15_000).events[0].t
    print(f"Width 1000: the first pinch-off is at t = {exact:.1f} (n = 32,000, tol = 1e-6)")
    base = None
    for density, dt in ((4, None), (8, None), (4, 16), (4, 8), (2, 4), (8, 4)):
        film, repeats = slab(1000, density), 1 if dt else 3
        broken, _ = best_of(repeats, sd.simulate, film, PAPER, dt=dt, t_end=60_000)
        rested, run = best_of(repeats, sd.simulate, film, PAPER, dt=dt)
        base = base or (broken, rested)
        print(
            f"  {f'pc, dt = {dt}' if dt else 'adaptive':12} n = {film.n}: "
            f"error {run.events[0].t / exact - 1:+.1e}, {len(run.final.islands)} particles; "
            f"to t = 60,000 {broken:5.2f} s ({broken / base[0]:.1f}×); "
            f"to rest {rested:5.2f} s ({rested / base[1]:.1f}×), {run.stats.solves} solves"
        )


def grading() -> None:
    """Whether remeshing pays."""
    print("To rest, with and without remeshing")
    for width in (1000, 3000):
        for remesh in (True, False):
            seconds, run = best_of(1, sd.simulate, slab(width), PAPER, remesh=remesh)
            errors = []
            for island in run.final.islands:
                centred = sd.Curve(island.points - [[np.mean(island.contact_points)], [0]])
                exact = sd.equilibrium_shape(PAPER, island.area)
                errors.append(sd.manifold_distance(centred, exact) / island.area)
            print(
                f"  width {width}, {remesh=!s:6}{seconds:6.2f} s, "
                f"{run.history['segments'].mean():6.0f} segments on average, "
                f"worst particle off by {max(errors):.1e} of its area"
            )


def growth(title: str, films: dict[int, sd.Curve | list[sd.Curve]], **options: float) -> None:
    """Cost per step and memory, each divided by the size and by its value for the smallest."""
    print(title)
    first = None
    for size, film in films.items():
        seconds, result = best_of(1, sd.simulate, film, PAPER, **options)
        tracemalloc.start()
        sd.simulate(film, PAPER, save_at=[], **options)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        per_step = seconds / result.stats.steps
        first = first or (per_step / size, peak / size)
        print(
            f"  {size:6,}: {seconds:6.2f} s, {len(result.final.islands):4} particles; "
            f"{per_step * 1e3:6.2f} ms a step ({per_step / size / first[0]:.2f}× linear); "
            f"{peak / 1e6:6.1f} MB ({peak / size / first[1]:.2f}× linear)"
        )


def row_of_islands(count: int) -> list[sd.Curve]:
    """Semi-ellipses of random widths."""
    widths = np.random.default_rng(0).uniform(1, 3, count)
    return [
        sd.Curve(sd.shapes.semi_ellipse(a, 1, 64).points + np.array([[8 * k], [0]]))
        for k, a in enumerate(widths)
    ]


if __name__ == "__main__":
    against_fixed_steps()
    grading()
    growth("By width, to rest", {width: slab(width) for width in (1000, 3000, 10_000)})
    growth("By number of islands, to rest", {n: row_of_islands(n) for n in (10, 100, 1000)})
