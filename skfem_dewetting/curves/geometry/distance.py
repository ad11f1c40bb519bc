"""How far apart two films are."""

import math
from collections.abc import Iterable

from .curve import Curve, as_islands
from .ends import outline


def manifold_distance(a: Curve | Iterable[Curve], b: Curve | Iterable[Curve]) -> float:
    """The area covered by exactly one of two films.

    Parameters
    ----------
    a, b : Curve or sequence of Curve
        The films. They may overhang, and differ in their numbers of nodes and islands.

    Returns
    -------
    float
        The area of the symmetric difference, or its volume if the films are axisymmetric.
    """
    import shapely

    films = as_islands(a, "a"), as_islands(b, "b")
    kinds = {curve.axisymmetric for film in films for curve in film}
    if len(kinds) > 1:
        raise ValueError("an axisymmetric film cannot be compared with a planar one")
    first, second = (
        shapely.union_all([shapely.polygons(outline(curve.points).T) for curve in film])
        for film in films
    )
    between = first.symmetric_difference(second)
    girth = 2 * math.pi * between.centroid.x if kinds.pop() and between.area else 1.0
    return float(girth * between.area)
