"""Whether a change of the code leaves the histories of a set of runs as they were, to the bit.

Run it with a file name before the change, which stores them, and again after it.
"""

import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from combined import study
from random_boxes import random_film
from random_patches import random_patch

import skfem_dewetting as sd
from skfem_dewetting import energies, shapes


def runs() -> Iterator[tuple[str, object, sd.Material, dict]]:
    """Between them they meet every scheme, backend, kind of end and kind of event."""
    plain = sd.Material(young_angle=np.radians(150))
    fourfold = sd.Material(sigma=-0.5, surface_energy=energies.KFold(4, 0.05))
    bending = sd.Material(sigma=-0.5, surface_energy=energies.KFold(4, 0.2), willmore_length=0.1)
    ripples = sd.Substrate(lambda x: 2 * np.cos(np.pi * x / 10))
    grooved = sd.Curve([[0, 10], [1, 1]], left=sd.Wall(0.2), right=sd.Wall())
    for scheme in ("zjb", "pc", "bdf2", "bdf3", "bdf4", "sp", "sp2"):
        yield scheme, shapes.flower(100), plain, {"scheme": scheme, "dt": 0.01, "t_end": 0.2}
    yield "break-up", shapes.rectangle(400), plain, {}
    yield "fixed break-up", shapes.rectangle(100, 1, 400), plain, {"dt": 2, "t_end": 1500}
    yield "fourfold", shapes.rectangle(60), fourfold, {}
    yield "hole", shapes.hole(2, 60), plain, {}
    yield "ring", shapes.ring(1, 6), plain, {}
    for backend in ("compiled", "forms"):
        options = {"t_end": 0.3, "tol": 1e-3, "backend": backend}
        yield f"bending, {backend}", shapes.edge(6), bending, options
        yield f"ripples, {backend}", grooved.on(ripples), plain, options | {"t_end": 100}
        yield f"disc, {backend}", shapes.disc(3).on(ripples), fourfold, options
        yield f"crystal in a pit, {backend}", *study(41, (4, 5)), options
    yield "fixed cuboid", shapes.cuboid(size=0.25), plain, {"dt": 1e-3, "t_end": 0.02}
    yield "wire", shapes.cuboid(12, 1, 1), plain, {}
    yield "wide square", shapes.cuboid(128, 128, 1), plain, {"t_end": 700}
    for seed in (4, 23, 39):
        yield f"study {seed}", *study(seed), {"tol": 1e-3}
    for seed in (1, 3):
        yield f"patch {seed}", *random_patch(seed, 8), {"tol": 1e-3}
    for seed in (0, 2):
        yield f"box {seed}", *random_film(seed), {"tol": 1e-3}


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    histories = {
        name: np.array(list(sd.simulate(film, material, save_at=[], **options).history.values()))
        for name, film, material, options in runs()
    }
    path = Path(sys.argv[1]).with_suffix(".npz")
    if not path.exists():
        np.savez(path, **histories)
    stored = np.load(path)
    changed = [name for name, rows in histories.items() if not np.array_equal(rows, stored[name])]
    print(f"{len(histories) - len(changed)} of {len(histories)} histories are as stored")
    sys.exit(f"Changed: {', '.join(changed)}" if changed else 0)
