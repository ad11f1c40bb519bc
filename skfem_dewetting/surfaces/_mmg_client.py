"""Calling Mmg in a process of its own.

In ours it would take over the signals: Ctrl-C, or a crash of its own, would end Python at once.
"""

import atexit
import os
import pickle
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

_SERVER = Path(__file__).with_name("_mmg_server.py")
_LOST = (EOFError, OSError, pickle.UnpicklingError)
_idle: dict[int, list[Any]] = {}  # by owner, since a forked process must not use its parent's


def ask(*request: Any) -> tuple[Any, Any] | None:
    """The new nodes and triangles, or None if Mmg failed or crashed."""
    idle = _idle.setdefault(os.getpid(), [])
    try:
        server = idle.pop()
    except IndexError:
        server = _started()
    try:
        if server.poll() is not None:  # killed while it was idle
            _stop(server)
            server = _started()
        _send(server, request)
        answer = pickle.load(server.stdout)
    except BaseException as error:
        _stop(server)
        if isinstance(error, _LOST):
            return None
        raise
    idle.append(server)
    return answer


def _started() -> Any:
    pipe = subprocess.PIPE
    server: Any = subprocess.Popen(
        [sys.executable, "-P", _SERVER],
        stdin=pipe,
        stdout=pipe,
        stderr=subprocess.DEVNULL,
        start_new_session=True,  # out of the reach of Ctrl-C
    )
    try:
        _send(server, sys.path)
        pickle.load(server.stdout)
    except _LOST:
        _stop(server)
        raise RuntimeError('Mmg does not start; see why with: python -c "import mmgpy"') from None
    return server


def _send(server: Any, message: Any) -> None:
    pickle.dump(message, server.stdin)
    server.stdin.flush()


def _stop(server: Any) -> None:
    server.kill()
    with suppress(OSError), server:
        pass


@atexit.register
def _stop_all() -> None:
    for server in _idle.pop(os.getpid(), []):
        _stop(server)
