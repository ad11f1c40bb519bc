"""The array type and the compiler settings that every layer shares."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
_Function = TypeVar("_Function", bound=Callable[..., Any])

# Not the whole of fastmath: a failed solve must still show as NaN or infinity.
_OPTIONS = {"fastmath": {"contract", "reassoc", "nsz"}, "error_model": "numpy", "nogil": True}


def kernel(function: _Function) -> _Function:
    """Compile a function with Numba on first use, and keep the result on disk."""
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # neither the package folder nor the user's cache is writable
        return numba.njit(**_OPTIONS)(function)


def inlined(function: _Function) -> _Function:
    """Compile a small helper into the kernels that call it."""
    return numba.njit(forceinline=True, **_OPTIONS)(function)
