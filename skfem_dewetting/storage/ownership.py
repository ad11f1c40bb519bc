"""Who may write to a folder: one process at a time, and never over a user's files unasked."""

import errno
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

LOCK = ".skfem-dewetting.lock"
LEASE, LEASE_SECONDS = f"{LOCK}.lease", 20.0
_NO_LOCKS = errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL
_NO_LOCKS_OF_NFS = 524  # Linux's own ENOTSUPP, which has no name in Python


def check_free(path: Path, overwrite: bool) -> None:
    """Refuse a path that is not a folder, or that holds files and may not be overwritten."""
    if path.exists() and not path.is_dir():
        raise ValueError(f"{path} is a file; give the name of a folder")
    if overwrite or not path.exists():
        return
    if any(not entry.name.startswith(LOCK) for entry in path.iterdir()):
        raise ValueError(
            f"the folder {path} already holds files; choose another, resume the run in it, or ask "
            "to overwrite (overwrite=True, --overwrite)"
        )


@contextmanager
def locked(path: Path) -> Iterator[Callable[[], None]]:
    """Hold a folder's lock, and yield a check that fails if that has been lost.

    The system frees a lock when its process dies. The file systems of many clusters have no such
    locks. There the run holds a lease instead, which runs out unless it is renewed.
    """
    from filelock import BaseFileLock, FileLock, SoftFileLease, Timeout

    path.mkdir(parents=True, exist_ok=True)
    is_lost = threading.Event()

    def check_held() -> None:
        if is_lost.is_set():
            raise OSError(
                f"another run has taken over {path} while this one was suspended; use that one"
            )

    lock: BaseFileLock = FileLock(path / LOCK, thread_local=False, fallback_to_soft=False)
    try:
        try:
            lock.acquire(timeout=0)
        except OSError as error:
            if error.errno not in (*_NO_LOCKS, _NO_LOCKS_OF_NFS):
                raise
            lock = SoftFileLease(
                path / LEASE,
                lease_duration=LEASE_SECONDS,
                on_compromise=lambda _: is_lost.set(),
                thread_local=False,
            )
            lock.acquire(timeout=1.5 * LEASE_SECONDS)  # a killed job's lease runs out meanwhile
    except Timeout:
        raise ValueError(
            f"another run is writing to {path}; wait for it to end, or choose another folder"
        ) from None
    try:
        yield check_held
    finally:
        lock.release()
