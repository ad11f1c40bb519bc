"""Writing a file so that it is either whole or untouched, even if another program holds it.

Windows refuses to replace a file that is open elsewhere, with a `PermissionError`.
"""

import os
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

PARTIAL = ".partial"
_PAUSES = (0.01, 0.02, 0.05)  # seconds; a virus scanner holds a new file about this long
CHUNK = 1 << 16  # bytes


@contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """Yield a temporary path beside `path`, which is removed unless it is put in place."""
    draft = path.with_name(f".{path.name}{PARTIAL}")
    try:
        yield draft
    finally:
        with suppress(PermissionError):
            draft.unlink(missing_ok=True)


def put_in_place(draft: Path, path: Path) -> None:
    """Let a file take the place of `path`, once it is on disk."""
    with draft.open("rb+") as file:
        os.fsync(file.fileno())
    for pause in _PAUSES:
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(pause)
    draft.replace(path)


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a temporary path, which takes the place of `path` once it is written."""
    with draft_of(path) as draft:
        yield draft
        put_in_place(draft, path)


@contextmanager
def new_file(path: Path, overwrite: bool) -> Iterator[Path]:
    """Like `atomic`, for a file that the user names."""
    if path.exists() and not overwrite:
        raise ValueError(
            f"{path} exists; choose another name, or ask to overwrite (overwrite=True, --overwrite)"
        )
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic(path) as temporary:
        yield temporary


def write_at_or_beside(path: Path, write: Callable[[Path], object]) -> Path:
    """Write a file atomically, under a numbered name if `path` is held. Returns where it went."""
    with draft_of(path) as draft:
        write(draft)
        try:
            put_in_place(draft, path)
        except PermissionError:
            path = free_name(path, "")
            put_in_place(draft, path)
    return path


def free_name(path: Path, tag: str) -> Path:
    """The first of the names ``stem.<tag>1.suffix``, ``stem.<tag>2.suffix``, … not in use."""
    names = (path.with_suffix(f".{tag}{number}{path.suffix}") for number in count(1))
    return next(name for name in names if not name.exists())


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically, unless the file already holds it."""
    data = text.encode()
    if not (path.is_file() and path.read_bytes() == data):
        with atomic(path) as temporary:
            temporary.write_bytes(data)


def append(path: Path, size: int, data: bytes) -> None:
    """Add data after the first `size` bytes of a file: all of it, or none."""
    with path.open("ab", buffering=0) as file:
        try:
            file.truncate(size)
            left = memoryview(data)
            while left:
                left = left[file.write(left) :]
            os.fsync(file.fileno())
        except BaseException:  # a full disk or Ctrl-C must not leave half a row
            file.truncate(size)
            raise


def sync_folder(path: Path) -> None:
    """Put the names in a folder on disk, so that a power cut cannot undo a replacement."""
    with suppress(OSError):  # Windows and some network drives cannot open or sync a folder
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def checksum(path: Path) -> int | None:
    """The CRC-32 of a file, or None if there is no such file."""
    total = 0
    try:
        with path.open("rb") as file:
            while chunk := file.read(CHUNK):
                total = zlib.crc32(chunk, total)
    except FileNotFoundError:
        return None
    return total
