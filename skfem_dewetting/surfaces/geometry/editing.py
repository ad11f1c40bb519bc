"""Small changes to triangles: dividing, removing and adding them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...numeric.kernels import Array
from ...topography.baseline import ROUNDING
from .domain import UNBOUNDED, Domain
from .mesh import Mesh, components


class RawSurface(NamedTuple):
    """Nodes and triangles that need not be one island, or a sound one."""

    points: Array
    mesh: Mesh


def joined(surfaces: Sequence[tuple[Array, Mesh]]) -> RawSurface:
    """Several surfaces as one, with the nodes in their order."""
    offsets = np.cumsum([0, *(points.shape[1] for points, _ in surfaces)])
    triangles = [mesh.triangles + k for (_, mesh), k in zip(surfaces, offsets, strict=False)]
    points = np.ascontiguousarray(np.hstack([points for points, _ in surfaces]))
    return RawSurface(points, Mesh(np.vstack(triangles), surfaces[0][1].domain, points))


def compacted(
    points: Array, triangles: np.ndarray, domain: Domain = UNBOUNDED
) -> tuple[RawSurface, np.ndarray]:
    """A surface of the nodes that are used, and the number that each had."""
    is_used = np.zeros(points.shape[1], bool)
    is_used[triangles] = True
    used, number = is_used.nonzero()[0], np.empty(is_used.size, np.int64)
    number[used], points = np.arange(used.size), points.take(used, 1)
    return RawSurface(points, Mesh(number.take(triangles), domain, points)), used


def pieces(
    points: Array, triangles: np.ndarray, domain: Domain = UNBOUNDED
) -> list[tuple[RawSurface, np.ndarray]]:
    """Each connected part, `compacted`."""
    part = components(points.shape[1], triangles)[1]
    used = np.flatnonzero(np.bincount(triangles.ravel()))
    groups = _by_part(used, part[used]), _by_part(triangles, part[triangles[:, 0]])
    number, found = np.empty(points.shape[1], np.int64), []
    for nodes, own in zip(*groups, strict=True):
        number[nodes], taken = np.arange(nodes.size), points.take(nodes, 1)
        found.append((RawSurface(taken, Mesh(number[own], domain, taken)), nodes))
    return found


def _by_part(items: np.ndarray, part: np.ndarray) -> list[np.ndarray]:
    order = np.argsort(part, kind="stable")
    return np.split(items.take(order, 0), np.flatnonzero(np.diff(part[order])) + 1)


def divided(
    points: Array, triangles: np.ndarray, edges: np.ndarray, shares: Array | float = 0.5
) -> tuple[Array, np.ndarray]:
    """Put a node on each of some edges, at a share of its length. They come last, in order."""
    if not len(edges):
        return points, triangles
    count, total = points.shape[1], points.shape[1] + len(edges)
    starts, ends = points[:, edges[:, 0]], points[:, edges[:, 1]]
    points = np.hstack([points, starts + shares * (ends - starts)])
    keys = np.sort(edges) @ [total, 1]
    order = np.argsort(keys)
    done = []
    while len(triangles):  # each triangle is bisected at its longest such side, and looked at again
        sides = np.sort(triangles[:, [[1, 2], [2, 0], [0, 1]]])
        found = order[np.searchsorted(keys, sides @ [total, 1], sorter=order) % len(keys)]
        is_due = keys[found] == sides @ [total, 1]
        has_any = is_due.any(axis=1)
        done.append(triangles[~has_any])
        triangles, sides, found, is_due = (x[has_any] for x in (triangles, sides, found, is_due))
        lengths = np.sum((points[:, sides[..., 0]] - points[:, sides[..., 1]]) ** 2, axis=0)
        rows, k = np.arange(len(triangles)), np.where(is_due, lengths, -1).argmax(axis=1)
        apex, a, b = (triangles[rows, (k + turn) % 3] for turn in range(3))
        middle = count + found[rows, k]
        triangles = np.vstack([np.c_[apex, a, middle], np.c_[apex, middle, b]])
    return points, np.vstack(done)


def leaving(mesh: Mesh, zone: np.ndarray) -> np.ndarray:
    """The edges from a node of the zone to one outside it, in that direction."""
    edges = mesh.edges[zone[mesh.edges].sum(axis=1) == 1]
    return np.where(zone[edges[:, :1]], edges, edges[:, ::-1])


def above(points: Array, triangles: np.ndarray, level: float, near: float) -> list[RawSurface]:
    """The connected parts of what is higher than `level`, standing on z = 0.

    A cut within the share `near` of an edge from a node goes through that node.
    """
    points, edges = points - np.array([[0], [0], [level]]), Mesh(triangles).edges
    z = points[2]
    z[np.abs(z) <= ROUNDING * np.abs(z[triangles]).max()] = 0
    for is_final in (False, True):
        edges = edges[np.sign(z[edges]).prod(axis=1) < 0]
        shares = z[edges[:, 0]] / (z[edges[:, 0]] - z[edges[:, 1]])
        if not is_final:
            z[edges[np.c_[shares < near, shares > 1 - near]]] = 0
    points, triangles = divided(points, triangles, edges, shares)
    points[2, z.size :] = 0.0
    triangles = triangles[points[2, triangles].max(axis=1) > 0]
    return [surface for surface, _ in pieces(points, triangles)] if triangles.size else []


def disc_on(points: Array, loop: np.ndarray) -> np.ndarray:
    """The triangles that span a loop with the shortest edges, by dynamic programming."""
    n, corners = len(loop), points.T[loop]
    cost = np.sum((corners[:, None] - corners) ** 2, axis=2)  # of a chord, and all that is under it
    apex = np.zeros((n, n), int)
    for span in range(2, n):
        i = np.arange(n - span)
        between = i[:, None] + np.arange(1, span)
        choices = cost[i[:, None], between] + cost[between, i[:, None] + span]
        apex[i, i + span] = between[i, choices.argmin(axis=1)]
        cost[i, i + span] += choices.min(axis=1)
    triangles, chords = [], [(0, n - 1)]
    while chords:
        first, last = chords.pop()
        if last > first + 1:
            middle = apex[first, last]
            triangles.append((first, middle, last))
            chords += [(first, middle), (middle, last)]
    return loop[np.array(triangles, int).reshape(-1, 3)]


def band_between(points: Array, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The triangles that join two loops, which run opposite ways, from where they are nearest."""
    gaps = np.linalg.norm(points[:, first, None] - points[:, None, second[::-1]], axis=0)
    starts = np.unravel_index(gaps.argmin(), gaps.shape)
    a, b = (
        np.resize(np.roll(loop, -k), len(loop) + 1)
        for loop, k in zip((first, second[::-1]), starts, strict=True)
    )
    progress = []
    for loop in (a, b):
        lengths = np.linalg.norm(np.diff(points[:, loop]), axis=0)
        progress.append((lengths.cumsum() - lengths / 2) / lengths.sum())
    on_a = np.argsort(np.concatenate(progress)) < len(first)
    i, j = on_a.cumsum(), (~on_a).cumsum()
    return np.column_stack(
        [a[i - on_a], np.where(on_a, a[i], b[j]), np.where(on_a, b[j], b[j - 1])]
    )


def smoothed(surface: RawSurface, is_free: np.ndarray, rounds: int) -> Array:
    """The `averaged` nodes, with their contact lines on the substrate."""
    points = averaged(*surface, is_free, rounds)
    surface.mesh.domain.project(points, np.flatnonzero(is_free & surface.mesh.on_contact_line))
    return points


def averaged(rows: Array, mesh: Mesh, is_free: np.ndarray, rounds: int) -> Array:
    """Move values towards the mean of their neighbours'; on the boundary, of those along it."""
    rows = rows.copy()
    pairs = np.vstack([mesh.edges, mesh.edges[:, ::-1]])
    along = np.vstack([mesh.boundary, mesh.boundary[:, ::-1]])
    along = along[mesh.fixed[along[:, 0]] == np.tile(mesh.planes, 2)]  # so a corner stays
    pairs = np.vstack([pairs[mesh.fixed[pairs[:, 0]] == 0], along])
    nodes, neighbours = pairs[is_free[pairs[:, 0]]].T
    counts = np.bincount(nodes, minlength=mesh.nodes).clip(1)
    for _ in range(rounds):
        for row in rows:
            row += np.bincount(nodes, row[neighbours] - row[nodes], mesh.nodes) / counts / 2
    return rows
