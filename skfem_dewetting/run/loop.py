"""The one time loop."""

import math
import warnings
from bisect import bisect_right
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

from ..fem.pulses import Pulses
from ..fem.terms import PlainTerm
from ..numeric.threads import stepping_threads
from ..physics.material import relaxation_rate
from ..stepping.adaptive import AdaptiveScheme
from ..stepping.asynchronous import AdaptiveIntegrator
from ..stepping.driven import DrivenScheme
from ..stepping.film import Film, Integrator
from ..stepping.fixed import SAME_TIME, FixedIntegrator
from ..stepping.lookahead import Lookahead
from ..stepping.multirate import MultirateIntegrator
from ..stepping.shape import Shape, StepFailure
from ..substrates.substrate import spline_of, with_slack
from .backends import CompiledBackend, backend_for, has_library_equations
from .remedies import remedy
from .settings import Settings


@dataclass(frozen=True)
class Stats:
    """The work of a run.

    Attributes
    ----------
    steps : int
        Accepted steps of the film: one less than the rows of the history.
    rejected : int
        Steps that were tried and thrown away.
    solves : int
        Linear solves, of any one island and for any purpose.
    """

    steps: int = 0
    rejected: int = 0
    solves: int = 0

    def __getitem__(self, name: str) -> int:
        return vars(self)[name]


def initial_film(settings: Settings) -> Film[Shape]:
    """The film at t = 0, with a warning of anything that its first mesh changed."""
    film = settings.kind.start(settings.film, settings.options)
    for note in film.notes:
        warnings.warn(note, stacklevel=3)
    return film


def _check_on_map(film: Film[Shape], known: list[float]) -> None:
    for shape in film.shapes:
        west, east, south, north = shape.extent
        if west < known[0] or east > known[1] or south < known[2] or north > known[3]:
            raise StepFailure(
                f"the island at x = {(west + east) / 2:.6g} has run off the part of the substrate "
                "that is known; give a larger map, or walls round the film"
            )


class Loop:
    """Steps a film to the end of its run."""

    def __init__(self, settings: Settings, film: Film[Shape], stats: Stats) -> None:
        self.settings, self.film, self.steps = settings, film, stats.steps
        backend = backend_for(settings.backend, settings.film[0].points.shape[0])
        kind, options = settings.kind, settings.options
        model = kind.model(settings.film, options, backend)
        self._solve = model.solve
        self._solve.solves, self._solve.rejected = stats.solves, stats.rejected
        time_unit = max(map(kind.radius, settings.film)) ** 4 / relaxation_rate(settings.material)
        arguments = model, settings.tol, time_unit, remedy(settings)
        scheme = AdaptiveScheme(*arguments)
        if model.solve.terms and settings.t_end:
            heights = list(map(kind.mean_height, settings.film))
            first_film = zip(map(kind.frozen, settings.film), heights, strict=True)
            pulses = Pulses(model.solve.terms, first_film, settings.t_end)
            scheme = DrivenScheme(*arguments, settings.t_end, min(heights), pulses)
        # A user's own functions need not be fit for threads, and forms would gain nothing.
        is_compiled = all(isinstance(term, PlainTerm) for term in settings.terms)
        threads = stepping_threads() if is_compiled and isinstance(backend, CompiledBackend) else 1
        # A user's own equations may join distant nodes, or know nothing of an interface.
        is_multirate = options.chooses_mesh and has_library_equations(backend)
        stepper = (
            kind.macro_stepper(settings.film, options, backend, threads) if is_multirate else None
        )

        self._lookahead: Lookahead[Shape] | None = None
        if stepper and threads > 1:
            substrate = settings.film[0].substrate
            shared = settings.material, substrate, spline_of(substrate)
            self._lookahead = Lookahead(scheme, shared, stepper.is_wide, threads - 1)
        adaptive = AdaptiveIntegrator(scheme, self._lookahead)
        self._integrator: Integrator[Shape] = adaptive
        if settings.dt is not None:
            self._integrator = FixedIntegrator(
                settings.scheme, settings.dt, adaptive, settings.t_end is None
            )
        elif stepper:
            self._integrator = MultirateIntegrator(adaptive, stepper)

    @property
    def stats(self) -> Stats:
        """The work so far."""
        return Stats(self.steps, self._solve.rejected, self._solve.solves)

    def __iter__(self) -> Iterator[tuple[list[Film[Shape]], Film[Shape]]]:
        """Yield the film after each step, behind the films at the times to save inside that step.

        The adaptive scheme ends a step at each time to save. A fixed-step scheme reaches such a
        time by a step aside, so that its own steps do not depend on what is saved. The films at
        events inside a macro step are only shown: the run goes on from `self.film`.
        """
        try:
            yield from self._steps()
        finally:
            if self._lookahead:
                self._lookahead.stop()

    def _steps(self) -> Iterator[tuple[list[Film[Shape]], Film[Shape]]]:
        settings, film = self.settings, self.film
        end = math.inf if settings.t_end is None else settings.t_end
        stops = [*(t for t in settings.save_at or () if t < end), end]
        slack = SAME_TIME * (settings.dt or 0)
        spline = spline_of(settings.film[0].substrate)
        known = with_slack(spline.limits).ravel().tolist() if spline else []
        known += [-math.inf, math.inf] * bool(spline)  # a curve's has no limits along y
        while film.t < end:
            upcoming = bisect_right(stops, film.t)
            at_rest = film.at_rest
            if at_rest and stops[upcoming] == math.inf:
                return
            if self.steps >= settings.max_steps:
                raise StepFailure(f"the run has taken max_steps = {self.steps:,} steps; allow more")
            if self._lookahead:
                self._lookahead.expect(film.islands, stops[upcoming])
            after = self._integrator.advance(
                film, end if settings.dt and not at_rest else stops[upcoming]
            )
            if known:
                _check_on_map(after, known)
            asides = []
            while stops[upcoming] < after.t - slack:
                asides.append(self.film_at(film, stops[upcoming]))
                upcoming += 1
            if stops[upcoming] <= after.t + slack and after.t != end:
                after = after._replace(t=stops[upcoming])
            for note in after.notes:
                warnings.warn(note, stacklevel=5)
            if after.passed:  # each may be large, and is let go once it has been shown
                passed, after = deque(after.passed), after._replace(passed=())
                while passed:
                    self.steps += 1
                    yield [], passed.popleft()
            self.film = film = after
            self.steps += 1
            yield asides, film

    def film_at(self, film: Film[Shape], t: float) -> Film[Shape]:
        """Take any film of the run on to a time, by steps aside."""
        while film.t < t:
            film = self._integrator.advance(film, t)
        return film
