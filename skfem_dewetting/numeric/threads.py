"""Sharing work out among threads."""

import functools
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from typing import TYPE_CHECKING, TypeVar

import numba

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

#: For processes that fill the cores between them, in which threads would only take turns
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)
# A quarter or more of a step is Python, which runs on one thread at a time.
_MOST_STEPPING = 4
_IS_ALONE = ContextVar("is_alone", default=True)

if TYPE_CHECKING:
    from functools import cached_property as cached_property
else:

    def cached_property(method):
        """That of `functools`, less the lock for which all instances wait in Python 3.11."""
        descriptor = functools.cached_property(method)
        descriptor.lock = nullcontext()
        return descriptor


def most_threads() -> int:
    """As NUMBA_NUM_THREADS says, or else as the process has cores, unless it is `among_others`."""
    is_free = _IS_ALONE.get() or "NUMBA_NUM_THREADS" in os.environ
    return int(numba.config.NUMBA_NUM_THREADS) if is_free else 1


def stepping_threads() -> int:
    """Those that can take steps side by side."""
    return min(most_threads(), _MOST_STEPPING)


@contextmanager
def among_others() -> Iterator[None]:
    """For one of several runs that fill the cores between them."""
    token = _IS_ALONE.set(False)
    try:
        yield
    finally:
        _IS_ALONE.reset(token)


def mapped(
    function: Callable[[_Task], _Result], tasks: Sequence[_Task], threads: int
) -> list[_Result]:
    """`share` with the results, in the order of the tasks."""
    results: dict[int, _Result] = {}
    share(lambda k: results.update({k: function(tasks[k])}), range(len(tasks)), threads)
    return [results[k] for k in range(len(tasks))]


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
        wait([helper for helper in helpers if not helper.cancel()])
        raise


def begun(call: Callable[[], _Result]) -> Callable[[], _Result]:
    """The same call, which another thread makes ahead of time if one is free."""
    if most_threads() == 1:
        return call
    process = os.getpid()
    helper = _pool(process).submit(call)
    return lambda: call() if os.getpid() != process or helper.cancel() else helper.result()


@functools.cache
def _pool(_process: int) -> ThreadPoolExecutor:
    """One for each process, since a fork inherits no threads. The caller's own is not in it."""
    return ThreadPoolExecutor(max(numba.config.NUMBA_NUM_THREADS - 1, 1))
