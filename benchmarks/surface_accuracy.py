"""The errors that the docs quote for 3D."""

import numpy as np

import skfem_dewetting as sd

LIMP = sd.Material(sigma=0, mobility=1e6)


def caps() -> None:
    """The excess energy at rest, on meshes that are kept."""
    for degrees in (60, 90, 150):
        material, errors = sd.Material(young_angle=np.radians(degrees)), []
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


def pinch_offs() -> None:
    """The time at which two rods first touch down."""
    for sides, material in (
        ((8, 1, 0.5), LIMP),
        ((12, 1, 1), sd.Material(young_angle=0.75 * np.pi)),
    ):
        times = []
        for tol in (1e-3, 3e-4, 1e-4, 3e-5):
            try:
                sd.simulate(sd.shapes.cuboid(*sides), material, tol=tol, save_at=[])
            except sd.SimulationError as error:
                times.append(f"{error.result.final.t:.4f}")
        print(f"Cuboid {sides} for tol = 1e-3, 3e-4, 1e-4, 3e-5: {', '.join(times)}")


if __name__ == "__main__":
    for part in (caps, harmonics, pinch_offs):
        part()
