"""What to compare a film with: the exact island at rest, and any other film."""

import math
from typing import Any

from .curves import equilibrium as curves
from .messages.checks import positive, segment_count, true_or_false, whole
from .physics.material import Material, crystal_of, table_of
from .run.kinds import Islands, check_laid_alike, film_kind, islands_of
from .run.state import State
from .surfaces import equilibrium as surfaces
from .surfaces.kind import check_material


def equilibrium_shape(
    material: Material,
    area: float | None = None,
    n: int = 1024,
    *,
    volume: float | None = None,
    axisymmetric: bool = False,
    dimension: int | None = None,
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
        orientations are missing, are nodes. For `energies.Facets` a surface is the exact
        polyhedron, with as few nodes as that takes.
    axisymmetric : bool
        Give the round island as a curve, from the axis outwards.
    dimension : {2, 3}, optional
        Give a `Curve`, or a `Surface`; by default a curve, unless the energy is one for 3D.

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
    if dimension is None:
        dimension = 2 if axisymmetric or not crystal_of(material) else 3
    if whole("dimension", dimension, 2, 3) == 2:
        table_of(material)  # which refuses an energy for 3D
        return curves.island_at_rest(material, size, n, axisymmetric)
    check_material(material)
    return surfaces.island_at_rest(material, size, n)


def measure(film: Islands) -> State:
    """A film as it is, with the statistics and the pictures of a state in a run.

    Parameters
    ----------
    film : Curve, Surface, or a sequence of either
        Such as `read_surface` gives for a map or a mask.

    Returns
    -------
    State
        At the time 0. Its `energy` is NaN, since it has no material.
    """
    islands = islands_of(film, "film")
    return State(0.0, islands, math.nan, sum(island.area for island in islands))


def manifold_distance(a: Islands, b: Islands) -> float:
    """The area or volume that exactly one of two films fills.

    Parameters
    ----------
    a, b : Curve, Surface, or a sequence of either
        Two films of one kind. They may overhang, and differ in their numbers of nodes and islands.
        On a curved substrate, their heights above it are compared.

    Returns
    -------
    float
        The area of the symmetric difference; for axisymmetric films and surfaces, its volume.
    """
    first = islands_of(a, "a")
    kind = film_kind(first)
    second = kind.islands(b, "b")
    check_laid_alike(first, second)
    return kind.distance(first, second)
