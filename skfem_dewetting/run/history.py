"""The numbers that a run records at every step."""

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
)
COUNTS = ("islands", "segments")


def row(film: Film[Shape]) -> tuple[float, ...]:
    """One value for each column: totals, the worst mesh ratio, and the outermost contacts."""
    return film.t, *film.shapes[0].summary(film.shapes)
