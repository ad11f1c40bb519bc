"""A square patch, 250 times as wide as it is thick, breaks up. It takes a minute or two."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from above import draw_from_above

import skfem_dewetting as sd


def main(side: float = 250, times: tuple[float, ...] = (300, 1400, 1800, 2500)) -> None:
    film = sd.shapes.cuboid(side, side, 1)
    result = sd.simulate(film, sd.Material(young_angle=np.radians(130)), save_at=times)
    print(f"First {result.events[0]}; {len(result.final.islands)} particles")

    states = [*(state for state in result.states if state.t in times), result.final]
    figure, panels = plt.subplots(1, len(states), figsize=(10, 2.25), layout="constrained")
    for axes, state in zip(panels, states, strict=True):
        draw_from_above(axes, state, (-side / 2, side / 2), (-side / 2, side / 2))
    panels[-1].set_title("at rest", fontsize="medium")
    Path("out").mkdir(exist_ok=True)
    figure.savefig("out/square.png", dpi=130)


if __name__ == "__main__":
    main()
