"""The array type and the compiler settings that every layer shares."""

import gc
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial, wraps
from typing import Any, TypeVar

import numba
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .cache import keep_on_disk

Array = NDArray[np.float64]
#: A user's function of angles or of normals. It may accept only one at a time.
Law = Callable[[Any], ArrayLike]
_Number = TypeVar("_Number", int, float)
_Function = TypeVar("_Function", bound=Callable[..., Any])

INTERPRETED = bool(numba.config.DISABLE_JIT)  # by NUMBA_DISABLE_JIT=1, for debugging
#: Makes an index that spares a test of its sign. In NumPy 1, np.uint64 + int would be a float.
unsigned: Callable[[Any], Any] = int if INTERPRETED else np.uint64


def _if_known(**options: Any) -> dict[str, Any]:
    """Those of some undocumented options that this Numba has. They only save time."""
    known = getattr(getattr(numba.njit(lambda: None), "targetdescr", None), "options", None)
    return {name: value for name, value in options.items() if hasattr(known, name)}


# Every wrapper that is left out saves time in the first run.
_OPTIONS = {"error_model": "numpy", "nogil": True, **_if_known(no_cfunc_wrapper=True)}
_INLINED, _UNCOUNTED = _if_known(forceinline=True, no_cpython_wrapper=True), _if_known(_nrt=False)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """The compiler makes so many objects that Python's collector would take a fifth of its time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@contextmanager
def _interrupts_kept() -> Iterator[None]:
    """LLVM calls back into Python, where Ctrl-C would be printed and lost. So raise it after."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous, lost = sys.unraisablehook, []

    def hook(unraisable: "sys.UnraisableHookArgs") -> None:
        if isinstance(unraisable.exc_value, KeyboardInterrupt):
            lost.append(unraisable.exc_value)
        else:
            previous(unraisable)

    sys.unraisablehook = hook
    try:
        yield
    finally:
        sys.unraisablehook = previous
        if lost:
            raise lost[0] from None


def kernel(function: _Function, **options: Any) -> _Function:
    """Compile a function with Numba on first use, and keep the result on disk.

    The arithmetic is exactly as written. A kernel that calls another holds a copy of it, and with
    any freedom the two would round differently, so that a resumed run could stray.
    """
    if INTERPRETED:
        return _as_if_compiled(function)
    compiled = numba.njit(**_OPTIONS, **options)(function)
    keep_on_disk(compiled)
    compiled.compile = _interrupts_kept()(_collector_paused()(compiled.compile))
    return compiled


def _as_if_compiled(function: Any) -> Any:
    """Like compiled code, let a function make NaNs in silence and return Python's own numbers."""

    def plain(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(plain, value))
        return value.item() if isinstance(value, np.generic) else value

    @wraps(function)
    def interpreted(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            return plain(function(*(np.float64(a) if type(a) is float else a for a in arguments)))

    return interpreted


def summing_kernel(function: _Function, **options: Any) -> _Function:
    """A `kernel` that may reorder its sums to vectorise them. Only Python may call it."""
    return kernel(function, fastmath={"contract", "reassoc", "nsz"}, **options)


def inlined(function: _Function, **options: Any) -> _Function:
    """Compile a small helper into the kernels that call it. Python cannot call it."""
    # Unless it is told, it takes the arithmetic of whichever kernel happens to be compiled first.
    return numba.njit(fastmath=False, **_INLINED, **_OPTIONS, **options)(function)


def uncounted(compiler: Callable[..., Any]) -> Callable[[_Function], _Function]:
    """One of the above for code that makes no arrays, and so need not count references to any."""
    return partial(compiler, **_UNCOUNTED)


@inlined
def lesser(a: _Number, b: _Number) -> _Number:
    """`min` for kernels: Numba takes ten times as long to compile the built-in one."""
    return a if a < b else b


@inlined
def greater(a: _Number, b: _Number) -> _Number:
    """`max` for kernels."""
    return a if a > b else b
