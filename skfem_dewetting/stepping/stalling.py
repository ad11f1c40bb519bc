"""Leaving a small island that cannot go on as it is, so that the rest may finish their run."""

from collections.abc import Collection

from .film import Event, Film
from .shape import S, StepFailure, middle_of

_MOST = 0.1  # of the film's volume; with more left behind, the result would not be the film's


def stalled(film: Film[S], stuck: Collection[int], failure: StepFailure) -> Film[S]:
    """The film with those islands held still, and an event and a note for each; or else fail."""
    islands, events, notes = list(film.islands), [], []
    for k in stuck:
        shape = film.shapes[k]
        still = islands[k].restarted()._replace(resting=True, stalled=True, last_apart=None)
        islands[k] = still._replace(shape=shape, t=film.t)
        event = Event(film.t, "stall", *middle_of(shape))
        events.append(event)
        notes.append(
            f"the island at x = {event.x:.6g}, y = {event.y:.6g} stays as it was at "
            f"t = {film.t:.6g}, and the others go on: {failure}"
        )
    is_new = any(not film.islands[k].stalled for k in stuck)
    left = sum(island.volume for island in islands if island.stalled)
    if not is_new or left > _MOST * sum(island.volume for island in islands):
        raise failure
    return film._replace(islands=tuple(islands), events=tuple(events), notes=tuple(notes))
