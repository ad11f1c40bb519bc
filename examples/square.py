"""A square patch, 250 times as wide as it is thick, breaks up. It takes a minute or two."""

from pathlib import Path

import numpy as np

import skfem_dewetting as sd


def main(side: float = 250, times: tuple[float, ...] = (300, 1400, 1800, 2500)) -> None:
    film = sd.shapes.cuboid(side, side, 1)
    result = sd.simulate(film, sd.Material(young_angle=np.radians(130)), save_at=times)
    print(f"First {result.events[0]}; {len(result.final.islands)} particles")

    Path("out").mkdir(exist_ok=True)
    result.plot([*times, np.inf]).savefig("out/square.png", dpi=130)


if __name__ == "__main__":
    main()
