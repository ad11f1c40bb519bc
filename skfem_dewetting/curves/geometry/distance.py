"""How far apart two films are."""

from collections.abc import Iterable

from .curve import Curve, as_islands


def manifold_distance(a: Curve | Iterable[Curve], b: Curve | Iterable[Curve]) -> float:
    """The area covered by exactly one of two films.

    Parameters
    ----------
    a, b : Curve or sequence of Curve
        The films. They may overhang, and differ in their numbers of nodes and islands.

    Returns
    -------
    float
        The area of the symmetric difference.
    """
    import shapely

    first, second = (
        shapely.union_all([shapely.polygons(curve.points.T) for curve in as_islands(film, name)])
        for name, film in (("a", a), ("b", b))
    )
    return float(first.symmetric_difference(second).area)
