"""A step of a film with wide islands, which do not wait for their own events.

A wide island takes a macro step: one step as long as most of it allows. The regions that need
shorter ones, and any repairs, then catch up. So all wide islands take theirs together, the others
follow at their own pace, and the film can go on only from the end of a macro step.
"""

import math
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import chain
from typing import Generic, Protocol

from ..numeric.threads import mapped, stepping_threads
from .adaptive import AdaptiveScheme
from .asynchronous import AdaptiveIntegrator
from .contacts import overlapping, spans_of
from .film import Event, Film
from .island import Island
from .shape import S, StepFailure

_SLOWER = 4.0  # an island whose steps are so many times longer than another's is better off alone


class MacroStep(Protocol[S]):
    """The long step of one island."""

    @property
    def t(self) -> float:
        """When it ends."""

    def finished(self) -> tuple[list[Island[S]], list[Event], bool]:
        """Let its regions catch up: the pieces at its end, the events, and whether any was cut."""

    def shapes_at(self, t: float) -> list[S]:
        """The pieces at a time within it, once it is finished."""


class MacroStepper(Protocol[S]):
    """What a kind of film provides for macro steps."""

    def is_wide(self, shape: S) -> bool:
        """Whether an island is wide."""

    def macro_step(
        self, scheme: AdaptiveScheme[S], island: Island[S], until: float
    ) -> MacroStep[S]:
        """Begin one, as `scheme` would take a step."""


class MultirateIntegrator(Generic[S]):
    """Takes a film forward in macro steps while it has wide islands, and else in plain ones."""

    def __init__(self, plain: AdaptiveIntegrator[S], macro_stepper: MacroStepper[S]) -> None:
        self._plain, self._scheme, self._stepper = plain, plain.scheme, macro_stepper

    def advance(self, film: Film[S], until: float) -> Film[S]:
        """Take one step, which ends at or before the time `until`."""
        is_wide, islands = self._stepper.is_wide, film.islands
        wide = {k: i for k, i in enumerate(islands) if not i.resting and is_wide(i.shape)}
        # One that plain steps took further joins in when the film gets there.
        horizon = min((i.t for i in wide.values() if i.t > film.t), default=math.inf)
        ready = {k: i for k, i in wide.items() if i.t == film.t}
        if not ready:
            return self._plain.advance(film, until, horizon)
        pace = min(island.control.dt for island in ready.values())
        ready = {k: i for k, i in ready.items() if i.control.dt <= _SLOWER * pace}
        try:
            return self._in_macro_steps(film, ready, until, min(until, horizon))
        except StepFailure:
            islands = tuple(without_past(i) if k in ready else i for k, i in enumerate(islands))
            return self._in_plain_steps(film._replace(islands=islands), film.t + pace, until)

    def _in_macro_steps(
        self, film: Film[S], wide: dict[int, Island[S]], until: float, end: float
    ) -> Film[S]:
        if self._scheme.model.solve.terms:  # whose energy may rise
            wide = {k: self._scheme.model.remeshed(i, math.inf) for k, i in wide.items()}
            end = min(self._scheme.next_stop(island, end) for island in wide.values())
            wide = {k: self._scheme.prepared(i, end) for k, i in wide.items()}
            return self._with_other_islands(film, self._macro_steps(wide, end), until)
        # A new mesh is rough, so it comes before a macro step. It waits if its energy would show.
        remeshed = {k: self._remeshed(island) for k, island in wide.items()}
        after = self._with_other_islands(film, self._macro_steps(remeshed, end), until)
        is_remeshed = any(remeshed[k].shape is not wide[k].shape for k in wide)
        if is_remeshed and not _energy_falls(film, after):
            after = self._with_other_islands(film, self._macro_steps(wide, end), until)
        if not (after.repaired or _energy_falls(film, after)):
            raise StepFailure("a macro step has raised the energy")
        return after

    def _macro_steps(self, wide: dict[int, Island[S]], end: float) -> dict[int, MacroStep[S]]:
        """One for each island, all to the same time."""
        steps: dict[int, MacroStep[S]] = {}
        order = sorted(wide, key=lambda k: wide[k].control.dt)
        while due := [k for k in order if k not in steps or steps[k].t != end]:
            steps[due[0]] = self._stepper.macro_step(self._scheme, wide[due[0]], end)
            end = steps[due[0]].t
        return dict(sorted(steps.items()))

    def _remeshed(self, island: Island[S]) -> Island[S]:
        if not island.earlier:
            return island
        model = self._scheme.model
        return model.remeshed(island, model.moved(island.shape, island.earlier[0]).energy_ceiling)

    def _with_other_islands(
        self, film: Film[S], steps: dict[int, MacroStep[S]], until: float
    ) -> Film[S]:
        """The film at the end of the macro steps, and at each event on the way."""
        end = next(iter(steps.values())).t
        pieces, events, cuts = zip(*(step.finished() for step in steps.values()), strict=True)
        coming, repaired = sorted(chain(*events), key=lambda event: event.t), any(cuts)
        others = [k for k in range(len(film.islands)) if k not in steps]
        behind = tuple(film.shapes[k] for k in others)
        other = Film(film.t, behind, tuple(film.islands[k] for k in others))
        passed, notes = [], list[str]()
        while True:
            other = self._plain.advance(other, until, coming[0].t if coming else end)
            now = (*other.events, *(event for event in coming if event.t <= other.t))
            coming = [event for event in coming if event.t > other.t]
            notes, repaired = [*notes, *other.notes], repaired or other.repaired
            if other.t >= end:
                break
            if now:
                passed.append(Film(other.t, other.shapes, (), now, True))
        passed = mapped(partial(_with_wide, steps.values()), passed, stepping_threads())

        pairs = list(zip(other.shapes, other.islands, strict=True))
        for k, own in zip(steps, pieces, strict=True):
            pairs[k:k] = [(island.shape, island) for island in own]
        if repaired:
            pairs.sort(key=lambda pair: _west(pair[0]))
        shown, islands = zip(*pairs, strict=True)
        _check_apart(shown, [island.shape for island in chain(*pieces)])
        return Film(
            other.t, shown, islands, now, repaired, notes=tuple(notes), passed=tuple(passed)
        )

    def _in_plain_steps(self, film: Film[S], end: float, until: float) -> Film[S]:
        """Plain steps can do all that a macro step cannot. They go to its `end`, or to a repair."""
        while True:
            film = self._plain.advance(film, until)
            if film.t >= min(end, until) or film.repaired or film.events:
                return film


