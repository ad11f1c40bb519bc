"""One island in a run, with all that its scheme remembers. Immutable, so any step can be undone."""

import math
from typing import NamedTuple

from .._numeric import Array
from ..curves.geometry.crossing import outermost_crossing
from ..curves.geometry.measures import Measures, measure, swept_area
from ..curves.grading import Resolution
from ..physics.material import Material, relaxation_rate, table_of
from ..physics.table import surface_energy

# Errors are judged on the worst stretch of an island that is this many mean thicknesses long.
_STRETCH = 30.0


class Shape(NamedTuple):
    """A curve with its measures and its energy."""

    points: Array
    measures: Measures
    energy: float

    @classmethod
    def of(cls, points: Array, material: Material) -> "Shape":
        """Measure a curve."""
        measures, table = measure(points), table_of(material)
        surface = measures.length if len(table) == 1 else surface_energy(table, points)
        return cls(
            points, measures, surface - material.sigma * (measures.x_right - measures.x_left)
        )

    def degeneracy(self) -> str | None:
        """Say what makes the curve useless for another step, if anything does."""
        if not math.isfinite(self.energy):
            return "the linear system was singular (a collapsed segment, or two flat ends)"
        if self.measures.shortest <= 1e-13 * self.measures.length:
            return "a segment has collapsed"
        return None

    def contact(self) -> str | None:
        """Say what the surface touches, if anything."""
        if self.measures.x_left >= self.measures.x_right:
            return "the contact points have crossed"
        if self.measures.lowest <= 0:
            return "the surface went through the substrate"
        if self.measures.least_advance <= 0 and outermost_crossing(self.points)[0] >= 0:
            return "the surface has tangled"
        return None

    @property
    def energy_ceiling(self) -> float:
        """The highest energy that differs from this one only by rounding."""
        measures = self.measures
        return self.energy + 2e-15 * (measures.length + abs(self.energy) + abs(measures.x_left))

    def motion(self, before: Array, after: Array) -> float:
        """The normal motion between two curves near this one, as a share of the area."""
        area = self.measures.area
        share = min(1.0, _STRETCH * area / self.measures.length**2)
        return swept_area(before, after, share) / (share * area)

    def slowest_time(self, material: Material) -> float:
        """A time within which any small disturbance of the island decays."""
        length = self.measures.length
        drag = length**3 / (self.measures.area * material.mobility)
        return (length / math.pi) ** 4 / relaxation_rate(material) + drag / 2


class Control(NamedTuple):
    """What the adaptive scheme plans for an island."""

    dt: float = 0.0  # none chosen yet
    order: int = 2
    crawl: int = 0  # the solves lately spent on vanishingly short steps


class Anchor(NamedTuple):
    """An earlier curve, kept to see whether the island has come to rest."""

    points: Array
    step: int  # the island's count of steps then
    due: float  # the age at which to compare


class Island(NamedTuple):
    """An island's present shape, and the earlier curves that a multistep scheme needs."""

    shape: Shape
    area: float  # the area to keep
    resolution: Resolution
    earlier: tuple[Array, ...] = ()  # newest first
    gaps: tuple[float, ...] = ()  # the time from each of those to its successor
    control: Control = Control()
    steps: int = 0
    age: float = 0.0
    anchor: Anchor | None = None
    resting: bool = False

    @classmethod
    def initial(cls, points: Array, material: Material) -> "Island":
        """Start an island from a user's curve."""
        shape = Shape.of(points, material)
        measures = shape.measures
        spacing = measures.length / (points.shape[1] - 1)
        resolution = Resolution(spacing, measures.area / (measures.east - measures.west))
        return cls(shape, measures.area, resolution)

    def restarted(self) -> "Island":
        """The same island with no memory of earlier steps."""
        return self._replace(earlier=(), gaps=(), control=Control(), anchor=None)

    def stepped(self, shape: Shape, dt: float, memory: int, control: Control) -> "Island":
        """The island after a step, remembering up to `memory` earlier curves."""
        earlier, gaps = (self.shape.points, *self.earlier)[:memory], (dt, *self.gaps)[:memory]
        steps, age = self.steps + 1, self.age + dt
        return Island(
            shape, self.area, self.resolution, earlier, gaps, control, steps, age, self.anchor
        )

    def levels(self, dt: float) -> tuple[list[Array], tuple[float, ...]]:
        """The curves, newest first, that a step `dt` can build on, and the gaps between them.

        A curve just before another is skipped: extrapolating from the pair would amplify errors.
        """
        levels, gaps, gap = [self.shape.points], [], 0.0
        for points, more in zip(self.earlier, self.gaps, strict=True):
            gap += more
            if gap >= dt / 12:
                levels.append(points)
                gaps.append(gap)
                gap = 0.0
        return levels, tuple(gaps)
