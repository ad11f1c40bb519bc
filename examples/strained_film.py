"""A ripple on a strained film grows, as Asaro, Tiller and Grinfeld found: at D k³ (4 w₀ − k)."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import skfem
from skfem.models.elasticity import lame_parameters, linear_elasticity

import skfem_dewetting as sd

POISSON, MISFIT, W0, K = 0.3, 0.01, 0.5, 1.0  # w₀ is the flat film's density of elastic energy
MODULUS = 2 * W0 / MISFIT**2  # in plane strain, over γ
elasticity = linear_elasticity(*lame_parameters(MODULUS * (1 - POISSON**2), POISSON))


def elastic_energy(w):
    """Its density at the nodes, in a film that two walls stretch."""
    mesh = w.film.bulk_mesh()
    basis = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementTriP2()))
    walls, floor = basis.get_dofs({"left", "right"}).all("u^1"), basis.get_dofs("substrate")
    u = basis.zeros()
    u[walls] = MISFIT * basis.doflocs[0, walls]
    fixed = np.append(walls, floor.all("u^2"))
    u = skfem.solve(*skfem.condense(elasticity.assemble(basis), x=u, D=fixed))
    # A free surface is stressed only along itself. The mesh's first nodes are the curve's.
    edges, stretches = np.diff(w.x), np.diff(u[basis.nodal_dofs[:, : w.x.shape[1]]])
    strain = (edges * stretches).sum(axis=0) / (edges * edges).sum(axis=0)
    strain = np.pad(strain, 1, "edge")
    return MODULUS / 2 * ((strain[1:] + strain[:-1]) / 2) ** 2


x = np.linspace(0, np.pi / K, 33)
film = sd.Curve([x, 8 + 0.002 * np.cos(K * x)], left=sd.Wall(), right=sd.Wall())
terms = [sd.terms.Potential(elastic_energy)]
result = sd.simulate(film, sd.Material(sigma=0), t_end=2, terms=terms, remesh=False)

t = np.array([state.t for state in result.states])
amplitude = np.array([np.ptp(state.curve.points[1]) / 2 for state in result.states])
rate, exact = np.log(amplitude[-1] / amplitude[0]) / t[-1], K**3 * (4 * W0 - K)
print(f"The ripple grows at the rate {rate:.4f}; by the theory, {exact:.4f}.")
np.testing.assert_allclose(rate, exact, rtol=0.03)

figure, (left, right) = plt.subplots(1, 2, figsize=(6, 3.5), layout="constrained")
mesh = result.final.curve.bulk_mesh()
left.triplot(*mesh.p, mesh.t.T, linewidth=0.4)
left.set(aspect="equal", xlabel="$x$", ylabel="$y$")
right.semilogy(t, amplitude, "o", markersize=4, label="computed")
right.semilogy(t, amplitude[0] * np.exp(exact * t), color="black", linewidth=1, label="theory")
right.set(xlabel="$t$", ylabel="amplitude")
right.legend(frameon=False)
Path("out").mkdir(exist_ok=True)
figure.savefig("out/strained_film.png", dpi=90)