def _with_wide(steps: Iterable[MacroStep[S]], film: Film[S]) -> Film[S]:
    """A film of the other islands, with the wide ones at its time."""
    wide = [shape for step in steps for shape in step.shapes_at(film.t)]
    wide[0].summary(wide)  # now, since the history has only one thread
    return film._replace(shapes=tuple(sorted([*film.shapes, *wide], key=_west)))


def without_past(island: Island[S]) -> Island[S]:
    """An island for plain steps, which the levels of macro steps would mislead."""
    return island._replace(earlier=(), gaps=())


def _west(shape: S) -> float:
    return shape.extent[0]


def _check_apart(shapes: Sequence[S], wide: Sequence[S]) -> None:
    spans, places = spans_of(shapes), {shapes.index(shape) for shape in wide}
    pairs = {(min(k, j), max(k, j)) for k in places for j in overlapping(spans, k)}
    if any(shapes[first].touches(shapes[second]) for first, second in pairs):
        raise StepFailure("a wide island has met another")


def _energy_falls(before: Film[S], after: Film[S]) -> bool:
    pairs = zip(before.shapes, before.islands, strict=True)  # a first mesh is not the one shown
    energies = [sum(max(shape.energy_ceiling, i.shape.energy_ceiling) for shape, i in pairs)]
    energies += [sum(shape.energy for shape in film.shapes) for film in (*after.passed, after)]
    return energies == sorted(energies, reverse=True)
