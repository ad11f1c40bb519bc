"""A film that covers the wafer dewets from 20 random holes. It takes about two minutes."""

from pathlib import Path

import numpy as np
import shapely

import skfem_dewetting as sd

MATERIAL = sd.Material(young_angle=np.radians(130))


def holed_film(side: float) -> sd.Surface:
    """Of height 1 between four walls, with a hole for each 2000 units of area."""
    centres = np.random.default_rng(1).uniform(0, side, (round(side**2 / 2000), 2))
    holes = shapely.union_all(shapely.buffer(shapely.points(centres), 3))
    return sd.shapes.patch(
        shapely.box(0, 0, side, side) - holes, walls=sd.Box((0, side), (0, side))
    )


def main(side: float = 200, times: tuple[float, ...] = (30, 200, 600, 1500)) -> None:
    result = sd.simulate(holed_film(side), MATERIAL, save_at=times)
    print(f"{len(result.events)} events leave {len(result.final.islands)} particles")

    Path("out").mkdir(exist_ok=True)
    result.plot([*times, np.inf]).savefig("out/continuous_film.png", dpi=130)


if __name__ == "__main__":
    main()
