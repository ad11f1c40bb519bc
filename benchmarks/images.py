"""An image of many particles: its reading against `numpy.loadtxt`, and the cost of its run."""

import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from timing import side_by_side

import skfem_dewetting as sd


def particles(count: int, side: int, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """A clean map of oval mounds on a jittered grid, with unit pixels, and their volumes."""
    rng, rows = np.random.default_rng(seed), int(np.ceil(np.sqrt(count)))
    (y, x), pitch, heights, volumes = (
        np.ogrid[:side, :side],
        side / rows,
        np.zeros((side, side)),
        [],
    )
    for place in rng.permutation(rows**2)[:count]:
        row, column = (np.array(divmod(place, rows)) + rng.uniform(0.42, 0.58, 2)) * pitch
        (a, b), top = rng.uniform(0.13, 0.27, 2) * pitch, rng.uniform(0.08, 0.16) * pitch
        heights += top * (1 - ((x - column) / a) ** 2 - ((y - row) / b) ** 2).clip(0)
        volumes.append(np.pi * a * b * top / 2)
    return heights, np.sort(volumes)


def measured(heights: np.ndarray, noise: float = 0.05, seed: int = 0) -> np.ndarray:
    """As a scanner gives it: tilted, bowed, noisy, and with offsets between its lines."""
    rng, (y, x) = np.random.default_rng(seed), np.indices(heights.shape) / len(heights)
    faults = 30 + 9 * x - 4 * y + 20 * (x - 0.4) ** 2 + 9 * y**2 + rng.normal(0, 0.5, (len(y), 1))
    return heights + faults + rng.normal(0, noise, heights.shape)


def reading() -> None:
    """1024² points as text, with 300 particles."""
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := Path(folder) / "image.txt", measured(particles(300, 1024)[0]))
        calls = {
            "loadtxt": partial(np.loadtxt, path),
            "ours": partial(sd.read_surface, path, spacing=1),
        }
        timed = side_by_side(4, calls)
    (seconds, film), baseline = timed["ours"], timed["loadtxt"][0]
    print(f"{len(film)} particles are read in {seconds:.2f} s, {seconds / baseline:.1f}× loadtxt")


def scaling() -> None:
    """Ten times the points, with as many more particles."""
    clean = particles(300, 1024)[0]
    maps = {"small": measured(clean), "large": measured(np.tile(clean, (5, 2)))}
    calls = {name: partial(sd.Surface.from_heights, z, 1) for name, z in maps.items()}
    (small, _), (large, _) = side_by_side(3, calls).values()
    print(f"1024² points take {small:.2f} s, and ten times as many {large / small:.1f}× that")


def running() -> None:
    """To rest."""
    material, first = sd.Material(young_angle=np.radians(110), mobility=1), None
    for count, side in ((4, 114), (36, 341), (300, 1024)):
        film = sd.Surface.from_heights(measured(particles(count, side)[0]), 1)
        run = partial(sd.simulate, film, material, save_at=[])
        ((seconds, result),) = side_by_side(2 if count < 9 else 1, {count: run}).values()
        first = first or seconds / count
        print(
            f"{count} particles: {seconds:.1f} s, {seconds / count / first:.2f}× linear; "
            f"{len(result.final.islands)} at rest",
            flush=True,
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in (reading, scaling, running):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
