"""Solving a system, on as many threads as pay. The result does not depend on their number."""

import heapq
import threading
from functools import partial
from itertools import groupby, pairwise

import numpy as np

from ...numeric.kernels import Array
from ...numeric.threads import most_threads, share, share_in_parts
from .analysis import WIDEST, Pattern, analyse
from .factor import Factors, Scratch, System, factorise, room_for
from .substitution import backward, forward, subtract_product
from .tiles import Room

_WORK_PER_THREAD = 3e7  # floating-point operations; less is done before a thread would wake
_WORK_PER_SHARED_PANEL = 1.5e7
_EVEN_ENOUGH = 1.03  # a division within this factor of the best that is left is kept
_WORK_PER_CALL = 3e9  # a tenth of a second, after which Python looks for Ctrl-C
_WORK_PER_NODE = 3e4  # what a node costs beside its arithmetic
_SPARE = 1.125  # of memory, since the next mesh may be larger


class Storage(threading.local):
    """The memory that the solves of a run share. Each thread has its own."""

    def __init__(self) -> None:
        self.factors: tuple[Pattern, Factors] | None = None  # those that it holds
        self._memory, self._scaled = _aligned(0), _aligned(8 * 16 * WIDEST**2)
        self._strip_of, self._targets = np.empty(0, np.int64), np.empty(WIDEST, np.int64)
        self._pivot = np.empty(16)

    def __reduce__(self) -> tuple[type["Storage"], tuple[()]]:
        return Storage, ()

    def room(self, count: int, itemsize: int) -> Room:
        """Room for so many numbers."""
        if self._memory.size < count * itemsize:
            self._memory = _aligned(8 * int(_SPARE * count * itemsize / 8 + 1))
        return Room(self._memory, itemsize)

    def scratch(self, nodes: int, itemsize: int) -> Scratch:
        """For a mesh with so many nodes."""
        if self._strip_of.size <= nodes:
            self._strip_of = np.empty(int(_SPARE * nodes) + 1, np.int64)
        return Scratch(self._strip_of, self._targets, Room(self._scaled, itemsize), self._pivot)


def _aligned(size: int) -> np.ndarray:
    """Bytes in which no block straddles a cache line."""
    spare = np.empty(size + 64, np.uint8)
    return spare[-spare.ctypes.data % 64 :][:size]


