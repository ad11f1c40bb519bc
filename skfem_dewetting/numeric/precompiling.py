"""Compiling some kernels in another process, while this one compiles others."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from .cache import is_yet_to_be_stored
from .threads import most_threads
from .worker import Worker, WorkerLost, job_of


@contextmanager
def compiled_meanwhile(kernel: Any, call: Callable[[], object]) -> Iterator[None]:
    """Have a worker make a `call` that leaves a kernel on disk, and wait for that at the end.

    Without a worker the kernel is compiled here when it is needed, which only takes longer.
    """
    worker = None
    if most_threads() > 1 and is_yet_to_be_stored(kernel):
        with suppress(WorkerLost):
            worker = Worker(())
    if worker is None:
        yield
        return
    thread = threading.Thread(target=_employ, args=(worker, call), daemon=True)
    thread.start()
    try:
        yield
        thread.join()
    finally:
        worker.kill()
        thread.join()
        worker.close()


def _employ(worker: Worker, call: Callable[[], object]) -> None:
    job = job_of(partial(_once, call), ())
    assert job, "the call is the library's own"
    with suppress(WorkerLost):
        worker.hire(job)
        list(worker.results())


def _once(call: Callable[[], object]) -> Iterator[bool]:
    call()
    yield True
