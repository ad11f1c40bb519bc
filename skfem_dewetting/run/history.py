"""The numbers that a run records at every step."""

from ..stepping.film import Film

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
)
COUNTS = ("islands", "segments")


def row(film: Film) -> tuple[float, ...]:
    """One value for each column: totals, the worst mesh ratio, and the outermost contacts."""
    energy = area = ratio = 0.0
    segments = 0
    for island in film.islands:
        points, measures, island_energy = island.shape
        energy += island_energy
        area += measures.area
        ratio = max(ratio, measures.longest / measures.shortest)
        segments += points.shape[1] - 1
    first, last = film.islands[0].shape.measures, film.islands[-1].shape.measures
    contacts = first.x_left, last.x_right, first.angle_left, last.angle_right
    return (film.t, energy, area, ratio, *contacts, len(film.islands), segments)
