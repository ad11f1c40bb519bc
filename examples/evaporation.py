"""One added term for both dimensions: atoms evaporate where the film is convex."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy.sparse import block_diag, csr_matrix

import skfem_dewetting as sd


class Evaporation(sd.FormsBackend):
    """Adds −rate × μ to the normal velocity."""

    features = ("surfaces", "walls", "substrate")

    def __init__(self, rate: float) -> None:
        super().__init__()
        self.rate = rate

    def assemble(self, problem: sd.Problem):
        matrix, load = super().assemble(problem)
        basis, _ = self.bases(problem)
        mass = sd.forms.mass.assemble(basis, speed=np.linalg.norm(problem.normal, axis=0)[:, None])
        others = csr_matrix((load.size - basis.N,) * 2)  # μ and the mass balance come last
        return matrix + block_diag([others, problem.step * self.rate * mass]), load


if __name__ == "__main__":
    # At 90° a half disc or a half ball stays round, with R² = 1 − 2 (d − 1) rate t.
    material = sd.Material(young_angle=np.pi / 2, mobility=1e6)
    figure, axes = plt.subplots(figsize=(5, 3), layout="constrained")
    for d, unit_volume in ((2, np.pi / 2), (3, 2 * np.pi / 3)):
        film = sd.equilibrium_shape(material, unit_volume, dimension=d)
        history = sd.simulate(film, material, t_end=1, backend=Evaporation(rate=0.15)).history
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
