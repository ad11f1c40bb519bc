"""The array type and the compiler settings that every layer shares."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numpy.typing import NDArray

from ._kernel_cache import KernelCache

Array = NDArray[np.float64]
_Number = TypeVar("_Number", int, float)
_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS = {
    "fastmath": {"contract", "reassoc", "nsz"},  # not all: a failed solve must still show as NaN
    "error_model": "numpy",
    "nogil": True,
    "no_cfunc_wrapper": True,  # every wrapper that is left out saves time in the first run
}


def kernel(function: _Function) -> _Function:
    """Compile a function with Numba on first use, and keep the result on disk."""
    compiled = numba.njit(**_OPTIONS)(function)
    compiled._cache = KernelCache(function)
    return compiled


def inlined(function: _Function) -> _Function:
    """Compile a small helper into the kernels that call it. Python cannot call it."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)


@inlined
def lesser(a: _Number, b: _Number) -> _Number:
    """`min` for kernels: Numba takes ten times as long to compile the built-in one."""
    return a if a < b else b


@inlined
def greater(a: _Number, b: _Number) -> _Number:
    """`max` for kernels."""
    return a if a > b else b
