"""Compiled measurements of a surface, whose points are shaped (3, N)."""

import math
from typing import NamedTuple

import numpy as np

from ...numeric.kernels import Array, greater, inlined, kernel, lesser, uncounted, unsigned
from ...physics.material import Material
from ...substrates.footprints import area_under, volume_under
from .box import SUBSTRATE, planes_of, wall_tensions
from .mesh import Mesh

Vector = tuple[float, float, float]


class Measures(NamedTuple):
    """What the time loop needs to know of a surface."""

    area: float
    volume: float
    covered: float  # the area of the substrate under it
    shortest: float
    longest: float
    quality: float  # of the worst triangle: 1 if it is equilateral, and 0 if it is flat
    hidden: float = math.nan  # the area seen from above; older pickles lack it


@inlined
def column(vectors: Array, k: int) -> Vector:
    """One of some vectors."""
    at = unsigned(k)
    return vectors[0, at], vectors[1, at], vectors[2, at]


@inlined
def corners(triangles: np.ndarray, k: int) -> tuple[int, int, int]:
    """The nodes or the sides of a triangle, as indices whose sign needs no test."""
    return unsigned(triangles[k, 0]), unsigned(triangles[k, 1]), unsigned(triangles[k, 2])


@inlined
def ends(edges: np.ndarray, k: int) -> tuple[int, int]:
    """Likewise those of an edge."""
    return unsigned(edges[k, 0]), unsigned(edges[k, 1])


@inlined
def difference(points: Array, a: int, b: int) -> Vector:
    """The vector from node a to node b."""
    i, j = unsigned(a), unsigned(b)
    return points[0, j] - points[0, i], points[1, j] - points[1, i], points[2, j] - points[2, i]


@inlined
def cross(u: Vector, v: Vector) -> Vector:
    """u × v."""
    return u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]


@inlined
def dot(u: Vector, v: Vector) -> float:
    """u · v."""
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]


def measure(points: Array, mesh: Mesh) -> Measures:
    """Measure a surface. A NaN anywhere in it shows in the area.

    The volume is ∫ z n_z over the triangles, less ∫ s over the footprint.
    """
    found = Measures(*_measure(points, mesh.triangles))
    if spline := mesh.domain.spline:
        return found._replace(volume=found.volume - volume_under(spline, points, mesh.boundary))
    return found


def stretch_to(points: Array, mesh: Mesh, volume: float) -> None:
    """Stretch a surface upwards in place, to a volume. One that is far off becomes NaN."""
    now = measure(points, mesh).volume
    if not 2 * now > volume:
        points[2] = math.nan
    elif mesh.domain.spline:
        lowered = mesh.domain.lowered(points)
        points[2] += lowered[2] * ((volume - now) / volume_over_zero(lowered, mesh))
    else:
        points[2] *= volume / now


def volume_over_zero(points: Array, mesh: Mesh) -> float:
    """The volume between the triangles and z = 0, whatever the substrate. It is linear in z."""
    return _measure(points, mesh.triangles)[1]


@kernel
def _measure(points: Array, triangles: np.ndarray) -> tuple[float, ...]:
    area = volume = covered = hidden = longest = 0.0
    shortest = quality = math.inf
    for k in range(triangles.shape[0]):
        a, b, c = corners(triangles, k)
        u, v, w = difference(points, a, b), difference(points, a, c), difference(points, b, c)
        normal = cross(u, v)
        size, uu, vv, ww = math.sqrt(dot(normal, normal)), dot(u, u), dot(v, v), dot(w, w)
        area, covered = area + size, covered + normal[2]
        hidden += greater(normal[2], 0.0)
        volume += normal[2] * (points[2, a] + points[2, b] + points[2, c])
        shortest = lesser(lesser(shortest, uu), lesser(vv, ww))
        longest = greater(greater(longest, uu), greater(vv, ww))
        quality = lesser(quality, size / (uu + vv + ww))
    sizes = shortest**0.5, longest**0.5, quality * 12**0.5
    return area / 2, volume / 6, covered / 2, sizes[0], sizes[1], sizes[2], hidden / 2


@kernel
def normals_and_weights(
    points: Array, triangles: np.ndarray, sides: np.ndarray, edges: int
) -> tuple[Array, Array]:
    """⟨n, φ⟩ for each node's hat function φ, and minus the stiffness of each edge."""
    normals, weights = np.zeros_like(points), np.zeros(edges)
    for k in range(triangles.shape[0]):
        a, b, c = corners(triangles, k)
        normal = cross(difference(points, a, b), difference(points, a, c))
        halves, opposite = half_cotangents(points, a, b, c), corners(sides, k)
        for i in range(3):
            weights[opposite[i]] += halves[i]
            for node in (a, b, c):
                normals[i, node] += normal[i] * (1 / 6)
    return normals, weights


@inlined
def half_cotangents(points: Array, a: int, b: int, c: int) -> Vector:
    """Minus the stiffness that a triangle gives to each of its `Mesh.sides`."""
    u, v, w = difference(points, a, b), difference(points, a, c), difference(points, b, c)
    normal = cross(u, v)
    half = 0.5 / math.sqrt(dot(normal, normal))
    return dot(u, v) * half, -dot(u, w) * half, dot(v, w) * half


