"""The exact island at rest, and the energy and chemical potential of any other."""

from collections.abc import Iterable
from functools import cache, partial

import numpy as np

from ..numeric.kernels import Array
from ..physics import table as tables
from ..physics.energies import Isotropic
from ..physics.material import Material, table_of, wulff_of
from ..physics.walls import Wall
from ..physics.wulff import ALL_ROUND, wulff_polygon
from .bending import bending_of
from .geometry import polyline
from .geometry.curve import Curve, ends_of, trusted_curve
from .geometry.ends import FREE, Ends
from .wall_energy import wall_tensions


def island_at_rest(material: Material, size: float, n: int, axisymmetric: bool) -> Curve:
    """The Wulff shape cut by the substrate (Winterbottom), with the volume `size`."""
    ends = Ends(Wall(), None, True) if axisymmetric else FREE
    points = _unit_island(material, n, ends)
    if points is None:
        raise ValueError("no round island can stand, since the Wulff shape leans off the axis")
    points = points * size ** (1 / (2 + axisymmetric))
    return Curve(points, left=ends.left, axisymmetric=axisymmetric)


def equilibria_of(
    islands: Iterable[Curve], material: Material, n: int, growth: float = 1.0
) -> list[Curve]:
    """For each island that has one, the equilibrium in its place with `growth` times its volume.

    A ring has none, and that of a film between two walls or on a curved substrate is not known.
    """
    placed, unit_island = [], cache(partial(_unit_island, material, n))
    for island in islands:
        ends, (west, east) = ends_of(island), island.contact_points
        if ends.substrate:
            continue
        if all(ends.walls) or (ends.axisymmetric and west) or (unit := unit_island(ends)) is None:
            continue
        points = unit * (growth * island.volume) ** (1 / (2 + ends.axisymmetric))
        points[0] += (
            west if ends.left else east if ends.right else polyline.centroid_x(island.points)
        )
        placed.append(trusted_curve(points, ends))
    return placed


def _unit_island(material: Material, n: int, ends: Ends) -> Array | None:
    """The island of unit volume with at most one wall, which is at x = 0 like its centroid else."""
    # The slope at a wall is right where the Wulff shape has x = ∓ the wall's tension.
    wall = ends.left or ends.right
    left_tension, right_tension = wall_tensions(ends, material)
    cut = -left_tension if ends.left else right_tension
    points: Array | None
    if isinstance(material.surface_energy, Isotropic):
        angle = material.young_angle
        if abs(cut) >= np.sin(min(angle, np.pi / 2)):
            return None
        first = -np.arcsin(cut) if ends.left else angle
        last = -np.arcsin(cut) if ends.right else -angle
        theta = np.linspace(first, last, n + 1)
        points = np.array([-np.sin(theta), np.cos(theta) - material.sigma])
    else:
        points = _winterbottom(material, n, ends, cut)
    if points is None:
        return None
    for end, at_wall in zip((0, -1), ends.walls, strict=True):
        points[1 - at_wall, end] = cut if at_wall else 0
    points[0] -= cut if wall else polyline.centroid_x(points)
    return points / polyline.volume(points, ends.axisymmetric) ** (1 / (2 + ends.axisymmetric))


def _winterbottom(material: Material, n: int, ends: Ends, cut: float) -> Array | None:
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
    if any(ends.walls):
        beyond = np.flatnonzero((cap[0, :-1] <= cut) & (cut < cap[0, 1:]))
        if not beyond.size or (cap[0, -1] <= cut if ends.left else cap[0, 0] >= cut):
            return None
        j = beyond[0]
        meeting = polyline.at(cap, np.array([j + (cut - cap[0, j]) / (cap[0, j + 1] - cap[0, j])]))
        cap = np.hstack([meeting, cap[:, j + 1 :]] if ends.left else [cap[:, : j + 1], meeting])
        turn = turn[j:] if ends.left else turn[:j]
    corner = turn > 20 * (first - last) / fine.size
    bend = polyline.running_sum(np.append(np.where(corner, 0, turn), 0))
    length = polyline.arc_length(cap)
    measure = length / length[-1] + bend / max(bend[-1], 1e-3)
    return polyline.at(cap, polyline.spread(measure, n, np.flatnonzero(corner) + 1))


def equilibrium_energy(material: Material, volume: float, ends: Ends = FREE) -> float:
    """The least energy of a film of this volume: to three digits if free, and else roughly."""
    if ends.axisymmetric:
        sigma = np.clip(material.sigma, -1, 1)
        return float(3 * (np.pi * (1 - sigma) ** 2 * (2 + sigma) / 3 * volume**2) ** (1 / 3))
    area = volume / 2 if any(ends.walls) else volume  # half of an island twice as large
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
    """μ = (γ + γ″)κ − ε²(∂ₛ²κ + κ³/2) at each node, recovered from the curve alone."""
    tangents = polyline.segments(curve.points) / polyline.lengths(curve.points)
    gamma, slope, _, _ = tables.look_up(table_of(material), tangents)
    if material.willmore_length:
        rows = bending_of(np.array(curve.points), curve.left, curve.right)[1]
        gamma, slope = np.array([gamma, slope]) + material.willmore_length**2 * rows[2:]
    tension = gamma * tangents + slope * polyline.perpendicular(tangents)
    return polyline.potential(curve.points, tension, curve.axisymmetric)
