"""Random free patches, under the checks of `random_checks`."""

from functools import partial

import numpy as np
import shapely
from random_checks import ANGLES, main, outcome
from shapely import affinity

import skfem_dewetting as sd


def random_patch(
    seed: int, reach: float = 16, unit: float = 1.0, angles: tuple[float, float] = ANGLES
) -> tuple[list[sd.Surface], sd.Material]:
    """A blob, a jumble of bars or a bent wire one `unit` high, with up to three holes.

    Every fourth has pinholes too, and every fourth is a rough map with spikes and empty pixels.
    """
    rng = np.random.default_rng(seed)
    if seed % 3 == 0:
        turns = (np.arange(count := rng.integers(4, 12)) + rng.uniform(0, 0.8, count)) / count
        corners = reach * rng.uniform(0.25, 1, count) * np.exp(2j * np.pi * turns)
        outline = shapely.Polygon(np.c_[corners.real, corners.imag])
    elif seed % 3 == 1:
        sides = rng.uniform([-reach, -2, 1, 0.5], [-1, -0.5, reach, 2], (rng.integers(1, 5), 4))
        turned = (affinity.rotate(shapely.box(*s), rng.uniform(0, 180), (0, 0)) for s in sides)
        outline = shapely.union_all(list(turned))
    else:
        path = rng.uniform(-reach, reach, (rng.integers(2, 6), 2))
        outline = shapely.LineString(path).buffer(rng.uniform(0.5, 2), quad_segs=4)
    for centre in rng.uniform(-reach / 2, reach / 2, (rng.integers(4), 2)):
        outline -= shapely.Point(centre).buffer(rng.uniform(0.3, reach / 5), quad_segs=4)
    material = sd.Material(young_angle=np.radians(rng.uniform(*angles)))
    if seed % 4 == 1:
        spots = shapely.points(rng.uniform(-reach, reach, (2000, 2)))
        spots = spots[shapely.contains(outline, spots)][:6]
        radii = 10 ** rng.uniform(-2.5, -0.7, spots.size)
        outline -= shapely.union_all(shapely.buffer(spots, radii, quad_segs=3))
    largest = max(shapely.get_parts(outline), key=shapely.area)
    if seed % 4 != 3:
        return [sd.shapes.patch(shapely.transform(largest, lambda xy: unit * xy), unit)], material
    pixel = rng.uniform(0.1, 0.3)
    y, x = np.mgrid[-1.5 * reach : 1.5 * reach : pixel, -1.5 * reach : 1.5 * reach : pixel]
    z = rng.normal(1, rng.uniform(0.01, 0.15), x.shape)
    z *= rng.choice([0, 1, 3], x.shape, p=[0.0005, 0.999, 0.0005]) * shapely.contains_xy(
        largest, x, y
    )
    return list(sd.Surface.from_heights(unit * z, unit * pixel, substrate=0)), material


if __name__ == "__main__":
    main(partial(outcome, random_patch), 100)
