"""The cost of the history's coverage and holes, of measuring particles, and of a top view."""

import io
from functools import partial
from unittest.mock import patch

import numpy as np
from timing import side_by_side

import skfem_dewetting as sd
from skfem_dewetting.run import history

MATERIAL = sd.Material(young_angle=np.radians(120))


def rows() -> None:
    """A whole row of the history, of which they are two columns, as a share of a run."""
    films = {"curve": sd.shapes.rectangle(100, 1), "surface": sd.shapes.cuboid(6, 3, 1)}
    for name, film in films.items():
        with patch.object(history, "row", wraps=history.row) as row:
            sd.simulate(film, MATERIAL, save_at=[])
        calls = {
            "run": partial(sd.simulate, film, MATERIAL, save_at=[]),
            "rows": lambda made=row.call_args_list: [history.row(*call.args) for call in made],
        }
        timed = side_by_side(3, calls)
        print(f"A {name}'s rows take {timed['rows'][0] / timed['run'][0]:.1%} of its run")


def top_view() -> None:
    """Of 100,000 nodes, saved as a PNG."""
    y, x = np.indices((317, 317))
    heights = 3 + np.cos(x / 9) * np.cos(y / 7)
    state = sd.State(0, sd.Surface.from_heights(heights, 1, substrate=0, walls=True), 0, 0)
    calls = {"top": lambda: state.plot("top").figure.savefig(io.BytesIO(), dpi=200)}
    print(f"A top view of {heights.size:,} nodes takes {side_by_side(3, calls)['top'][0]:.2f} s")


if __name__ == "__main__":
    rows()
    top_view()
