"""The contacts of a sheet, the ways to mend each, and what event a mend is."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ...numeric.kernels import Array
from ...stepping.landing import grown
from ...stepping.restoring import restored_beside
from ..geometry.box import SEAM, SUBSTRATE, planes_of
from ..geometry.crossing import DOWN, closed_lines, crossings, sunken_nodes, throats
from ..geometry.domain import Domain
from ..geometry.editing import Sheet, compacted, divided, leaving, pieces, smoothed
from ..geometry.measures import measure, open_turns, rings, volume_over_zero
from ..geometry.mesh import Mesh
from . import cutting
from .zones import Zones

_GROWTHS = (1, 1.5, 2, 2.6, 3.4, 4.5, 6)  # of a zone, tried in turn
# Of the cube on the mean height: a smaller piece is dropped, on the substrate and off it.
_SLIVER, _DROPLET = 0.02, 0.2
_WORST = 0.02  # the least quality of a new triangle


class Mend(NamedTuple):
    """A sheet without a zone of its nodes."""

    sheet: Sheet
    zone: np.ndarray
    gain: float  # of volume, before slivers and smoothing
    kept: np.ndarray  # the numbers that the sheet's nodes had
    plane: int  # the bit of the one that the wound was laid on, if any


class _Wound(NamedTuple):
    """A zone, and the nodes and triangles without it. The new nodes come last."""

    zone: np.ndarray
    plane: int
    points: Array
    triangles: np.ndarray
    is_cut: bool = True  # and so needs smoothing


def contacts(sheet: Sheet, thickness: float) -> Iterator[np.ndarray]:
    """The nodes of each contact. One alone has reached the substrate or a wall."""
    yield from closed_lines(*sheet, thickness)
    yield from crossings(*sheet).reshape(-1, 6)
    yield from throats(*sheet, thickness)
    sunken = sunken_nodes(*sheet, thickness)
    yield from sunken[np.argsort(sheet.mesh.domain.heights(sheet.points[:, sunken])), None]


def mends(sheet: Sheet, seeds: np.ndarray, thickness: float, least: float) -> Iterator[Mend]:
    """The sound ways to mend a contact, from the least change on."""
    points, mesh = sheet
    volume, unwalled = measure(points, mesh).volume, Domain(ground=mesh.domain.ground)
    for wound in _wounds(sheet, Zones(sheet, thickness, least), seeds, thickness):
        near = np.append(leaving(mesh, wound.zone), np.flatnonzero(wound.zone))
        if len(wound.triangles) and not (mesh.fixed[near] & SEAM).any():
            gain = measure(wound.points, Mesh(wound.triangles, unwalled)).volume - volume
            for healed, kept in _healed(wound, mesh, thickness):
                yield Mend(healed, wound.zone, gain, kept, wound.plane)


def _wounds(sheet: Sheet, zones: Zones, seeds: np.ndarray, thickness: float) -> Iterator[_Wound]:
    for plane in sheet.mesh.domain.planes:
        for zone in zones.strips(plane, seeds):
            yield _Wound(zone, plane.bit, *cutting.trimmed(*sheet, zone, plane), is_cut=False)
    for growth in _GROWTHS:
        yield from _cuts(sheet, zones, seeds, growth, thickness)


def _cuts(
    sheet: Sheet, zones: Zones, seeds: np.ndarray, growth: float, thickness: float
) -> Iterator[_Wound]:
    points, mesh = sheet
    for plane in mesh.domain.planes if seeds.size == 1 else ():
        z = plane.clearance(points)
        if z[seeds[0]] <= DOWN * thickness:
            zone = zones.on_plane(plane, seeds[0], growth)
            inside, outside = leaving(mesh, zone).T
            rise = (z[outside] - z[inside]).clip(np.finfo(float).eps * thickness)
            shares = ((growth * zones.floor(plane)[inside] - z[inside]) / rise).clip(0.4, 0.7)
            yield _Wound(zone, plane.bit, *cutting.grounded(points, mesh, zone, shares, plane))
    if seeds.size > 1 or growth > 2:
        zone = zones.between_sheets(seeds, growth)
        yield _Wound(zone, 0, *cutting.stitched(points, mesh, zone))
        # A wound that runs from one plane to another cannot be stitched.
        touched = int(np.bitwise_or.reduce(mesh.fixed[zone]))
        for plane in mesh.domain.planes if touched.bit_count() > 1 else ():
            if touched & plane.bit:
                yield _Wound(zone, plane.bit, *cutting.grounded(points, mesh, zone, 0.5, plane))


def _healed(wound: _Wound, before: Mesh, thickness: float) -> Iterator[tuple[Sheet, np.ndarray]]:
    """Drop slivers and voids, and smooth around the new nodes, until all is sound."""
    points, triangles = wound.points, wound.triangles
    cube, old, domain = (thickness / 3) ** 3, before.nodes, before.domain
    kept = [
        used[piece.mesh.triangles]
        for piece, used in pieces(points, triangles, domain)
        if used.max() < old
        or np.isin(before.seam, used).any()
        or measure(*piece).volume
        > cube * (_DROPLET if domain.heights(piece.points).min() > 0 else _SLIVER)
    ]
    if not kept or (mesh := Mesh(np.vstack(kept), domain, points)).uses.max() > 2:
        return
    shared = np.bitwise_and.reduce(mesh.fixed[mesh.edges], axis=1)  # the planes of each edge
    is_open = not mesh.planes.all() or mesh.seam.size != before.seam.size
    is_pinched = np.bincount(mesh.boundary[:, 0]).max(initial=0) > 1
    if is_open or is_pinched or (shared & (shared - 1)).any():
        return
    is_chord = (shared > 0) & (mesh.uses == 2) & (mesh.edges[:, 1] >= old)  # it would lie flat
    sheet, numbers = compacted(*divided(points, mesh.triangles, mesh.edges[is_chord]), domain)
    mesh, is_new = sheet.mesh, numbers >= old
    scar = mesh.triangles[is_new[mesh.triangles].any(axis=1)]
    is_near = np.isin(np.arange(mesh.nodes), scar)
    smoothings = (
        ((is_new, 1), (is_new, 3), (is_near, 3), (is_near, 8)) if wound.is_cut else ((is_new, 0),)
    )
    for is_free, rounds in smoothings:
        healed = Sheet(smoothed(sheet, is_free, rounds), mesh)
        if scar.size and not measure(healed.points, Mesh(scar)).quality > _WORST:
            continue
        if not any(is_near[nodes].any() for nodes in contacts(healed, thickness)):
            yield healed, numbers


def _topology(sheet: Sheet) -> tuple[int, float, int]:
    """The pieces of the solid film, twice its Euler characteristic, and the walls that it is on.

    The characteristic is that of the film with all its images, for each box.
    """
    mesh = sheet.mesh
    base = sum(np.sign(ring.area) / ring.copies for ring in rings(*sheet)) + open_turns(*sheet)
    walls = int(np.bitwise_or.reduce(mesh.fixed)) & ~(SUBSTRATE | SEAM)
    return len(pieces(sheet.points, mesh.triangles)), mesh.characteristic + base, walls.bit_count()


def kind_of(sheet: Sheet, mend: Mend) -> str | None:
    """The kind of `Event` that a mend is, if it changes the topology of the solid film."""
    parts, euler, walls = np.subtract(_topology(mend.sheet), _topology(sheet))
    euler = round(4 * euler) / 4  # a line on a seam makes no whole turn, but its ends stay
    if parts or (walls and euler * walls <= 0):  # it parts from another piece or an image, or joins
        return "pinch_off" if (parts or -walls) > 0 else "merge"
    if not euler:
        return None
    is_filled = mend.gain > 0 and mend.plane != SUBSTRATE
    if euler < 0:
        return "merge" if is_filled or mend.plane & ~SUBSTRATE else "hole"
    # A hole that closes takes its whole contact line with it, and a ring that parts does not.
    holes = (ring.nodes for ring in rings(*sheet) if ring.area < 0)
    is_shut = any(not np.isin(nodes, mend.kept).any() for nodes in holes)
    return "merge" if is_shut or is_filled else "pinch_off"


def absorbed(sheets: list[Sheet]) -> Sheet:
    """The largest of some islands, with the volume of all."""
    (points, mesh), *others = sorted(sheets, key=lambda sheet: -measure(*sheet).volume)
    if not others:
        return Sheet(points, mesh)
    volume = sum(measure(*sheet).volume for sheet in sheets)
    touched = [wall for wall in planes_of(mesh.walls) if (mesh.fixed & wall.bit).any()]
    held = [[wall.level for wall in touched if wall.axis == axis] for axis in (0, 1)]
    lowered = grown(mesh.domain.lowered(points), held, partial(volume_over_zero, mesh=mesh), volume)
    points = mesh.domain.lifted(lowered)
    return restored(Sheet(points, mesh), np.hstack([other.points for other in others]), volume)


def restored(sheet: Sheet, wound: Array, volume: float) -> Sheet:
    """A sheet with the given volume, which is made good beside some points."""
    (points, mesh), now = sheet, measure(*sheet)
    spacing = volume / now.area  # the mean height; less would take it from the very wound
    lowered, volume_of = mesh.domain.lowered(points), partial(volume_over_zero, mesh=mesh)
    volume += volume_of(lowered) - now.volume  # the two differ by what no stretch changes
    lowered = restored_beside(lowered, wound, spacing, volume_of, volume)
    return Sheet(mesh.domain.lifted(lowered), mesh)
