"""Solving a system, on as many threads as pay. The result does not depend on their number."""

import heapq
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numba
import numpy as np

from ..._numeric import Array
from .analysis import analyse, work_by_panel
from .factor import Factors, System, factorise, scratch, substitute

_WORK_PER_THREAD = 5e7  # floating-point operations; less is done before a thread would wake
_WORK_PER_SHARED_PANEL = 5e6


class Plan:
    """How to solve the systems of one mesh: subtrees side by side, and then the panels above."""

    def __init__(self, nodes: int, edges: np.ndarray, threads: int | None = None) -> None:
        self.pattern = pattern = analyse(nodes, edges)
        self._work = work = work_by_panel(pattern)
        self.operations = float(work.sum())
        most = threads or numba.config.NUMBA_NUM_THREADS  # which follows the affinity
        self._threads = int(np.clip(self.operations // _WORK_PER_THREAD, 1, most))
        self._subtrees = [(0, work.size)]
        self._top: list[int] = []
        if self._threads > 1:
            self._subtrees, self._top = self._divided()

    def solve(self, system: System, storage: Array) -> Array:
        """The unknowns, shaped (nodes, 4). `storage` is scratch of at least `size`."""
        pattern, threads = self.pattern, self._threads
        factors = Factors(storage, np.empty_like(system.diagonal), np.empty_like(system.load))
        with ThreadPoolExecutor(threads) as pool:  # it starts no thread before it is used

            def each(function: Callable[[Any], None], tasks: Sequence[Any]) -> None:
                list(map(function, tasks) if len(tasks) == 1 else pool.map(function, tasks))

            def do(task: tuple[int, int, int, int]) -> None:
                factorise(pattern, system, factors, task, *scratch(pattern))

            each(do, [(*subtree, 0, 0) for subtree in self._subtrees])
            for panel in self._top:
                parts = threads if self._work[panel] > _WORK_PER_SHARED_PANEL else 0
                each(do, [(panel, panel + 1, part, parts) for part in range(parts)])
                do((panel, panel + 1, parts, parts))
            for panel in reversed(self._top):
                substitute(pattern, factors, panel, panel + 1)
            each(lambda subtree: substitute(pattern, factors, *subtree), self._subtrees)
        unknowns = np.empty((pattern.order.size, 4))
        unknowns[pattern.order] = factors.unknowns.reshape(-1, 4)
        return unknowns

    @property
    def size(self) -> int:
        """The numbers in the factors."""
        return int(self.pattern.values_from[-1])

    def _divided(self) -> tuple[list[tuple[int, int]], list[int]]:
        """Take the root off the heaviest subtree until the threads can share the rest evenly."""
        pattern, count = self.pattern, self._work.size
        below = pattern.rows_from[:-2] + np.diff(pattern.first)[:-1]
        parents = np.searchsorted(pattern.first, pattern.rows[below], "right") - 1
        children: list[list[int]] = [[] for _ in range(count)]
        start = list(range(count))
        for panel, parent in enumerate(parents.tolist()):
            children[parent].append(panel)
            start[parent] = min(start[parent], start[panel])
        total = np.concatenate([[0], np.cumsum(self._work)])
        heap, top = [(-total[-1], count - 1)], []
        while -heap[0][0] > 0.55 / self._threads * -sum(work for work, _ in heap):
            if not children[heap[0][1]]:
                break
            top.append(root := heapq.heappop(heap)[1])
            for child in children[root]:
                heapq.heappush(heap, (total[start[child]] - total[child + 1], child))
        return [(start[root], root + 1) for _, root in sorted(heap)], sorted(top)
