"""Pinch-off and merging: new islands from ones that have just touched something."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .._numeric import Array
from ..physics.material import Material
from ..stepping.island import Control, Island, Shape
from . import grading
from .fem.solver import StepFailure
from .geometry import polyline, topology
from .geometry.resampling import transfer
from .grading import Resolution

_NO_FREE_PARTICLES = (
    "the model has no free particles, so end the run earlier or widen the island's foot"
)


@dataclass(frozen=True)
class Event:
    """A change in the topology of the film.

    Attributes
    ----------
    t : float
        When it happened.
    kind : {"pinch_off", "merge"}
        An island split in two; or two surfaces met, of two islands or of one, or an overhang
        came down on the substrate.
    x : float
        Where it happened.
    """

    t: float
    kind: str
    x: float


class Surgery:
    """The repairs at one instant, with the events that they amount to."""

    def __init__(self, t: float, material: Material, graded: bool) -> None:
        self.t, self.material, self.graded = t, material, graded
        self.events: list[Event] = []

    def repair(self, island: Island) -> list[Island]:
        """Return the islands that are left of one that touches itself or the substrate."""
        measures = island.shape.measures
        if measures.x_left >= measures.x_right:
            raise StepFailure(
                f"the contact points have crossed at x = {measures.x_left:.6g}, so the island "
                f"would lift off the substrate; {_NO_FREE_PARTICLES}"
            )
        return self._repair(island.shape.points, [island])

    def merge(self, islands: list[Island]) -> list[Island]:
        """Join all islands that are in contact, with whatever they enclose."""
        while pair := next((pair for pair in near_pairs(islands) if touch(islands, pair)), None):
            first, last = pair
            group = islands[first : last + 1]
            opening = _opening(min(island.resolution for island in group))
            points, x = topology.join(group[0].shape.points, group[-1].shape.points, opening)
            self._record("merge", x)
            joined = self._repair(points, group)
            if len(joined) >= len(group):
                raise StepFailure(
                    f"the islands that meet at x = {x:.6g} are too coarse to be joined"
                )
            islands = [*islands[:first], *joined, *islands[last + 1 :]]
        return islands

    def _record(self, kind: str, x: float) -> None:
        self.events.append(Event(self.t, kind, float(x)))

    def _repair(self, points: Array, parents: list[Island]) -> list[Island]:
        resolution = min(island.resolution for island in parents)
        area = sum(island.shape.measures.area for island in parents)
        thickness = min(resolution.thickness, area / np.ptp(points[0]))
        sliver = thickness**2 * np.clip((resolution.spacing / thickness) ** 2 / 4, 1e-4, 1e-2)
        # A loop within a few segments is an artefact of a rough mesh, and no event.
        unresolved = max(sliver, 4 * resolution.spacing**2)

        points, loops = topology.close_loops(points, _opening(resolution))
        for loop in loops:
            if -loop.area > unresolved:
                raise StepFailure(
                    f"a neck has closed at x = {loop.x:.6g} and cut loose a piece of film that "
                    f"does not touch the substrate; {_NO_FREE_PARTICLES}"
                )
        pieces, voids = topology.split(points, sliver)
        if not pieces:
            raise StepFailure("an island has sunk into the substrate; use more segments")
        for hollow in (*loops, *voids):
            if hollow.area > unresolved:
                self._record("merge", hollow.x)
        pieces.sort(key=lambda piece: piece[0, 0])
        for left, right in pairwise(pieces):
            self._record("pinch_off", (left[0, -1] + right[0, 0]) / 2)

        shapes = self._meshed(
            pieces, area, resolution, sum(p.shape.energy_ceiling for p in parents)
        )
        control = Control(crawl=max(island.control.crawl for island in parents) + 100)
        age = max(island.age for island in parents)
        return [Island(s, s.measures.area, resolution, control=control, age=age) for s in shapes]

    def _meshed(
        self, pieces: list[Array], area: float, resolution: Resolution, ceiling: float
    ) -> list[Shape]:
        """The pieces with the given total area, on fresh meshes unless those cost energy."""
        stretch = area / sum(map(polyline.area, pieces))
        cut = [Shape.of(piece * [[1], [stretch]], self.material) for piece in pieces]
        allowance = ceiling - sum(shape.energy for shape in cut)
        shapes = []
        for shape in cut:
            fresh = self._fresh_mesh(shape, resolution)
            needed = shape.points.shape[1] <= grading.FEWEST_SEGMENTS / 2
            affordable = fresh.energy - shape.energy <= allowance / len(cut)
            sound = not (fresh.degeneracy() or fresh.contact())
            shapes.append(fresh if sound and (needed or affordable) else shape)
            if fault := shapes[-1].degeneracy() or shapes[-1].contact():
                raise StepFailure(f"after a contact, {fault}; use more segments")
        return shapes

    def _fresh_mesh(self, shape: Shape, resolution: Resolution) -> Shape:
        points = shape.points
        if points.shape[1] < 4:  # too few nodes for a curvature
            points = polyline.at(points, np.linspace(0, 2, 5))
        if self.graded:
            wanted = grading.wanted_lengths(points, resolution)
        else:
            wanted = np.full(points.shape[1] - 1, resolution.spacing)
        moved = transfer(points, grading.places(points, wanted))
        return Shape.of(polyline.with_area(moved, shape.measures.area), self.material)


def _opening(resolution: Resolution) -> float:
    """The narrowest crack that the mesh can keep open."""
    return min(resolution.spacing, resolution.thickness / 4)


def near_pairs(
    islands: list[Island] | tuple[Island, ...], spans: list[tuple[float, float]] | None = None
) -> list[tuple[int, int]]:
    """The pairs of islands whose extents along x, or else the given `spans`, overlap."""
    if len(islands) < 2:
        return []
    spans = spans or [(i.shape.measures.west, i.shape.measures.east) for i in islands]
    west, east = np.array(spans).T
    west_of_rest = np.minimum.accumulate(west[::-1])[::-1]
    return [
        (int(first), last)
        for first in np.flatnonzero(east[:-1] >= west_of_rest[1:])
        for last in range(first + 1, np.searchsorted(west_of_rest, east[first], "right"))
        if west[last] <= east[first]
    ]


def touch(islands: list[Island] | tuple[Island, ...], pair: tuple[int, int]) -> bool:
    """Whether the two islands with these numbers are in contact."""
    return topology.in_contact(islands[pair[0]].shape.points, islands[pair[1]].shape.points)
