"""What a run has produced so far, apart from its states and history."""

from dataclasses import dataclass, field

from ..stepping.film import Event, Film
from ..stepping.shape import Shape
from .loop import Stats
from .saving import Marks

FINISHED = ("t_end", "equilibrium")


@dataclass(frozen=True)
class Checkpoint:
    """The point from which a run can go on as if it had never stopped."""

    film: Film[Shape]
    stats: Stats = field(default_factory=Stats)
    events: tuple[Event, ...] = ()
    marks: Marks = field(default_factory=Marks)
    stop_reason: str = "unfinished"
