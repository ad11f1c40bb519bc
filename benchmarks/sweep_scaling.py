"""A sweep of about a minute, on one worker and on two."""

import tempfile

import numpy as np
from timing import best_of

import skfem_dewetting as sd

CASE = {"film": {"shape": "rectangle", "n": 2000}}
GRID = {
    "film.width": np.linspace(100, 600, 6),
    "material.young_angle_deg": [90, 110, 130, 150, 160],
}


def main() -> None:
    sd.sweep(CASE, {"film.width": [100], "material.young_angle_deg": [150]})  # compile first
    seconds = {}
    for workers in (1, 2):
        with tempfile.TemporaryDirectory() as folder:
            seconds[workers], table = best_of(
                1, sd.sweep, CASE, GRID, output=folder, workers=workers
            )
        done = table["status"].count("ok")
        print(f"{workers} worker(s): {seconds[workers]:5.1f} s for {done} cases")
    print(f"speed-up {seconds[1] / seconds[2]:.2f}×")


if __name__ == "__main__":
    main()
