"""Compiled kernels on disk, valid only for the very source that they were built from.

Numba's own cache looks at the file of a kernel but not at those of the helpers and constants
inside it, so it would outlive an upgrade. It also fails for good on a damaged file.
"""

import hashlib
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.serialize import dumps


def _source_digest() -> bytes:
    digest = hashlib.sha256(numba.__version__.encode())
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.digest()


# Taken on import, since the files may be upgraded under a running process.
_SOURCE = _source_digest()


class KernelCache(NullCache):
    """One file for each signature: a seal over the source and the code, and then the code."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{Path(function.__code__.co_filename).stem}.{function.__name__}"
        try:
            self._codec = CompileResultCacheImpl(function)
        except RuntimeError:  # neither the package folder nor the user's cache is writable
            self._codec = None

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The stored kernel, or None if it must be compiled."""
        context.refresh()
        if self._codec:
            with suppress(OSError):
                stored = self._path(signature, context.codegen()).read_bytes()
                seal, code = stored[: len(_SOURCE)], stored[len(_SOURCE) :]
                if seal == _seal(code):
                    return self._codec.rebuild(context, pickle.loads(code))
        _announce()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Store a kernel. A failure to do so only costs the next process some time."""
        if not (self._codec and self._codec.check_cachable(compiled)):
            return
        code = dumps(self._codec.reduce(compiled))
        path = self._path(signature, compiled.codegen)
        temporary = path.with_suffix(f".{uuid.uuid4().hex[:12]}")
        with suppress(OSError):
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                temporary.write_bytes(_seal(code) + code)
                temporary.replace(path)
            finally:
                temporary.unlink(missing_ok=True)

    def _path(self, signature: Any, generator: Any) -> Path:
        target = repr((signature, generator.magic_tuple(), sys.implementation.cache_tag))
        name = f"{self._name}.{hashlib.sha256(target.encode()).hexdigest()[:16]}.kernel"
        return Path(self._codec.locator.get_cache_path()) / name


def _seal(code: bytes) -> bytes:
    return hashlib.sha256(_SOURCE + code).digest()


@cache
def _announce() -> None:
    # A progress bar may stand in for sys.stderr, so the terminal is asked directly.
    if sys.__stderr__ and sys.__stderr__.isatty():
        print("skfem-dewetting: compiling the solver; later runs reuse it", file=sys.stderr)
