"""The numbers that a run records at every step."""

from typing import cast

from ..curves.geometry.resampling import end_angle
from ..curves.shape import Shape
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
    "volume",
)
COUNTS = ("islands", "segments")


def row(film: Film) -> tuple[float, ...]:
    """One value for each column: totals, the worst mesh ratio, and the outermost contacts."""
    energy = area = volume = ratio = 0.0
    segments = 0
    shapes = cast(tuple[Shape, ...], film.shapes)
    for points, measures, island_energy, island_volume, _, _ in shapes:
        volume += island_volume
        energy += island_energy
        area += measures.area
        ratio = max(ratio, measures.longest / measures.shortest)
        segments += points.shape[1] - 1
    first, last = shapes[0], shapes[-1]
    angles = end_angle(first.points, 1), end_angle(last.points, -1)
    contacts = first.measures.x_left, last.measures.x_right, *angles
    return (film.t, energy, area, ratio, *contacts, len(shapes), segments, volume)
