"""Holes, pinch-off and merging: new islands from ones that have just touched something.

Each contact is mended on its own, with the smallest zone that leaves a sound surface. It is an
event if it changes the topology of the solid film: its pieces, or the holes through them.
"""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple, cast

import numpy as np

from .._numeric import Array
from ..physics.material import Material
from ..stepping.contacts import first_touching
from ..stepping.film import Event
from ..stepping.island import Island
from ..stepping.model import StepFailure
from .geometry import mending
from .geometry.crossing import closed_lines, crossings, sunken_nodes, throats
from .geometry.editing import Sheet, compacted, divided, joined, pieces, smoothed
from .geometry.measures import enclosed, measure
from .geometry.mesh import Mesh
from .remeshing import Mesher, Resolution
from .shape import Shape
from .zones import Zones

_GROWTHS = (1, 1.5, 2, 2.6, 3.4, 4.5, 6)  # of a zone, tried in turn
_SLIVER = 0.02  # of the cube on the mean height; a smaller piece is shared among the others
_WORST = 0.02  # the least quality of a new triangle
_CHOICES = 12  # sound mends to look at, in search of one that lowers the energy
_MOST_CONTACTS = 1000


class _Mend(NamedTuple):
    sheet: Sheet
    zone: np.ndarray
    gain: float  # of volume, before slivers and smoothing


class Surgery:
    """The repairs at one instant, with the events that they amount to."""

    def __init__(self, t: float, material: Material, mesher: Mesher) -> None:
        self._t, self._material, self._mesher = t, material, mesher
        self.events: list[Event] = []

    def repaired(self, islands: list[Island]) -> list[Island]:
        """The islands with no contact left. Those that had none are the same objects."""
        islands = [
            new for i in islands for new in (self._mended([i]) if i.shape.contact() else [i])
        ]
        for _ in range(_MOST_CONTACTS):
            islands.sort(key=lambda island: island.shape.extent[0])
            if not (pair := first_touching([island.shape for island in islands])):
                return islands
            others = [island for k, island in enumerate(islands) if k not in pair]
            islands = others + self._mended([islands[k] for k in pair])
        raise _failure(islands[pair[0]].shape.points.mean(axis=1))  # type: ignore[index]

    def _mended(self, group: list[Island]) -> list[Island]:
        shapes = sorted((cast(Shape, island.shape) for island in group), key=lambda s: -s.volume)
        volume, ceiling = sum(s.volume for s in shapes), sum(s.energy_ceiling for s in shapes)
        sheet, thickness = joined([(s.points, s.mesh) for s in shapes]), shapes[0].thickness
        if len(shapes) > 1 and _swallows(*shapes):
            self._record("merge", shapes[1].points)
            sheet = Sheet(shapes[0].points, shapes[0].mesh)
        for _ in range(_MOST_CONTACTS):
            if (seeds := next(_contacts(sheet, thickness), None)) is None:
                return self._born(sheet, volume, ceiling)
            if (mend := self._best(sheet, _mends(sheet, seeds, thickness))) is None:
                break
            if kind := _kind(_topology(sheet), _topology(mend.sheet), mend.gain):
                self._record(kind, sheet.points[:, mend.zone])
            sheet = mend.sheet
        raise _failure(sheet.points[:, seeds].mean(axis=1))

    def _best(self, sheet: Sheet, mends: Iterator[_Mend]) -> _Mend | None:
        """The first mend that does not raise the energy, or else the one that raises it least."""
        before, dearer = Shape(*sheet, self._material), []
        for mend in islice(mends, _CHOICES):
            points, mesh = mend.sheet
            energy = Shape(points.copy(), mesh, self._material, before.volume).energy
            if energy <= before.energy:
                return mend
            if math.isfinite(energy):
                dearer.append((energy, mend))
        return min(dearer, key=lambda pair: pair[0], default=(0, None))[1]

    def _record(self, kind: str, points: Array) -> None:
        self.events.append(Event(self._t, kind, *points[:2].mean(axis=1).tolist()))

    def _born(self, sheet: Sheet, volume: float, ceiling: float) -> list[Island]:
        """The pieces as islands of the given total volume, on fresh meshes unless those cost."""
        points = sheet.points * [[1], [1], [volume / measure(*sheet).volume]]
        cut = [Shape(*piece, self._material) for piece, _ in pieces(points, sheet.mesh.triangles)]
        for shape in cut:
            if not shape.mesh.rim.size:
                x, y, _ = shape.points.mean(axis=1)
                raise StepFailure(
                    f"the piece of film at x = {x:.6g}, y = {y:.6g} has left the substrate; the "
                    "model has no free particles, so end the run earlier"
                )
        spare = max(ceiling - sum(shape.energy for shape in cut), 0) / sum(s.area for s in cut)
        fresh = [self._mesher.after_cut(s, s.energy_ceiling + spare * s.area) for s in cut]
        shapes = cut if first_touching(fresh) else fresh
        return [Island(s, s.volume, Resolution(), born=self._t, t=self._t) for s in shapes]


def _swallows(large: Shape, small: Shape) -> bool:
    """Whether an island is inside another, or is a speck beside that one's triangles."""
    both = joined([(large.points, large.mesh), (small.points, small.mesh)])
    pairs = np.sort(crossings(*both), axis=1)
    met = pairs[(pairs[:, 0, 0] < large.mesh.nodes) & (pairs[:, 1, 0] >= large.mesh.nodes), 0]
    return not met.size or bool(
        np.ptp(small.points, 1).max() < np.ptp(large.points[:, met[0]], 1).max()
    )


def _contacts(sheet: Sheet, thickness: float) -> Iterator[np.ndarray]:
    """The nodes of each contact. One alone has come down on the substrate."""
    yield from closed_lines(*sheet, thickness)
    yield from crossings(*sheet).reshape(-1, 6)
    yield from throats(*sheet, thickness)
    sunken = sunken_nodes(*sheet, thickness)
    yield from sunken[np.argsort(sheet.points[2, sunken]), None]


def _mends(sheet: Sheet, seeds: np.ndarray, thickness: float) -> Iterator[_Mend]:
    """The sound ways to mend a contact, from the least change on."""
    (points, mesh), zones = sheet, Zones(sheet, thickness)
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
                for healed in _healed(nodes, triangles, mesh.nodes, thickness):
                    yield _Mend(healed, zone, gain)


def _healed(points: Array, triangles: np.ndarray, old: int, thickness: float) -> Iterator[Sheet]:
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
        if not any(is_near[nodes].any() for nodes in _contacts(healed, thickness)):
            yield healed


def _topology(sheet: Sheet) -> tuple[int, int]:
    """The number of pieces of the solid film, and that of the holes through them."""
    mesh = sheet.mesh
    areas = [enclosed(sheet.points[:, loop]) for loop in mesh.loops]
    count = len(pieces(sheet.points, mesh.triangles))
    return count, count - (mesh.characteristic + int(np.sign(areas).sum())) // 2


def _kind(before: tuple[int, int], after: tuple[int, int], gain: float) -> str | None:
    if before == after:
        return None
    if after[0] != before[0]:
        return "pinch_off" if after[0] > before[0] else "merge"
    if gain > 0:
        return "merge"
    return "hole" if after[1] > before[1] else "pinch_off"


def _failure(place: Array) -> StepFailure:
    return StepFailure(
        f"the contact at x = {place[0]:.6g}, y = {place[1]:.6g} could not be mended: an island is "
        "leaving the substrate, or the mesh is too coarse there; use a smaller tol"
    )
