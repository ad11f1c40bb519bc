"""The errors that the docs quote for 3D."""

import sys

import numpy as np
import shapely

import skfem_dewetting as sd

LIMP = sd.Material(sigma=0, mobility=1e6)


def at_angle(degrees: float) -> sd.Material:
    """With the default mobility."""
    return sd.Material(young_angle=np.radians(degrees))


def caps() -> None:
    """The excess energy at rest, on meshes that are kept."""
    for degrees in (60, 90, 150):
        material, errors = at_angle(degrees), []
        exact = 3 * (np.pi * (1 - material.sigma) ** 2 * (2 + material.sigma) / 3) ** (1 / 3)
        for nodes in (200, 800, 3200):
            cap = sd.equilibrium_shape(material, 1, nodes, dimension=3)
            film = sd.Surface(cap.points * np.array([[1.1], [1 / 1.1], [1]]), cap.triangles)
            final = sd.simulate(film, material, remesh=False, t_end=20, save_at=[]).final
            errors.append((film.points.shape[1], final.energy / exact - 1))
        order = -2 * np.polyfit(*np.log(errors).T, 1)[0]
        print(f"Cap at {degrees}°: {', '.join(f'{e:.1e}' for _, e in errors)}; order {order:.2f}")


def decay(degree: int, nodes: int, scheme: str, steps: int) -> float:
    """The rate of a harmonic on a hemisphere over the exact one, in 2.4 of its times."""
    cap, sizes = sd.equilibrium_shape(LIMP, 2 * np.pi / 3, nodes, dimension=3), []
    t_end = 2.4 / (degree * (degree + 1) * (degree - 1) * (degree + 2))
    harmonic = ((cap.points[0] + 1j * cap.points[1]) ** degree).real
    for amplitude in (1e-3, -1e-3):
        film = sd.Surface(cap.points * (1 + amplitude * harmonic), cap.triangles)
        run = sd.simulate(film, LIMP, scheme=scheme, dt=t_end / steps, t_end=t_end, save_at=[])
        radius = np.linalg.norm(points := run.final.surface.points, axis=0)
        sizes.append(
            np.polyfit((((points[0] + 1j * points[1]) / radius) ** degree).real, radius, 1)[0]
        )
    return float(-np.log((sizes[0] - sizes[1]) / 2e-3) / 2.4)


def harmonics() -> None:
    """Their rates, and the order in time on a mesh so fine that the steps make the error."""
    print(f"Harmonics 2, 3, 4: {[round(decay(k, 3200, 'bdf4', 40), 4) for k in (2, 3, 4)]}")
    limit = decay(2, 20_000, "bdf4", 48)
    for scheme, steps in (("zjb", 16), ("pc", 6), ("bdf2", 24), ("bdf3", 12), ("bdf4", 8)):
        coarse, fine = (decay(2, 20_000, scheme, k * steps) - limit for k in (1, 2))
        print(
            f"  {scheme}: errors {coarse:.1e}, {fine:.1e}; order {np.log2(abs(coarse / fine)):.1f}"
        )


def crystals() -> None:
    """The distance at rest from the Winterbottom shape, on meshes that are kept."""
    for energy in (sd.energies.Cubic(0.25), sd.energies.Ellipsoidal(np.diag([2, 1, 1.3]))):
        material, errors = sd.Material(sigma=-0.5, surface_energy=energy), []
        exact = sd.equilibrium_shape(material, volume=1, n=100_000)
        for nodes in (200, 800, 3200):
            film = sd.equilibrium_shape(sd.Material(sigma=-0.5), 1, nodes, dimension=3)
            final = sd.simulate(film, material, remesh=False, t_end=20, save_at=[]).final.surface
            errors.append((film.points.shape[1], sd.manifold_distance(centred(final), exact)))
        order, name = -2 * np.polyfit(*np.log(errors).T, 1)[0], type(energy).__name__
        print(f"{name}: {', '.join(f'{e:.1e}' for _, e in errors)}; order {order:.2f}")


def centred(island: sd.Surface) -> sd.Surface:
    """With the middle of its base at the origin."""
    middle = shapely.Polygon(island.contact_lines[0].T).centroid
    return sd.Surface(island.points - np.array([[middle.x], [middle.y], [0]]), island.triangles)


def pinch_offs() -> None:
    """The time at which two rods part."""
    for sides, material, t_end in (((8, 1, 0.5), LIMP, 0.4), ((12, 1, 1), at_angle(135), 1.2)):
        film, tols = sd.shapes.cuboid(*sides), (1e-3, 3e-4, 1e-4, 3e-5)
        runs = (sd.simulate(film, material, tol=tol, t_end=t_end, save_at=[]) for tol in tols)
        print(f"Cuboid {sides}, tol = {tols}: {[f'{run.events[0].t:.4f}' for run in runs]}")


def round_films() -> None:
    """The first event of discs and rings, over its time in the axisymmetric solver."""
    discs = (0, 20, 150), (0, 40, 120)
    rings = (0.7, 6, 60), (0.8, 20, 90), (0.4, 8, 130), (1.5, 5, 140), (3, 6, 90)
    for inner, outer, degrees in (*discs, *rings):
        section = sd.shapes.ring(inner, outer, 1) if inner else sd.shapes.disc(outer, 1)
        exact = sd.simulate(section, at_angle(degrees), tol=1e-6, save_at=[]).events[0].t
        circles = shapely.buffer(shapely.Point(0, 0), [outer, inner], quad_segs=64)
        film = sd.shapes.patch(circles[0] - circles[1], 1)
        (event,) = sd.simulate(film, at_angle(degrees), t_end=1.1 * exact, save_at=[]).events
        ratio = event.t / exact
        print(f"Radii {inner} and {outer}, {degrees}°: {event.kind} at {ratio:.3f} × {exact:.4g}")


def square() -> None:
    """Its events, and how like each other and their exact caps its particles are."""
    result = sd.simulate(sd.shapes.cuboid(6.4, 6.4, 0.1), at_angle(150), save_at=[])
    print("Square:", *(f"{event.kind} at {event.t:.4f}," for event in result.events))
    for island in result.final.islands:
        exact = sd.equilibrium_shape(result.material, island.volume, 20_000, dimension=3)
        miss = sd.manifold_distance(centred(island), exact) / island.volume
        print(f"  volume {island.volume:.4f}, off its cap by {miss:.1e}")


if __name__ == "__main__":
    for part in (caps, harmonics, crystals, pinch_offs, round_films, square):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
