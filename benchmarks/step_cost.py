"""The cost of a BDF2 step in a whole `simulate` call: against baselines, and by size."""

import math
import resource
from functools import partial

import numpy as np
from baselines import bdf2, numpy_banded, plain_skfem
from timing import PAPER, best_of, side_by_side

import skfem_dewetting as sd

DT = 1e-4


def ours(
    film: sd.Curve, material: sd.Material, steps: int, repeats: int = 5, **options: str
) -> float:
    """Seconds per step."""
    run = {"scheme": "bdf2", "dt": DT, "t_end": steps * DT, **options}
    return best_of(repeats, sd.simulate, film, material, **run)[0] / steps


def variants() -> None:
    """A solve with a wall, an axis or the Willmore term, beside the plain one of its material."""
    crystal = {"sigma": PAPER.sigma, "surface_energy": sd.energies.KFold(4, 0.05)}
    for n in (500, 10_000):
        whole, half = (sd.shapes.semi_ellipse(2, 1, k * n).points[:, -n - 1 :] for k in (1, 2))
        cases = {
            "plain": (sd.Curve(whole), PAPER),
            "wall": (sd.Curve(half, left=sd.Wall()), PAPER),
            "axisymmetric": (sd.Curve(half, left=sd.Wall(), axisymmetric=True), PAPER),
            "Willmore": (sd.Curve(whole), sd.Material(sigma=PAPER.sigma, willmore_length=0.1)),
            "crystal": (sd.Curve(whole), sd.Material(**crystal)),
            "crystal, Willmore": (sd.Curve(whole), sd.Material(**crystal, willmore_length=0.1)),
        }
        run = partial(sd.simulate, scheme="bdf2", dt=DT, t_end=DT * 10**6 / n, save_at=[])
        timed = side_by_side(7, {name: partial(run, *case) for name, case in cases.items()})
        print(f"A solve at n = {n}, over the plain one")
        for name, (seconds, _) in timed.items():
            print(f"  {name:32}{seconds / timed['crystal' if ',' in name else 'plain'][0]:5.2f}×")


def main() -> None:
    film = sd.shapes.semi_ellipse(2, 1, 512)
    isotropic = ours(film, PAPER, 4000)
    print(f"One BDF2 step at n = 512\n  {'simulate':32}{isotropic * 1e6:9.1f} µs")
    for name, baseline, steps in (
        ("plain scikit-fem", plain_skfem, 100),
        ("NumPy and LAPACK", numpy_banded, 1000),
    ):
        seconds, points = best_of(5, bdf2, baseline(film, PAPER), film.points, DT, steps)
        expected = sd.simulate(film, PAPER, scheme="bdf2", dt=DT, t_end=steps * DT).final.curve
        np.testing.assert_allclose(points, expected.points, atol=1e-7)
        print(f"  {name:32}{seconds / steps * 1e6:9.1f} µs {seconds / steps / isotropic:7.1f}×")

    def own(theta: float) -> float:
        return 1 + 0.05 * math.cos(4 * theta)

    others = {
        'backend="forms"': ours(film, PAPER, 50, backend="forms"),
        "KFold(4, 0.05)": ours(
            film, sd.Material(sigma=PAPER.sigma, surface_energy=sd.energies.KFold(4, 0.05)), 4000
        ),
        "Python functions for γ and D": ours(
            film, sd.Material(sigma=PAPER.sigma, surface_energy=own, diffusivity=own), 4000
        ),
    }
    for name, seconds in others.items():
        print(f"  {name:32}{seconds * 1e6:9.1f} µs {seconds / isotropic:7.1f}×")

    variants()
    print("Time per node and step")
    first = None
    for n, steps in ((10**3, 2000), (10**4, 500), (10**5, 200), (10**6, 50)):
        per_node = (
            ours(sd.shapes.semi_ellipse(2, 1, n), PAPER, steps, repeats=1 if n > 10**5 else 3) / n
        )
        first = first or per_node
        print(f"  n = {n:9,} {per_node * 1e9:7.0f} ns {per_node / first:6.2f}×")
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
