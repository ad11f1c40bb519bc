"""Measured points, with where in their file they stand."""

from typing import NamedTuple

import numpy as np

from ..._checks import suggestion
from ..._numeric import Array
from ..._text import listed


class Chain(NamedTuple):
    """Points in order, and where in the file each one stands. A NaN is a missing value."""

    points: Array
    numbers: np.ndarray
    noun: str  # "line", "row", "node" or "point"

    def take(self, which: np.ndarray | slice) -> "Chain":
        """Some of the points."""
        return Chain(self.points[:, which], self.numbers[which], self.noun)

    def place(self, k: int) -> str:
        """Where point k stands."""
        return f"{self.noun} {self.numbers[k]}"

    def places(self, which: np.ndarray) -> str:
        """Where some points stand."""
        return listed(self.noun, self.numbers[which])


class Trace(NamedTuple):
    """One of the curves that a file holds, as it stands there."""

    name: str
    chains: list[Chain]
    units: tuple[str, str] = ("", "")  # as written; empty where none is given
    where: str = ""  # the place of the units, to begin a message with
    notes: tuple[str, ...] = ()
    fault: str = ""  # why it cannot be read, which matters only if it is chosen


def is_scan(x: Array) -> bool:
    """Whether x runs one way, as in a line scan."""
    steps = np.diff(x[np.isfinite(x)])
    return bool((steps >= 0).all() or (steps <= 0).all())


def chosen(traces: list[Trace], curve: str | int | None) -> Trace:
    """The only trace, or the one with a name or a number."""
    names = [trace.name for trace in traces]
    shown = [f"{k} ({name})" if name else str(k) for k, name in enumerate(names[:12])]
    choice = ", ".join(shown) + ", …" * (len(names) > 12)
    if isinstance(curve, str):
        found = [k for k, name in enumerate(names) if name.casefold() == curve.strip().casefold()]
        if len(found) != 1:
            close = (
                suggestion(curve, names) if all(names) and not found else f"choose from {choice}"
            )
            raise ValueError(f"{len(found) or 'no'} curves are named {curve!r}; {close}")
        curve = found[0]
    if curve is None and len(traces) > 1:
        raise ValueError(
            f"it holds {len(traces)} curves: {choice}; choose one by name or number with curve="
        )
    if (curve := curve or 0) >= len(traces):
        raise ValueError(f"there is no curve {curve}; counted from 0, it holds {choice}")
    trace = traces[curve]
    if trace.fault:
        raise ValueError(trace.fault)
    said = f"read curve {curve}{f' ({trace.name})' * bool(trace.name)} of {len(traces)}"
    return trace._replace(notes=(f"{said}, counted from 0",) * (len(traces) > 1) + trace.notes)
