"""One island in a run, with all that its scheme remembers. Immutable, so any step can be undone."""

from typing import Any, Generic, NamedTuple

from ..numeric.kernels import Array
from . import tuning
from .shape import S


class Control(NamedTuple):
    """What the adaptive scheme plans for an island."""

    dt: float = 0.0  # none chosen yet
    order: int = 2


class Snapshot(NamedTuple):
    """Earlier nodes, kept to see whether the island has come to rest."""

    points: Array
    step: int  # the island's count of steps then
    due: float  # the age at which to compare


class Island(NamedTuple, Generic[S]):
    """An island's latest shape, and the earlier nodes that a multistep scheme needs."""

    shape: S
    volume: float  # the volume to keep
    resolution: Any  # the model's own note of how fine the user's mesh was
    born: float = 0.0
    age: float = 0.0  # apart from `t`, which cannot show the tiny steps after a late event
    t: float = 0.0
    steps: int = 0
    earlier: tuple[Array, ...] = ()  # newest first
    gaps: tuple[float, ...] = ()  # the time from each of those to its successor
    control: Control = Control()
    snapshot: Snapshot | None = None
    resting: bool = False
    last_apart: float | None = None  # if it touches something at `t`: when it did not yet
    stalled: bool = False  # it rests only because it could not go on

    def restarted(self) -> "Island[S]":
        """The same island with no memory of earlier steps."""
        return self._replace(earlier=(), gaps=(), control=Control(), snapshot=None)

    def stepped(self, shape: S, dt: float, t: float, memory: int, control: Control) -> "Island[S]":
        """The island after a step `dt` to the time `t`, with up to `memory` earlier levels."""
        fields = (
            shape,
            self.volume,
            self.resolution,
            self.born,
            self.age + dt,
            t,
            self.steps + 1,
            (self.shape.points, *self.earlier)[:memory],
            (dt, *self.gaps)[:memory],
            control,
            self.snapshot,
            False,
            None,
            False,
        )
        return tuple.__new__(Island, fields)  # at half the cost of Island(*fields)

    def levels(self, dt: float) -> tuple[tuple[Array, ...], tuple[float, ...]]:
        """The nodes, newest first, that a step `dt` can build on, and the gaps between them."""
        least = dt / tuning.MAX_STEP_RATIO
        if not self.gaps or min(self.gaps) >= least:
            return (self.shape.points, *self.earlier), self.gaps
        levels, gaps, gap = [self.shape.points], [], 0.0
        for points, more in zip(self.earlier, self.gaps, strict=True):
            gap += more
            if gap >= least:
                levels.append(points)
                gaps.append(gap)
                gap = 0.0
        return tuple(levels), tuple(gaps)
