"""Holes, pinch-off and merging: new islands from ones that have just touched something.

Each contact is repaired on its own, with the smallest zone that leaves a sound surface. It is an
event if it changes the topology of the solid film: its pieces, or the holes through them.
"""

import math

import numpy as np

from ...numeric.kernels import Array
from ...physics.material import is_sharp, mean_gamma, relaxation_rate
from ...stepping.contacts import first_touching
from ...stepping.film import Event
from ...stepping.island import Control, Island
from ...stepping.landing import check_stays_down, landing_depth
from ...stepping.restoring import can_restore
from ...stepping.shape import StepFailure
from ...substrates.substrate import place_text
from ..fem.compiled import CompiledSurfaces
from ..fem.problem import SurfaceProblem
from ..geometry.box import wall_tensions
from ..geometry.crossing import crossings
from ..geometry.editing import RawSurface, joined, pieces
from ..geometry.measures import measure
from ..geometry.narrows import slits_and_fins
from ..geometry.validation import flat_triangles, stands
from ..meshing.mesher import Mesher, Resolution
from ..shape import Physics, Shape
from . import tuning
from .candidates import absorbed, candidate_repairs, contacts, event_kind, restored


class Surgery:
    """The repairs at one instant, with the events that they amount to."""

    def __init__(self, t: float, physics: Physics, mesher: Mesher) -> None:
        self._t, self._physics, self._mesher = t, physics, mesher
        self._rate = relaxation_rate(physics.material)
        self.events: list[Event] = []
        self.places: list[Array] = []  # of all repairs, events or not

    def repaired(self, islands: list[Island[Shape]]) -> list[Island[Shape]]:
        """The islands with no contact left. Those that had none are the same objects."""
        islands = [
            new
            for i in islands
            for new in (self._repaired_group([i]) if i.shape.contact() else [i])
        ]
        tries = len(islands) + tuning.MAX_FUTILE  # each joins two, unless it also parts one
        while True:
            islands.sort(key=lambda island: island.shape.extent[0])
            pair = first_touching([island.shape for island in islands])
            if not pair:
                return islands
            if not tries:
                raise self._failure(islands[pair[0]].shape.points.mean(axis=1))
            others = [island for k, island in enumerate(islands) if k not in pair]
            islands, tries = others + self._repaired_group([islands[k] for k in pair]), tries - 1

    def in_one(self, shape: Shape) -> Shape:
        """A region with no contact left. Its pieces stay together, on the mesh as it was cut."""
        surface = self._without_contacts(RawSurface(shape.points, shape.mesh), shape.length_scale)
        return Shape(*surface, self._physics)

    def without_detail(self, shape: Shape, least: float) -> list[Shape]:
        """The pieces of a first mesh, with no contact and no gap or fin that it cannot resolve."""
        surface = RawSurface(shape.points, shape.mesh)
        while True:  # each round takes nodes away
            surface = self._without_contacts(surface, shape.length_scale, least)
            found = slits_and_fins(*surface, tuning.START_DETAIL * least)
            repaired = (
                self._best_repair(surface, seeds, shape.length_scale, least) for seeds in found
            )
            before, surface = surface, next(filter(None, repaired), surface)
            if surface.mesh.nodes >= before.mesh.nodes:
                break
        return self._born(surface, math.inf)

    def _repaired_group(self, group: list[Island[Shape]]) -> list[Island[Shape]]:
        shapes = sorted((island.shape for island in group), key=lambda s: -s.volume)
        large = shapes[0]
        if len(shapes) > 1:
            surface = self._merged(*shapes)
        else:
            surface = self._without_contacts(
                RawSurface(large.points, large.mesh), large.length_scale
            )
        max_energy = sum(shape.energy_ceiling for shape in shapes)
        born = self._born(surface, max_energy)
        born = [piece for shape in born for piece in self._without_flat_triangles(shape)]
        born = self._relaxed(born, max_energy, large.length_scale)
        return [self.newborn(shape, large.length_scale) for shape in born]

    def _merged(self, large: Shape, small: Shape) -> RawSurface:
        """Two islands with a neck between them, or else the large one with the volume of both.

        That is for a speck, and for a piece that has been set down on the other island.
        """
        both, count = [RawSurface(s.points, s.mesh) for s in (large, small)], len(self.events)
        has_landed = any(event.kind == "lift_off" for event in self.events)
        if not (has_landed or _swallows(large, small)):
            try:
                return self._without_contacts(joined(both), large.length_scale)
            except StepFailure:  # as when any neck to a satellite would count as closed
                if small.volume > tuning.MAX_ABSORBED * large.volume:
                    raise
                del self.events[count:]
        self._record("merge", small.points)
        return self._without_contacts(absorbed(both), large.length_scale)

    def _without_flat_triangles(self, shape: Shape) -> list[Shape]:
        """Cut out those that no edit has mended, since no step could start from them.

        The step into a contact can press a row of nodes against a wall or the substrate.
        """
        if shape.measures.quality > tuning.FLAT_QUALITY:
            return [shape]
        surface = RawSurface(shape.points, shape.mesh)
        for _ in range(tuning.MAX_FUTILE):
            points, triangles = surface.points, surface.mesh.triangles
            is_flat = flat_triangles(points, triangles, tuning.FLAT_QUALITY / 3)
            if not is_flat.any():
                break
            repaired = self._best_repair(surface, triangles[is_flat][0], shape.length_scale, 0.0)
            if not repaired:
                break
            surface = repaired
        return self._born(surface, shape.energy_ceiling)

    def newborn(self, shape: Shape, length_scale: float) -> Island[Shape]:
        """An island that starts now, from the repair of one of that length scale."""
        start = Control(self._first_step(length_scale))
        return Island(shape, shape.volume, Resolution(), born=self._t, t=self._t, control=start)

    def _first_step(self, length_scale: float) -> float:
        return tuning.FIRST_STEP * self._mesher.least_size(length_scale) ** 4 / self._rate

    def _relaxed(self, shapes: list[Shape], max_energy: float, length_scale: float) -> list[Shape]:
        """Let the surface's own diffusion smooth the scars, until the energy is under `max_energy`.

        All of it takes less time than the shortest edges resolve, so the clock does not count it.
        """
        for share in tuning.RELAXATION_STEPS:
            if sum(shape.energy for shape in shapes) <= max_energy:
                break
            time = share * self._first_step(length_scale)
            later = [self._diffused(shape, time) for shape in shapes]
            shapes = shapes if first_touching(later) else later
        return shapes

    def _diffused(self, shape: Shape, time: float) -> Shape:
        """After a first-order step, if that does it good."""
        points, mesh, material = shape.points, shape.mesh, self._physics.material
        for _ in range(2 if is_sharp(material) else 1):  # on facets one solve lags far behind
            problem = SurfaceProblem(mesh, points, shape.points, time, material)
            points = CompiledSurfaces().solve(problem)[0]
            mesh.domain.set_down(points, mesh.contact_edges.ravel())
        later = Shape(points, mesh, self._physics, shape.volume)
        is_better = later.energy < shape.energy and not (later.degeneracy() or later.contact())
        return later if is_better else shape

    def _without_contacts(
        self, surface: RawSurface, length_scale: float, least: float = 0.0
    ) -> RawSurface:
        fewest, tries = math.inf, 0
        while found := list(contacts(surface, length_scale)):
            fewest, tries = (len(found), 0) if len(found) < fewest else (fewest, tries + 1)
            repaired = self._best_repair(surface, found[0], length_scale, least)
            if not repaired or tries >= tuning.MAX_FUTILE:
                raise self._failure(surface.points[:, found[0]].mean(axis=1))
            surface = repaired
        return surface

    def _failure(self, place: Array) -> StepFailure:
        return StepFailure(
            f"the contact at {place_text(place[:2])} could not be repaired, since the mesh is too "
            f"coarse there; use {'a smaller tol' if self._mesher.adapts else 'remesh=True'}"
        )

    def _best_repair(
        self, surface: RawSurface, seeds: np.ndarray, length_scale: float, least: float
    ) -> RawSurface | None:
        """Take the first repair that does not raise the energy, or the one that raises it least."""
        before, best = Shape(*surface, self._physics), None
        square = mean_gamma(self._physics.material) * (length_scale / 3) ** 2
        lowest = before.energy + tuning.MAX_RISE * square if self._mesher.adapts else math.inf
        for repair in candidate_repairs(surface, seeds, length_scale, least):
            if not can_restore(measure(*repair.surface).volume, before.volume):
                continue
            after = restored(repair.surface, surface.points[:, repair.zone], before.volume)
            energy = Shape(*after, self._physics).energy
            if energy < lowest:
                best, lowest = repair._replace(surface=after), energy
            if energy <= before.energy:
                break
        if best is None:
            return None
        self.places.append(surface.points[:, best.zone].mean(axis=1))
        parts = pieces(best.surface.points, best.surface.mesh.triangles, surface.mesh.domain)
        if all(stands(*part) for part, _ in parts) and (kind := event_kind(surface, best)):
            self._record(kind, surface.points[:, best.zone])
        return best.surface

    def _record(self, kind: str, points: Array) -> None:
        self.events.append(Event(self._t, kind, *points[:2].mean(axis=1).tolist()))

    def _pieces(self, surface: RawSurface) -> list[Shape]:
        parts = pieces(surface.points, surface.mesh.triangles, surface.mesh.domain)
        return [Shape(*piece, self._physics) for piece, _ in parts]

    def _with_landed(self, shapes: list[Shape], loose: Shape) -> list[Shape]:
        """The shapes, with a loose one set down among them."""
        surface = self._set_down(loose)
        if walls := loose.mesh.walls:
            tensions = wall_tensions(walls, self._physics.material)
            touched = [tensions[bit] for bit in tensions if (loose.mesh.fixed & bit).any()]
            rise = Shape(*surface, self._physics).energy - loose.energy
            check_stays_down(min(touched, default=0.0), rise, self.events[-1].x)
        for landed in self._pieces(surface):
            met = [landed, *(s for s in shapes if stands(s.points, s.mesh) and s.touches(landed))]
            whole = absorbed([RawSurface(shape.points, shape.mesh) for shape in met])
            shapes = [*(s for s in shapes if s not in met), Shape(*whole, self._physics)]
        return shapes

    def _set_down(self, loose: Shape) -> RawSurface:
        """A loose piece on the substrate. It sinks in further if its footprint is lost at once."""
        heights, count = loose.mesh.domain.heights(loose.points), len(self.events)
        depth = landing_depth(loose.length_scale, self._physics.material.sigma)
        while depth < loose.length_scale:
            fall = heights.min() + depth
            points = loose.points - np.array([[0], [0], [fall]])
            surface = self._without_contacts(RawSurface(points, loose.mesh), loose.length_scale)
            del self.events[count:]  # to the topology, its new footprint is a merging
            if all(stands(piece.points, piece.mesh) for piece in self._pieces(surface)):
                self._record("lift_off", points[:, heights < fall])
                return surface
            depth *= 2
        raise self._failure(loose.points[:, heights.argmin()])

    def _born(self, surface: RawSurface, max_energy: float) -> list[Shape]:
        """The pieces, on better meshes unless those cost too much energy."""
        cut = self._pieces(surface)
        for loose in [shape for shape in cut if not stands(shape.points, shape.mesh)]:
            cut = self._with_landed([shape for shape in cut if shape is not loose], loose)
        spare = max(max_energy - sum(shape.energy for shape in cut), 0) / sum(s.area for s in cut)
        fresh = [self._mesher.after_cut(s, s.energy_ceiling + spare * s.area)[0] for s in cut]
        return cut if first_touching(fresh) else fresh


def has_detail(shape: Shape, least: float) -> bool:
    """Whether a first mesh has a contact, or a gap or a fin far below the `least` size."""
    gap = tuning.START_DETAIL * least
    return bool(shape.contact() or slits_and_fins(shape.points, shape.mesh, gap).size)


def _swallows(large: Shape, small: Shape) -> bool:
    """Whether an island is inside another, or is a speck beside that one's triangles."""
    both = joined([(large.points, large.mesh), (small.points, small.mesh)])
    pairs = np.sort(crossings(*both), axis=1)
    met = pairs[(pairs[:, 0, 0] < large.mesh.nodes) & (pairs[:, 1, 0] >= large.mesh.nodes), 0]
    return not met.size or bool(
        np.ptp(small.points, 1).max() < np.ptp(large.points[:, met[0]], 1).max()
    )
