"""An adaptive step of a whole film, in which every island takes steps of its own size.

The film's step is one that most moving islands can take whole. The others cross it in substeps,
and islands at rest are not touched. It ends early at the first contact of any kind; since islands
are immutable, those that went further simply go again.
"""

import math
from typing import NamedTuple

from ..curves.surgery import Surgery, near_pairs, touch
from .adaptive import AdaptiveScheme
from .film import Film
from .island import Island


class _Leg(NamedTuple):
    """How far one island got."""

    island: Island
    elapsed: float
    substeps: int
    moved: float  # the normal motion in its last substep
    touching: bool
    span: tuple[float, float]  # the extent along x that it covered on the way


class AdaptiveMarch:
    """Takes a film forward with the adaptive scheme."""

    def __init__(self, scheme: AdaptiveScheme) -> None:
        self.scheme = scheme

    def advance(self, film: Film, until: float) -> Film:
        """Take one step, which ends at or before the time `until`."""
        moving = {k: island for k, island in enumerate(film.islands) if not island.resting}
        if not moving:
            return Film(until, film.islands)
        remaining = until - film.t
        least = 1e-12 * film.t  # the clock cannot show much less
        if len(moving) == 1:
            window = min(remaining, film.longest_step)
        else:
            plans = sorted(map(self.scheme.planned, moving.values()))
            window = max(min(plans[len(plans) // 2], film.longest_step), least)
            window = remaining if remaining < 1.05 * window else window

        longest_step = 2 * film.longest_step
        islands = list(film.islands)
        while True:
            legs, window = self._legs(moving, window, least if len(moving) == 1 else math.inf)
            for k, leg in legs.items():
                islands[k] = leg.island
            if not self._neighbours_need_shorter_step(film, islands, legs, window):
                break
            self.scheme.solve.rejected += 1
            window = longest_step = window / 2

        t = (
            until
            if window == remaining
            else min(max(film.t + window, math.nextafter(film.t, math.inf)), until)
        )
        surgery = Surgery(t, self.scheme.material, self.scheme.remesh)
        touching = [k for k, leg in legs.items() if leg.touching]
        for k in reversed(touching):
            islands[k : k + 1] = surgery.repair(islands[k])
        islands = surgery.merge(islands)
        events = tuple(sorted(surgery.events, key=lambda event: event.x))
        repaired = bool(touching or events)
        return Film(t, tuple(islands), events, repaired, math.inf if events else longest_step)

    def _legs(
        self, moving: dict[int, Island], window: float, enough: float
    ) -> tuple[dict[int, _Leg], float]:
        """Bring all moving islands to one time: the end of the window, or the first contact."""
        legs: dict[int, _Leg] = {}
        behind = list(moving)
        while behind:
            legs.update((k, self._leg(moving[k], window, enough)) for k in behind)
            window = min(leg.elapsed for leg in legs.values())
            behind = [k for k, leg in legs.items() if leg.elapsed > window * (1 + 1e-9)]
        return legs, window

    def _leg(self, island: Island, window: float, enough: float) -> _Leg:
        """Step to the end of the window, or past the time `enough`, or to a contact.

        A contact after the first substep is left for the next leg, so that the state just
        before it is seen too.
        """
        elapsed, substeps, moved, touching = 0.0, 0, 0.0, False
        west, east = _extent(island)
        while elapsed < window and elapsed <= enough and not touching:
            step = self.scheme.step(island, window - elapsed)
            if step.touching and substeps:
                island = island._replace(control=island.control._replace(dt=step.dt))
                break
            island, moved, touching = step.island, step.moved, step.touching
            arrived = step.dt == window - elapsed or (island.resting and enough == math.inf)
            elapsed = window if arrived else elapsed + step.dt
            substeps += 1
            west, east = (
                min(west, island.shape.measures.west),
                max(east, island.shape.measures.east),
            )
            if island.resting:
                break
        return _Leg(island, elapsed, substeps, moved, touching, (west, east))

    def _neighbours_need_shorter_step(
        self, film: Film, islands: list[Island], legs: dict[int, _Leg], window: float
    ) -> bool:
        """Whether two islands may have met unseen, or have met at a time not yet pinned down."""
        if len(islands) == 1:
            return False
        spans = [legs[k].span if k in legs else _extent(i) for k, i in enumerate(islands)]
        for pair in near_pairs(islands, spans):
            movers = [k for k in pair if k in legs]
            if not movers or window <= min(self.scheme.shortest(film.islands[k]) for k in movers):
                continue
            if any(legs[k].substeps > 1 for k in movers):
                return True
            if touch(islands, pair) and any(legs[k].moved > self.scheme.tol for k in movers):
                return True
        return False


def _extent(island: Island) -> tuple[float, float]:
    return island.shape.measures.west, island.shape.measures.east
