"""The stride of a wide surface: one long step of all of it, and then its regions anew.

This is a self-adjusting multirate method, as Bachmann et al. have for ODEs (arXiv:2405.02139).
The long step finds the regions by its own estimate of the error, and gives X and μ on their seams.
A region that then disagrees with it just inside the seam is widened, and stepped again.
"""

from collections.abc import Sequence

import numpy as np

from ...numeric.kernels import Array
from ...stepping.adaptive import AdaptiveScheme
from ...stepping.film import Event
from ...stepping.island import Island
from ...stepping.model import StepFailure
from ...stepping.multirate import forgetful
from ..geometry.editing import pieces
from ..geometry.measures import stretch_to
from ..geometry.mesh import Mesh
from ..geometry.validation import stands
from ..shape import Shape
from .global_step import LongStep
from .micro_steps import Course
from .regions import Region, glued, regions_of
from .solvers import Parts

WIDE = 8000  # nodes; on fewer, strides save little
_WIDENINGS = 4  # tries; a region that still does not fit lacks more than room
_MOST = 0.35  # of the nodes; with more in regions, plain steps cost no more


class SurfaceStrider:
    """The `stepping.strides.Strider` of surfaces."""

    def __init__(self, parts: Parts) -> None:
        self._parts = parts

    @staticmethod
    def suits(shape: Shape) -> bool:
        """Before its first hole a film has had no event, and is judged by its relief."""
        return shape.mesh.nodes >= WIDE and bool(shape.mesh.rim.size)

    def stride(
        self, scheme: AdaptiveScheme[Shape], island: Island[Shape], until: float
    ) -> "SurfaceStride":
        return SurfaceStride(scheme, self._parts, island, until)


class SurfaceStride:
    """The `stepping.strides.Stride` of surfaces."""

    def __init__(
        self, scheme: AdaptiveScheme[Shape], parts: Parts, island: Island[Shape], until: float
    ) -> None:
        self._scheme, self._physics = scheme, parts.physics
        self._long = LongStep(scheme, parts, island, until)
        self._start, self._ahead, self.t = island, self._long.ahead, self._long.ahead.t
        self._regions: list[Region] = []
        self._courses: list[Course] = []

    def finished(self) -> tuple[list[Island[Shape]], list[Event], bool]:
        self._step_regions()
        if not self._regions:
            return [self._scheme.settled(self._ahead, self._start.shape, True)], [], False
        events = [event for course in self._courses for event in course.events]
        return self._islands(), events, any(course.is_repaired for course in self._courses)

    def shapes_at(self, t: float) -> list[Shape]:
        whole = self._scheme.shape_before(self._ahead, self.t - t)
        if not self._regions:
            return [whole]
        parts = [(shape.points, shape.mesh) for shape in (c.shape_at(t) for c in self._courses)]
        return [shape for shape, _ in self._pieces(whole.points, parts)]

    def _step_regions(self) -> None:
        (is_inner, met), known = self._long.wrong(), dict[bytes, Course | None]()
        for _ in range(_WIDENINGS):
            if is_inner.mean() > _MOST:
                break
            self._regions, self._courses = regions_of(self._start.shape, is_inner, *met), []
            early, is_narrow = self._long.early_potential(is_inner), np.zeros_like(is_inner)
            for region in self._regions:
                if (key := region.nodes.tobytes()) not in known:
                    known[key] = self._long.course(region, early)
                if course := known[key]:
                    self._courses.append(course)
                else:
                    is_narrow[region.nodes] = True
            if not is_narrow.any():
                return
            is_inner |= self._long.widened(is_narrow)
        raise StepFailure("the regions do not fit into their island")

    def _islands(self) -> list[Island[Shape]]:
        """The pieces at the end."""
        ahead, islands = self._ahead, []
        parts = [(np.vstack([c.last.points, *c.levels[1:]]), c.last.mesh) for c in self._courses]
        found = self._pieces(np.vstack([ahead.shape.points, *ahead.earlier]), parts)
        for shape, rows in found:
            if shape.is_tangled or not stands(shape.points, shape.mesh):
                raise StepFailure("a region has met the rest of its island, or left the substrate")
            volume = ahead.volume if len(found) == 1 else shape.volume
            earlier = tuple(np.split(rows, len(ahead.earlier)))
            island = ahead._replace(shape=shape, volume=volume, earlier=earlier, anchor=None)
            islands.append(island if SurfaceStrider.suits(shape) else forgetful(island))
        return islands

    def _pieces(
        self, rows: Array, parts: Sequence[tuple[Array, Mesh]]
    ) -> list[tuple[Shape, Array]]:
        """The pieces with the island's volume, each with any further rows of its nodes."""
        mesh, physics = self._start.shape.mesh, self._physics
        rows, triangles = glued(rows, mesh, self._regions, parts)
        stretch_to(rows[:3], Mesh(triangles, mesh.domain), self._start.volume)
        found = pieces(rows[:3], triangles, mesh.domain)
        return [(Shape(*sheet, physics), rows[3:].take(used, 1)) for sheet, used in found]
