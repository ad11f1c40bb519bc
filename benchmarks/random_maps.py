"""Seeded height maps that mix a microscope's faults: how many are read right, refused, or wrong.

Each is 128 × 128 points, 10 nm apart, with heights in nm. A refused map is read again with the
control that its error names. Arguments: the number of maps, and the first seed.
"""

import sys
import warnings
from collections import Counter
from typing import NamedTuple

import numpy as np
from scipy import ndimage

import skfem_dewetting as sd

SIDE, SPACING, NOISE = 128, 10.0, 0.15
Y, X = np.indices((SIDE, SIDE), float)
U, V = X / SIDE - 0.5, Y / SIDE - 0.5
CHANCES = {
    "bow": 0.4,
    "rows": 0.5,
    "drift": 0.15,
    "jump": 0.05,
    "scars": 0.2,
    "dust": 0.25,
    "rough": 0.15,
    "shadows": 0.15,
    "waves": 0.08,
    "terraces": 0.03,
    "patch": 0.02,
    "stopped": 0.02,
}


class Sample(NamedTuple):
    """A film, what a microscope makes of it, and how."""

    film: np.ndarray
    measured: np.ndarray
    kind: str
    faults: tuple[str, ...]
    walls: bool


def smooth_noise(rng: np.random.Generator, width: float) -> np.ndarray:
    """With a deviation of 1."""
    field = ndimage.gaussian_filter(rng.normal(size=X.shape), width)
    return (field - field.mean()) / field.std()


def discs(rng: np.random.Generator, share: float, radii: tuple[float, float], gap: float) -> list:
    """Centres and radii of discs that keep apart and off the edges, and cover up to a share."""
    found = np.empty((0, 3))
    for radius in rng.uniform(*radii, 3000):
        centre = rng.uniform(radius + 3, SIDE - radius - 4, 2)
        if (np.hypot(*(found[:, :2] - centre).T) > found[:, 2] + radius + gap).all():
            found = np.vstack([found, [*centre, radius]])
            if np.pi * np.sum(found[:, 2] ** 2) > share * SIDE**2:
                break
    return list(found)


def cap(x: float, y: float, radius: float, height: float) -> np.ndarray:
    """A paraboloid."""
    return height * (1 - ((X - x) ** 2 + (Y - y) ** 2) / radius**2).clip(0)


def film_of(rng: np.random.Generator, coverage: float) -> tuple[np.ndarray, str]:
    """Particles, crowded ones, a network or a film with holes, as suits the coverage."""
    if coverage < 0.35:
        slope, largest = rng.uniform(1.2, 3), rng.uniform(6, 18)
        return sum(
            cap(*d, slope * d[2]) for d in discs(rng, coverage, (4, largest), 3)
        ), "particles"
    if coverage < 0.62 and rng.random() < 0.6:
        pitch, height = rng.uniform(11, 18), rng.uniform(5, 14)
        radius = min(pitch * np.sqrt(coverage * 0.866 / np.pi), pitch / 2 - 1.3)
        ends = radius + 2, SIDE - radius - 3
        centres = [
            (x, y)
            for k, y in enumerate(np.arange(*ends, 0.866 * pitch))
            for x in np.arange(ends[0] + k % 2 * pitch / 2, ends[1], pitch)
        ]
        return sum(cap(*c, radius, height * rng.uniform(0.85, 1.15)) for c in centres), "crowded"
    height = rng.uniform(8, 30)
    if coverage < 0.72:
        field = smooth_noise(rng, rng.uniform(3, 6))
        inside = ndimage.distance_transform_edt(field < np.quantile(field, coverage))
        return height * np.tanh(inside / 3), "network"
    holes = discs(rng, 1 - coverage, (5, rng.uniform(7, 16)), 7)
    apart = np.min([np.hypot(X - x, Y - y) - radius for x, y, radius in holes], axis=0)
    top = 1 + rng.uniform(0, 0.6) * np.exp(-(((apart - 3) / 3) ** 2))
    if is_grainy := rng.random() < 0.3:
        top += rng.uniform(0.02, 0.08) * smooth_noise(rng, 2.5)
    return height * top * (apart / 2).clip(0, 1), "grainy holes" if is_grainy else "holes"


