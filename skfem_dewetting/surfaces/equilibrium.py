"""The island at rest in 3D: a spherical cap."""

import math

import numpy as np

from ..physics.material import Material
from .geometry.surface import Surface
from .geometry.validation import MAX_NODES


def cap(material: Material, volume: float, nodes: int) -> Surface:
    """The cap of exactly this volume, on rings of about so many nodes in all."""
    from scipy.spatial import ConvexHull

    if nodes > MAX_NODES:
        raise ValueError(f"n is past the limit of {MAX_NODES:,} nodes; use fewer")
    angle = material.young_angle
    spacing = math.sqrt(2 * math.pi * (1 - material.sigma) / nodes / 0.87)  # on the unit sphere
    polar = np.linspace(0, angle, max(2, round(angle / (0.87 * spacing))) + 1)
    counts = [1, *(max(5, round(2 * math.pi * math.sin(ring) / spacing)) for ring in polar[1:])]
    theta = np.repeat(polar, counts)
    phi = np.concatenate([(np.arange(n) + k / 2) * 2 * np.pi / n for k, n in enumerate(counts)])
    points = np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
    points[2] = np.where(theta == angle, 0, points[2] - material.sigma)
    unit = Surface(points, ConvexHull(points.T).simplices.T)
    return Surface(unit.points * (volume / unit.volume) ** (1 / 3), unit.triangles)


def cap_energy(material: Material, volume: float) -> float:
    """The least energy that a film of this volume can have."""
    sigma = material.sigma
    return 3 * (math.pi * (1 - sigma) ** 2 * (2 + sigma) / 3 * volume**2) ** (1 / 3)
