"""Another Python process, for work that is too much Python for a thread to help.

It ends when its pipe does, so it cannot outlive this one. It runs only the library's own code: to
import a user's module there could run their script a second time.
"""

import io
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import IO, Any

from .cache import SOURCE
from .threads import ONE_THREAD

PROTOCOL = 4  # of pickle, with which arrays are aligned anew
_PIPE_BYTES = 2**18  # for some results, so that the worker need not wait while one is read
_KNOWN = {__name__.partition(".")[0], "numpy", "scipy", *sys.stdlib_module_names}
_START = f"""
import os, pickle, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
results = open(os.dup(1), "wb")
os.dup2(2, 1)
sys.path[:] = pickle.load(sys.stdin.buffer)
from {__name__} import serve
serve(sys.stdin.buffer, results)
"""


class WorkerLost(Exception):
    """It could not be started, or has ended."""


class _LibraryPickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        named = value if isinstance(value, type | FunctionType) else type(value)
        if named.__module__.partition(".")[0] not in _KNOWN:
            raise pickle.PicklingError
        return NotImplemented


def job_of(function: Callable[..., Iterator[Any]], shared: Sequence[object]) -> bytes | None:
    """What a `Worker` does, with objects that are sent only once; or None if a user wrote some."""
    with suppress(pickle.PicklingError, AttributeError), io.BytesIO() as file:
        _LibraryPickler(file, PROTOCOL).dump((function, shared))
        return file.getvalue()
    return None


class _Pipes:
    """The two between the processes. A shared object travels as its number."""

    def __init__(self, inward: IO[bytes], outward: IO[bytes], shared: Sequence[object]) -> None:
        self._inward, self._outward, self._shared = inward, outward, shared
        self._numbers = {id(value): k for k, value in enumerate(shared) if value is not None}

    def sender(self) -> Callable[[object], None]:
        """For some messages, in which each object is sent only once."""
        pickler = type("Sender", (pickle.Pickler,), {})(self._outward, PROTOCOL)
        pickler.persistent_id = lambda value: self._numbers.get(id(value))

        def send(message: object) -> None:
            pickler.dump(message)
            self._outward.flush()

        return send

    def receiver(self) -> Callable[[], Any]:
        """For the messages of one `sender`."""
        unpickler = type("Receiver", (pickle.Unpickler,), {})(self._inward)
        unpickler.persistent_load = self._shared.__getitem__
        return unpickler.load


class Worker:
    """A process that runs a job, which is a generator, as often as it is asked."""

    def __init__(self, shared: Sequence[object]) -> None:
        if not Path(sys.executable or "").name.lower().startswith("python"):
            raise WorkerLost("this Python is part of another program")
        try:
            process: Any = subprocess.Popen(
                [sys.executable, "-P", "-c", _START],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | ONE_THREAD,
                pipesize=_PIPE_BYTES,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise WorkerLost(error) from None
        self._process, self._pipes = process, _Pipes(process.stdout, process.stdin, shared)

    def hire(self, job: bytes) -> None:
        """Give it the `job_of` those shared objects, and wait until it is ready."""
        try:
            self._process.stdin.write(pickle.dumps(sys.path) + job)
            self._process.stdin.flush()
            source = self._pipes.receiver()()
        except (OSError, EOFError, pickle.UnpicklingError):
            raise WorkerLost("it did not start") from None
        if source != SOURCE:
            raise WorkerLost("the library has changed since it was imported")

    def results(self, *arguments: object) -> Iterator[Any]:
        """What the job yields, as it comes. None of that may be None."""
        try:
            self._pipes.sender()(arguments)
            yield from iter(self._pipes.receiver(), None)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise WorkerLost("it has ended") from None

    def kill(self) -> None:
        """End it at once. Any thread that waits for it gets a `WorkerLost`."""
        self._process.kill()

    def close(self) -> None:
        """End it, once no thread is waiting for it."""
        with suppress(OSError), self._process:
            self._process.kill()


def serve(requests: IO[bytes], results: IO[bytes]) -> None:
    """The life of a worker."""
    function, shared = pickle.load(requests)
    pipes = _Pipes(requests, results, shared)
    pipes.sender()(SOURCE)
    while True:
        arguments, send = pipes.receiver()(), pipes.sender()
        for result in function(*arguments):
            send(result)
        send(None)
