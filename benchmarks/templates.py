"""Films on curved substrates, against reference values and exact shapes. Tests call these too."""

import sys
import warnings
from functools import partial

import numpy as np
from box_accuracy import drawn_out
from timing import side_by_side

import skfem_dewetting as sd

RIPPLE = sd.Substrate(lambda x: 2 * np.cos(np.pi * x / 10))
AT_120 = sd.Material(young_angle=np.radians(120), mobility=100)
#: From an independent computation: when the film opens, and where the island is at t = 50 and 200.
OPENS, CENTROIDS = 82.23, np.array([3.2691, 3.8310])


def _laid(curve: sd.Curve, width: float | None) -> sd.Curve | sd.Surface:
    return (drawn_out(curve, width) if width else curve).on(RIPPLE)


def opening(width: float | None = None, **options: object) -> float:
    """When a film between walls opens on the crest. With a `width` it is drawn out in 3D."""
    film = _laid(sd.Curve([[0, 10], [1, 1]], left=sd.Wall(), right=sd.Wall()), width)
    return sd.simulate(film, AT_120, t_end=100, save_at=[], **options).events[0].t


def centroids(n: int = 256, width: float | None = None, **options: object) -> np.ndarray:
    """Where a half circle has slid to."""
    film = _laid(sd.Curve(sd.shapes.semi_ellipse(1, 1, n).points + np.array([[3], [0]])), width)
    states = sd.simulate(film, AT_120, t_end=200, save_at=[50, 200], **options).states
    return np.array([state.particles["x"][0] for state in states])


def on_a_ball(film: sd.Curve | sd.Surface, radius: float, degrees: float) -> tuple[float, float]:
    """At rest on a ball, or in a bowl if `radius` < 0: how far it is from round, and its angle."""
    ball = sd.Substrate(lambda x, y: np.sign(radius) * np.sqrt(radius**2 - x**2 - y**2))
    material = sd.Material(young_angle=np.radians(degrees))
    points = sd.simulate(film.on(ball), material, save_at=[], max_steps=600).final.curve.points
    if getattr(film, "axisymmetric", False):
        points = np.hstack([points, points * [[-1], [1]]])
    terms = np.vstack([2 * points, np.ones(points.shape[1])]).T
    *centre, rest = np.linalg.lstsq(terms, np.sum(points**2, axis=0), rcond=None)[0]
    own, apart = np.sqrt(rest + np.dot(centre, centre)), np.linalg.norm(centre)
    scatter = np.std(np.linalg.norm(points.T - centre, axis=1)) / own
    return scatter, np.degrees(np.arccos((own**2 + radius**2 - apart**2) / (2 * own * radius)))


def on_a_slope(film: sd.Curve | sd.Surface, degrees: float, t: float, **options: object) -> float:
    """How far a film on a tilted plane ends from the same film on a level one, over its volume."""
    tilt = np.radians(degrees)
    plane = sd.Substrate(lambda x: np.tan(tilt) * x)

    def tilted(shape: sd.Curve | sd.Surface) -> sd.Curve | sd.Surface:
        x, *y, z = shape.points
        points = [x * np.cos(tilt) - z * np.sin(tilt), *y, z / np.cos(tilt)]
        return (sd.Surface(points, shape.triangles) if y else sd.Curve(points)).on(plane)

    run = partial(sd.simulate, material=AT_120, t_end=t, save_at=[], **options)
    level, ending = run(film).final.curve, run(tilted(film)).final.curve
    return sd.manifold_distance(tilted(level), ending) / film.volume


