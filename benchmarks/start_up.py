"""A first run in a new process: with nothing compiled, and with Numba's cache warm."""

import os
import subprocess
import sys
import tempfile

from timing import best_of

IMPORTS = "import numba, skfem"
RUN = """
import skfem_dewetting as sd
sd.simulate(sd.shapes.semi_ellipse(), sd.Material(young_angle=2.6), t_end=5)
"""
SOLID = RUN.replace("semi_ellipse()", "cuboid(8, 1, 0.5)")


def main() -> None:
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        base = None
        for name, code, repeats in (
            ("importing Numba and scikit-fem", IMPORTS, 3),
            ("first run ever", RUN, 1),
            ("later runs", RUN, 3),
            ("first run ever, in 3D", SOLID, 1),
        ):
            if repeats == 1:
                environment["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(dir=cache)
            command = [sys.executable, "-c", code]
            seconds, _ = best_of(repeats, subprocess.run, command, env=environment, check=True)
            base = base or seconds
            print(f"{name:32}{seconds:6.2f} s {seconds / base:6.1f}×")


if __name__ == "__main__":
    main()
