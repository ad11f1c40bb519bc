"""A film on 3 × 3 pits ends with a particle in each, unless it is too thick. It takes a minute."""

from pathlib import Path

import numpy as np
import shapely

import skfem_dewetting as sd

PITCH, DEPTH = 10.0, 4.0


def pits(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Smooth ones, in the middle of each square of the side `PITCH`."""
    return DEPTH / 4 * (np.cos(2 * np.pi * x / PITCH) + np.cos(2 * np.pi * y / PITCH))


def main(count: int = 3, tol: float = 3e-4) -> None:
    side, material = count * PITCH, sd.Material(young_angle=np.radians(120))
    Path("out").mkdir(exist_ok=True)
    for height, picture in ((1.0, "out/pits.png"), (3.0, "out/pits_thick.png")):
        walls = sd.Box((0, side), (0, side))
        film = sd.shapes.patch(shapely.box(0, 0, side, side), height, walls=walls)
        result = sd.simulate(film.on(sd.Substrate(pits)), material, tol=tol)
        print(f"Thickness {height}: volumes {result.final.particles['volume'].round(1)}")
        result.plot().savefig(picture, dpi=100)


if __name__ == "__main__":
    main()