def random_case(seed: int, dimension: int) -> tuple[object, sd.Material]:
    """A slab or a film between walls, on a few random waves, at any scale."""
    rng = np.random.default_rng(seed)
    unit, width = 10 ** rng.uniform(-9, 3), rng.uniform(4, 40 if dimension == 2 else 9)
    waves = rng.uniform(-0.7, 0.7, (3, 2)) + rng.choice([-0.2, 0.2], (3, 2))
    sizes, phases = rng.uniform(0, 0.35, 3) / np.hypot(*waves.T), rng.uniform(0, 7, 3)

    def height(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return unit * np.cos(np.stack([x, y], axis=-1) @ waves.T / unit + phases) @ sizes

    side, has_walls = unit * width, seed % 3 == 0
    if dimension == 3:
        walls = sd.Box((0, side), (0, 0.7 * side)) if has_walls else None
        outline = side * np.array([(0, 0), (1, 0), (1, 0.7), (0, 0.7)])
        film = sd.shapes.patch(outline, 0.6 * unit, walls=walls)
    elif has_walls:
        ends = {"left": sd.Wall(), "right": sd.Wall(), "axisymmetric": seed % 2 == 0}
        film = sd.Curve([[0, side], [unit / 2] * 2], **ends)
    else:
        film = sd.shapes.rectangle(side, unit * rng.uniform(0.3, 1))
    angle = np.radians(rng.uniform(40, 150))
    material = sd.Material(young_angle=angle, diffusivity=unit**4, mobility=100 * unit)
    return film.on(sd.Substrate(height)), material


def accuracy() -> None:
    """All the checks."""
    for tol in (1e-4, 1e-5, 1e-6):
        print(f"tol = {tol:g}: opens at {opening(tol=tol):.3f}; {centroids(tol=tol).round(4)}")
    runs = [centroids(n, remesh=False, tol=1e-7)[1] for n in (32, 64, 128, 256)]
    print(
        f"On 32 to 256 segments: orders {np.log2(np.diff(runs)[:-1] / np.diff(runs)[1:]).round(2)}"
    )
    print(f"In 3D: opens at {opening(1.5):.2f}; {centroids(width=1.5).round(4)}")
    slab, disc, box = (
        sd.shapes.rectangle(2, 0.8),
        sd.shapes.disc(1.1, 0.8),
        sd.shapes.cuboid(2, 2, 0.8),
    )
    for name, film in (("Circle", slab), ("Round film", disc), ("Sphere", box)):
        for radius in (6, -6):
            scatter, angle = on_a_ball(film, radius, 70)
            print(f"{name} of radius {radius}: round to {scatter:.1e}, at {angle:.2f}° for 70°")
    for film in (sd.shapes.rectangle(6, 1), sd.shapes.cuboid(4, 2, 1)):
        print(f"{film} on a slope of 30°: off by {on_a_slope(film, 30, 0.3):.1e}")


def randomly() -> None:
    """Count the runs that come to rest."""
    for dimension, count in ((2, 100), (3, 30)):
        rested, rise = 0, 0.0
        for seed in range(count):
            try:
                result = sd.simulate(*random_case(seed, dimension), save_at=[], max_steps=1500)
            except sd.SimulationError as error:
                print(seed, error, flush=True)
                continue
            energy = result.history["energy"]
            rested, rise = rested + 1, max(rise, np.diff(energy).max() / energy[0])
        print(
            f"{dimension}D: {rested} of {count} at rest; the energy rose by {rise:.0e}", flush=True
        )


def cost() -> None:
    """Of a step, on meshes that are kept."""
    gentle = sd.Substrate(lambda x, y: 0.01 * np.cos(x) * np.cos(y))
    cases = [(sd.shapes.semi_ellipse(2, 1, n), {"tol": 1e-8}) for n in (128, 2048)]
    cases += [(sd.shapes.semi_ellipse(2, 1, 512), {"dt": 1e-4})]
    cases += [(sd.equilibrium_shape(AT_120, 9, 3000, dimension=3), {"dt": 2e-3})]
    for film, options in cases:
        run = partial(sd.simulate, material=AT_120, t_end=0.2, remesh=False, save_at=[], **options)
        laid = run(film.on(gentle), t_end=0).final.curve  # on the sampled substrate
        timed = side_by_side(6, {0: partial(run, film), 1: partial(run, laid)})
        flat, curved = (seconds / result.stats.solves for seconds, result in timed.values())
        print(f"{film}, {options}: {curved / flat:.2f}× a flat step")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in (accuracy, randomly, cost):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
