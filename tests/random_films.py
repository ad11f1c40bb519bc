"""Seeded random films and materials, for tests that must hold on any input."""

import numpy as np

import skfem_dewetting as sd


def uneven_parameter(rng, n):
    """n + 1 values from 0 to 1, whose steps differ by up to a factor of 20."""
    steps = np.exp(rng.uniform(0, rng.choice([0.0, 1.0, 3.0]), n))
    return np.concatenate([[0], np.cumsum(steps)]) / steps.sum()


def star(rng, n):
    """A smooth island with petals and overhangs."""
    phi = np.pi * uneven_parameter(rng, n)
    waves = sum(rng.uniform(0, 0.17) * np.cos(k * phi + rng.uniform(0, 7)) for k in range(2, 7))
    return (1 + waves) * np.array([rng.uniform(0.7, 3) * np.cos(phi), np.sin(phi)])


def polygon(rng, n):
    """An island with a few sharp corners, convex and concave."""
    count = rng.integers(3, 8)
    phi = np.pi * uneven_parameter(rng, count)
    corners = rng.uniform(0.5, 1.5, count + 1) * np.array([2 * np.cos(phi), np.sin(phi)])
    places = np.concatenate(
        [side + uneven_parameter(rng, n // count + 1)[:-1] for side in range(count)]
    )
    return [np.interp([*places, count], np.arange(count + 1), row) for row in corners]


def slab(rng, n):
    """A rectangle, perhaps with a rough top."""
    amplitude, seed = rng.choice([0, 0.05, 0.3]), int(rng.integers(1000))
    return sd.shapes.perturbed_film(
        rng.uniform(0.5, 20), 1, n, amplitude=amplitude, seed=seed
    ).points


def random_curve(rng):
    shape = (star, polygon, slab)[rng.integers(3)]
    return sd.Curve(shape(rng, int(rng.integers(24, 200))))


def random_walled(rng):
    """A planar or a round film, with a wall or the axis at one end or both, or else a ring."""
    axisymmetric, walls = rng.random() < 0.6, rng.random(2) < 0.6
    walls[0] |= not (axisymmetric or walls[1])
    x, y = points = np.array(random_curve(rng).points)
    first, last = 0, x.size - 1
    while walls[0] and (y[first] == 0 or x[first] >= x[first + 1 :].min()):
        first += 1
    while walls[1] and last > first and (y[last] == 0 or x[last] <= x[first:last].max()):
        last -= 1
    if last - first < 8:
        return random_walled(rng)
    points = points[:, first : last + 1]
    on_axis = axisymmetric and walls[0] and rng.random() < 0.8
    points[0] += (not on_axis) * 10 ** rng.uniform(-1, 1.5) - points[0].min()
    left, right = (sd.Wall(rng.choice([0, 0.15, -0.3])) if wall else None for wall in walls)
    return {
        "points": points,
        "left": sd.Wall() if on_axis else left,
        "right": right,
        "axisymmetric": axisymmetric,
    }


def random_case(seed, walled=False):
    """A film of size 1e-9 to 1e3, with material constants to match."""
    rng = np.random.default_rng(seed)
    size, time = 10 ** rng.uniform(-9, 3), 10 ** rng.uniform(-3, 3)
    given = random_walled(rng) if walled else {"points": random_curve(rng).points}
    film = sd.Curve(**given | {"points": given["points"] * size})
    material = sd.Material(
        young_angle=np.radians(rng.uniform(10, 170)),
        mobility=10 ** rng.uniform(-1, 6) * size / time,
        diffusivity=size**4 / time,
    )
    return film, material
