"""A new surface energy from scratch, and its island beside the exact shape."""

import math
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import skfem_dewetting as sd


def gamma(theta: float) -> float:
    """A tilted crystal with one cheap face: a smooth dip at θ = 0.3, and its opposite."""
    return 1 - 0.12 * math.exp(-3 * math.sin(theta - 0.3) ** 2) + 0.015 * math.cos(4 * theta)


material = sd.Material(young_angle=np.radians(115), surface_energy=gamma)
island = sd.simulate(sd.shapes.rectangle(4, 1, 200), material).final.curve
exact = sd.equilibrium_shape(material, island.area)

# An asymmetric island shifts as it settles, so line up the middles of the two bases.
shift = np.mean(exact.contact_points) - np.mean(island.contact_points)
island = sd.Curve(island.points + np.array([[shift], [0]]))
error = sd.manifold_distance(island, exact) / island.area
assert error < 1e-3
print(f"The two shapes differ by {error:.1e} of the area.")

figure, axes = plt.subplots(figsize=(5, 3.8), layout="constrained")
axes.plot(*exact.points, color="black", linewidth=1, label="exact")
axes.plot(*island.points[:, ::3], "o", markersize=3, label="computed (every third node)")
axes.set(aspect="equal", xlabel="$x$", ylabel="$y$", ylim=(0, None))
axes.legend(frameon=False, loc="center")
Path("out").mkdir(exist_ok=True)
figure.savefig("out/own_energy.png", dpi=90)
sd.plot_wulff(material).savefig("out/own_energy_wulff.png", dpi=90)
