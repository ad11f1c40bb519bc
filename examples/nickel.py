"""One square of nickel on (001), with its edges along ⟨100⟩ and along ⟨110⟩. It takes a minute."""

import math
from pathlib import Path

import matplotlib.pyplot as plt

import skfem_dewetting as sd

# The facets on its Wulff shape, in J/m², from Tran et al., Sci. Data 3, 160080 (2016)
NICKEL = {
    (1, 1, 1): 1.9235,
    (3, 3, 2): 2.0944,
    (3, 2, 2): 2.1242,
    (1, 0, 0): 2.2084,
    (3, 3, 1): 2.2288,
    (1, 1, 0): 2.2862,
    (3, 1, 1): 2.3039,
    (2, 1, 0): 2.3969,
}


def main(side: float = 64, times: tuple[float, ...] = (30, 300, 1000)) -> None:
    figure, rows = plt.subplots(2, len(times) + 1, figsize=(9.6, 4.7), layout="constrained")
    for panels, edge in zip(rows, ("100", "110"), strict=True):
        nickel = sd.Material(sigma=-0.5, surface_energy=sd.energies.Facets(NICKEL, direction=edge))
        result = sd.simulate(sd.shapes.cuboid(side, side, 1), nickel, save_at=times)
        print(f"Edges along <{edge}>: {len(result.final.islands)} at rest, {result.events}")
        result.plot([*times, math.inf], ax=panels)
        panels[0].set_ylabel(rf"edges along $\langle${edge}$\rangle$")
    Path("out").mkdir(exist_ok=True)
    figure.savefig("out/nickel.png", dpi=120)
    sd.plot_wulff(nickel).savefig("out/nickel_wulff.png", dpi=90)


if __name__ == "__main__":
    main()
