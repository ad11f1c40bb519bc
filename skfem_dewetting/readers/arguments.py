"""The arguments of `read_film` and `read_surface`, checked in one way."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..messages.checks import (
    finite,
    one_of,
    positive,
    segment_count,
    steps_of,
    true_or_false,
    whole,
)
from ..topography.controls import CHECKS, Crop, checked_bare
from ..topography.flattening import checked_faults
from .units import required_unit


@dataclass(frozen=True)
class Arguments:
    """Each is as its function describes it, or has the value here if it was left out."""

    x: str | int | None = None
    y: str | int | None = None
    curve: str | int | None = None
    channel: str | int | None = None
    cell: str | None = None
    layer: str | None = None
    substrate: float | None = None
    height: float | None = None
    spacing: tuple[float, float] | None = None
    n: int | None = None
    unit: str | None = None
    x_unit: str | None = None
    y_unit: str | None = None
    z_unit: str | None = None
    up: str | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    skip_lines: int = 0
    flatten: frozenset[str] | None = None
    crop: Crop | None = None
    threshold: float | None = None
    min_diameter: float | None = None
    bare: np.ndarray | Path | None = None
    thickness: float | None = None
    y_down: bool = False
    walls: bool = False

    @classmethod
    def of(cls, given: dict[str, Any]) -> "Arguments":
        """Check what a user gave."""
        present = ((name, value) for name, value in given.items() if value is not None)
        return cls(**{name: _CHECKS[name](name, value) for name, value in present})

    def refuse(self, what: str, **meant_for: str) -> None:
        """Refuse any of the named arguments that was given, since the file is `what`."""
        for name, kinds in meant_for.items():
            if getattr(self, name) is not None:
                raise ValueError(f"{name}= is for {kinds}; leave it out for {what}")


def _name_or_number(name: str, key: object) -> str | int:
    return key if isinstance(key, str) else whole(name, key, 0)


def _layer(name: str, layer: object) -> str:
    """A name, or a number with or without its datatype, as in "1/0"."""
    parts = layer if isinstance(layer, tuple | list) else [layer]
    return "/".join(str(_name_or_number(name, part)) for part in parts)


def _array_or_path(name: str, bare: object) -> np.ndarray | Path:
    return Path(bare) if isinstance(bare, str | PathLike) else checked_bare(name, bare)


def _separator(name: str, separator: object) -> str:
    if not isinstance(separator, str) or len(separator) != 1:
        raise ValueError(f"{name} must be one character, not {separator!r}")
    return separator


_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    **dict.fromkeys(("x", "y"), lambda _, column: column),  # the table knows what it may be
    **dict.fromkeys(("curve", "channel"), _name_or_number),
    **dict.fromkeys(("cell", "encoding"), lambda _, name: str(name)),
    **dict.fromkeys(("unit", "x_unit", "y_unit", "z_unit"), required_unit),
    **dict.fromkeys(("y_down", "walls"), true_or_false),
    **CHECKS,
    "bare": _array_or_path,
    "layer": _layer,
    "substrate": finite,
    "height": positive,
    "spacing": lambda _, spacing: steps_of(spacing),
    "n": lambda _, n: segment_count(n),
    "up": partial(one_of, known=("x", "y", "z")),
    "separator": _separator,
    "decimal": partial(one_of, known=(".", ",")),
    "skip_lines": partial(whole, least=0),
    "flatten": lambda _, faults: checked_faults(faults),
}
