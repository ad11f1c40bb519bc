"""One added term for both dimensions: atoms evaporate where the film is convex."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import skfem

import skfem_dewetting as sd


@skfem.BilinearForm
def evaporation(mu, v, w):
    """The normal speed −0.15 μ. This form is also built in, as sd.terms.Evaporation(0.15)."""
    return 0.15 * mu * v


if __name__ == "__main__":
    # At 90° a half disc or a half ball stays round, with R² = 1 − 2 (d − 1) rate t.
    material = sd.Material(young_angle=np.pi / 2, mobility=1e6)
    figure, axes = plt.subplots(figsize=(5, 3), layout="constrained")
    for d, unit_volume in ((2, np.pi / 2), (3, 2 * np.pi / 3)):
        film = sd.equilibrium_shape(material, unit_volume, dimension=d)
        history = sd.simulate(film, material, t_end=1, terms=[evaporation]).history
        t, radius = history["t"], (history["volume"] / unit_volume) ** (1 / d)
        exact = np.sqrt(1 - 2 * (d - 1) * 0.15 * t)
        print(f"In {d}D the radius is {radius[-1]:.4f} at t = 1; exactly, {exact[-1]:.4f}.")
        np.testing.assert_allclose(radius, exact, rtol=0.01)
        axes.plot(t, radius, "o", label=f"{d}D")
        axes.plot(t, exact, color="black", linewidth=1, label="exact" if d == 3 else None)
    axes.set(xlabel="$t$", ylabel="radius")
    axes.legend(frameon=False)
    Path("out").mkdir(exist_ok=True)
    figure.savefig("out/evaporation.png", dpi=90)
