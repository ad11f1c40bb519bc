"""One ZJB step, written from the public forms with nothing but scikit-fem."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy.sparse import bmat
from skfem import Basis, ElementLineP1, MeshLine, condense, solve

import skfem_dewetting as sd
from skfem_dewetting import forms

sigma, mobility, dt = np.cos(5 * np.pi / 6), 100.0, 0.01

# The curve is two P1 fields on [0, 1]. The quadrature lumps the mass.
mesh = MeshLine(np.linspace(0, 1, 65))
basis = Basis(mesh, ElementLineP1(), quadrature=forms.LUMPED)
ends = basis.boundary()
x, y = -2 * np.cos(np.pi * mesh.p[0]), np.sin(np.pi * mesh.p[0])

# All geometry is frozen on the present curve.
dx, dy = basis.interpolate(x).grad[0], basis.interpolate(y).grad[0]
nx = forms.normal_coupling.assemble(basis, normal=-dy)
ny = forms.normal_coupling.assemble(basis, normal=dx)
k = forms.stiffness.assemble(basis, weight=1 / np.hypot(dx, dy))
drag = forms.contact_drag.assemble(ends, mobility=mobility) / dt
pull = forms.wetting.assemble(ends, sigma=sigma)

# The unknowns are the new x and y, and the curvature. The ends keep y = 0.
matrix = bmat([[k + drag, None, -nx], [None, k, -ny], [nx, ny, dt * k]], "csr")
load = np.concatenate([pull + drag @ x, basis.zeros(), nx @ x + ny @ y])
on_substrate = basis.N + basis.get_dofs().all()
new_x, new_y, curvature = solve(*condense(matrix, load, D=on_substrate)).reshape(3, -1)

material = sd.Material(sigma=sigma, mobility=mobility)
library = sd.simulate(sd.Curve.from_mesh(mesh, x, y), material, scheme="zjb", dt=dt, t_end=dt)
np.testing.assert_allclose([new_x, new_y], library.final.curve.points, atol=1e-10)
print(f"The contact points moved to ±{new_x[-1]:.6f}, as in the library's own step.")

figure, axes = plt.subplots(figsize=(6, 2.2), layout="constrained")
axes.plot(x, y, color="grey", label="before")
axes.plot(new_x, new_y, ".-", label="after one step")
axes.set(aspect="equal", xlabel="$x$", ylabel="$y$", ylim=(0, None))
axes.legend(frameon=False, loc="center")
Path("out").mkdir(exist_ok=True)
figure.savefig("out/step_by_hand.png", dpi=90)
