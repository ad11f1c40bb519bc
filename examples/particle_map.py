"""The number of particles against aspect ratio and Young's angle."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import skfem_dewetting as sd

WIDTHS = [50, 100, 200, 300, 450, 600]
ANGLES = [60, 90, 120, 150, 170]


def case(width: int, angle: float) -> dict:
    """The arguments of `simulate` for one film of height 1."""
    film = sd.shapes.rectangle(width, 1)
    return {"film": film, "material": sd.Material(young_angle=np.radians(angle))}


if __name__ == "__main__":  # worker processes may import this file
    table = sd.sweep(case, {"angle": ANGLES, "width": WIDTHS})
    print(table)

    counts = np.reshape(table["particles"], (len(ANGLES), len(WIDTHS)))
    figure, axes = plt.subplots(figsize=(5.5, 4), layout="constrained")
    axes.imshow(counts, origin="lower", cmap="Blues", vmin=0, vmax=1.6 * counts.max())
    for (row, column), count in np.ndenumerate(counts):
        axes.text(column, row, count, ha="center", va="center")
    axes.set_xticks(range(len(WIDTHS)), WIDTHS)
    axes.set_yticks(range(len(ANGLES)), ANGLES)
    axes.set(xlabel="width / height", ylabel="Young's angle (°)", title="Particles at rest")
    Path("out").mkdir(exist_ok=True)
    figure.savefig("out/particle_map.png", dpi=90)
