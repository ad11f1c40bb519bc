"""A long film retracts, sheds its rims and ends as a row of particles."""

from pathlib import Path

import numpy as np

import skfem_dewetting as sd

film = sd.shapes.rectangle(width=240, height=1)
crystal = sd.energies.KFold(4, 0.04)
material = sd.Material(young_angle=np.radians(150), surface_energy=crystal)
result = sd.simulate(film, material)
for event in result.events:
    print(event)

first, last = result.events[0].t, result.events[-1].t
earlier = [state.t for state in result.states if state.t < first / 3]
figure = result.plot([0, earlier[-1], first, last, np.inf])

Path("out").mkdir(exist_ok=True)
figure.savefig("out/breakup.png", dpi=110)
result.animate("out/breakup.gif", overwrite=True)
