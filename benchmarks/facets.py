"""Faceted crystals: at rest, against the 2D solver, in time and in cost. Tests call these too."""

import sys
import warnings
from functools import partial

import numpy as np
from box_accuracy import drawn_out
from timing import side_by_side

import skfem_dewetting as sd
from skfem_dewetting.energies import Facets

#: In J/m², from Tran et al., Sci. Data 3, 160080 (2016)
NICKEL = {
    (1, 1, 1): 1.9235,
    (3, 3, 2): 2.0944,
    (3, 2, 2): 2.1242,
    (2, 2, 1): 2.1732,
    (1, 0, 0): 2.2084,
    (3, 3, 1): 2.2288,
    (2, 1, 1): 2.2353,
    (1, 1, 0): 2.2862,
    (3, 1, 1): 2.3039,
    (3, 2, 1): 2.3183,
    (3, 2, 0): 2.3869,
    (3, 1, 0): 2.3964,
    (2, 1, 0): 2.3969,
}
#: Made up, so that five families appear
HEXAGONAL = {"0001": 2.15, "10-10": 2.22, "10-11": 2.25, "11-20": 2.0, "11-21": 2.1}


def nickel(**options: object) -> Facets:
    """With no warning of the facets that are absent."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return Facets(NICKEL, **options)


def hexagonal(**options: object) -> Facets:
    """With the c/a of titanium."""
    return Facets(HEXAGONAL, symmetry="hexagonal", c_over_a=1.587, **options)


def centred(surface: sd.Surface) -> sd.Surface:
    """With its centroid over the origin."""
    corners = surface.points[:, surface.triangles]
    volumes = np.linalg.det(corners.T)
    centroid = corners.sum(axis=1) @ volumes / (4 * volumes.sum()) * [1, 1, 0]
    return sd.Surface(surface.points - centroid[:, None], surface.triangles)


def polyhedron_energy(island: sd.Surface, crystal: Facets, sigma: float) -> float:
    """With the given γ on each facet: the one that is nearest to the rounded γ there."""
    a, b, c = island.points[:, island.triangles].swapaxes(0, 1)
    areas = np.cross(b - a, c - a, axis=0) / 2
    sizes, given = np.linalg.norm(areas, axis=0), np.array([g for _, g in crystal.energies])
    given /= given.min()
    gamma = given[np.abs(crystal(areas / sizes)[:, None] - given).argmin(axis=1)]
    return float(gamma @ sizes - sigma * areas[2].sum())


def at_rest(crystal: Facets, sigma: float = -0.5) -> tuple[float, float, sd.Result]:
    """How far a cuboid ends from the polyhedron: in energy, and as a share of the volume."""
    material = sd.Material(sigma=sigma, surface_energy=crystal)
    result = sd.simulate(sd.shapes.cuboid(4, 2, 1), material, save_at=[])
    exact = sd.equilibrium_shape(material, 8)
    distance = sd.manifold_distance(centred(result.final.surface), exact) / 8
    return result.final.energy / polyhedron_energy(exact, crystal, sigma) - 1, distance, result


def stripe(crystal: sd.energies.CrystalEnergy, diffusivity: object = 1.0) -> float:
    """The distance of a retracting stripe from the 2D one, over its volume."""
    film, made = sd.shapes.rectangle(12, 1, 14), partial(sd.Material, diffusivity=diffusivity)
    flat, solid = (made(sigma=-0.5, surface_energy=e) for e in (crystal.section(), crystal))
    exact = drawn_out(sd.simulate(film, flat, t_end=3, tol=1e-5, save_at=[]).final.curve, 2)
    final = sd.simulate(drawn_out(film, 2), solid, t_end=3, save_at=[]).final
    return sd.manifold_distance(final.islands, exact) / exact.volume


def shapes() -> None:
    """Four crystals at rest."""
    crystals = {f"Nickel on ({n})": nickel(normal=n) for n in ("001", "110", "111")}
    for name, crystal in (crystals | {"Hexagonal": hexagonal()}).items():
        energy, distance, _ = at_rest(crystal)
        print(f"{name}: energy {energy:+.2%}, shape off by {distance:.2%}")


def stripes() -> None:
    """Nickel in five orientations, and two diffusivities."""
    for n, x in ("001", "100"), ("001", "110"), ("111", "11-2"), ("110", "1-10"), ("110", "001"):
        print(f"Stripe on ({n}), across [{x}]: {stripe(nickel(normal=n, direction=x)):.2%}")
    print(f"With D on facets: {stripe(nickel(), {'111': 3, '100': 1, '110': 0.5}):.2%}")
    print(f"Isotropic, with D(n): {stripe(sd.energies.Cubic(0), lambda n: 1 + 3 * n[2] ** 2):.2%}")


def events() -> None:
    """A quarter of a nickel wire 20 × 1 × 1 parts twice."""
    wire = sd.shapes.patch([(0, 0), (10, 0), (10, 0.5), (0, 0.5)], walls=sd.Box((0, 99), (0, 99)))
    tols = [(0.02, tol) for tol in (1e-3, 3e-4, 1e-4, 3e-5)]
    for smoothing, tol in (*tols, *((s, 1e-4) for s in (0.1, 0.05, 0.01))):
        material = sd.Material(sigma=-0.8, surface_energy=nickel(smoothing=smoothing))
        times = [round(e.t, 4) for e in sd.simulate(wire, material, tol=tol, t_end=2).events]
        print(f"smoothing = {smoothing}, tol = {tol:g}: {times}", flush=True)


def cost() -> None:
    """A square of side 64, to rest."""
    run = partial(sd.simulate, sd.shapes.cuboid(64, 64, 1), save_at=[])
    jobs = {
        "Isotropic": partial(run, sd.Material(sigma=-0.5)),
        "Nickel": partial(run, sd.Material(sigma=-0.5, surface_energy=nickel())),
    }
    timed = side_by_side(2, jobs)
    for name, (seconds, result) in timed.items():
        print(f"{name}: {seconds:.1f} s, {seconds / timed['Isotropic'][0]:.1f}×; {result.stats}")


if __name__ == "__main__":
    for part in (shapes, stripes, events, cost):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
