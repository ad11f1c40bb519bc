"""Who may write to a folder: one process at a time, and never over a user's files unasked."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

LOCK = ".skfem-dewetting.lock"


def check_free(path: Path, overwrite: bool) -> None:
    """Refuse a path that is not a folder, or that holds files and may not be overwritten."""
    if path.exists() and not path.is_dir():
        raise ValueError(f"{path} is a file; give the name of a folder")
    if not overwrite and path.exists() and any(entry.name != LOCK for entry in path.iterdir()):
        raise ValueError(
            f"the folder {path} already holds files; choose another, resume the run in it, or ask "
            "to overwrite (overwrite=True, --overwrite)"
        )


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Hold a folder's lock. The system frees it if the process dies."""
    from filelock import FileLock, Timeout

    path.mkdir(parents=True, exist_ok=True)
    lock = FileLock(os.fspath(path / LOCK), thread_local=False)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise ValueError(
            f"another run is writing to {path}; wait for it to end, or choose another folder"
        ) from None
    try:
        yield
    finally:
        lock.release()
