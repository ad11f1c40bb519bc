"""A square patch in 3D opens a hole and breaks into four particles."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import LinearSegmentedColormap

import skfem_dewetting as sd

film = sd.shapes.cuboid(6.4, 6.4, 0.1)
material = sd.Material(young_angle=np.radians(150))
times = [0, 0.005, 0.034, 0.059]
result = sd.simulate(film, material, save_at=times)
for event in result.events:
    print(event)

states = [*(state for state in result.states if state.t in times), result.final]
blues = LinearSegmentedColormap.from_list("film", ["#123366", "#cce3fa"])
figure, panels = plt.subplots(1, len(states), figsize=(10, 2.25), layout="constrained")
for axes, state in zip(panels, states, strict=True):
    for island in state.islands if state.t else [film]:  # from above, lit from the upper left
        a, b, c = island.points[:, island.triangles].swapaxes(0, 1)
        faces = np.cross(b - a, c - a, axis=0)
        normals = np.array([np.bincount(island.triangles.ravel(), np.tile(n, 3)) for n in faces])
        light = np.array([-0.45, 0.45, 0.77]) @ (normals / np.linalg.norm(normals, axis=0))
        upwards = island.triangles.T[np.argsort((a + b + c)[2])]
        style = {"shading": "gouraud", "cmap": blues, "vmin": -0.3, "vmax": 1}
        axes.tripcolor(*island.points[:2], upwards, light, **style)
    axes.set(aspect="equal", xlim=(-3.4, 3.4), ylim=(-3.4, 3.4), xticks=[], yticks=[])
    axes.set_facecolor("#ececec")
    axes.set_title("at rest" if state is result.final else f"$t$ = {state.t:g}", fontsize="medium")
    axes.spines[:].set_visible(False)

Path("out").mkdir(exist_ok=True)
figure.savefig("out/square.png", dpi=110)
