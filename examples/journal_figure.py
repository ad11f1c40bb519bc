"""A continuous film in nanometres and seconds, from its run to a figure for a journal."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import shapely

import skfem_dewetting as sd


def main(side: float = 1500, times: tuple[float, ...] = (10, 60, 200)) -> None:
    centres = np.random.default_rng(1).uniform(0, side, (round(side**2 / 160_000), 2))
    holes = shapely.union_all(shapely.buffer(shapely.points(centres), 30))
    outline = shapely.box(0, 0, side, side) - holes
    film = sd.shapes.patch(outline, height=10, walls=sd.Box((0, side), (0, side)))
    material = sd.Material(young_angle=np.radians(130), diffusivity=3e4, mobility=3e3)
    result = sd.simulate(film, material, save_at=times)
    found, history = result.final.particles, result.history
    print(f"{found['diameter'].size} particles, {np.median(found['neighbour']):.0f} nm apart")
    figure = plt.figure(figsize=(9, 5.5), layout="constrained")
    above, middle, below = figure.subfigures(3, height_ratios=[2, 0.9, 1.8])
    tops, cut, (covered, sizes) = above.subplots(1, 4), middle.subplots(), below.subplots(1, 2)
    result.plot([*times, np.inf], "top", "nm", ax=tops)
    tops[1].axhline(y := 0.57 * side, color="white", linestyle="--", linewidth=0.8)
    for x, z in next(s for s in result.states if s.t == times[1]).section((0, y), (side, y)):
        cut.fill([x[0], *x, x[-1]], [0, *z, 0], facecolor="#c5d9ef", edgecolor="#1f5fa8")
    cut.set(xlim=(0, side), ylim=(0, 90), aspect="equal", xlabel="$x$ (nm)", ylabel="$z$ (nm)")
    covered.semilogx(history["t"], 100 * history["coverage"], color="#1f5fa8")
    covered.set(xlim=(1, 3e3), ylim=(0, 100), xlabel="$t$ (s)", ylabel="coverage (%)")
    sizes.hist(found["diameter"][~found["at_wall"]], 10, color="#c5d9ef", edgecolor="#1f5fa8")
    sizes.set(xlabel="diameter (nm)", ylabel="whole particles")
    Path("out").mkdir(exist_ok=True)
    figure.savefig("out/journal_figure.png", dpi=150)


if __name__ == "__main__":
    main()
