"""The island at rest in 3D: a spherical cap, or for a crystal the Winterbottom shape."""

import math

import numpy as np

from ..numeric.kernels import Array
from ..physics.directions import all_round
from ..physics.facets import Facets, faces_of
from ..physics.material import Material, crystal_of
from ..physics.polyhedra import Polyhedron
from ..physics.sphere import Crystal
from ..physics.wulff import wulff_corners
from .geometry.surface import Surface
from .geometry.validation import MAX_NODES

_FACES, _HALVINGS = 24, 12  # directions along a face of the cube, and refinements of the best one
_INWARD = 0.05  # of the way to the middle of a polyhedron, from a line that may be on its surface
_SAME = 1e-8  # times the least γ: corners this close are one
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
    if crystal_of(material):
        unit = _cut_wulff_shape(material, 1000).volume
    return 3 * (unit * volume**2) ** (1 / 3)


def _cut_wulff_shape(material: Material, nodes: int) -> Surface:
    """The points p with p·n ≤ γ(n) for all n, from the height σ up."""
    crystal = crystal_of(material)
    if not crystal:
        return _cap(material.sigma, nodes)
    if isinstance(material.surface_energy, Facets):
        return _cut_polyhedron(material.surface_energy, material.sigma)
    corners = wulff_corners(crystal)
    bottom, top = (corners[:, k] for k in (corners[2].argmin(), corners[2].argmax()))
    share = (material.sigma - bottom[2]) / (top[2] - bottom[2])
    cap, centre = _cap(2 * share - 1, nodes), bottom + share * (top - bottom)
    rays = cap.points * np.ptp(corners, axis=1)[:, None]
    batches = np.array_split(rays, 1 + nodes // _BATCH, axis=1)
    points = rays / np.concatenate([_overshoot(crystal, centre, batch) for batch in batches])
    return _centred(points, cap.triangles)


def _cut_polyhedron(crystal: Facets, sigma: float) -> Surface:
    """With no rounding: each face is a fan of triangles round its middle."""
    from scipy.spatial import cKDTree

    faces, corners = faces_of(crystal), np.hstack([face[2] for face in faces_of(crystal)])
    top, bottom = (corners[:, k] for k in (corners[2].argmax(), corners[2].argmin()))
    middle = top + (bottom - top) * (top[2] - sigma) / (top[2] - bottom[2]) / 2
    centre = middle + _INWARD * (top[2] - sigma) * (corners.mean(axis=1) - middle)
    normals = np.array([*(normal for _, normal, _ in faces), (0, 0, -1)]).T
    distances = np.array([*(normal @ face[:, 0] for _, normal, face in faces), -sigma])
    island = Polyhedron.within(normals, distances - centre @ normals)
    rings = [island.face(k, normal) for k, normal in enumerate(normals.T[:-1])]
    fans = [
        np.stack([ring, np.roll(ring, -1, axis=1), 0 * ring + ring.mean(axis=1)[:, None]], axis=2)
        for ring in rings
        if ring.shape[1] > 2
    ]
    points = np.hstack(fans).reshape(3, -1) + (centre - (0, 0, sigma))[:, None]
    twins = cKDTree(points.T).query_ball_point(points.T, _SAME, return_sorted=True)
    used, triangles = np.unique([same[0] for same in twins], return_inverse=True)
    points[2, points[2] < _SAME] = 0
    return _centred(points[:, used], triangles.reshape(-1, 3).T)


def _centred(points: Array, triangles: np.ndarray) -> Surface:
    corner = points[:, triangles]
    volumes = np.linalg.det(corner.T)
    points[:2] -= (corner.sum(axis=1) @ volumes / (4 * volumes.sum()))[:2, None]
    return Surface(points, triangles)


def _overshoot(crystal: Crystal, centre: Array, rays: Array) -> Array:
    """How many times each ray from the centre reaches the nearest plane p·n = γ(n)."""

    def poles(normals: Array) -> Array:
        flat = np.ascontiguousarray(normals.reshape(3, -1))
        return (flat / (crystal(flat)[0] - centre @ flat)).reshape(normals.shape)

    normals = all_round(_FACES)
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
