"""The numbers that a run records at every step."""

from collections.abc import Sequence

import numpy as np

from ..numeric.kernels import Array
from ..stepping.film import Film
from ..stepping.shape import Shape

COLUMNS = (
    "t",
    "energy",
    "area",
    "mesh_ratio",
    "x_left",
    "x_right",
    "angle_left",
    "angle_right",
    "islands",
    "segments",
    "volume",
    "coverage",
    "holes",
)
COUNTS = ("islands", "segments", "holes")


def rearranged(rows: Array, columns: Sequence[str], wanted: Sequence[str] = COLUMNS) -> Array:
    """Rows that have some `columns`, with the `wanted` ones instead. Those they lack are NaN."""
    named, missing = dict(zip(columns, rows.T, strict=True)), np.full(len(rows), np.nan)
    return np.column_stack([named.get(name, missing) for name in wanted])


def row(film: Film[Shape], field_area: float) -> tuple[float, ...]:
    """One value for each column: totals, the worst mesh ratio, and the outermost contacts."""
    if not film.shapes:  # all have vanished
        return film.t, *[0] * (len(COLUMNS) - 1)
    values = film.shapes[0].summary(film.shapes)
    return film.t, *values[:-2], values[-2] / field_area, values[-1]
