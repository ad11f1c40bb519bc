"""The contacts of a surface, the ways to repair each, and what event a repair is."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...numeric.kernels import Array
from ...stepping.landing import grown
from ...stepping.restoring import restored_beside
from ..geometry.box import INTERFACE, SUBSTRATE, planes_of
from ..geometry.contact_lines import contact_loops, open_turns
from ..geometry.crossing import crossings
from ..geometry.domain import Domain
from ..geometry.editing import RawSurface, compacted, divided, leaving, pieces, smoothed
from ..geometry.measures import measure, volume_over_zero
from ..geometry.mesh import Mesh
from ..geometry.narrows import TOUCHING, closed_lines, closed_necks, sunken_nodes
from . import cutting, tuning
from .zones import Zones


class Repair(NamedTuple):
    """A surface without a zone of its nodes."""

    surface: RawSurface
    zone: np.ndarray
    gain: float  # of volume, before slivers and smoothing
    kept: np.ndarray  # the numbers that the surface's nodes had
    plane: int  # the bit of the one that the cut was laid on, if any


class _Cut(NamedTuple):
    """A zone, and the nodes and triangles without it. The new nodes come last."""

    zone: np.ndarray
    plane: int
    points: Array
    triangles: np.ndarray
    is_cut: bool = True  # and so needs smoothing


def contacts(surface: RawSurface, length_scale: float) -> Iterator[np.ndarray]:
    """The nodes of each contact. One alone has reached the substrate or a wall."""
    yield from closed_lines(*surface, length_scale)
    yield from crossings(*surface).reshape(-1, 6)
    yield from closed_necks(*surface, length_scale)
    sunken = sunken_nodes(*surface, length_scale)
    yield from sunken[np.argsort(surface.mesh.domain.heights(surface.points[:, sunken])), None]


def candidate_repairs(
    surface: RawSurface, seeds: np.ndarray, length_scale: float, least: float
) -> Iterator[Repair]:
    """Some sound ways to repair a contact, from the least change on."""
    cuts = _cuts_and_trims(surface, Zones(surface, length_scale, least), seeds, length_scale)
    yield from islice(_sound_repairs(surface, cuts, length_scale), tuning.CANDIDATES)
    # A narrow edge may be no contact at all, where the rim of a new hole has swept up its nodes.
    # All those zones then run round that rim, and would shut the hole.
    if seeds.size == 2:
        ends = np.isin(np.arange(surface.mesh.nodes), seeds)
        cut = _Cut(ends, 0, *cutting.stitched(*surface, ends))
        yield from _sound_repairs(surface, [cut], length_scale)


def _sound_repairs(
    surface: RawSurface, cuts: Iterable[_Cut], length_scale: float
) -> Iterator[Repair]:
    points, mesh = surface
    volume, unwalled = measure(points, mesh).volume, Domain(spline=mesh.domain.spline)
    for cut in cuts:
        near = np.append(leaving(mesh, cut.zone), np.flatnonzero(cut.zone))
        if len(cut.triangles) and not (mesh.fixed[near] & INTERFACE).any():
            gain = measure(cut.points, Mesh(cut.triangles, unwalled)).volume - volume
            for smooth, kept in _smoothed_cuts(cut, mesh, length_scale):
                yield Repair(smooth, cut.zone, gain, kept, cut.plane)


def _cuts_and_trims(
    surface: RawSurface, zones: Zones, seeds: np.ndarray, length_scale: float
) -> Iterator[_Cut]:
    for plane in surface.mesh.domain.planes:
        for zone in zones.strips(plane, seeds):
            yield _Cut(zone, plane.bit, *cutting.trimmed(*surface, zone, plane), is_cut=False)
    for growth in tuning.ZONE_GROWTHS:
        yield from _cuts(surface, zones, seeds, growth, length_scale)


def _cuts(
    surface: RawSurface, zones: Zones, seeds: np.ndarray, growth: float, length_scale: float
) -> Iterator[_Cut]:
    points, mesh = surface
    for plane in mesh.domain.planes if seeds.size == 1 else ():
        z = plane.clearance(points)
        if z[seeds[0]] <= TOUCHING * length_scale:
            zone = zones.on_plane(plane, seeds[0], growth)
            inside, outside = leaving(mesh, zone).T
            rise = (z[outside] - z[inside]).clip(np.finfo(float).eps * length_scale)
            shares = ((growth * zones.floor(plane)[inside] - z[inside]) / rise).clip(0.4, 0.7)
            yield _Cut(zone, plane.bit, *cutting.laid_on_plane(points, mesh, zone, shares, plane))
    if seeds.size > 1 or growth > 2:
        zone = zones.between_faces(seeds, growth)
        yield _Cut(zone, 0, *cutting.stitched(points, mesh, zone))
        # A cut that runs from one plane to another cannot be stitched.
        touched = int(np.bitwise_or.reduce(mesh.fixed[zone]))
        for plane in mesh.domain.planes if touched.bit_count() > 1 else ():
            if touched & plane.bit:
                yield _Cut(zone, plane.bit, *cutting.laid_on_plane(points, mesh, zone, 0.5, plane))


def _smoothed_cuts(
    cut: _Cut, before: Mesh, length_scale: float
) -> Iterator[tuple[RawSurface, np.ndarray]]:
    """Drop slivers and voids, and smooth around the new nodes, until all is sound."""
    points, triangles = cut.points, cut.triangles
    cube, old, domain = (length_scale / 3) ** 3, before.nodes, before.domain
    kept = [
        used[piece.mesh.triangles]
        for piece, used in pieces(points, triangles, domain)
        if used.max() < old
        or np.isin(before.interface, used).any()
        or measure(*piece).volume
        > cube
        * (tuning.MIN_LOOSE_VOLUME if domain.heights(piece.points).min() > 0 else tuning.MIN_VOLUME)
    ]
    if not kept:
        return
    mesh = Mesh(np.vstack(kept), domain, points)
    if mesh.uses.max() > 2:
        return
    shared = np.bitwise_and.reduce(mesh.fixed[mesh.edges], axis=1)  # the planes of each edge
    is_open = not mesh.planes.all() or mesh.interface.size != before.interface.size
    is_pinched = np.bincount(mesh.boundary[:, 0]).max(initial=0) > 1
    if is_open or is_pinched or (shared & (shared - 1)).any():
        return
    is_chord = (shared > 0) & (mesh.uses == 2) & (mesh.edges[:, 1] >= old)  # it would lie flat
    surface, numbers = compacted(*divided(points, mesh.triangles, mesh.edges[is_chord]), domain)
    mesh, is_new = surface.mesh, numbers >= old
    scar = mesh.triangles[is_new[mesh.triangles].any(axis=1)]
    is_near = np.isin(np.arange(mesh.nodes), scar)
    smoothings = (
        ((is_new, 1), (is_new, 3), (is_near, 3), (is_near, 8)) if cut.is_cut else ((is_new, 0),)
    )
    for is_free, rounds in smoothings:
        smooth = RawSurface(smoothed(surface, is_free, rounds), mesh)
        if scar.size and not measure(smooth.points, Mesh(scar)).quality > tuning.MIN_QUALITY:
            continue
        if not any(is_near[nodes].any() for nodes in contacts(smooth, length_scale)):
            yield smooth, numbers


def _topology(surface: RawSurface) -> tuple[int, float, int]:
    """The pieces of the solid film, twice its Euler characteristic, and the walls that it is on.

    The characteristic is that of the film with all its images, for each box.
    """
    mesh = surface.mesh
    loops = sum(np.sign(loop.area) / loop.copies for loop in contact_loops(*surface))
    base = loops + open_turns(*surface)
    walls = int(np.bitwise_or.reduce(mesh.fixed)) & ~(SUBSTRATE | INTERFACE)
    parts = len(pieces(surface.points, mesh.triangles))
    return parts, mesh.characteristic + base, walls.bit_count()


def event_kind(surface: RawSurface, repair: Repair) -> str | None:
    """The kind of `Event` that a repair is, if it changes the topology of the solid film."""
    parts, euler, walls = np.subtract(_topology(repair.surface), _topology(surface))
    euler = round(4 * euler) / 4  # a line on an interface makes no whole turn, but its ends stay
    if parts or (walls and euler * walls <= 0):  # it parts from another piece or an image, or joins
        return "pinch_off" if (parts or -walls) > 0 else "merge"
    if not euler:
        return None
    is_filled = repair.gain > 0 and repair.plane != SUBSTRATE
    if euler < 0:
        return "merge" if is_filled or repair.plane & ~SUBSTRATE else "hole"
    # A hole that closes takes its whole contact line with it, and a ring that parts does not.
    holes = (loop.nodes for loop in contact_loops(*surface) if loop.area < 0)
    is_shut = any(not np.isin(nodes, repair.kept).any() for nodes in holes)
    return "merge" if is_shut or is_filled else "pinch_off"


def absorbed(surfaces: list[RawSurface]) -> RawSurface:
    """The largest of some islands, with the volume of all."""
    (points, mesh), *others = sorted(surfaces, key=lambda surface: -measure(*surface).volume)
    if not others:
        return RawSurface(points, mesh)
    volume = sum(measure(*surface).volume for surface in surfaces)
    touched = [wall for wall in planes_of(mesh.walls) if (mesh.fixed & wall.bit).any()]
    wall_places = [[wall.level for wall in touched if wall.axis == axis] for axis in (0, 1)]
    lowered = grown(
        mesh.domain.lowered(points), wall_places, partial(volume_over_zero, mesh=mesh), volume
    )
    points = mesh.domain.lifted(lowered)
    return restored(RawSurface(points, mesh), np.hstack([other.points for other in others]), volume)


def restored(surface: RawSurface, cut: Array, volume: float) -> RawSurface:
    """A surface with the given volume, which is made good beside some points."""
    (points, mesh), now = surface, measure(*surface)
    spacing = volume / now.area  # the mean height; less would take it from the very cut
    lowered, volume_of = mesh.domain.lowered(points), partial(volume_over_zero, mesh=mesh)
    volume += volume_of(lowered) - now.volume  # the two differ by what no stretch changes
    lowered = restored_beside(lowered, cut, spacing, volume_of, volume)
    return RawSurface(mesh.domain.lifted(lowered), mesh)
