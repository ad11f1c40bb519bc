"""What makes points and triangles the surface of an island."""

import numpy as np
from numpy.typing import ArrayLike

from ...messages.checks import FARTHEST
from ...numeric.kernels import Array
from ...topography.baseline import ROUNDING
from .box import Box, planes_of
from .crossing import crossings
from .domain import Domain
from .editing import compacted
from .measures import measure
from .mesh import Mesh, components

MAX_NODES = 1_000_000  # a run takes some 10 kB for each
_FLAT = 1e-12


def island_mesh(points: ArrayLike, triangles: ArrayLike, walls: Box | None) -> tuple[Array, Mesh]:
    """Checked copies, with the triangles facing outwards and none on the substrate or a wall."""
    points, triangles = _arrays(points, triangles)
    z = points[2]
    z[np.abs(z) <= ROUNDING * np.abs(z).max()] = 0
    if z[triangles].min() < 0:
        raise ValueError(f"{_at(points, int(z.argmin()))} is below the substrate; z must be ≥ 0")
    rounding = ROUNDING * max(z.max(), np.ptp(points[:2, triangles], axis=(1, 2)).max() / 100)
    for wall in planes_of(walls)[1:]:
        points[wall.axis, np.abs(wall.clearance(points)) <= rounding] = wall.level
        clearance = wall.clearance(points)[triangles]
        if clearance.min() < 0:
            raise ValueError(
                f"{_at(points, triangles.flat[clearance.argmin()])} is outside the box, past its "
                f"wall at {'xy'[wall.axis]} = {wall.level:.6g}; widen the box, or cut the film"
            )
    domain = Domain(walls)
    triangles = triangles[domain.in_one_plane(points, triangles) == 0]
    if not triangles.size:
        raise ValueError("all triangles lie in the substrate; the surface must rise above z = 0")
    _check_triangles(points, triangles)
    triangles = _oriented(points, triangles)
    mesh = Mesh(triangles, domain, points)
    _check_contact_lines(points, mesh, np.unique(triangles))
    for node in crossings(points, mesh, 1)[:, 0, 0]:
        raise ValueError(f"the surface crosses itself at {_at(points, node)}; untangle it there")
    if measure(points, mesh).volume < 0:
        triangles = triangles[:, ::-1]
    return compacted(points, triangles, domain)[0]


def _at(points: Array, node: int) -> str:
    return f"node {node} ({', '.join(f'{x:.6g}' for x in points[:, node])})"


def _arrays(points: ArrayLike, triangles: ArrayLike) -> tuple[Array, np.ndarray]:
    arrays = []
    for name, given, kinds in (("points", points, "iuf"), ("triangles", triangles, "iu")):
        try:
            array = np.asarray(given)
        except (TypeError, ValueError, OverflowError) as error:
            raise ValueError(f"{name} must be an array of numbers ({error})") from None
        if (
            array.dtype.kind not in kinds
            or array.ndim != 2
            or 3 not in array.shape
            or not array.size
        ):
            what = "real numbers" if "f" in kinds else "node numbers"
            raise ValueError(
                f"{name} must be {what} shaped (3, N) or (N, 3), not {array.dtype} {array.shape}"
            )
        arrays.append(array)
    # Three triangles could be meant either way, so they go as the points do.
    by_rows = arrays[0].shape[0] != 3
    nodes = np.array(arrays[0].T if by_rows else arrays[0], float, order="C")
    cells = (
        arrays[1]
        if arrays[1].shape[0] != 3 or (by_rows and arrays[1].shape[1] == 3)
        else arrays[1].T
    )
    if nodes.shape[1] > MAX_NODES or len(cells) > 4 * MAX_NODES:
        raise ValueError(f"the surface is past the limit of {MAX_NODES:,} nodes; use fewer")
    if cells.min() < 0 or cells.max() >= nodes.shape[1]:
        k = int(np.argmax(((cells < 0) | (cells >= nodes.shape[1])).any(axis=1)))
        raise ValueError(f"triangle {k} names a node that is not there; count the nodes from 0")
    finite = np.isfinite(nodes).all(axis=0)
    if not finite.all():
        raise ValueError(f"{_at(nodes, int(np.argmin(finite)))} is NaN or infinite; correct it")
    if not 1 / FARTHEST < np.abs(nodes).max() < FARTHEST:
        raise ValueError("the coordinates are past the limits of 1e-30 and 1e30; use another unit")
    return nodes, cells.astype(np.int64)


