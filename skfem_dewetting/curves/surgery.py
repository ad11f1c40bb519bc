"""Pinch-off and merging: new islands from ones that have just touched something."""

from itertools import pairwise

import numpy as np

from ..numeric.kernels import Array
from ..physics.material import Material, table_of
from ..physics.table import look_up
from ..physics.walls import Wall
from ..stepping.contacts import first_touching
from ..stepping.film import Event
from ..stepping.island import Island
from ..stepping.landing import check_stays_down, grown, landing_depth
from ..stepping.restoring import can_restore, restored_beside
from ..stepping.shape import StepFailure
from .geometry import polyline, topology
from .geometry.ends import Ends
from .grading import FEWEST_SEGMENTS, Resolution
from .remeshing import Mesher
from .shape import Shape
from .wall_energy import wall_tensions

# A piece is a sliver if it is smaller than a square of a quarter of a segment, within these shares
# of the squared mean height: a fine mesh must not keep dust, nor a coarse one drop a particle.
_SLIVER_SIDE, _SLIVER_BOUNDS = 1 / 4, (1e-4, 1e-2)
_NOISE_SIDE = 2  # in segments; a smaller loop is an artefact of a rough mesh, and no event
_MOST_DROPPED = 0.01  # of its island's area; a larger loop is film, however coarse the mesh
_WIDEST_CRACK = 1 / 4  # of the mean height; a wider one is never filled, however coarse the mesh
_MIRROR = np.array([[-1.0], [1.0]])


