"""All the islands of a run at one time."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Generic, NamedTuple, Protocol

from .island import Island
from .shape import S


@dataclass(frozen=True)
class Event:
    """A change in the topology of the film.

    Attributes
    ----------
    t : float
        When it happened.
    kind : {"pinch_off", "merge", "hole", "lift_off", "stall", "vanish"}
        A neck parted, or an island left its mirror image. Or two surfaces met, of two islands
        or of one, or a curve's overhang came down. Or the film opened without parting. Or a piece
        left the substrate, and was set down again. Or a small island could not go on, and stays
        as it was. Or terms have taken all of an island away.
    x, y : float
        Where on the substrate it happened; y is 0 for curves.
    """

    t: float
    kind: str
    x: float
    y: float = 0.0


class Film(NamedTuple, Generic[S]):
    """Everything that the next step depends on, so that a run can go on from here exactly."""

    t: float
    shapes: tuple[S, ...]  # of the islands at t
    islands: tuple[Island[S], ...]  # each at its own time, which may be past t
    events: tuple[Event, ...] = ()  # those that happened at t
    repaired: bool = False  # whether any surface was cut at t, with or without an event
    adaptive_until: float = 0.0  # set while a fixed-step scheme is carried through an event
    notes: tuple[
        str, ...
    ] = ()  # for the user: what the first mesh changed, or why an island stalled
    passed: tuple["Film[S]", ...] = ()  # at the events inside the last step; only to be shown

    @classmethod
    def of(cls, t: float, islands: Iterable[Island[S]]) -> "Film[S]":
        """The film whose islands are all at the time `t`, or at rest."""
        islands = tuple(islands)
        return cls(t, tuple([island.shape for island in islands]), islands)

    @property
    def at_rest(self) -> bool:
        """Whether every island has reached equilibrium."""
        return all(island.resting for island in self.islands)


class Integrator(Protocol[S]):
    """A way to take a whole film forward."""

    def advance(self, film: Film[S], until: float) -> Film[S]:
        """Take one step, which ends at or before the time `until`."""
        ...
