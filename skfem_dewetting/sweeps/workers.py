"""Where the cases of a sweep run: in local processes, or on the user's executor."""

from __future__ import annotations

import os
import signal
import threading
from collections import deque
from collections.abc import Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import suppress
from typing import Any

from ..numeric.threads import ONE_THREAD
from .jobs import Outcome, failure, run_case

Tasks = Mapping[str, tuple[Any, ...]]  # the arguments of `run_case`, by the name of the case
_MOST_ON_WINDOWS = 61


def usable_cores() -> int:
    """The cores that this process may use, by its affinity and any container's quota."""
    import loky

    return min(loky.cpu_count(), _MOST_ON_WINDOWS) if os.name == "nt" else loky.cpu_count()


def on_executor(tasks: Tasks, executor: Any) -> dict[str, Outcome]:
    """Run the tasks on a `concurrent.futures` executor or a Dask client."""
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    futures: dict[str, Future[Outcome]] = {}
    try:
        for name, task in tasks.items():
            futures[name] = _submitted(executor, task)
        return {name: _outcome(future) for name, future in futures.items()}
    finally:  # after Ctrl-C, start no more
        for future in futures.values():
            future.cancel()


def in_processes(tasks: Tasks, workers: int) -> dict[str, Outcome]:
    """Run the tasks in new processes, none of which outlives this call.

    Each process is a pool of its own, since one that dies takes its pool down. Its case gets a
    second try, in case the cause lay elsewhere.
    """
    from multiprocessing import Pipe

    from loky import ProcessPoolExecutor

    lifeline, held = Pipe(duplex=False)
    waiting, retried, outcomes = deque(tasks), set(), {}
    idle: list[Executor] = []
    busy: dict[Future[Outcome], tuple[str, Executor]] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < workers:
                name = waiting.popleft()
                pool = idle.pop() if idle else None
                pool = pool or ProcessPoolExecutor(
                    1, initializer=_end_with, initargs=(lifeline,), env=ONE_THREAD
                )
                busy[_submitted(pool, tasks[name])] = name, pool
            # On Windows, Ctrl-C cannot interrupt a wait that has no end.
            for future in wait(busy, timeout=0.5, return_when=FIRST_COMPLETED).done:
                name, pool = busy.pop(future)
                outcomes[name] = _outcome(future)
                if not isinstance(future.exception(), BrokenExecutor):
                    idle.append(pool)
                    continue
                pool.shutdown()
                if name not in retried:
                    retried.add(name)
                    waiting.appendleft(name)
    finally:
        try:
            pools: list[Any] = [*(pool for _, pool in busy.values()), *idle]
            for pool in pools:
                pool.shutdown(kill_workers=bool(busy))
        finally:
            held.close()
            lifeline.close()
    return outcomes


def _end_with(lifeline: Any) -> None:
    """Make a worker end as soon as the other end of a pipe closes, as it does on any death.

    A run folder is valid at every instant, so there is nothing to clean up.
    """

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the sweep to answer
    threading.Thread(target=watch, daemon=True).start()


def _submitted(executor: Executor, task: tuple[Any, ...]) -> Future[Outcome]:
    try:
        return executor.submit(run_case, *task)
    except BrokenExecutor as error:
        future: Future[Outcome] = Future()
        future.set_exception(error)
        return future


def _outcome(future: Future[Outcome]) -> Outcome:
    try:
        return future.result()
    except Exception as error:
        return failure(error)
