"""Wide squares and crowds of small islands, to rest: how the cost grows, and what comes out."""

import resource
import sys
from collections import Counter
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np
import shapely
from timing import best_of, side_by_side

import skfem_dewetting as sd

run = partial(sd.simulate, material=sd.Material(young_angle=np.radians(130)), save_at=[])


def square(side: float) -> sd.Surface:
    """Of height 1."""
    return sd.shapes.cuboid(side, side, 1)


def grid(count: int) -> list[sd.Surface]:
    """So many rows and columns of small islands, no two alike."""
    box, rng = sd.shapes.cuboid(2, 1.5, 1, size=0.5), np.random.default_rng(0)
    places = (6 * np.array([[i], [j], [0]]) for i, j in np.ndindex(count, count))
    return [
        sd.Surface(box.points * rng.uniform(0.7, 1.3, (3, 1)) + place, box.triangles)
        for place in places
    ]


def holed_film(side: float) -> sd.Surface:
    """The example's continuous film with random holes."""
    sys.path.append(str(Path(__file__).parent.parent / "examples"))
    return import_module("continuous_film").holed_film(side)


def report(name: str, seconds: float, result: sd.Result, base: float) -> None:
    """One line of figures."""
    print(
        f"{name}: {seconds:.1f} s, {seconds / base:.1f}×; {result.stats.solves:,} solves, at most "
        f"{result.history['segments'].max() // 2:,} nodes, {len(result.final.islands)} particles, "
        f"{dict(Counter(event.kind for event in result.events))}",
        flush=True,
    )


def peak() -> str:
    """The most memory so far."""
    return (
        f"The process peaked at {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.1f} GB"
    )


def squares() -> None:
    """Side 250 against side 128."""
    timed = side_by_side(2, {side: partial(run, square(side)) for side in (128, 250)})
    for side, (seconds, result) in timed.items():
        report(f"Side {side}", seconds, result, timed[128][0])


def widest() -> None:
    """Side 500, and its memory."""
    base = best_of(1, run, square(128))[0]
    report("Side 500", *best_of(1, run, square(500)), base)
    print(f"  {peak()}")


def quarter() -> None:
    """The whole of side 128 against a quarter of it between two walls."""
    walls = sd.Box((0, np.inf), (0, np.inf))
    films = {
        "A quarter": sd.shapes.patch(shapely.box(-64, -64, 64, 64), walls=walls),
        "The whole": square(128),
    }
    timed = side_by_side(2, {name: partial(run, film) for name, film in films.items()})
    for name, (seconds, result) in timed.items():
        report(name, seconds, result, timed["A quarter"][0])


def continuous() -> None:
    """The film with random holes, at two sizes."""
    timed = side_by_side(1, {side: partial(run, holed_film(side)) for side in (200, 400)})
    for side, (seconds, result) in timed.items():
        report(f"A continuous film of side {side}", seconds, result, timed[200][0])
    print(f"  {peak()}")


def convergence() -> None:
    """The first hole and the particles of side 128, as `tol` falls."""
    for tol in (1e-3, 3e-4, 1e-4):
        result = run(square(128), tol=tol)
        volumes = sorted(round(island.volume) for island in result.final.islands)
        print(f"tol = {tol:g}: first hole at {result.events[0].t:.0f}; volumes {volumes}")


def crowd() -> None:
    """100 separate small islands against 9."""
    timed = side_by_side(2, {count**2: partial(run, grid(count)) for count in (3, 10)})
    for count, (seconds, result) in timed.items():
        report(f"{count} islands", seconds, result, timed[9][0])


if __name__ == "__main__":
    run(sd.shapes.cuboid(8, 1, 0.5))  # so that nothing compiles later
    for part in (squares, crowd, quarter, continuous, convergence, widest):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
