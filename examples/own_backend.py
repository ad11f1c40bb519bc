"""A backend that adds a term: material lands on the film from above while it dewets."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from skfem import LinearForm

import skfem_dewetting as sd


@LinearForm
def deposition(v, w):
    """⟨flux n₂, v⟩: a vertical flux, on the projected area of the surface."""
    return w.flux * w.normal_y * v


class Deposition(sd.FormsBackend):
    def __init__(self, flux: float) -> None:
        super().__init__()
        self.flux = flux

    def assemble(self, problem: sd.Problem):
        matrix, load = super().assemble(problem)
        basis, _ = self.bases(problem)
        source = deposition.assemble(basis, flux=self.flux, normal_y=problem.normal[1][:, None])
        load[-basis.N :] += problem.step * source  # the last rows are the mass balance
        return matrix, load


film = sd.shapes.semi_ellipse(2, 1, 48)
material = sd.Material(young_angle=np.pi / 3)
result = sd.simulate(film, material, t_end=1, dt=0.02, scheme="bdf3", backend=Deposition(flux=0.5))

# The area must grow by the flux times the covered width.
t, width = result.history["t"], result.history["x_right"] - result.history["x_left"]
landed = 0.5 * np.sum(np.diff(t) * (width[1:] + width[:-1]) / 2)
gained = result.final.area - film.area
np.testing.assert_allclose(gained, landed, rtol=2e-3)
print(f"Gained an area of {gained:.4f}; the flux brought {landed:.4f}.")

figure, axes = plt.subplots(figsize=(6, 2.2), layout="constrained")
for state in (result.states[0], result.final):
    axes.plot(*state.curve.points, label=f"$t$ = {state.t:g}")
axes.set(aspect="equal", xlabel="$x$", ylabel="$y$", ylim=(0, None))
axes.legend(frameon=False, loc="lower center")
Path("out").mkdir(exist_ok=True)
figure.savefig("out/own_backend.png", dpi=90)