class Surgery:
    """The repairs at one instant, with the events that they amount to."""

    def __init__(self, t: float, material: Material, mesher: Mesher, ends: Ends) -> None:
        self.t, self.material, self.mesher, self.ends = t, material, mesher, ends
        self.events: list[Event] = []

    def repair(self, island: Island[Shape]) -> list[Island[Shape]]:
        """Return the islands that are left of one that may touch itself or the substrate."""
        if not island.shape.contact():
            return [island]
        return self._repair(island.shape.points, [island])

    def merge(self, islands: list[Island[Shape]]) -> list[Island[Shape]]:
        """Join all islands that are in contact, with whatever they enclose."""
        while pair := first_touching([island.shape for island in islands]):
            first, last = pair
            group = islands[first : last + 1]
            opening = self._opening(min(island.resolution for island in group))
            points, x = topology.join(group[0].shape.points, group[-1].shape.points, opening)
            self._record("merge", x)
            joined = self._repair(points, group)
            if len(joined) >= len(group):
                raise self._failure(f"the islands that meet at x = {x:.6g} cannot be joined")
            islands = [*islands[:first], *joined, *islands[last + 1 :]]
        return islands

    def _failure(self, what: str) -> StepFailure:
        remedy = "a smaller tol" if self.mesher.follows_tol else "more segments"
        return StepFailure(f"{what}, since the mesh is too coarse there; use {remedy}")

    def _record(self, kind: str, x: float) -> None:
        self.events.append(Event(self.t, kind, float(x)))

    def _repair(self, points: Array, parents: list[Island[Shape]]) -> list[Island[Shape]]:
        resolution = min(island.resolution for island in parents)
        shapes = [island.shape for island in parents]
        area = sum(shape.measures.area for shape in shapes)
        mean_height = min(resolution.mean_height, area / np.ptp(points[0]))
        spacing = self.mesher.spacing(resolution)
        least, most = (share * mean_height**2 for share in _SLIVER_BOUNDS)
        sliver = min(max((_SLIVER_SIDE * spacing) ** 2, least), most)
        unresolved = max(sliver, (_NOISE_SIDE * spacing) ** 2)

        walls = [shapes[0].ends.left, shapes[-1].ends.right]
        if points[0, 0] >= points[0, -1]:  # its footprint has dwindled away
            pieces, loose = list[Array](), [points]
            loops = voids = list[topology.Enclosure]()
        else:
            points, loops = topology.close_loops(points, self._opening(resolution))
            points, mirrored = self._joined_to_walls(points, walls, self._opening(resolution))
            smallest = min(unresolved, _MOST_DROPPED * area)
            loose = [loop.outline for loop in (*loops, *mirrored) if -loop.area > smallest]
            pieces, voids = topology.split(points, sliver)
        for enclosure in (*loops, *voids):
            if enclosure.area > unresolved:
                self._record("merge", enclosure.x)
        pieces.sort(key=lambda piece: piece[0, 0])
        for side, (wall, piece) in enumerate(zip(walls, pieces[:1] + pieces[-1:], strict=False)):
            if wall and piece[1, -side] == 0:
                self._leave_wall(wall, side, points, piece[0, -side], spacing)
        for left, right in pairwise(pieces):
            self._record("pinch_off", (left[0, -1] + right[0, 0]) / 2)
        for outline in loose:
            pieces = self._with_landed(pieces, outline, sliver)
        if not pieces:
            raise self._failure("an island has sunk into the substrate")

        volume, max_energy = sum(s.volume for s in shapes), sum(s.energy_ceiling for s in shapes)
        pieces = self._restored(pieces, shapes, volume, spacing)
        shapes = self._meshed(pieces, resolution, max_energy)
        if loose:
            touched = self.ends._replace(left=walls[0], right=walls[1])
            rise = sum(shape.energy for shape in shapes) - max_energy
            check_stays_down(min(wall_tensions(touched, self.material)), rise, self.events[-1].x)
        return [Island(s, s.volume, resolution, born=self.t, t=self.t) for s in shapes]

    def _with_landed(self, pieces: list[Array], outline: Array, sliver: float) -> list[Array]:
        """The pieces in order, with a loose one set down among them."""
        ends, (x, y) = self.ends, outline
        self._record("lift_off", x[y.argmin()])

        def volume_of(points: Array) -> float:
            return polyline.volume(points, ends.axisymmetric)

        for landed in self._set_down(outline, sliver):
            met = [
                piece
                for piece in pieces
                if topology.in_contact(*sorted((piece, landed), key=lambda p: p[0, 0]))
            ]
            pieces = [piece for piece in pieces if not any(piece is other for other in met)]
            largest = max([landed, *met], key=volume_of)
            wall_places = [wall for wall in (ends.west, ends.east) if wall in largest[0, [0, -1]]]
            pieces.append(
                grown(largest, [wall_places], volume_of, sum(map(volume_of, [landed, *met])))
            )
        return sorted(pieces, key=lambda piece: piece[0, 0])

    def _set_down(self, outline: Array, sliver: float) -> list[Array]:
        """A loose piece on the substrate. It sinks in further if it would stand on its neck."""
        radius = np.ptp(outline, axis=1).min() / 2
        depth = landing_depth(radius, self.material.sigma)
        while True:
            landed = topology.set_down(outline, depth, sliver)
            shapes = (Shape.of(p, self.material, None, self.ends.of_island(p)) for p in landed)
            if depth > radius or not any(shape.contact() for shape in shapes):
                return landed
            depth *= 2

    def _joined_to_walls(
        self, points: Array, walls: list[Wall | None], opening: float
    ) -> tuple[Array, list[topology.Enclosure]]:
        """End a curve at any wall that it has met, and note that in `walls`."""
        enclosures, ends = [], self.ends
        for side, (wall, x) in enumerate(((ends.left, ends.west), (ends.right, ends.east))):
            if wall and (node := Shape.of(points, self.material, None, ends).at_walls()[side]) >= 0:
                if side:  # mirror it, so that the wall is on the left
                    flipped, node = points[:, ::-1] * _MIRROR, points.shape[1] - 1 - node
                    flipped, enclosure = topology.join_mirror(flipped, -x, node, opening)
                    points = flipped[:, ::-1] * _MIRROR
                    enclosure = enclosure._replace(outline=enclosure.outline[:, ::-1] * _MIRROR)
                else:
                    points, enclosure = topology.join_mirror(points, x, node, opening)
                enclosures.append(enclosure._replace(x=x))
                if not walls[side] or enclosure.area > (_NOISE_SIDE * opening) ** 2:
                    self._record("merge", x)
                walls[side] = wall
        return points, enclosures

    def _leave_wall(
        self, wall: Wall, side: int, points: Array, contact: float, spacing: float
    ) -> None:
        """Note that the surface has come down at a wall, and has a contact point there now."""
        x = (self.ends.west, self.ends.east)[side]
        slope = -wall.groove_angle if side else wall.groove_angle
        tangent = np.array([[np.cos(slope)], [np.sin(slope)]])
        gamma, turn = look_up(table_of(self.material), tangent)[:2, 0]
        spreads = self.material.sigma > gamma * np.cos(slope) - turn * np.sin(slope)
        if spreads and wall.groove_angle > 0 and abs(contact - x) < _NOISE_SIDE * spacing:
            raise StepFailure(
                f"the groove at x = {x:.6g} has reached the substrate, and would stay pinned, "
                "since it is steeper than Young's angle; the model has no pinned ends, so end the "
                "run earlier or use a smaller groove_angle"
            )
        outside = points[:, points[0] >= contact if side else points[0] <= contact]
        place = outside[0, np.argmin(outside[1])]  # off the wall, if a sliver was left there
        self._record("hole" if self.ends.axisymmetric and x == 0 else "pinch_off", place)

    def _restored(
        self, pieces: list[Array], parents: list[Shape], volume: float, spacing: float
    ) -> list[Array]:
        """The pieces with the given total volume, made good beside the nodes that came and went."""
        points = np.hstack(pieces)
        cuts = np.cumsum([piece.shape[1] for piece in pieces[:-1]], dtype=int)
        old = np.hstack([parent.points for parent in parents])
        changed = np.setxor1d(points[0] + 1j * points[1], old[0] + 1j * old[1])
        cut = np.array([changed.real, changed.imag])

        def volume_of(nodes: Array) -> float:
            parts = np.split(nodes, cuts, axis=1)
            return sum(polyline.volume(part, self.ends.axisymmetric) for part in parts)

        if not can_restore(volume_of(points), volume):
            raise self._failure(f"the repair at x = {cut[0].mean():.6g} would lose an island")
        return np.split(restored_beside(points, cut, spacing, volume_of, volume), cuts, axis=1)

    def _meshed(
        self, pieces: list[Array], resolution: Resolution, max_energy: float
    ) -> list[Shape]:
        """The pieces on fresh meshes, unless those cost energy."""
        cut = [Shape.of(piece, self.material, None, self.ends.of_island(piece)) for piece in pieces]
        allowance = max_energy - sum(shape.energy for shape in cut)
        shapes = []
        for shape in cut:
            fresh = self.mesher.after_cut(shape, resolution)
            needed = shape.points.shape[1] <= FEWEST_SEGMENTS / 2
            affordable = fresh.energy <= shape.energy_ceiling + max(allowance, 0) / len(cut)
            sound = not (fresh.degeneracy() or fresh.contact())
            shapes.append(fresh if sound and (needed or affordable) else shape)
            if fault := shapes[-1].degeneracy() or shapes[-1].contact():
                raise self._failure(f"after a contact, {fault}")
        return shapes

    def _opening(self, resolution: Resolution) -> float:
        """The narrowest crack that the mesh can keep open."""
        return min(self.mesher.spacing(resolution), _WIDEST_CRACK * resolution.mean_height)
