"""A strongly anisotropic film facets, coarsens and breaks up."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import skfem_dewetting as sd

material = sd.Material(
    young_angle=np.radians(135), surface_energy=sd.energies.KFold(4, 0.2), willmore_length=0.1
)
times = [0.01, 10, 100, 170, 1000]
result = sd.simulate(sd.shapes.rectangle(60, 1), material, t_end=times[-1], save_at=times)
print(*result.events, sep="\n")

figure, axes = plt.subplots(figsize=(9, 4.4), layout="constrained")
floors = [0, -3.5, -9, -15, -22]
for floor, state in zip(floors, (s for s in result.states if s.t in times), strict=True):
    for x, y in (island.points for island in state.islands):
        axes.fill(x, y + floor, facecolor="#c5d9ef", edgecolor="#1f5fa8")
    axes.axhline(floor, color="grey", linewidth=0.5)
axes.set_yticks(floors, [f"$t$ = {t:g}" for t in times])
axes.set(aspect="equal", xlabel="$x$, in film thicknesses")
axes.spines[["left", "top", "right"]].set_visible(False)

Path("out").mkdir(exist_ok=True)
figure.savefig("out/faceting.png", dpi=110)
