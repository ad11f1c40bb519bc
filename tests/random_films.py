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


def random_case(seed):
    """A film of size 1e-9 to 1e3, with material constants to match."""
    rng = np.random.default_rng(seed)
    size, time = 10 ** rng.uniform(-9, 3), 10 ** rng.uniform(-3, 3)
    film = sd.Curve(random_curve(rng).points * size)
    material = sd.Material(
        young_angle=np.radians(rng.uniform(10, 170)),
        mobility=10 ** rng.uniform(-1, 6) * size / time,
        diffusivity=size**4 / time,
    )
    return film, material
