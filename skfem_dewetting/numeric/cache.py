"""Compiled kernels on disk, valid only for the very source that they were built from.

Numba's own cache looks at the file of a kernel but not at those of the helpers and constants
inside it, so it would outlive an upgrade. It also fails for good on a damaged file.

This leans on private parts of Numba. If they have moved, each process compiles anew.
"""

import hashlib
import pickle
import sys
import uuid
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numba

_MOVED = (ImportError, AttributeError, TypeError, KeyError)  # what a changed interface raises


def _source_digest() -> bytes:
    digest = hashlib.sha256(numba.__version__.encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.digest()


# Taken on import, since the files may be upgraded under a running process.
SOURCE = _source_digest()


def keep_on_disk(compiled: Any) -> None:
    """Give one of Numba's dispatchers a `KernelCache` in place of its own."""
    try:
        compiled._cache = KernelCache(compiled.py_func, compiled._cache)
    except RuntimeError:  # neither the package folder nor the user's cache is writable
        pass
    except _MOVED:
        _give_up()


def is_yet_to_be_stored(compiled: Any) -> bool:
    """Whether a kernel can be kept on disk, but is neither there nor in use."""
    kept = getattr(compiled, "_cache", None)
    return isinstance(kept, KernelCache) and not compiled.signatures and kept.is_empty()


class KernelCache:
    """One file for each signature: a seal over the source and the code, and then the code."""

    def __init__(self, function: Callable[..., Any], idle: Any) -> None:
        from numba.core.caching import CompileResultCacheImpl

        self._name = f"{Path(function.__code__.co_filename).stem}.{function.__name__}"
        self._codec, self._idle = CompileResultCacheImpl(function), idle

    def __getattr__(self, name: str) -> Any:
        """Anything else that Numba asks is for the cache that does nothing."""
        return getattr(self._idle, name)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The stored kernel, or None if it must be compiled."""
        with _optional():
            context.refresh()
            if code := _code_in(self._path(signature, context.codegen())):
                return self._codec.rebuild(context, pickle.loads(code))
        _announce()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Store a kernel."""
        with _optional():
            from numba.core.serialize import dumps

            if not self._codec.check_cachable(compiled):
                return
            code = dumps(self._codec.reduce(compiled))
            path = self._path(signature, compiled.codegen)
            temporary = path.with_suffix(f".{uuid.uuid4().hex[:12]}")
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                temporary.write_bytes(_seal(code) + code)
                temporary.replace(path)
            finally:
                temporary.unlink(missing_ok=True)

    def is_empty(self) -> bool:
        """Whether it is known to hold no kernel of this source."""
        with _optional():
            return not any(map(_code_in, self._folder().glob(f"{self._name}.*.kernel")))
        return False

    def _folder(self) -> Path:
        return Path(self._codec.locator.get_cache_path())

    def _path(self, signature: Any, generator: Any) -> Path:
        target = repr((signature, generator.magic_tuple(), sys.implementation.cache_tag))
        name = f"{self._name}.{hashlib.sha256(target.encode()).hexdigest()[:16]}.kernel"
        return self._folder() / name


@contextmanager
def _optional() -> Iterator[None]:
    """A failure to load or store a kernel only costs time."""
    try:
        yield
    except OSError:
        pass
    except _MOVED:
        _give_up()


@cache
def _give_up() -> None:
    warnings.warn(
        f"compiled code cannot be kept with Numba {numba.__version__}, so each process compiles "
        "anew; upgrade skfem-dewetting, or use an earlier Numba",
        stacklevel=1,
    )


def _code_in(path: Path) -> bytes | None:
    stored = path.read_bytes()
    seal, code = stored[: len(SOURCE)], stored[len(SOURCE) :]
    return code if seal == _seal(code) else None


def _seal(code: bytes) -> bytes:
    return hashlib.sha256(SOURCE + code).digest()


@cache
def _announce() -> None:
    # A progress bar may stand in for sys.stderr, so the terminal is asked directly.
    if sys.__stderr__ and sys.__stderr__.isatty():
        print("skfem-dewetting: compiling the solver; later runs reuse it", file=sys.stderr)
