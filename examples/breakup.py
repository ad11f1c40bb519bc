"""A long film retracts, sheds its rims and ends as a row of particles."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import skfem_dewetting as sd

film = sd.shapes.rectangle(width=240, height=1)
crystal = sd.energies.KFold(4, 0.04)
material = sd.Material(young_angle=np.radians(150), surface_energy=crystal)
result = sd.simulate(film, material)
for event in result.events:
    print(event)

first, last = result.events[0].t, result.events[-1].t
times = [0, first / 3, first, (first + last) / 2, last, result.final.t]
figure, rows = plt.subplots(len(times), sharex=True, figsize=(10, 3.6), layout="constrained")
for axes, t in zip(rows, times, strict=True):
    state = min(result.states, key=lambda state, t=t: abs(state.t - t))
    for island in state.islands:
        axes.fill(*island.points, facecolor="#c5d9ef", edgecolor="#1f5fa8")
    axes.set(aspect="equal", xlim=(-123, 123), ylim=(0, 11), yticks=[])
    axes.set_ylabel(
        "at rest" if state is result.states[-1] else f"$t$ = {state.t:.0f}", rotation=0, ha="right"
    )
    axes.spines[["left", "top", "right"]].set_visible(False)
    axes.tick_params(bottom=axes is rows[-1])
rows[-1].set_xlabel("$x$, in film thicknesses")

Path("out").mkdir(exist_ok=True)
figure.savefig("out/breakup.png", dpi=110)
result.animate("out/breakup.gif", overwrite=True)
