"""Gold (111) on 3 × 3 etched pits, in nanometres, from a film to its particles. Two minutes."""

from pathlib import Path

import numpy as np
import shapely

import skfem_dewetting as sd

PITCH, OPENING, THICKNESS = 175.0, 150.0, 20.0
SLOPE = np.tan(np.radians(54.7))  # the {111} sides of a pit in silicon (001)
TIMES = (0, 5, 35, 42)  # in s
GOLD = {"111": 0.74, "100": 0.86, "211": 0.87}  # in J/m², close to those computed


def pits(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """An inverted pyramid in the middle of each square of the side `PITCH`."""
    from_tip = np.maximum(abs(x % PITCH - PITCH / 2), abs(y % PITCH - PITCH / 2))
    return SLOPE * np.minimum(from_tip - OPENING / 2, 0)


def main(count: int = 3, tol: float = 3e-4) -> None:
    gold = sd.energies.Facets(GOLD, normal="111", direction="1-10")
    # In nm⁴/s and nm/s, for illustration
    material = sd.Material(sigma=-0.6, surface_energy=gold, diffusivity=2e4, mobility=700)
    side = count * PITCH
    walls = sd.Box((0, side), (0, side))
    film = sd.shapes.patch(shapely.box(0, 0, side, side), THICKNESS, walls=walls)
    result = sd.simulate(film.on(sd.Substrate(pits)), material, tol=tol, save_at=TIMES)
    print(f"Diameters in nm: {result.final.particles['diameter'].round()}")

    Path("out").mkdir(exist_ok=True)
    result.plot([*TIMES, np.inf], unit="nm").savefig("out/gold_on_pits.png", dpi=120)


if __name__ == "__main__":
    main()
