"""The pictures of a whole run."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple

from ..curves.geometry.curve import Curve
from ..messages.checks import one_of
from ..numeric.kernels import Array
from ..physics.material import Material
from ..run.state import State
from ..stepping.film import Event
from . import solver, summary
from .figures import checked_unit, new_figure
from .times import Mark, at_times, evenly_by_change, evenly_in_time
from .views import VIEWS, row_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RUN_VIEWS = (*VIEWS, "solver")
_IN_A_ROW, _SURFACES, _CURVES = 5, 6, 7  # states by default: in a row of views, and in a summary


class Run(NamedTuple):
    """What is drawn of a result."""

    first: State
    saved: Sequence[State]
    final: State
    history: Mapping[str, Array]
    events: Sequence[Event]
    material: Material
    has_terms: bool
    is_at_rest: bool

    def at(self, times: object) -> list[State]:
        """The states nearest to some times."""
        marks = self._marks()
        return [self._state(mark) for mark in at_times(marks, times, self.is_at_rest)]

    def evenly(self, count: int) -> list[State]:
        """Up to so many that have islands, from the first to the last."""
        pick = evenly_in_time if self.has_terms else evenly_by_change
        return list(map(self._state, pick([m for m in self._marks() if m.has_islands], count)))

    def _marks(self) -> list[Mark]:
        """A folder's states need not fit in memory together, so they are chosen by these."""
        states = enumerate(chain((self.first, self.final), self.saved))
        by_time = {s.t: Mark(s.t, s.energy, bool(s.islands), number) for number, s in states}
        return sorted(by_time.values())

    def _state(self, mark: Mark) -> State:
        return (
            self.saved[mark.number - 2]
            if mark.number > 1
            else (self.first, self.final)[mark.number]
        )


def run_figure(
    run: Run, times: object, view: str | None, unit: str | None, panels: Any, managed: bool
) -> Figure:
    """`Result.plot`, on a figure that pyplot may or may not manage."""
    view, unit = None if view is None else one_of("view", view, RUN_VIEWS), checked_unit(unit)
    rest = run.final.t if run.is_at_rest and run.final.t else math.inf
    is_row = times is not None or panels is not None
    if view == "solver" and is_row:
        raise ValueError('view="solver" draws all times on a figure of its own; give it alone')
    if is_row or view in VIEWS:
        states = run.evenly(_IN_A_ROW) if times is None else run.at(times)
        return row_figure(states, view, unit, panels, managed, rest)
    film = run.first.islands
    shown = run.evenly(_CURVES if isinstance(film[0], Curve) else _SURFACES)
    history = {name: values[run.history["islands"] != 0] for name, values in run.history.items()}
    figure = new_figure(solver.SIZE if view else summary.SIZE, managed=managed)
    if view:
        last = shown[-1].islands
        solver.draw_solver(figure, last, history, run.events, run.material, run.has_terms)
    else:
        summary.draw_summary(figure, film, shown, rest, history, run.material, run.has_terms, unit)
    return figure
