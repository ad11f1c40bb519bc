"""A new mesh on a surface, from Mmg, and the place of its nodes on the old one."""

import math

import numpy as np

from .._numeric import Array
from ._mmg_client import ask
from .geometry.mesh import Mesh
from .shape import Shape
from .sizing import GROWTH

_SHARP = 20.0  # degrees; on a user's surface, a greater bend is an edge to keep
_GRID = 2.0**-30  # of the size; on it Mmg decides alike for a film and its shifted or scaled copy
_CANDIDATES = 8


def remeshed(shape: Shape, sizes: Array, keep_edges: bool) -> tuple[Array, Mesh] | None:
    """Nodes and triangles with edges of the given sizes, or None if Mmg fails."""
    origin, unit = shape.points.min(axis=1, keepdims=True), np.ptp(shape.points, axis=1).max()

    def snapped(values: Array) -> Array:
        return np.ascontiguousarray(np.rint(values / unit / _GRID) * _GRID)

    options = {"hausd": 1.0, "hgrad": math.exp(GROWTH)}
    options |= {"ar": _SHARP} if keep_edges else {"angle": 0}
    nodes, triangles = (
        snapped(shape.points - origin).T.copy(),
        shape.mesh.triangles.astype(np.int32),
    )
    if not (answer := ask(nodes, triangles, snapped(sizes)[:, None], options)):
        return None
    points, mesh = answer[0].T * unit + origin, Mesh(answer[1])
    if mesh.nodes != points.shape[1]:
        return None
    points[2] = np.where(mesh.on_rim, 0, points[2].clip(_GRID * unit))  # a flat foot may bow under
    is_manifold = len(np.unique(mesh.rim[:, 0])) == len(mesh.rim) and mesh.uses.max() == 2
    is_whole = is_manifold and mesh.characteristic == shape.mesh.characteristic
    lies_flat = mesh.on_rim[mesh.triangles].all(axis=1).any()
    return (points, mesh) if is_whole and not lies_flat else None


def closest(shape: Shape, points: Array) -> tuple[np.ndarray, Array]:
    """For each point, the corners of the nearest triangle of a shape, and their weights there."""
    from scipy.spatial import cKDTree

    corners = shape.points.T[shape.mesh.triangles]
    near = cKDTree(corners.mean(axis=1)).query(points.T, min(_CANDIDATES, len(corners)))[1]
    a, b, c = np.moveaxis(corners[near] - points.T[:, None, None], 2, 0)
    normal = np.cross(b - a, c - a)
    weights = np.array(
        [np.sum(np.cross(u, v) * normal, axis=2) for u, v in ((b, c), (c, a), (a, b))]
    )
    weights = weights.clip(0) / weights.clip(0).sum(axis=0)
    misses = np.sum((weights[..., None] * np.array([a, b, c])).sum(axis=0) ** 2, axis=2)
    rows, best = np.arange(len(near)), misses.argmin(axis=1)
    return shape.mesh.triangles[near[rows, best]], weights[:, rows, best].T
