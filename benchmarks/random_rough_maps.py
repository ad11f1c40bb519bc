"""Random maps as rough as they are thick, under the checks of `random_checks`."""

from functools import partial

import numpy as np
from random_checks import ANGLES, main, outcome
from scipy import ndimage

import skfem_dewetting as sd


def rough_map(seed: int, unit: float = 1.0) -> tuple[list[sd.Surface], sd.Material]:
    """About one `unit` high, with steep hills and bare hollows. Every other one has walls."""
    rng = np.random.default_rng(seed)
    material = sd.Material(young_angle=np.radians(rng.uniform(*ANGLES)))
    count, pixel = rng.integers(8, 20), rng.uniform(0.3, 1.5)
    hills = ndimage.gaussian_filter(rng.standard_normal((count, count)), rng.uniform(0.5, 2))
    z = (1 + rng.uniform(0.3, 1.2) * (hills - hills.mean()) / hills.std()).clip(0)
    has_walls = seed % 2 == 0
    z = z if has_walls else np.pad(z, 2)
    film = sd.Surface.from_heights(unit * z, unit * pixel, substrate=0, walls=has_walls)
    return list(film), material


if __name__ == "__main__":
    main(partial(outcome, rough_map), 60)
