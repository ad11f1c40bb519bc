"""Sharing kernels out among threads."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import TypeVar

import numba

_Task = TypeVar("_Task")


def most_threads() -> int:
    """As NUMBA_NUM_THREADS says, or else as the process has cores."""
    return int(numba.config.NUMBA_NUM_THREADS)


def share(function: Callable[[_Task], None], tasks: Sequence[_Task], threads: int) -> None:
    """Let this thread and some others each take the next task, until none is left."""
    share_in_parts(function, [(task,) for task in tasks], threads)


def share_in_parts(
    function: Callable[[_Task], None], tasks: Sequence[Sequence[_Task]], threads: int
) -> None:
    """Likewise for tasks whose parts are done in order. Ctrl-C is heard only between two parts."""
    queue, is_wanted = iter(tasks), True

    def work() -> None:
        for task in queue:
            for part in task:
                if not is_wanted:
                    return
                function(part)

    helpers = [_pool(os.getpid()).submit(work) for _ in range(min(threads, len(tasks)) - 1)]
    try:
        work()
        for helper in helpers:
            if not helper.cancel():
                helper.result()
    except BaseException:  # even after Ctrl-C, none may go on writing
        is_wanted = False
        wait(helpers)
        raise


@cache
def _pool(_process: int) -> ThreadPoolExecutor:
    """One for each process, since a fork inherits no threads."""
    return ThreadPoolExecutor(most_threads())
