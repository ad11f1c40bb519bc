"""Rebuild section 4 of the paper: python examples/paper/reproduce.py FOLDER"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from cauchy import cauchy_tests
from curve_one import curve_one
from equilibria import equilibrium_shapes, table_1
from histories import histories

PARTS = (table_1, cauchy_tests, histories, equilibrium_shapes, curve_one)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="its figures and results.txt are replaced")
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor(2) as pool:
        futures = [pool.submit(part, folder) for part in PARTS]
        report = "\n\n".join(future.result() for future in futures)
    (folder / "results.txt").write_text(report + "\n", encoding="utf-8")
    print(f"{report}\n\nThe figures and results.txt are in {folder}")


if __name__ == "__main__":
    main()