@kernel
def triangle_normals(points: Array, triangles: np.ndarray) -> Array:
    """The normal of each triangle, as long as twice its area."""
    normals = np.empty((3, triangles.shape[0]))
    for k in range(triangles.shape[0]):
        a, b, c = corners(triangles, k)
        normal = cross(difference(points, a, b), difference(points, a, c))
        for i in range(3):
            normals[i, k] = normal[i]
    return normals


@kernel
def tension(points: Array, edges: np.ndarray, weights: Array) -> Array:
    """The force −⟨∇X, ∇φ⟩ on each node."""
    force = np.zeros_like(points)
    for k in range(edges.shape[0]):
        a, b = ends(edges, k)
        edge, weight = difference(points, a, b), weights[k]
        for i in range(3):
            force[i, a] += weight * edge[i]
            force[i, b] -= weight * edge[i]
    return force


def normals_and_tension(points: Array, mesh: Mesh) -> tuple[Array, Array]:
    """The weighted normal at each node, and the force on it of the surface and of any groove."""
    normals, weights = normals_and_weights(points, mesh.triangles, mesh.sides, len(mesh.edges))
    return normals, tension(points, mesh.edges, weights) + groove(points, mesh)[1]


def edge_lengths(points: Array, mesh: Mesh) -> Array:
    """The length of each edge."""
    lengths = np.empty(len(mesh.edges))
    _measure_edges(np.ascontiguousarray(points), mesh.edges, lengths)
    return lengths


@uncounted(kernel)
def _measure_edges(points: Array, edges: np.ndarray, lengths: Array) -> None:
    for k in range(edges.shape[0]):
        edge = difference(points, edges[k, 0], edges[k, 1])
        lengths[k] = math.sqrt(dot(edge, edge))


def mean_lengths(points: Array, mesh: Mesh) -> Array:
    """The mean length of the edges at each node."""
    nodes = mesh.edges.ravel()
    return np.bincount(nodes, edge_lengths(points, mesh).repeat(2)) / np.bincount(nodes)


def groove(points: Array, mesh: Mesh) -> tuple[float, Array | float]:
    """The energy of the grain boundaries in the walls, and their force on each node."""
    if not mesh.walls:
        return 0.0, 0.0
    tension = math.sin(mesh.walls.groove_angle)
    return _on_walls(points, mesh, {wall.bit: tension for wall in planes_of(mesh.walls)[1:]})


def walls_pull(points: Array, mesh: Mesh, material: Material) -> tuple[float, Array | float]:
    """As `groove`, with what the walls add for a tilted crystal."""
    if not mesh.walls:
        return 0.0, 0.0
    return _on_walls(points, mesh, wall_tensions(mesh.walls, material))


def _on_walls(points: Array, mesh: Mesh, tensions: dict[int, float]) -> tuple[float, Array | float]:
    if not any(tensions.values()):
        return 0.0, 0.0
    energy, force = 0.0, np.zeros_like(points)
    for wall in planes_of(mesh.walls)[1:]:
        pull = tensions[wall.bit]
        edges = mesh.boundary[mesh.planes == wall.bit]
        a, b = edges.T
        nu = np.cross(points[:, b] - points[:, a], wall.inward, axis=0)  # times the length
        area = nu[2] @ (points[2, a] + points[2, b]) / 2
        if spline := mesh.domain.spline:
            forwards = wall.side if wall.axis else -wall.side  # the way that an upper edge runs
            area -= forwards * area_under(spline, points, edges, 1 - wall.axis)
        force[:, a] -= pull * nu / 2
        force[:, b] -= pull * nu / 2
        energy += pull * area
    return energy, force


def curvature(points: Array, mesh: Mesh) -> Array:
    """The sum of the principal curvatures."""
    return potential(*normals_and_tension(points, mesh), mesh)


def potential(normals: Array, force: Array, mesh: Mesh) -> Array:
    """The μ that balances a force. On a contact line it is that of the nodes beside it."""
    values, beside = np.zeros((2, mesh.nodes))
    _balance(normals, force, mesh.free, mesh.fixed, mesh.edges, values, beside)
    return values


@uncounted(kernel)
def _balance(
    normals: Array,
    force: Array,
    free: Array,
    fixed: np.ndarray,
    edges: np.ndarray,
    values: Array,
    beside: Array,
) -> None:
    for node in range(fixed.size):
        n, moves = column(normals, node), column(free, node)
        if fixed[node] < SUBSTRATE:  # a wall bears the rest
            n = n[0] * moves[0], n[1] * moves[1], n[2] * moves[2]
        values[node] = 0.0 if fixed[node] & SUBSTRATE else -dot(column(force, node), n) / dot(n, n)
    for k in range(edges.shape[0]):
        a, b = ends(edges, k)
        if (fixed[a] ^ fixed[b]) & SUBSTRATE:
            on_line, inner = (a, b) if fixed[a] & SUBSTRATE else (b, a)
            beside[on_line] += 1
            values[on_line] += (values[inner] - values[on_line]) / beside[on_line]
