"""All the islands of a run at one time."""

import math
from typing import NamedTuple, Protocol

from ..curves.surgery import Event
from .island import Island


class Film(NamedTuple):
    """Everything that the next step depends on, so that a run can go on from here exactly."""

    t: float
    islands: tuple[Island, ...]
    events: tuple[Event, ...] = ()  # those that happened at t
    repaired: bool = False  # whether any surface was cut at t, with or without an event
    longest_step: float = math.inf  # set while two islands close in on each other
    adaptive_until: float = 0.0  # set while a fixed-step scheme is carried through an event

    @property
    def at_rest(self) -> bool:
        """Whether every island has reached equilibrium."""
        return all(island.resting for island in self.islands)


class March(Protocol):
    """A way to take a whole film forward."""

    def advance(self, film: Film, until: float) -> Film:
        """Take one step, which ends at or before the time `until`."""
        ...
