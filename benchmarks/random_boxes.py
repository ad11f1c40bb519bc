"""Random films between walls, under the checks of `random_checks`."""

from functools import partial

import numpy as np
import shapely
from random_checks import ANGLES, main, outcome
from scipy import ndimage

import skfem_dewetting as sd


def random_film(
    seed: int, unit: float = 1.0, angles: tuple[float, float] = ANGLES
) -> tuple[list[sd.Surface], sd.Material]:
    """About one `unit` high: a film with holes, patches that walls cut, or a hilly map."""
    rng = np.random.default_rng(seed)
    material = sd.Material(young_angle=np.radians(rng.uniform(*angles)))
    sides = rng.uniform([8, 2], 30)
    if seed % 3 == 2:
        noise = rng.standard_normal((sides[::-1] / 0.25).astype(int))
        hills = ndimage.gaussian_filter(noise, rng.uniform(4, 12))
        z = rng.uniform(0.2, 1.2) + 0.7 * (hills - hills.mean()) / hills.std()
        film = sd.Surface.from_heights(unit * z.clip(0), unit * 0.25, substrate=0, walls=True)
        return list(film), material
    count = rng.integers(2, 7)
    centres = shapely.points(rng.uniform(-1, sides + 1, (count, 2)))
    if seed % 3 == 0:
        walls = sd.Box((0, sides[0]), (0, sides[1]), rng.choice([0, 0, 0.1]))
        holes = shapely.union_all(shapely.buffer(centres, rng.uniform(0.3, 4, count), quad_segs=4))
        outline = shapely.box(0, 0, *sides) - holes
    else:
        walls = sd.Box((0, rng.choice([sides[0], np.inf])), (0, rng.choice([sides[1], np.inf])))
        blobs = shapely.buffer(centres, rng.uniform(1.5, 7, count), quad_segs=rng.integers(1, 4))
        outline = shapely.union_all(blobs) & shapely.box(
            0, 0, min(walls.x[1], 99), min(walls.y[1], 99)
        )
    parts = (part for part in shapely.get_parts(outline) if part.area > 1)
    walls = sd.Box(unit * np.array(walls.x), unit * np.array(walls.y), walls.groove_angle)
    scaled = (shapely.transform(part, lambda xy: unit * xy) for part in parts)
    return [sd.shapes.patch(part, unit, walls=walls) for part in scaled], material


if __name__ == "__main__":
    main(partial(outcome, random_film), 100)
