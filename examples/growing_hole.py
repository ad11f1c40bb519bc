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

figure = plt.figure(figsize=(10, 4.2), layout="constrained")
side, top = figure.subfigures(1, 2, width_ratios=[2, 1])
result.plot(times, "side", ax=(rows := side.subplots(len(times), sharex=True, sharey=True)))
rows[0].set(xlim=(0, 290), ylim=(0, 16))
result.final.plot("top", top.subplots())

Path("out").mkdir(exist_ok=True)
figure.savefig("out/growing_hole.png", dpi=110)
