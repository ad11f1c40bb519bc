"""Measured points, with where in their file they stand."""

from typing import NamedTuple

import numpy as np

from ...messages.text import listed
from ...numeric.kernels import Array
from ..choices import picked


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
    notes: list[str] = []
    trace = traces[picked([trace.name for trace in traces], curve, "curve", notes)]
    if trace.fault:
        raise ValueError(trace.fault)
    return trace._replace(notes=(*notes, *trace.notes))
