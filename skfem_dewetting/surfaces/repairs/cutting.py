"""Taking a zone of nodes out of a surface, and closing the cut.

The edges out of the zone are cut, so the cut is bounded by simple loops, and by arcs from one
place on the boundary to another. Nothing here asks whether a neck parts or a gap shuts: both
join the loose ends in the same way.
"""

from itertools import combinations

import numpy as np

from ...numeric.kernels import Array
from ..geometry.box import SUBSTRATE, Plane
from ..geometry.editing import band_between, disc_on, divided, leaving
from ..geometry.mesh import Mesh, components, cycles


def laid_on_plane(
    points: Array, mesh: Mesh, zone: np.ndarray, shares: Array | float, plane: Plane
) -> tuple[Array, np.ndarray]:
    """Lay the cut's edge on a plane. `shares` say where to cut the edges of `leaving`."""
    points, triangles = _without_zone(points, mesh, zone, shares)
    _lay(
        points, mesh, np.arange(mesh.nodes, points.shape[1]), _new_contact_nodes(mesh, zone), plane
    )
    return points, triangles


def trimmed(points: Array, mesh: Mesh, zone: np.ndarray, plane: Plane) -> tuple[Array, np.ndarray]:
    """Lay the zone itself on a plane, as new nodes, and drop the triangles that then lie in it."""
    laid, numbers = np.flatnonzero(zone), np.arange(mesh.nodes)
    numbers[laid] = new = mesh.nodes + np.arange(laid.size)
    points = np.hstack([points, points[:, laid]])
    _lay(points, mesh, new, new[mesh.on_contact_line[laid]], plane)
    is_in_plane = zone | (mesh.fixed & plane.bit > 0)
    return points, numbers[mesh.triangles[~is_in_plane[mesh.triangles].all(axis=1)]]


def _lay(
    points: Array, mesh: Mesh, nodes: np.ndarray, on_contact_line: np.ndarray, plane: Plane
) -> None:
    """Put some nodes on a plane, in place. Those of a contact line stay on the substrate too."""
    if plane.bit == SUBSTRATE:
        mesh.domain.project(points, nodes)
    else:
        points[plane.axis, nodes] = plane.level
        mesh.domain.set_down(points, on_contact_line)


def stitched(points: Array, mesh: Mesh, zone: np.ndarray) -> tuple[Array, np.ndarray]:
    """Close the cut with triangles: a band between facing loops, and a disc on any other."""
    from scipy.optimize import linear_sum_assignment

    points, triangles = _without_zone(points, mesh, zone, 0.5)
    if not len(triangles):
        return points, triangles
    edge = Mesh(triangles).boundary
    starts, ends = edge[(edge >= mesh.nodes).all(axis=1)].T
    before, after = np.setdiff1d(starts, ends), np.setdiff1d(ends, starts)  # on the boundary
    gaps = np.linalg.norm(points[:, before, None] - points[:, None, after], axis=0)
    after = after[linear_sum_assignment(gaps)[1]]
    loops = cycles(dict(zip([*ends, *before], [*starts, *after], strict=True)))

    part = components(mesh.nodes, mesh.edges[zone[mesh.edges].all(axis=1)])[1]
    owners = part[leaving(mesh, zone)[:, 0]]
    parts = [set(owners[loop - mesh.nodes]) for loop in loops]
    facing = [(a, b) for a, b in combinations(range(len(loops)), 2) if not parts[a] & parts[b]]
    facing.sort(key=lambda pair: _apart(*(points[:, loops[k]] for k in pair)))
    patches, is_open = [triangles], [len(loop) > 2 for loop in loops]
    for a, b in facing:
        if is_open[a] and is_open[b]:
            patches.append(band_between(points, loops[a], loops[b]))
            is_open[a] = is_open[b] = False
    patches += [disc_on(points, loop) for k, loop in enumerate(loops) if is_open[k]]
    return points, np.vstack(patches)


def _without_zone(
    points: Array, mesh: Mesh, zone: np.ndarray, shares: Array | float
) -> tuple[Array, np.ndarray]:
    points, triangles = divided(points, mesh.triangles, leaving(mesh, zone), shares)
    points = points.copy()
    mesh.domain.project(points, _new_contact_nodes(mesh, zone))
    return points, triangles[~np.isin(triangles, np.flatnonzero(zone)).any(axis=1)]


def _new_contact_nodes(mesh: Mesh, zone: np.ndarray) -> np.ndarray:
    """The numbers of the nodes that a cut puts on edges of the contact lines."""
    return mesh.nodes + np.flatnonzero(mesh.on_contact_line[leaving(mesh, zone)].all(axis=1))


def _apart(first: Array, second: Array) -> float:
    gaps = np.linalg.norm(first[:, :, None] - second[:, None], axis=0)
    return float(gaps.min(axis=0).mean() + gaps.min(axis=1).mean())
