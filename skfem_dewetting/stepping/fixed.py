"""A step of a whole film with one of the fixed-step schemes."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, Generic

from ..numeric.kernels import Array
from .asynchronous import AdaptiveIntegrator
from .contacts import first_touching
from .film import Film
from .island import Island
from .model import Model
from .preserving import structure_preserving
from .rest import tested_for_rest
from .schemes import bdf_chain, predictor_corrector, zjb
from .shape import S, StepFailure
from .startup import starting_value

# Times closer than this share of a step are the same time.
SAME_TIME = 1e-7
_PATIENCE = 20_000  # adaptive steps; if a few fixed ones take more, they have wrecked the mesh
_AT_REST = 1e-8  # the motion, as a share of the volume, below which an island is at rest


def _bdf(model: Model[S], island: Island[S], dt: float, order: int) -> Array:
    solve, (levels, gaps) = model.solve.on(island.shape), island.levels(dt)
    if len(levels) < order:
        time_scale = model.time_scales(model.moved(island.shape, levels[-1])).radius
        return starting_value(
            solve, levels[-1], island.t - sum(gaps), (*gaps[::-1], dt), order, time_scale
        )
    return bdf_chain(solve, levels, gaps, dt, order, island.t)[-1]


def _zjb(model: Model[S], island: Island[S], dt: float) -> Array:
    return zjb(model.solve.on(island.shape), island.shape.points, dt, island.t)


def _pc(model: Model[S], island: Island[S], dt: float) -> Array:
    solve, points, t = model.solve.on(island.shape), island.shape.points, island.t
    if island.steps < model.solve.damped_steps:
        return zjb(solve, zjb(solve, points, dt / 2, t), dt / 2, t + dt / 2)
    return predictor_corrector(solve, points, dt, t)


def _sp(model: Model[S], island: Island[S], dt: float, order: int) -> Array:
    volume = island.volume if model.solve.conservative else None
    return structure_preserving(model, island.shape, dt, volume, order)


#: For each name, the step and the number of earlier curves to remember.
SCHEMES: dict[str, tuple[Callable[[Model[Any], Island[Any], float], Array], int]] = {
    "zjb": (_zjb, 1),
    "pc": (_pc, 1),
    "bdf2": (partial(_bdf, order=2), 1),
    "bdf3": (partial(_bdf, order=3), 2),
    "bdf4": (partial(_bdf, order=4), 3),
    "sp": (partial(_sp, order=1), 1),
    "sp2": (partial(_sp, order=2), 1),
}


class FixedIntegrator(Generic[S]):
    """Takes a film forward on the time grid 0, dt, 2dt, …

    A contact is a matter of instants, which a fixed step cannot resolve. The adaptive scheme
    carries the film through it, and the fixed one restarts on its grid a little later.
    """

    def __init__(
        self, scheme: str, dt: float, adaptive: AdaptiveIntegrator[S], seek_rest: bool
    ) -> None:
        self._step, self._memory = SCHEMES[scheme]
        self._dt, self._adaptive, self._seek_rest = dt, adaptive, seek_rest
        self._scheme, self._model = adaptive.scheme, adaptive.scheme.model

    def advance(self, film: Film[S], until: float) -> Film[S]:
        """Take one step, which ends at or before the time `until`."""
        if film.at_rest:
            return Film.of(until, film.islands)
        t = self._grid_time(film.t, 1)
        if t > until - SAME_TIME * self._dt:
            t = until
        if film.t < film.adaptive_until - SAME_TIME * self._dt:
            return self._carry(film, t)
        dt = self._dt if abs(t - film.t - self._dt) <= SAME_TIME * self._dt else t - film.t

        several = len(film.islands) > 1
        islands = []
        for island in film.islands:
            if not island.resting:
                if self._model.solve.terms:
                    island = self._scheme.prepared(island, t, dt)
                shape = self._model.moved(island.shape, self._step(self._model, island, dt))
                if fault := shape.degeneracy() or shape.contact():
                    return self._rescue(film, t, fault)
                island = self._after_step(island, shape, dt, t, self._seek_rest or several)
            islands.append(island)
        if several and first_touching([island.shape for island in islands]):
            return self._rescue(film, t, "two islands overlap")
        return Film.of(t, islands)

    def _grid_time(self, t: float, steps_on: int) -> float:
        return (math.floor(t / self._dt + SAME_TIME) + steps_on) * self._dt

    def _after_step(
        self, before: Island[S], shape: S, dt: float, t: float, seek_rest: bool
    ) -> Island[S]:
        island = before.stepped(shape, dt, t, self._memory, before.control)
        if self._model.solve.terms:
            return self._scheme.rested_or_remeshed(island, before.shape, False)
        if seek_rest:
            island = tested_for_rest(island, self._model, _AT_REST)
        if island.resting:
            return island
        return self._model.remeshed(island, max(before.shape.energy, shape.energy))

    def _rescue(self, film: Film[S], t: float, fault: str) -> Film[S]:
        """After a step that went wrong, tell a real contact from a step that is too long."""
        self._model.solve.rejected += 1
        horizon = self._grid_time(film.t, 4)
        film = ahead = _restarted(film)._replace(adaptive_until=horizon)
        for _ in range(_PATIENCE):
            ahead = self._adaptive.advance(ahead, horizon)
            if ahead.repaired:
                return self._carry(film, t)
            if ahead.t >= horizon:
                break
        raise StepFailure(
            f'{fault} in a step of dt = {self._dt:.6g}; use a smaller dt, or scheme="adaptive"'
        )

    def _carry(self, film: Film[S], t: float) -> Film[S]:
        """Go adaptively to the time `t`, or to an event before it."""
        handover = film.adaptive_until
        while True:
            film = self._adaptive.advance(film, t)
            if film.repaired:
                handover = self._grid_time(film.t, 3)
            if film.events or film.t == t:
                break
        if film.t >= handover - SAME_TIME * self._dt:
            return _restarted(film)
        return film._replace(adaptive_until=handover)


def _restarted(film: Film[S]) -> Film[S]:
    """The film as the other kind of scheme takes it over, keeping the volumes it has now."""
    islands = (i.restarted()._replace(volume=i.shape.volume) for i in film.islands)
    return Film.of(film.t, islands)._replace(events=film.events, notes=film.notes)
