"""A strongly anisotropic film facets, coarsens and breaks up."""

from pathlib import Path

import numpy as np

import skfem_dewetting as sd

material = sd.Material(
    young_angle=np.radians(135), surface_energy=sd.energies.KFold(4, 0.2), willmore_length=0.1
)
times = [0.01, 10, 100, 170, 1000]
result = sd.simulate(sd.shapes.rectangle(60, 1), material, t_end=times[-1], save_at=times)
print(*result.events, sep="\n")

Path("out").mkdir(exist_ok=True)
result.plot(times).savefig("out/faceting.png", dpi=110)