def flat_triangles(points: Array, triangles: np.ndarray, least: float = _FLAT) -> np.ndarray:
    """Which triangles have no area, or less than a share of their squared sides."""
    a, b, c = points[:, triangles.T].swapaxes(0, 1)
    size = np.linalg.norm(np.cross(b - a, c - a, axis=0), axis=0)
    return size <= least * np.sum((b - a) ** 2 + (c - a) ** 2, axis=0)


def _check_triangles(points: Array, triangles: np.ndarray) -> None:
    flat = flat_triangles(points, triangles)
    if flat.any():
        node = triangles[np.argmax(flat), 0]
        raise ValueError(f"a triangle at {_at(points, node)} has no area; remove or merge it")


def _oriented(points: Array, triangles: np.ndarray) -> np.ndarray:
    """Turn triangles to agree with their neighbours, if they form one manifold."""
    mesh, count = Mesh(triangles), len(triangles)
    if mesh.uses.max() > 2:
        node = mesh.edges[np.argmax(mesh.uses), 0]
        raise ValueError(
            f"the surface is not a manifold: {mesh.uses.max()} triangles share an edge at "
            f"{_at(points, node)}; keep only the film's outer surface"
        )
    sides = np.argsort(mesh.sides.ravel(), kind="stable")
    first, second = sides[mesh.uses[mesh.sides.ravel()[sides]] == 2].reshape(-1, 2).T
    starts = triangles[:, [1, 2, 0]].ravel()
    clash = starts[first] == starts[second]

    # The corners around each node must form one fan.
    def corner(side: np.ndarray, at_end: np.ndarray | bool) -> np.ndarray:
        return side - side % 3 + (side + 1 + at_end) % 3

    joins = [
        np.column_stack([corner(first, end), corner(second, clash == end)]) for end in (False, True)
    ]
    fan = components(3 * count, np.vstack(joins))[1]
    fans = np.bincount(triangles.ravel()[np.unique(fan, return_index=True)[1]])
    if fans.max() > 1:
        raise ValueError(
            f"the surface is not a manifold: it is pinched to a point at "
            f"{_at(points, int(fans.argmax()))}; part it there, or join it more widely"
        )
    # Each triangle has two faces, and a face is joined to the one on its side of each neighbour.
    faces = np.column_stack([first // 3, second // 3 + count * clash])
    parts, side = components(2 * count, np.vstack([faces, (faces + count) % (2 * count)]))
    if side[0] == side[count]:
        raise ValueError(
            "the surface has only one side, so it encloses no film; check its triangles"
        )
    if parts > 2:
        node = triangles[np.argmax((side[:count] != side[0]) & (side[:count] != side[count])), 0]
        raise ValueError(
            f"the surface is in several pieces, one at {_at(points, node)}; give each island as "
            "its own Surface, and merge any repeated nodes"
        )
    return np.where((side[:count] == side[0])[:, None], triangles, triangles[:, ::-1])


def stands(points: Array, mesh: Mesh) -> bool:
    """Whether an island is on the substrate: it has a contact line, or covers all of its box."""
    if mesh.contact_edges.size or mesh.interface.size:
        return True
    return (
        2 * abs(measure(points, mesh).covered)
        > np.ptp(points[:2, mesh.triangles], axis=(1, 2)).prod()
    )


def _check_contact_lines(points: Array, mesh: Mesh, used: np.ndarray) -> None:
    grounded, on_contact_line = points[2, used] == 0, mesh.on_contact_line[used]
    for edge in mesh.boundary[mesh.domain.in_one_plane(points, mesh.boundary) == 0]:
        where = _at(points, edge[points[2, edge].argmax()])
        raise ValueError(
            f"the surface has a boundary off the substrate, at {where}; close it, or end it on "
            "z = 0 or on the walls of a Box"
        )
    if (grounded & ~on_contact_line).any() or not stands(points, mesh):
        where = _at(points, used[np.argmin(np.where(on_contact_line, np.inf, points[2, used]))])
        raise ValueError(
            f"the surface must meet the substrate along contact lines, but its lowest {where} is "
            "on none; give it a base on z = 0, or lift that node"
        )
