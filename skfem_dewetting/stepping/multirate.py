"""A step of a film with wide islands, which do not wait for their own events.

A wide island takes a stride: one step as long as most of it allows. The regions that need shorter
ones, and any repairs, then catch up. So all wide islands stride together, the others follow at
their own pace, and the film can go on only from the end of a stride.
"""

import math
from collections.abc import Sequence
from itertools import chain
from typing import Generic, Protocol

from .adaptive import AdaptiveScheme
from .asynchronous import AdaptiveMarch
from .contacts import overlapping, spans_of
from .film import Event, Film
from .island import Island
from .model import S, StepFailure

_SLOWER = 4.0  # an island whose steps are so many times longer than another's is better off alone


class Stride(Protocol[S]):
    """The long step of one island."""

    @property
    def t(self) -> float:
        """When it ends."""

    def finished(self) -> tuple[list[Island[S]], list[Event], bool]:
        """Let its regions catch up: the pieces at its end, the events, and whether any was cut."""

    def shapes_at(self, t: float) -> list[S]:
        """The pieces at a time within it, once it is finished."""


class Strider(Protocol[S]):
    """What a kind of film provides for strides."""

    def suits(self, shape: S) -> bool:
        """Whether an island is wide."""

    def stride(self, scheme: AdaptiveScheme[S], island: Island[S], until: float) -> Stride[S]:
        """Begin one, as `scheme` would take a step."""


class StridingMarch(Generic[S]):
    """Takes a film forward in strides while it has wide islands, and else as `AdaptiveMarch`."""

    def __init__(self, plain: AdaptiveMarch[S], strider: Strider[S]) -> None:
        self._plain, self._scheme, self._strider = plain, plain.scheme, strider

    def advance(self, film: Film[S], until: float) -> Film[S]:
        """Take one step, which ends at or before the time `until`."""
        suits, islands = self._strider.suits, film.islands
        wide = {k: i for k, i in enumerate(islands) if not i.resting and suits(i.shape)}
        # One that plain steps took further joins in when the film gets there.
        horizon = min((i.t for i in wide.values() if i.t > film.t), default=math.inf)
        if not (ready := {k: i for k, i in wide.items() if i.t == film.t}):
            return self._plain.advance(film, until, horizon)
        pace = min(island.control.dt for island in ready.values())
        ready = {k: i for k, i in ready.items() if i.control.dt <= _SLOWER * pace}
        try:
            return self._strode(film, ready, until, min(until, horizon))
        except StepFailure:
            islands = tuple(forgetful(i) if k in ready else i for k, i in enumerate(islands))
            return self._stepped(film._replace(islands=islands), film.t + pace, until)

    def _strode(
        self, film: Film[S], wide: dict[int, Island[S]], until: float, end: float
    ) -> Film[S]:
        # A new mesh is rough, so it comes before a stride. It waits if its energy would show.
        tended = {k: self._tended(island) for k, island in wide.items()}
        after = self._followed(film, self._strides(tended, end), until)
        is_remeshed = any(tended[k].shape is not wide[k].shape for k in wide)
        if is_remeshed and not _energy_falls(film, after):
            after = self._followed(film, self._strides(wide, end), until)
        if not (after.repaired or _energy_falls(film, after)):
            raise StepFailure("a stride has raised the energy")
        return after

    def _strides(self, wide: dict[int, Island[S]], end: float) -> dict[int, Stride[S]]:
        """One for each island, all to the same time."""
        strides, order = dict[int, Stride[S]](), sorted(wide, key=lambda k: wide[k].control.dt)
        while due := [k for k in order if k not in strides or strides[k].t != end]:
            stride = strides[due[0]] = self._strider.stride(self._scheme, wide[due[0]], end)
            end = stride.t
        return dict(sorted(strides.items()))

    def _tended(self, island: Island[S]) -> Island[S]:
        if not island.earlier:
            return island
        model = self._scheme.model
        return model.tended(island, model.moved(island.shape, island.earlier[0]).energy_ceiling)

    def _followed(self, film: Film[S], strides: dict[int, Stride[S]], until: float) -> Film[S]:
        """The film at the end of the strides, and at each event on the way."""
        end = next(iter(strides.values())).t
        pieces, events, cuts = zip(*(stride.finished() for stride in strides.values()), strict=True)
        coming, repaired = sorted(chain(*events), key=lambda event: event.t), any(cuts)
        others = [k for k in range(len(film.islands)) if k not in strides]
        behind = tuple(film.shapes[k] for k in others)
        rest = Film(film.t, behind, tuple(film.islands[k] for k in others))
        passed, notes = [], list[str]()
        while True:
            rest = self._plain.advance(rest, until, coming[0].t if coming else end)
            now = (*rest.events, *(event for event in coming if event.t <= rest.t))
            coming = [event for event in coming if event.t > rest.t]
            notes, repaired = [*notes, *rest.notes], repaired or rest.repaired
            if rest.t >= end:
                break
            if now:
                shapes = chain(rest.shapes, *(s.shapes_at(rest.t) for s in strides.values()))
                passed.append(Film(rest.t, tuple(sorted(shapes, key=_west)), (), now, True))

        pairs = list(zip(rest.shapes, rest.islands, strict=True))
        for k, own in zip(strides, pieces, strict=True):
            pairs[k:k] = [(island.shape, island) for island in own]
        if repaired:
            pairs.sort(key=lambda pair: _west(pair[0]))
        shown, islands = zip(*pairs, strict=True)
        _check_apart(shown, [island.shape for island in chain(*pieces)])
        return Film(rest.t, shown, islands, now, repaired, notes=tuple(notes), passed=tuple(passed))

    def _stepped(self, film: Film[S], end: float, until: float) -> Film[S]:
        """Plain steps can do all that a stride cannot. They go to its `end`, or to a repair."""
        while True:
            film = self._plain.advance(film, until)
            if film.t >= min(end, until) or film.repaired or film.events:
                return film


def forgetful(island: Island[S]) -> Island[S]:
    """An island for plain steps. The levels of strides skip over events, and would mislead them."""
    return island._replace(earlier=(), gaps=())


def _west(shape: S) -> float:
    return shape.extent[0]


def _check_apart(shapes: Sequence[S], strode: Sequence[S]) -> None:
    spans, places = spans_of(shapes), {shapes.index(shape) for shape in strode}
    pairs = {(min(k, j), max(k, j)) for k in places for j in overlapping(spans, k)}
    if any(shapes[first].touches(shapes[second]) for first, second in pairs):
        raise StepFailure("a wide island has met another")


def _energy_falls(before: Film[S], after: Film[S]) -> bool:
    pairs = zip(before.shapes, before.islands, strict=True)  # a first mesh is not the one shown
    energies = [sum(max(shape.energy_ceiling, i.shape.energy_ceiling) for shape, i in pairs)]
    energies += [sum(shape.energy for shape in film.shapes) for film in (*after.passed, after)]
    return energies == sorted(energies, reverse=True)
