"""The pictures of a whole run."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from ..curves.geometry.curve import Curve
from ..messages.checks import one_of
from ..numeric.kernels import Array
from ..physics.material import Material
from ..run.state import State
from ..stepping.film import Event
from . import solver, summary
from .figures import checked_unit, new_figure
from .times import at_times, evenly_by_change, evenly_in_time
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
        return at_times(self._all(), times, self.is_at_rest)

    def evenly(self, count: int) -> list[State]:
        """Up to so many that have islands, from the first to the last."""
        pick = evenly_in_time if self.has_terms else evenly_by_change
        return pick([state for state in self._all() if state.islands], count)

    def _all(self) -> list[State]:
        by_time = {state.t: state for state in (self.first, self.final, *self.saved)}
        return [by_time[t] for t in sorted(by_time)]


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
