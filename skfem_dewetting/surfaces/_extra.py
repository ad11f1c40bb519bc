"""The libraries that only 3D needs."""

from importlib import import_module
from typing import Any


def needed(name: str) -> Any:
    """Import a library of the extra ``[3d]``, or say how to get it."""
    try:
        return import_module(name)
    except ImportError:
        raise ValueError(f'3D films need {name}; install the extra: pip install ".[3d]"') from None