class Plan:
    """How to solve the systems of one mesh: subtrees side by side, and then the panels above."""

    def __init__(
        self, nodes: int, edges: np.ndarray, threads: int | None = None, is_ordered: bool = False
    ) -> None:
        pattern, work = analyse(nodes, edges, is_ordered)
        self.pattern, self._edges = pattern, edges
        self.place = np.empty_like(pattern.order)  # of each node in the order of elimination
        self.place[pattern.order] = np.arange(nodes)
        self.operations = float(work.sum())
        self._work = work = work + _WORK_PER_NODE * np.diff(pattern.first)
        most = threads or most_threads()
        self._threads = int(min(max(work.sum() // _WORK_PER_THREAD, 1), most))
        self._subtrees = [(0, work.size)]
        self._top: list[int] = []
        if self._threads > 1:
            self._subtrees, self._top = self._divided()
        self._calls = [self._in_calls(*subtree) for subtree in self._subtrees]

    def solve(self, system: System, storage: Storage, length: float | None = None) -> Array:
        """The unknowns, shaped (4, nodes). Given a unit of `length`, it is in single precision."""
        pattern, threads, nodes = self.pattern, self._threads, self.place.size
        storage.factors = None  # whose memory may be given up
        factors = Factors(storage.room(room_for(pattern), 4 if length else 8), length or 1.0)
        storage.factors = pattern, factors

        def do(task: tuple[int, int, int, int], sources: tuple[int, int]) -> None:
            scratch = storage.scratch(nodes, factors.room.itemsize)
            factorise(pattern, system, factors, task, sources, scratch)

        count = self._work.size
        share_in_parts(partial(do, sources=(0, count)), self._calls, threads)
        for _, run in groupby(enumerate(self._top), lambda pair: pair[1] - pair[0]):
            # The panels of a separator gather from all before it at once, and then from each other.
            panels = [panel for _, panel in run]
            earlier, own = (0, panels[0]), (panels[0], count)
            share(partial(do, sources=earlier), [(k, k + 1, 0, 1) for k in panels], threads)
            for k in panels:
                height = pattern.rows_from[k + 1] - pattern.rows_from[k]
                work = 128 * WIDEST**2 * (k - panels[0]) * height
                parts = threads if work > _WORK_PER_SHARED_PANEL else 0
                shares = [(k, k + 1, part, parts) for part in range(parts)]
                share(partial(do, sources=own), shares, threads)
                do((k, k + 1, parts, parts), own)
        return self._substituted(factors, system.load)

    def has_factors_in(self, storage: Storage) -> bool:
        """Whether the last system that was solved there was one of this mesh."""
        return storage.factors is not None and storage.factors[0] is self.pattern

    def corrected(self, system: System, storage: Storage, guess: Array) -> Array:
        """A guess after one round of defect correction, by those factors. It uses up the load."""
        assert storage.factors
        subtract_product(system, self._edges, self.place, guess)
        return guess + self._substituted(storage.factors[1], system.load)

    def _substituted(self, factors: Factors, load: Array) -> Array:
        pattern, unknowns = self.pattern, np.empty((4, self.place.size))
        share(lambda run: forward(pattern, factors, *run, load), self._subtrees, self._threads)
        for panel in self._top:
            forward(pattern, factors, panel, panel + 1, load)
        for panel in reversed(self._top):
            backward(pattern, factors, panel, panel + 1, unknowns)
        share(lambda run: backward(pattern, factors, *run, unknowns), self._subtrees, self._threads)
        return unknowns

    def _in_calls(self, start: int, stop: int) -> list[tuple[int, int, int, int]]:
        """The tasks of `factorise` for a subtree."""
        call = self._work[start:stop].cumsum() // _WORK_PER_CALL
        ends = start + 1 + np.flatnonzero(np.diff(call))
        return [(*panels, 0, 0) for panels in pairwise([start, *ends.tolist(), stop])]

    def _divided(self) -> tuple[list[tuple[int, int]], list[int]]:
        """Take the root off the heaviest subtree some times, and keep the quickest division."""
        pattern, count = self.pattern, self._work.size
        parents = np.searchsorted(pattern.first, pattern.parent[pattern.first[1:] - 1], "right") - 1
        parents = np.minimum(parents, count - 1)  # of the roots of other pieces
        total = np.concatenate([[0], np.cumsum(self._work)]).tolist()
        subtrees, top, serial = [(0, count)], list[int](), 0.0
        least, best = total[-1], (subtrees, top)
        while serial + (total[-1] - serial) / self._threads < least / _EVEN_ENOUGH:
            (start, stop), *subtrees = subtrees
            top, serial = [stop - 1, *top], serial + self._work[stop - 1]
            ends = start + 1 + np.flatnonzero(parents[start : stop - 1] == stop - 1)
            subtrees += pairwise([start, *ends.tolist()])
            subtrees.sort(key=lambda panels: total[panels[0]] - total[panels[1]])
            loads = [serial] * self._threads
            for start, stop in subtrees:
                heapq.heapreplace(loads, loads[0] + total[stop] - total[start])
            if not subtrees:
                break
            if max(loads) < least:
                least, best = max(loads), (subtrees, sorted(top))
        return best


def rehearse() -> None:
    """Solve a system of two nodes, which compiles all that any solve needs."""
    diagonal, between = np.tile(np.eye(4).ravel(), 2), np.zeros(1)
    system = System(diagonal, between, between, np.empty(0), np.zeros(8))
    Plan(2, np.array([[0, 1]])).solve(system, Storage())
