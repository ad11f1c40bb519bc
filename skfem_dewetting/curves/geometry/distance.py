"""How far apart two films are."""

import math
from collections.abc import Sequence

from .curve import Curve, sheared_points
from .ends import outline


def distance(a: Sequence[Curve], b: Sequence[Curve]) -> float:
    """The area that exactly one of two films covers, or the volume that it sweeps."""
    import shapely

    films = a, b
    kinds = {curve.axisymmetric for film in films for curve in film}
    if len(kinds) > 1:
        raise ValueError("an axisymmetric film cannot be compared with a planar one")
    first, second = (
        shapely.union_all([shapely.polygons(outline(sheared_points(curve)).T) for curve in film])
        for film in films
    )
    between = first.symmetric_difference(second)
    girth = 2 * math.pi * between.centroid.x if kinds.pop() and between.area else 1.0
    return float(girth * between.area)
