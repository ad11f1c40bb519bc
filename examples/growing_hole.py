"""A round hole in a continuous film grows, and sheds its rim as a ring."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import skfem_dewetting as sd

film = sd.shapes.hole(radius=3, outer=400, height=1)
material = sd.Material(young_angle=np.radians(150))
times = [0, 1000, 10_000, 30_000, 35_000]
result = sd.simulate(film, material, t_end=times[-1], save_at=times)
print(*result.events, sep="\n")

figure = plt.figure(figsize=(10, 3.6), layout="constrained")
side, top = figure.subfigures(1, 2, width_ratios=[2, 1])
rows = side.subplots(len(times), sharex=True)
for axes, state in zip(rows, (s for s in result.states if s.t in times), strict=True):
    for island in state.islands:
        r, y = island.points
        axes.fill([*r, r[-1]], [*y, 0], facecolor="#c5d9ef", edgecolor="#1f5fa8")
    axes.set(aspect="equal", xlim=(0, 290), ylim=(0, 16), yticks=[])
    axes.set_ylabel(f"$t$ = {state.t:,.0f}", rotation=0, ha="right")
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines["left"].set_linestyle("-.")
rows[-1].set_xlabel("$r$, in film thicknesses")

axes = top.subplots(subplot_kw={"projection": "polar"})
for island in result.final.islands:
    r, y = island.points
    lit = slice(np.argmin(r), np.argmax(r) + 1)  # what is not under an overhang
    around = np.linspace(0, 2 * np.pi, 181)
    heights = np.tile(y[lit, None], around.size)
    axes.pcolormesh(around, r[lit], heights, cmap="Blues", vmin=-4, vmax=14, shading="gouraud")
axes.set(rlim=(0, 290), xticks=[], yticks=[], title="From above, at the end")

Path("out").mkdir(exist_ok=True)
figure.savefig("out/growing_hole.png", dpi=110)