def sample(seed: int) -> Sample:
    """Always tilted, by 0.05° to 1°, and noisy."""
    rng = np.random.default_rng(seed)
    film, kind = film_of(rng, rng.uniform(0.02, 0.98))
    faults = tuple(name for name, chance in CHANCES.items() if rng.random() < chance)
    walls = kind not in ("particles", "crowded")
    if "dust" in faults:  # it lies clear of the contact lines, and counts as film
        for x, y, radius in discs(rng, 0.006, (2.5, 4), 3):
            if len(set(film[np.hypot(X - x, Y - y) < radius + 3] > 0)) == 1:
                film = film + cap(x, y, radius, rng.uniform(30, 90))
    slope = SPACING * SIDE * np.tan(np.radians(0.05 * 20 ** rng.random()))
    angle, (a, b, c) = rng.uniform(0, 2 * np.pi), rng.normal(0, 1, 3)
    across = U * np.cos(angle) + V * np.sin(angle)
    scars = np.zeros(X.shape)
    for row, start in rng.integers(3, SIDE - 30, (3, 2)):
        scars[row, start : start + rng.integers(8, 60)] = rng.choice([-1, 1]) * rng.uniform(3, 10)
    added = {
        "bow": 15 * (a * U**2 + b * V**2 + c * U * V + a * b * U**3),
        "rows": rng.normal(0, rng.uniform(0.1, 2), (SIDE, 1)),
        "drift": rng.uniform(1, 5) * np.sin(rng.uniform(4, 12) * V + angle),
        "jump": rng.choice([-1, 1]) * rng.uniform(3, 10) * (rng.uniform(-0.3, 0.3) < V),
        "scars": scars,
        "rough": rng.uniform(0.1, 0.25) * smooth_noise(rng, 1.5) * (film == 0),  # the film hides it
        "waves": rng.uniform(0.5, 3) * np.sin(rng.uniform(6, 11) * U + a) * np.cos(9 * V + b),
        "terraces": rng.uniform(0.4, 2) * np.floor(rng.uniform(2, 4) * across + c),
    }
    z = film + slope * across + sum(added.get(name, 0) for name in faults) + rng.uniform(-50, 50)
    if "patch" in faults and not walls:  # with walls it would be a hole like any other
        z = np.hstack([z, z[:, -1:] - film[:, -1:] - 15 * (np.abs(V[:, :30]) < 0.3)])
    z = z + rng.normal(0, NOISE, z.shape)
    if "shadows" in faults:
        x = np.arange(z.shape[1])
        z -= np.polynomial.polynomial.polyval(x, np.polynomial.polynomial.polyfit(x, z.T, 1))
    if "stopped" in faults:
        z = np.pad(z, [(0, 50), (0, 0)])
    return Sample(film, z, kind, faults, walls)


def covered_area(island: sd.Surface) -> float:
    """Of the substrate."""
    x, y, _ = island.points[:, island.triangles]
    return abs(np.sum((x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0]))) / 2


def is_right(found: tuple[sd.Surface, ...], case: Sample) -> bool:
    """The same islands and holes, with volumes to 6%, or 15% if they are crowded and low.

    A network has necks and crumbs that the noise decides, so its volume and area are compared.
    """
    exact = sd.Surface.from_heights(case.film, SPACING, walls=case.walls)
    volumes = [np.sort([island.volume for island in film]) for film in (found, exact)]
    lines = [sum(len(island.contact_lines) for island in film) for film in (found, exact)]
    if case.kind == "network":
        areas = [sum(covered_area(island) for island in film) for film in (found, exact)]
        return np.allclose([volumes[0].sum(), areas[0]], [volumes[1].sum(), areas[1]], rtol=0.06)
    rtol = 0.15 if case.kind == "crowded" else 0.06
    return len(found) == len(exact) and lines[0] == lines[1] and np.allclose(*volumes, rtol=rtol)


def outcome(case: Sample) -> str:
    """One of: right, wrong, settled by the controls that the errors name, and unsettled."""
    bare = np.zeros(case.measured.shape, bool)
    bare[:SIDE, :SIDE] = case.film == 0
    controls = {
        "crop": (0, SPACING * (SIDE - 1)) * 2,
        "bare": bare,
        "threshold": 0.3 * np.median(case.film[case.film > 0]),
    }
    given: dict = {}
    while True:
        try:
            found = sd.Surface.from_heights(case.measured, SPACING, walls=case.walls, **given)
        except ValueError as error:
            named = [name for name in controls if f"{name}=" in str(error) and name not in given]
            if not named:
                return "unsettled"
            given[named[0]] = controls[named[0]]
        else:
            return [["wrong", "right"], ["unsettled", "settled"]][bool(given)][
                is_right(found, case)
            ]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    count, first = (*map(int, sys.argv[1:]), 0)[:2] if sys.argv[1:] else (500, 0)
    counts: Counter[str] = Counter()
    for seed in range(first, first + count):
        counts[result := outcome(case := sample(seed))] += 1
        if result != "right":
            print(seed, result, case.kind, *case.faults, flush=True)
    print(", ".join(f"{number} {name}" for name, number in counts.most_common()))
