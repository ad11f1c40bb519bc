"""An adaptive step of a whole film, in which every island keeps its own time.

The island that is furthest behind always steps next, so the last steps of all moving islands
cover its time. The film at that time is read off their BDF polynomials, and so is the time of a
contact. No island waits for another or steps twice, and one at rest costs nothing.
"""

import math
from heapq import heapify, heappop, heapreplace
from typing import Generic

import numpy as np

from ..numeric.kernels import Array
from . import tuning
from .adaptive import AdaptiveScheme
from .contacts import ended_at_contact, overlapping, spans_of, widen
from .film import Event, Film
from .island import Island
from .lookahead import Lookahead
from .schemes import HIGHEST_ORDER
from .shape import S, StepFailure, middle_of
from .stalling import stalled
from .watchdog import WINDOW, Watchdog

# Reading off the film costs a third of a step for each island. So for each this many islands that
# move, all take one more step in a turn, as far as their polynomials reach back.
_CROWD, _LONGEST_TURN = 32, HIGHEST_ORDER - 1


class AdaptiveIntegrator(Generic[S]):
    """Takes a film forward with the adaptive scheme."""

    def __init__(self, scheme: AdaptiveScheme[S], lookahead: Lookahead[S] | None = None) -> None:
        self.scheme, self._steps = scheme, lookahead or scheme
        # The spans that go with the last film's islands, which saves going through all of them.
        self._spanned: tuple[tuple[Island[S], ...], Array] | None = None
        self._busy: list[int] = []  # the islands that are being stepped or repaired
        self._watchdog = Watchdog(scheme.model, scheme.tol, scheme.crawl)

    def advance(self, film: Film[S], until: float, horizon: float = math.inf) -> Film[S]:
        """Go on for about one turn of each moving island, to a contact, or to the time `until`.

        The film is shown no later than at the `horizon`, but no step is cut short for that.
        """
        try:
            return self._advanced(film, until, min(until, horizon))
        except StepFailure as failure:
            with_stalls = stalled(film, self._busy, failure)
        after = self.advance(with_stalls, until, horizon)
        return after._replace(
            events=with_stalls.events + after.events, notes=with_stalls.notes + after.notes
        )

    def _advanced(self, film: Film[S], until: float, horizon: float) -> Film[S]:
        islands = list(film.islands)
        queue = [
            _place(island, k, film.t) for k, island in enumerate(islands) if not island.resting
        ]
        if not queue:
            return Film.of(horizon, islands)
        heapify(queue)
        known, self._spanned = self._spanned, None
        spans = known[1] if known and known[0] is film.islands else _spans(film)
        turn = min(1 + len(queue) // _CROWD, _LONGEST_TURN)
        soonest = math.nextafter(film.t, math.inf)
        turns_left, waits = len(queue), 0
        for _ in range(tuning.MAX_TURNS * len(queue)):
            if not queue:
                t = max(island.t for island in islands)
                return Film.of(max(min(t, horizon), soonest), islands)
            t, apart, k = queue[0]
            island = islands[k]
            if t >= horizon or (not apart and t == island.t):
                return self._film_at(film, max(min(t, horizon), soonest), islands, spans)
            if t > film.t and (turns_left <= 0 or not apart):
                shown = self._film_at(film, t, islands, spans)
                if self._energy_falls(film, shown):
                    return shown
                if waits == tuning.MAX_WAITS:
                    return shown._replace(shapes=tuple(map(_lower, shown.shapes, film.shapes)))
                turns_left, waits = len(queue), waits + 1
            if apart:
                self._step(islands, spans, k, until, turn)
                turns_left -= 1
            if islands[k].resting:
                heappop(queue)
            else:
                heapreplace(queue, _place(islands[k], k, t))
        raise self.scheme.failure(islands[queue[0][2]], "the step has collapsed")

    def _step(
        self, islands: list[Island[S]], spans: Array, k: int, until: float, most: int
    ) -> None:
        """Let island `k` take `most` steps, or fewer to a contact, to rest or to `until`.

        If a new mesh is rough, it takes one more step before it is shown.
        """
        scheme, island, self._busy = self.scheme, islands[k], [k]
        spans[:, k] = island.shape.extent  # no other island is behind this one
        for count in range(1, _LONGEST_TURN + 1):
            stop = scheme.next_stop(island, until)
            island = scheme.prepared(island, stop)
            before = island.shape
            island = self._steps.step(island, stop)
            if self._watchdog.is_crawling(islands, island, stop):
                raise scheme.failure(island, f"{WINDOW} steps have led nowhere")
            if scheme.has_vanished(island):  # which waits for its time as a contact does
                island = island._replace(last_apart=math.nextafter(island.t, 0))
                break
            if island.shape.contact():
                island = ended_at_contact(scheme, island)
            if len(islands) > 1 and widen(spans, k, island.shape.extent):
                for other in overlapping(spans, k):
                    island = ended_at_contact(scheme, island, islands[other], other > k)
            if island.last_apart is not None:
                break
            solved, is_shown = island.shape, island.t == until
            island = self._steps.rested_or_remeshed(island, before, is_shown)
            is_rough = scheme.model.new_mesh_needs_step and island.shape is not solved
            if island.resting or is_shown or (count >= most and not is_rough):
                break
        islands[k] = island

    def _film_at(self, last: Film[S], t: float, islands: list[Island[S]], spans: Array) -> Film[S]:
        """The film at a time within the last turn of every moving island, its contacts repaired."""
        shape_before = self.scheme.shape_before
        shapes = [i.shape if i.resting else shape_before(i, i.t - t) for i in islands]
        due = [k for k, i in enumerate(islands) if i.last_apart is not None and i.last_apart < t]
        if not due:
            self._spanned = tuple(islands), spans
            return Film(t, tuple(shapes), self._spanned[0])

        if gone := [k for k in due if self.scheme.has_vanished(islands[k])]:
            return self._without(gone, last, t, islands, spans)

        self._busy = due
        involved = [*due, *(other for k in due for other in overlapping(spans, k))]
        near = slice(min(involved), max(involved) + 1)
        views = [i._replace(shape=s) for i, s in zip(islands[near], shapes[near], strict=True)]
        if self.scheme.model.solve.conservative:
            # An event cannot wait until a bystander has made up for the cost of its new mesh.
            shapes = list(map(_lower, shapes, last.shapes))
        as_bystander = dict(zip(map(id, views), shapes[near], strict=True))
        untouched = {
            id(view): i._replace(last_apart=None) if i.t <= t else i
            for view, i in zip(views, islands[near], strict=True)
        }
        after, events = self.scheme.model.repaired(t, views)
        islands = islands.copy()
        islands[near] = [untouched.get(id(island), island) for island in after]
        shapes[near] = [as_bystander.get(id(island), island.shape) for island in after]
        repaired = any(id(island) not in untouched for island in after)
        return Film(t, tuple(shapes), tuple(islands), tuple(events), repaired)

    def _without(
        self, gone: list[int], last: Film[S], t: float, islands: list[Island[S]], spans: Array
    ) -> Film[S]:
        """`_film_at`, at a time when some islands vanish."""
        kept = [k for k in range(len(islands)) if k not in gone]
        film = self._film_at(last, t, [islands[k] for k in kept], spans.take(kept, axis=1))
        events = [Event(t, "vanish", *middle_of(islands[k].shape)) for k in gone]
        return film._replace(events=(*events, *film.events), repaired=True)

    def _energy_falls(self, before: Film[S], shown: Film[S]) -> bool:
        """Whether a film between steps keeps the energy falling, up to it and on from it."""
        if shown.repaired or not self.scheme.model.solve.conservative:
            return True
        earlier = sum([shape.energy_ceiling for shape in before.shapes])
        later = sum([island.shape.energy for island in shown.islands])
        return later <= sum([shape.energy for shape in shown.shapes]) <= earlier


def _lower(shape: S, earlier: S) -> S:
    """An island as it is, or as it was last shown if its new mesh has more energy than that."""
    return shape if shape.energy <= earlier.energy else earlier


def _place(island: Island[S], k: int, now: float) -> tuple[float, bool, int]:
    """An island's place in the queue. A contact comes up twice: just before it, and on time."""
    if island.last_apart is None:
        return island.t, True, k
    return island.last_apart if island.last_apart > now else island.t, False, k


def _spans(film: Film[S]) -> Array:
    """The rectangle that each island covers from the film's time to its own."""
    now, later = spans_of(film.shapes), spans_of([island.shape for island in film.islands])
    return np.where([[0], [1], [0], [1]], np.maximum(now, later), np.minimum(now, later))
