"""The errors that the docs quote for the adaptive scheme, anisotropy and break-up."""

from functools import partial

import numpy as np
from timing import PAPER

import skfem_dewetting as sd

CRYSTAL = sd.Material(sigma=PAPER.sigma, surface_energy=sd.energies.KFold(4, 0.06))


def tolerance() -> None:
    """The whole error, of the steps and the mesh together, from coarse polygons."""
    print("Error / (area × tol), mean segments and solves, against tol = 1e-7")
    for name, film, t_end in (
        ("Curve I", sd.shapes.flower(100), 1),
        ("6 × 1 rectangle", sd.shapes.rectangle(6, 1, 3), 2),
        ("semi-ellipse", sd.shapes.semi_ellipse(2, 1, 16), 2),
    ):
        tight = sd.simulate(film, PAPER, t_end=t_end, tol=1e-7, save_at=[]).final.curve
        cells = []
        for tol in (1e-3, 1e-4, 1e-5):
            run = sd.simulate(film, PAPER, t_end=t_end, tol=tol)
            error = sd.manifold_distance(run.final.curve, tight) / film.area / tol
            cells.append(f"{error:.1f}, {run.history['segments'].mean():.0f}, {run.stats.solves}")
        steps = sd.simulate(film, PAPER).stats.steps
        print(f"  {name:16} {' | '.join(cells)}; to rest in {steps} steps")


def winterbottom() -> None:
    """The distance of the computed equilibrium from the exact one."""
    print("Error / area at equilibrium for n = 64, 128, 256, at Young's angle 2.2")
    for energy in (
        sd.energies.KFold(4, 0.05, 0.3),
        sd.energies.KFold(3, 0.1),
        sd.energies.Riemannian([[1, 0.3], [0.3, 2]]),
    ):
        material = sd.Material(young_angle=2.2, surface_energy=energy)
        study = sd.convergence(lambda n: sd.shapes.semi_ellipse(n=n), material, n=[64, 128, 256])
        errors = "  ".join(f"{error / np.pi:.1e}" for error in study.errors[:, 0])
        print(f"  {errors}  order {study.fitted_orders[0]:.2f}  {energy}")


def energy_jump(result: sd.Result) -> float:
    """The largest relative change of energy over a step that holds an event."""
    t, energy = result.history["t"], result.history["energy"]
    rows = np.searchsorted(t, [event.t for event in result.events])
    return (energy[rows] / energy[rows - 1] - 1).max()


def pinch_off() -> None:
    """The time of pinch-off from four corners."""
    print("Pinch-off time (and change of energy) for tol = 1e-3 to 1e-7")
    for width, material, t_end in ((60, CRYSTAL, 400), (100, PAPER, 1400), (1000, PAPER, 14_600)):
        film, cells = sd.shapes.rectangle(width, 1, 3), []
        for tol in (1e-3, 1e-4, 1e-5, 1e-6, 1e-7):
            run = sd.simulate(film, material, t_end=t_end, tol=tol, save_at=[])
            cells.append(f"{run.events[0].t:.2f} ({energy_jump(run):+.0e})")
        print(f"  width {width:4}: {'  '.join(cells)}")


def merging() -> None:
    """What a merge does to the energy, with and without a trapped void."""
    pillar = sd.shapes.rectangle(2, 3).points
    pillars = [sd.Curve(pillar + np.array([[x], [0]])) for x in (-1.25, 1.25)]
    for degrees in (40, 90, 150):
        result = sd.simulate(pillars, sd.Material(young_angle=np.radians(degrees)))
        print(f"Two pillars merge at {degrees}°: change of energy {energy_jump(result):+.1e}")


def retraction() -> None:
    """The local exponent of the distance by which an edge has retracted."""
    times = [10, 100, 1000, 10_000]
    result = sd.simulate(sd.shapes.rectangle(1000, 1), PAPER, t_end=times[-1], save_at=times)
    distances = [500 - state.curve.contact_points[1] for state in result.states]
    print(
        f"Retraction exponent in each decade from t = 10: {np.diff(np.log10(distances)).round(3)}"
    )


