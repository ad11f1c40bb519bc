"""The contacts of a sheet, the ways to mend each, and what event a mend is."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._numeric import Array
from ..stepping.restoring import restored_beside
from .geometry import mending
from .geometry.crossing import closed_lines, crossings, sunken_nodes, throats
from .geometry.editing import Sheet, compacted, divided, pieces, smoothed
from .geometry.measures import enclosed, measure
from .geometry.mesh import Mesh
from .zones import Zones

_GROWTHS = (1, 1.5, 2, 2.6, 3.4, 4.5, 6)  # of a zone, tried in turn
_SLIVER = 0.02  # of the cube on the mean height; a smaller piece is dropped
_WORST = 0.02  # the least quality of a new triangle


class Mend(NamedTuple):
    """A sheet without a zone of its nodes."""

    sheet: Sheet
    zone: np.ndarray
    gain: float  # of volume, before slivers and smoothing
    kept: np.ndarray  # the numbers that the sheet's nodes had


def contacts(sheet: Sheet, thickness: float) -> Iterator[np.ndarray]:
    """The nodes of each contact. One alone has come down on the substrate."""
    yield from closed_lines(*sheet, thickness)
    yield from crossings(*sheet).reshape(-1, 6)
    yield from throats(*sheet, thickness)
    sunken = sunken_nodes(*sheet, thickness)
    yield from sunken[np.argsort(sheet.points[2, sunken]), None]


def mends(sheet: Sheet, seeds: np.ndarray, thickness: float, least: float) -> Iterator[Mend]:
    """The sound ways to mend a contact, from the least change on."""
    (points, mesh), zones = sheet, Zones(sheet, thickness, least)
    volume = measure(points, mesh).volume
    for growth in _GROWTHS:
        wounds = []
        if seeds.size == 1:
            zone = zones.on_substrate(seeds[0], growth)
            inside, outside = mending.leaving(mesh, zone).T
            rise = (points[2, outside] - points[2, inside]).clip(np.finfo(float).eps * thickness)
            shares = ((growth * zones.floor[inside] - points[2, inside]) / rise).clip(0.4, 0.7)
            wounds.append((zone, *mending.grounded(points, mesh, zone, shares)))
        zone = zones.between_sheets(seeds, growth)
        if seeds.size > 1 or growth > 2:
            wounds.append((zone, *mending.stitched(points, mesh, zone)))
        for zone, nodes, triangles in wounds:
            if len(triangles):
                gain = measure(nodes, Mesh(triangles)).volume - volume
                for healed, kept in _healed(nodes, triangles, mesh.nodes, thickness):
                    yield Mend(healed, zone, gain, kept)


def _healed(
    points: Array, triangles: np.ndarray, old: int, thickness: float
) -> Iterator[tuple[Sheet, np.ndarray]]:
    """Drop slivers and voids, and smooth around the nodes from `old` on, until all is sound."""
    least = _SLIVER * (thickness / 3) ** 3
    kept = [
        used[piece.mesh.triangles]
        for piece, used in pieces(points, triangles)
        if used.max() < old or measure(*piece).volume > least
    ]
    if not kept or (mesh := Mesh(np.vstack(kept))).uses.max() > 2:
        return
    # An inner edge between two contact nodes would lie in the substrate.
    is_chord = mesh.on_rim[mesh.edges].all(axis=1) & (mesh.uses == 2) & (mesh.edges[:, 1] >= old)
    sheet, numbers = compacted(*divided(points, mesh.triangles, mesh.edges[is_chord]))
    mesh, is_new = sheet.mesh, numbers >= old
    scar = mesh.triangles[is_new[mesh.triangles].any(axis=1)]
    is_near = np.isin(np.arange(mesh.nodes), scar)
    for is_free, rounds in ((is_new, 1), (is_new, 3), (is_near, 3), (is_near, 8)):
        healed = Sheet(smoothed(sheet, is_free, rounds), mesh)
        if scar.size and not measure(healed.points, Mesh(scar)).quality > _WORST:
            continue
        if not any(is_near[nodes].any() for nodes in contacts(healed, thickness)):
            yield healed, numbers


def _topology(sheet: Sheet) -> tuple[int, int]:
    """The number of pieces of the solid film, and that of the holes through them."""
    mesh = sheet.mesh
    areas = [enclosed(sheet.points[:, loop]) for loop in mesh.loops]
    count = len(pieces(sheet.points, mesh.triangles))
    return count, count - (mesh.characteristic + int(np.sign(areas).sum())) // 2


def kind_of(sheet: Sheet, mend: Mend) -> str | None:
    """The kind of `Event` that a mend is, if it changes the topology of the solid film."""
    before, after = _topology(sheet), _topology(mend.sheet)
    if before == after:
        return None
    if after[0] != before[0]:
        return "pinch_off" if after[0] > before[0] else "merge"
    if after[1] > before[1]:
        return "merge" if mend.gain > 0 else "hole"
    # A hole that closes takes its whole contact line with it, and a ring that parts does not.
    is_shut = any(not np.isin(loop, mend.kept).any() for loop in sheet.mesh.loops)
    return "merge" if is_shut or mend.gain > 0 else "pinch_off"


def restored(sheet: Sheet, wound: Array, volume: float) -> Sheet:
    """A sheet with the given volume, which is made good beside some points."""
    points, mesh = sheet
    spacing = measure(*sheet).shortest
    return Sheet(
        restored_beside(points, wound, spacing, lambda p: measure(p, mesh).volume, volume), mesh
    )
