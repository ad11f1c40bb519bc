"""Films between walls in 3D, against linear theory and the 2D solver. The tests call these too."""

import numpy as np

import skfem_dewetting as sd

#: For Young's angle: the fastest wavelength of a wire of arc radius 1, its rate of growth, and the
#: wavenumber above which the wire is stable. From linear stability at a high mobility.
WIRES = {
    60: (6.854, 0.7154, 1.2971),
    90: (8.886, 0.25, 1.0),
    120: (9.906, 0.1658, 0.8983),
    150: (10.295, 0.1543, 0.8695),
}


def sheet(points: np.ndarray, walls: sd.Box) -> sd.Surface:
    """From nodes shaped (3, rows, columns)."""
    node = np.arange(points[0].size).reshape(points[0].shape)
    a, b, c, d = (n.ravel() for n in (node[:-1, :-1], node[:-1, 1:], node[1:, 1:], node[1:, :-1]))
    return sd.Surface(points.reshape(3, -1), np.hstack([[a, b, c], [a, c, d]]), walls)


def moment(surface: sd.Surface, weight: np.ndarray) -> float:
    """The integral over the film of a function of x and y, given at the midpoints of the sides."""
    corners = surface.points[:, surface.triangles]
    shadows = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0], axis=0)[2]
    x, y, z = (corners + np.roll(corners, 1, axis=1)) / 2
    return float(np.sum(shadows * z * weight(x, y)) / 6)


def ripple(along_x: float, along_y: float, height: float = 1, amplitude: float = 0.01) -> float:
    """The rate at which cos(kx) cos(ly) decays on a continuous film, over the exact one."""
    x, y = np.meshgrid(*(np.linspace(0, np.pi / (k or along_x), 65) for k in (along_x, along_y)))

    def wave(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return np.cos(along_x * x) * np.cos(along_y * y)

    film = sheet(
        np.array([x, y, height + amplitude * wave(x, y)]), sd.Box(x[0, [0, -1]], y[[0, -1], 0])
    )
    time = (along_x**2 + along_y**2) ** -2
    sizes = []
    for state in sd.simulate(
        film, sd.Material(sigma=0), t_end=2 * time, save_at=[0, 2 * time]
    ).states:
        (x, y, z), triangles = state.surface.points, state.surface.triangles
        lowered = sd.Surface([x, y, z - height + 2 * amplitude], triangles, film.walls)
        sizes.append(moment(lowered, wave))
    return float(np.log(sizes[0] / sizes[1]) / 2)


def wire(
    degrees: int, wavenumber: float, amplitude: float = 0.02, tol: float | None = None
) -> float:
    """The rate at which a swelling of an endless wire of arc radius 1 grows."""
    angle, length = np.radians(degrees), np.pi / wavenumber
    phi, y = np.meshgrid(np.linspace(-angle, angle, 97), np.linspace(0, length, 65))
    radius = 1 + amplitude * np.cos(wavenumber * y)
    points = np.array([radius * np.sin(phi), y, radius * (np.cos(phi) - np.cos(angle))])
    material, time = sd.Material(young_angle=angle, mobility=1e6), 1.5 / WIRES[degrees][1]
    options = {"t_end": time, "save_at": [time / 4, time], "tol": tol}
    early, late = (
        moment(state.surface, lambda _, y: np.cos(wavenumber * y))
        for state in sd.simulate(sheet(points, sd.Box(y=(0, length))), material, **options).states
    )
    return float(np.log(late / early) / (0.75 * time))


def drawn_out(curve: sd.Curve, width: float) -> sd.Surface:
    """A curve as a stripe between walls at y = 0 and `width`, and between its own."""
    x, z = curve.points
    ends = x[0] if curve.left else -np.inf, x[-1] if curve.right else np.inf
    walls = sd.Box(ends, (0, width), (curve.left or sd.Wall()).groove_angle)
    return sheet(np.array([[x, x], [0 * x, 0 * x + width], [z, z]]), walls)


def materials(beta: float) -> tuple[sd.Material, sd.Material]:
    """The same cubic crystal for curves and for surfaces."""
    if not beta:
        return (sd.Material(sigma=-0.5),) * 2
    section = sd.Material(
        sigma=-0.5, surface_energy=lambda a: 1 + beta * (np.cos(a) ** 4 + np.sin(a) ** 4)
    )
    return section, sd.Material(sigma=-0.5, surface_energy=sd.energies.Cubic(beta))


def stripe(beta: float) -> float:
    """The distance of a retracting stripe from the 2D one, over its volume."""
    film, (flat, solid) = sd.shapes.rectangle(10, 1, 12), materials(beta)
    exact = drawn_out(sd.simulate(film, flat, t_end=3, tol=1e-5).final.curve, 2)
    final = sd.simulate(drawn_out(film, 2), solid, t_end=3).final
    return sd.manifold_distance(final.islands, exact) / exact.volume


def groove(beta: float) -> float:
    """The depth of a groove over the 2D one. All walls are grooved, so the grain is long."""
    wall, (flat, solid) = sd.Wall(0.3), materials(beta)
    film = sd.Curve([[0, 10], [1, 1]], left=wall, right=wall)
    exact = sd.simulate(film, flat, t_end=1, tol=1e-6).final.curve.points[1, 0]
    x, y, z = sd.simulate(drawn_out(film, 40), solid, t_end=1).final.surface.points
    return float((1 - z[(x == 0) & (abs(y - 20) < 5)].mean()) / (1 - exact))


if __name__ == "__main__":
    for case in ((1, 0), (1, 1), (0.1, 0.2), (3, 1, 10, 1e-3)):
        print(f"Ripple {case}: {ripple(*case):.3f} of the exact rate")
    for degrees, (wavelength, rate, limit) in WIRES.items():
        ratio = wire(degrees, 2 * np.pi / wavelength) / rate
        below, above = (wire(degrees, share * limit, tol=1e-4) for share in (0.97, 1.03))
        print(f"Wire at {degrees}°: {ratio:.3f}; 3% off its limit, {below:+.3f} and {above:+.3f}")
    for beta in (0, 0.2):
        print(f"β = {beta}: stripe off by {stripe(beta):.4f}; groove {groove(beta):.4f} as deep")
