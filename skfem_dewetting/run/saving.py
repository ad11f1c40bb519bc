"""Which states a run saves. Each choice is final, so states can go to disk as they come."""

import math
from bisect import bisect_left
from dataclasses import dataclass

from ..stepping.film import Film
from ..stepping.shape import Shape
from .settings import Settings

# The nodes of all saved states, past which a run saves fewer. They take some 250 MB on disk.
NODE_BUDGET = 2_000_000
MEMORY_LIMIT = 8e9  # bytes, for the states that a user asks for
_BYTES_PER_NODE = {2: 16, 3: 72}  # by dimension; a surface has two triangles for each node
_MOST_STATES, _FEWEST_STATES = 300, 50  # about so many show a whole run, apart from its events


@dataclass(frozen=True)
class Marks:
    """The time and energy of the last saved state, and the nodes of all so far."""

    t: float = -1.0  # nothing saved yet
    energy: float = 0.0
    nodes: int = 0


class Saving:
    """Chooses the times in `save_at`, or else a few hundred that show the whole run.

    By default a state is saved whenever the time has grown by a factor of 1.5 (the fast start),
    or by a hundredth of `t_end` (the long middle), or the energy has fallen by a hundredth of all
    that it can (sudden changes). For a large film those steps are up to six times as long.
    """

    def __init__(self, settings: Settings, initial: Film[Shape], marks: Marks) -> None:
        self.marks = marks
        self._times = None if settings.save_at is None else frozenset(settings.save_at)
        self._interval = (settings.t_end or math.inf) / 100
        energy = sum(shape.energy for shape in initial.shapes)
        lowest = settings.kind.least_energy(settings.film, settings.material)
        self._drop = max(energy - lowest, 1e-3 * abs(energy)) / 100

    @property
    def has_room(self) -> bool:
        """Whether the states on either side of an event are still saved.

        Both the events and the nodes grow as the film does, so to save all would cost its square.
        """
        return self.marks.nodes < NODE_BUDGET

    def wants(self, film: Film[Shape], energy: float) -> bool:
        """Whether a film with this energy is to be saved, events aside."""
        if self._times is not None:
            return film.t in self._times
        if not self._is_due(film.t, energy, 1.0):  # which spares counting the nodes
            return False
        return self._is_due(film.t, energy, self._thinning(film))

    def note_saved(self, film: Film[Shape], energy: float) -> None:
        """Count a film that has been saved."""
        self.marks = Marks(film.t, energy, self.marks.nodes + nodes_of(film))

    def _thinning(self, film: Film[Shape]) -> float:
        affordable = NODE_BUDGET / max(nodes_of(film), 1) if self.has_room else 0
        return _MOST_STATES / min(max(affordable, _FEWEST_STATES), _MOST_STATES)

    def _is_due(self, t: float, energy: float, thinning: float) -> bool:
        last = self.marks
        return (
            t >= last.t * 1.5**thinning
            or t >= last.t + thinning * self._interval * (1 - 1e-9)
            or energy <= last.energy - thinning * self._drop
        )


def memory_fault(settings: Settings, film: Film[Shape], saved_nodes: int = 0) -> str | None:
    """Say so if the times left in `save_at` would not fit in memory, on meshes like the film's."""
    if not (settings.save_at and film.islands):
        return None
    times_left = len(settings.save_at) - bisect_left(settings.save_at, film.t)
    nodes = sum(island.shape.points.shape[1] for island in film.islands)
    needed = (saved_nodes + times_left * nodes) * _BYTES_PER_NODE[len(film.shapes[0].points)]
    if needed <= MEMORY_LIMIT:
        return None
    return (
        f"the {len(settings.save_at):,} states of save_at would take {needed / 1e9:.3g} GB, which "
        f"is past the limit of {MEMORY_LIMIT / 1e9:g} GB in memory; give output= a folder, "
        "or save fewer"
    )


def nodes_of(film: Film[Shape]) -> int:
    """Those of all islands."""
    return sum(shape.points.shape[1] for shape in film.shapes)
