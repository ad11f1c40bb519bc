"""The straight edge of a wide film retracts, and its rim grows fingers from seeded noise."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from above import draw_from_above

import skfem_dewetting as sd


def main(length: float = 120, times: tuple[float, ...] = (20, 150, 300, 500, 750)) -> None:
    y = np.arange(0, length + 1, 4)
    edge = np.column_stack([np.random.default_rng(0).normal(0, 1.5, y.size), y])
    walls = sd.Box(x=(-np.inf, 200), y=(0, length))
    film = sd.shapes.patch([*edge, (200, length), (200, 0)], walls=walls)
    material = sd.Material(young_angle=np.radians(130))
    result = sd.simulate(film, material, t_end=times[-1], save_at=times)
    print(f"By t = {times[-1]:g} the film has shed {len(result.final.islands) - 1} particles")

    states = [state for state in result.states if state.t in times]
    figure, panels = plt.subplots(1, len(states), figsize=(10, 2.25), layout="constrained")
    for axes, state in zip(panels, states, strict=True):
        draw_from_above(axes, state, (0, 120), (0, length))
    Path("out").mkdir(exist_ok=True)
    figure.savefig("out/fingers.png", dpi=130)


if __name__ == "__main__":
    main()
