"""The island at rest in 3D: a spherical cap, or for a crystal the Winterbottom shape."""

import math

import numpy as np

from .._numeric import Array
from ..physics import sphere
from ..physics.material import Material, crystal_table
from ..physics.wulff import wulff_corners
from .geometry.surface import Surface
from .geometry.validation import MAX_NODES

_FACES, _HALVINGS = 24, 12  # directions along a face of the cube, and refinements of the best one
_BATCH = 2000  # nodes at a time


def island_at_rest(material: Material, volume: float, nodes: int) -> Surface:
    """The island of exactly this volume, on rings of about so many nodes in all."""
    if nodes > MAX_NODES:
        raise ValueError(f"n is past the limit of {MAX_NODES:,} nodes; use fewer")
    unit = _cut_wulff_shape(material, nodes)
    return Surface(unit.points * (volume / unit.volume) ** (1 / 3), unit.triangles)


def least_energy(material: Material, volume: float) -> float:
    """The least energy that a film of this volume can have; for a crystal, nearly."""
    sigma = material.sigma
    unit = math.pi * (1 - sigma) ** 2 * (2 + sigma) / 3
    if crystal_table(material) is not None:
        unit = _cut_wulff_shape(material, 1000).volume
    return 3 * (unit * volume**2) ** (1 / 3)


def _cut_wulff_shape(material: Material, nodes: int) -> Surface:
    """The points p with p·n ≤ γ(n) for all n, from the height σ up."""
    if (table := crystal_table(material)) is None:
        return _cap(material.sigma, nodes)
    corners = wulff_corners(table)
    bottom, top = (corners[:, k] for k in (corners[2].argmin(), corners[2].argmax()))
    share = (material.sigma - bottom[2]) / (top[2] - bottom[2])
    cap, centre = _cap(2 * share - 1, nodes), bottom + share * (top - bottom)
    rays = cap.points * np.ptp(corners, axis=1)[:, None]
    batches = np.array_split(rays, 1 + nodes // _BATCH, axis=1)
    points = rays / np.concatenate([_overshoot(table, centre, batch) for batch in batches])
    corner = points[:, cap.triangles]
    volumes = np.linalg.det(corner.T)
    points[:2] -= (corner.sum(axis=1) @ volumes / (4 * volumes.sum()))[:2, None]
    return Surface(points, cap.triangles)


def _overshoot(table: Array, centre: Array, rays: Array) -> Array:
    """How many times each ray from the centre reaches the nearest plane p·n = γ(n)."""

    def poles(normals: Array) -> Array:
        flat = np.ascontiguousarray(normals.reshape(3, -1))
        return (flat / (sphere.look_up(table, flat)[0] - centre @ flat)).reshape(normals.shape)

    normals = sphere.all_round(_FACES)
    best = normals[:, (rays.T @ poles(normals)).argmax(axis=1)]
    stencil = np.indices((3, 3, 3)).reshape(3, -1, 1) - 1.0
    for step in 2 / _FACES * 0.5 ** (np.arange(2 * _HALVINGS) // 2):
        tried = best[:, None] + step * stencil
        reaches = np.sum(poles(tried) * rays[:, None], axis=0)
        best = np.take_along_axis(tried, reaches.argmax(axis=0)[None, None], axis=1)[:, 0]
    return reaches.max(axis=0)


def _cap(sigma: float, nodes: int) -> Surface:
    from scipy.spatial import ConvexHull

    angle, spacing = math.acos(sigma), math.sqrt(2 * math.pi * (1 - sigma) / nodes / 0.87)
    polar = np.linspace(0, angle, max(2, round(angle / (0.87 * spacing))) + 1)
    counts = [1, *(max(5, round(2 * math.pi * math.sin(ring) / spacing)) for ring in polar[1:])]
    theta = np.repeat(polar, counts)
    phi = np.concatenate([(np.arange(n) + k / 2) * 2 * np.pi / n for k, n in enumerate(counts)])
    points = np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
    points[2] = np.where(theta == angle, 0, points[2] - sigma)
    return Surface(points, ConvexHull(points.T).simplices.T)
