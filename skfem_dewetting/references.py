"""What to compare a film with: the exact island at rest, and any other film."""

from typing import Any

from ._checks import positive, segment_count, true_or_false, whole
from .curves.equilibrium import island_at_rest
from .physics.material import Material
from .run.kinds import Islands, islands_of, kind_of
from .surfaces.equilibrium import cap
from .surfaces.kind import check_material


def equilibrium_shape(
    material: Material,
    area: float | None = None,
    n: int = 1024,
    *,
    volume: float | None = None,
    axisymmetric: bool = False,
    dimension: int = 2,
) -> Any:
    """The island of least energy: the Wulff shape cut by the substrate (Winterbottom).

    Parameters
    ----------
    material : Material
        Its `willmore_length` plays no part: this is the limit as that vanishes.
    area, volume : float
        Two names for the ``volume`` of the result. Give one.
    n : int
        The number of segments, or about that of the nodes of a surface. Corners, where
        orientations are missing, are nodes.
    axisymmetric : bool
        Give the round island as a curve, from the axis outwards.
    dimension : {2, 3}
        Give a `Curve`, or a `Surface`.

    Returns
    -------
    Curve or Surface
        The island, with its centroid over the origin.
    """
    if not isinstance(material, Material):
        raise ValueError(f"material must be a Material, not {material!r}")
    if area is not None and volume is not None:
        raise ValueError("give the island's size as area or as volume, not both")
    size = positive("area", area) if volume is None else positive("volume", volume)
    n, axisymmetric = segment_count(n), true_or_false("axisymmetric", axisymmetric)
    if whole("dimension", dimension, 2, 3) == 2:
        return island_at_rest(material, size, n, axisymmetric)
    check_material(material)
    return cap(material, size, n)


def manifold_distance(a: Islands, b: Islands) -> float:
    """The area or volume that exactly one of two films fills.

    Parameters
    ----------
    a, b : Curve, Surface, or a sequence of either
        Two films of one kind. They may overhang, and differ in their numbers of nodes and islands.

    Returns
    -------
    float
        The area of the symmetric difference; for axisymmetric films and surfaces, its volume.
    """
    kind = kind_of(first := islands_of(a, "a"))
    return kind.distance(first, kind.islands(b, "b"))