def walls() -> None:
    """Grooves, ripples, discs, holes and rings, beside their reference values."""
    ends = {"left": sd.Wall(np.arctan(0.05)), "right": sd.Wall()}
    groove = sd.simulate(sd.Curve([[0, 40], [1, 1]], **ends), PAPER, t_end=1).final.curve
    print(f"Groove depth / (m t^¼): {(1 - groove.points[1, 0]) / 0.05:.4f}")
    x = np.linspace(0, np.pi, 101)
    ripple = sd.Curve([x, 1 + 0.002 * np.cos(2 * x)], left=sd.Wall(), right=sd.Wall())
    left = np.ptp(sd.simulate(ripple, PAPER, t_end=1 / 16).final.curve.points[1]) / 0.004
    print(f"Ripple's rate / k⁴: {-np.log(left):.4f}")
    print(
        f"Cap's radius: {sd.simulate(sd.shapes.disc(10), PAPER).final.curve.contact_points[1]:.4f}"
    )
    for radius, degrees in ((20, 150), (40, 120)):
        material = sd.Material(young_angle=np.radians(degrees))
        for tol in (1e-4, 1e-6):
            run = sd.simulate(sd.shapes.disc(radius), material, tol=tol, t_end=600, save_at=[])
            print(f"Disc of radius {radius}, tol = {tol:g}: {run.events[0]}")
    closes, grows = 0.9, 0.95
    for _ in range(6):
        radius = (closes + grows) / 2
        healed = sd.simulate(sd.shapes.hole(radius, 20), sd.Material(sigma=0)).events
        closes, grows = (radius, grows) if healed else (closes, radius)
    print(f"Critical radius of a hole: {closes:.3f}")
    material = sd.Material(sigma=0, mobility=1e6)
    section = sd.equilibrium_shape(material, 1, 200).points + np.array([[100], [0]])
    ring = sd.Curve(section, axisymmetric=True)
    first, last = sd.simulate(ring, material, t_end=60, save_at=[10, 60]).states
    speed = np.mean(np.subtract(last.curve.contact_points, first.curve.contact_points)) / 50
    print(f"Thin ring's speed at 90° / theory: {-speed * ring.volume / np.pi**2:.4f}")


def willmore() -> None:
    """Regularised strong anisotropy: at rest, on a ripple, and breaking up."""

    def crystal(length: float = 0.1) -> sd.Material:
        energy = sd.energies.KFold(4, 0.2)
        return sd.Material(young_angle=0.75 * np.pi, surface_energy=energy, willmore_length=length)

    film = sd.shapes.semi_ellipse()
    film = sd.Curve(film.points * [[1], [np.pi / film.area]])
    exact = sd.equilibrium_shape(crystal(), np.pi, 8000)
    for length in (0.2, 0.1, 0.05, 0.025):
        final = sd.simulate(film, crystal(length)).final
        distance = sd.manifold_distance(final.curve, exact) / np.pi
        print(f"ε = {length}: energy {final.energy:.5f}, {distance:.1e} from Winterbottom's shape")
    for k in (5, 10, 16):
        x, rate = np.linspace(0, np.pi / k, 101), -(k**4) * (0.01 * k**2 - 2)
        ripple = sd.Curve([x, 1 + 1e-4 * np.cos(k * x)], left=sd.Wall(), right=sd.Wall())
        y = sd.simulate(ripple, crystal(), t_end=1 / abs(rate)).final.curve.points[1]
        print(f"Ripple of k = {k}: rate / theory {abs(np.log(np.ptp(y) / 2e-4)):.4f}")
    slab, rough = sd.shapes.rectangle(60, 1, 600), partial(sd.shapes.perturbed_film, 60, 1, 600)
    runs = {f"tol = {tol:g}": (slab, tol) for tol in (1e-3, 1e-4, 1e-5)}
    runs |= {f"roughness 1e-9, seed {k}": (rough(amplitude=1e-9, seed=k), 1e-4) for k in range(4)}
    for name, (film, tol) in runs.items():
        run = sd.simulate(film, crystal(), tol=tol, t_end=220, save_at=[])
        print(f"Width 60, {name}: {len(run.final.islands)} islands from t = {run.events[0].t:.1f}")


if __name__ == "__main__":
    for part in (tolerance, winterbottom, pinch_off, merging, retraction, walls, willmore):
        part()
