"""The exact island at rest, and the energy and chemical potential of any other."""

from collections.abc import Iterable

import numpy as np

from .._checks import positive, segment_count
from .._numeric import Array
from ..physics import table as tables
from ..physics.energies import Isotropic
from ..physics.material import Material, table_of, wulff_of
from ..physics.wulff import ALL_ROUND, wulff_polygon
from .geometry import polyline
from .geometry.curve import Curve, trusted_curve


def equilibrium_shape(material: Material, area: float, n: int = 1024) -> Curve:
    """The island of least energy: the Wulff shape cut by the substrate (Winterbottom).

    Parameters
    ----------
    material : Material
    area : float
        The area of the returned polygon.
    n : int
        The number of segments. Corners, where orientations are missing, are nodes.

    Returns
    -------
    Curve
        The island, with its centroid on x = 0.
    """
    if not isinstance(material, Material):
        raise ValueError(f"material must be a Material, not {material!r}")
    area, n = positive("area", area), segment_count(n)
    if isinstance(material.surface_energy, Isotropic):
        theta = np.linspace(1, -1, n + 1) * material.young_angle
        points = np.array([-np.sin(theta), np.cos(theta) - material.sigma])
    else:
        points = _winterbottom(material, n)
    points[1, [0, -1]] = 0
    points[0] -= polyline.centroid_x(points)
    return Curve(points * np.sqrt(area / polyline.area(points)))


def equilibria_of(
    islands: Iterable[Curve], material: Material, n: int, growth: float = 1.0
) -> list[Curve]:
    """For each island, the equilibrium with its centroid and `growth` times its area."""
    unit = equilibrium_shape(material, 1.0, n).points
    placed = []
    for island in islands:
        points = unit * np.sqrt(growth * island.area)
        points[0] += polyline.centroid_x(island.points)
        placed.append(trusted_curve(points))
    return placed


def _winterbottom(material: Material, n: int) -> Array:
    # A second, finer pass over the orientations that show keeps shallow caps accurate.
    vertices, sides = wulff_of(material)
    above = np.flatnonzero(vertices[1] > material.sigma)
    first, last = sides[max(above[0] - 1, 0)], sides[min(above[-1] + 2, sides.size - 1)]
    fine = np.linspace(first, last, 32768)
    theta = np.concatenate([ALL_ROUND[first < ALL_ROUND], fine, ALL_ROUND[last > ALL_ROUND]])
    vertices, sides = wulff_polygon(material.surface_energy, theta)

    vertices[1] -= material.sigma
    bottom = int(np.argmin(vertices[1]))
    ring = np.take(vertices, bottom + np.arange(sides.size + 1), axis=1, mode="wrap")
    turn = np.take(
        (sides - np.roll(sides, -1)) % (2 * np.pi), bottom + np.arange(sides.size), mode="wrap"
    )
    above = np.flatnonzero(ring[1] > 0)
    cap = polyline.above_substrate(ring, above[0], above[-1])

    # Half the nodes follow length and half follow turning, which resolves rounded corners.
    turn = turn[above]
    corner = turn > 20 * (first - last) / fine.size
    bend = polyline.running_sum(np.append(np.where(corner, 0, turn), 0))
    length = polyline.arc_length(cap)
    measure = length / length[-1] + bend / max(bend[-1], 1e-3)
    return polyline.at(cap, polyline.spread(measure, n, np.flatnonzero(corner) + 1))


def equilibrium_energy(material: Material, area: float) -> float:
    """The least energy that a film of this area can have, to about three digits."""
    if isinstance(material.surface_energy, Isotropic):
        angle = material.young_angle
        cap = angle - np.sin(2 * angle) / 2
    else:
        x, y = wulff_of(material)[0]
        cap = abs(
            polyline.area(
                np.array([np.append(x, x[0]), np.maximum(np.append(y, y[0]) - material.sigma, 0)])
            )
        )
    return float(2 * np.sqrt(cap * area))


def chemical_potential(curve: Curve, material: Material) -> Array:
    """μ = (γ + γ″)κ at each node, recovered from the curve alone."""
    tangents = polyline.segments(curve.points) / polyline.lengths(curve.points)
    gamma, slope, _, _ = tables.look_up(table_of(material), tangents)
    tension = gamma * tangents + slope * polyline.perpendicular(tangents)
    return polyline.potential(curve.points, tension)
