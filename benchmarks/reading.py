"""Reading a table, by size and against `numpy.loadtxt`, which guesses and checks nothing."""

import tempfile
from pathlib import Path

import numpy as np
from timing import best_of

import skfem_dewetting as sd


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path, first = Path(folder) / "profile.csv", None
        for rows in (10**4, 10**5, 10**6):
            np.savetxt(path, sd.shapes.flower(rows).points.T, delimiter=",")
            seconds, _ = best_of(2, sd.read_film, path)
            baseline, _ = best_of(2, np.loadtxt, path, delimiter=",")
            first = first or seconds / rows
            print(
                f"{rows:9,} rows, {path.stat().st_size / 1e6:5.1f} MB: {seconds:6.2f} s, "
                f"{seconds / baseline:4.1f}× loadtxt, {seconds / rows / first:.2f}× linear"
            )


if __name__ == "__main__":
    main()
