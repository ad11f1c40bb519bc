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

    @property
    def outcome(self) -> str:
        """The `stop_reason`, unless the run has finished only by leaving an island behind."""
        has_stall = any(event.kind == "stall" for event in self.events)
        return "stalled" if has_stall and self.stop_reason in FINISHED else self.stop_reason
