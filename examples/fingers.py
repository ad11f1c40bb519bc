"""The straight edge of a wide film retracts, and its rim grows fingers from seeded noise."""

from pathlib import Path

import numpy as np

import skfem_dewetting as sd


def main(length: float = 120, times: tuple[float, ...] = (20, 150, 300, 500, 750)) -> None:
    y = np.arange(0, length + 1, 4)
    edge = np.column_stack([np.random.default_rng(0).normal(0, 1.5, y.size), y])
    walls = sd.Box(x=(-np.inf, 200), y=(0, length))
    film = sd.shapes.patch([*edge, (200, length), (200, 0)], walls=walls)
    material = sd.Material(young_angle=np.radians(130))
    result = sd.simulate(film, material, t_end=times[-1], save_at=times)
    print(f"By t = {times[-1]:g} the film has shed {len(result.final.islands) - 1} particles")

    Path("out").mkdir(exist_ok=True)
    result.plot(times).savefig("out/fingers.png", dpi=130)


if __name__ == "__main__":
    main()
