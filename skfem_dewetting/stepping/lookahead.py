"""Having the coming steps of islands taken on other cores, before the film asks for them.

An island's step depends on nothing but that island. So the film is stepped as on one core, and only
finds some of its steps done. Those that a contact with a neighbour has made vain are dropped and
never counted. No result depends on the number of cores.

Half of a small island's step is Python, so threads would mostly wait for each other. Processes take
the steps instead, and a thread for each only hands them on.
"""

import math
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from operator import attrgetter
from typing import Generic, NamedTuple

from ..numeric.worker import Worker, WorkerLost, job_of
from .adaptive import AdaptiveScheme
from .island import Island
from .shape import S

_BATCH = 12  # steps of an island in one request; while more than that wait, no other is made
_PATIENCE = 0.3  # seconds with several moving islands; a run that is over sooner starts no worker


class _Step(NamedTuple, Generic[S]):
    stepped: Island[S]
    following: Island[S] | None  # rested or remeshed, unless the film must look at it first
    solves: int
    rejected: int


def _steps(scheme: AdaptiveScheme[S], island: Island[S], until: float) -> Iterator[_Step[S]]:
    """A batch. If a step fails, it ends there: the film will fail too, when its time has come."""
    solve = scheme.model.solve
    for _ in range(_BATCH):
        counts, following = (solve.solves, solve.rejected), None
        try:
            stepped = scheme.step(island, until)
            if not (scheme.has_vanished(stepped) or stepped.shape.contact()):
                following = scheme.rested_or_remeshed(stepped, island.shape, stepped.t == until)
            step = _Step(stepped, following, solve.solves - counts[0], solve.rejected - counts[1])
        except Exception:
            return
        finally:
            solve.solves, solve.rejected = counts
        yield step
        if following is None or following.resting or following.t >= until:
            return
        island = following


class _Track(Generic[S]):
    """The coming steps of one island."""

    def __init__(self, island: Island[S], until: float) -> None:
        self.first = self.last = island  # the next that the film will ask for, and that is to step
        self.until, self.done = until, deque[_Step[S]]()
        self.is_busy = self.has_ended = False


class Lookahead(Generic[S]):
    """Stands in for the `step` and the `rested_or_remeshed` of a run's scheme."""

    def __init__(
        self,
        scheme: AdaptiveScheme[S],
        shared: Sequence[object],
        is_wide: Callable[[S], bool],
        workers: int,
    ) -> None:
        """All islands refer to the `shared` objects. Wide ones are left to their macro steps."""
        self._scheme, self._shared, self._is_wide = scheme, shared, is_wide
        self._vacancies, self._since = workers, math.inf
        self._hired: dict[Worker, threading.Thread] = {}
        self._losses: list[WorkerLost] = []
        self._changed = threading.Condition()
        self._tracks: dict[int, _Track[S]] = {}  # by the identity of their first island
        self._ready: set[_Track[S]] = set()  # those on which steps can be taken now
        self._given: _Step[S] | None = None

    def expect(self, islands: Iterable[Island[S]], until: float) -> None:
        """Go ahead with these islands, and with no others. One alone has all cores to itself."""
        moving = [island for island in islands if not island.resting]
        with self._changed:
            known, self._tracks = self._tracks, {}
            self._ready.clear()
            for island in moving if len(moving) > 1 else ():
                track = known.get(id(island))
                self._follow(track if track and track.until == until else _Track(island, until))
        if self._ready:
            self._since = min(self._since, time.monotonic())
        self._hire_if_due()
        while self._losses:
            message = f"the run goes on without a worker process, since {self._losses.pop()}"
            warnings.warn(message, stacklevel=5)

    def stop(self) -> None:
        """End the workers."""
        with self._changed:
            hired, self._hired = self._hired, {}
            self._changed.notify_all()
        for worker, thread in hired.items():
            worker.kill()
            thread.join()
            worker.close()

    def step(self, island: Island[S], until: float) -> Island[S]:
        """As the scheme's."""
        self._hire_if_due()
        self._given = given = self._awaited(island, until) if self._hired and self._tracks else None
        if given is None:
            return self._scheme.step(island, until)
        self._scheme.model.solve.solves += given.solves
        self._scheme.model.solve.rejected += given.rejected
        return given.stepped

    def rested_or_remeshed(self, island: Island[S], before: S, is_shown: bool) -> Island[S]:
        """As the scheme's, for the island of the last `step`."""
        if self._given and self._given.stepped is island and self._given.following:
            return self._given.following
        return self._scheme.rested_or_remeshed(island, before, is_shown)

    def _hire_if_due(self) -> None:
        """Start one more worker, if there are islands for it."""
        is_wanted = self._vacancies and self._ready and len(self._hired) < len(self._tracks) - 1
        if not is_wanted or time.monotonic() - self._since < _PATIENCE:
            return
        job = job_of(partial(_steps, self._scheme), self._shared)
        if job is None:
            self._vacancies = 0
            return
        try:
            worker = Worker(self._shared)
        except WorkerLost as loss:
            self._losses, self._vacancies = [loss], 0
            return
        self._vacancies -= 1
        self._hired[worker] = threading.Thread(target=self._employ, args=(worker, job), daemon=True)
        self._hired[worker].start()

    def _employ(self, worker: Worker, job: bytes) -> None:
        try:
            worker.hire(job)
            with self._changed:
                while worker in self._hired:
                    if self._ready:
                        self._extend(self._most_behind(), worker.results)
                    else:
                        self._changed.wait()
        except WorkerLost as loss:
            self._losses.append(loss)

    def _awaited(self, island: Island[S], until: float) -> _Step[S] | None:
        """The island's step, if it can be taken ahead. While a worker is at it, take others."""
        with self._changed:
            track = self._tracks.get(id(island))
            if not track or track.until != until:
                self._follow(track := _Track(island, until))
            while not track.done and (track.is_busy or track in self._ready):
                if self._ready:
                    self._extend(self._most_behind() if track.is_busy else track, self._one_step)
                else:
                    self._changed.wait()
            del self._tracks[id(island)]
            step = track.done.popleft() if track.done else None
            if step and step.following:
                track.first = step.following
                self._follow(track)
            return step

    def _one_step(self, island: Island[S], until: float) -> Iterator[_Step[S]]:
        return islice(_steps(self._scheme, island, until), 1)

    def _follow(self, track: _Track[S]) -> None:
        """Keep a track, and offer it if it can be extended."""
        self._tracks[id(track.first)], last = track, track.last
        is_over = track.has_ended or last.resting or last.t >= track.until
        is_held = track.is_busy or len(track.done) > _BATCH or last.last_apart is not None
        if not (is_over or is_held or self._is_wide(last.shape)):
            self._ready.add(track)
            self._changed.notify_all()

    def _most_behind(self) -> _Track[S]:
        return min(self._ready, key=attrgetter("last.t"))

    def _extend(
        self, track: _Track[S], steps: Callable[[Island[S], float], Iterator[_Step[S]]]
    ) -> None:
        """Add some steps to a track. The caller holds the lock, but not while they are taken."""
        self._ready.remove(track)
        track.is_busy, track.has_ended = True, True
        self._changed.release()
        try:
            for step in steps(track.last, track.until):
                with self._changed:
                    track.done.append(step)
                    track.last, track.has_ended = step.following or track.last, not step.following
                    self._changed.notify_all()
        finally:
            self._changed.acquire()
            track.is_busy = False
            self._changed.notify_all()
        if self._tracks.get(id(track.first)) is track:
            self._follow(track)
