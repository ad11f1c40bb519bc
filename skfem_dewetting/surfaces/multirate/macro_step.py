"""The macro step of a wide surface: one long step of all of it, and then its regions anew.

This is a self-adjusting multirate method, as Bachmann et al. have for ODEs (arXiv:2405.02139).
The global step finds the regions by its own estimate of the error, and gives X and μ on their
interfaces. A region that then disagrees with it just inside the interface is widened, and stepped
again.
"""

from functools import partial

import numpy as np

from ...numeric.kernels import Array
from ...numeric.threads import mapped
from ...stepping.adaptive import AdaptiveScheme
from ...stepping.film import Event
from ...stepping.island import Island
from ...stepping.multirate import without_past
from ...stepping.shape import StepFailure
from ..geometry.editing import pieces
from ..geometry.measures import stretch_to
from ..geometry.mesh import Mesh
from ..geometry.validation import stands
from ..shape import Shape
from . import tuning
from .global_step import GlobalStep
from .micro_steps import MicroSteps
from .regions import Region, in_inherited_order, reassembled, regions_of
from .solvers import RunParts


class SurfaceMacroStepper:
    """The `stepping.macro_steps.MacroStepper` of surfaces."""

    def __init__(self, parts: RunParts) -> None:
        self._parts = parts

    @staticmethod
    def is_wide(shape: Shape) -> bool:
        """Before its first hole a film has had no event, and is judged by its relief."""
        return shape.mesh.nodes >= tuning.MIN_NODES and bool(shape.mesh.contact_edges.size)

    def macro_step(
        self, scheme: AdaptiveScheme[Shape], island: Island[Shape], until: float
    ) -> "SurfaceMacroStep":
        return SurfaceMacroStep(scheme, self._parts, island, until)


class SurfaceMacroStep:
    """The `stepping.macro_steps.MacroStep` of surfaces."""

    def __init__(
        self, scheme: AdaptiveScheme[Shape], parts: RunParts, island: Island[Shape], until: float
    ) -> None:
        self._scheme, self._physics, self._threads = scheme, parts.physics, parts.threads
        self._global = GlobalStep(scheme, parts, island, until)
        self._start, self._ahead, self.t = island, self._global.ahead, self._global.ahead.t
        self._regions: list[Region] = []
        self._steps: list[MicroSteps] = []

    def finished(self) -> tuple[list[Island[Shape]], list[Event], bool]:
        self._step_regions()
        if not self._regions:
            island = self._scheme.rested_or_remeshed(self._ahead, self._start.shape, True)
            return [island], [], False
        events = [event for steps in self._steps for event in steps.events]
        return self._islands(), events, any(steps.is_repaired for steps in self._steps)

    def shapes_at(self, t: float) -> list[Shape]:
        whole = self._scheme.shape_before(self._ahead, self.t - t)
        if not self._regions:
            return [whole]
        parts = [(shape.points, shape.mesh) for shape in (c.shape_at(t) for c in self._steps)]
        joined = reassembled(whole.points, whole.mesh, self._regions, parts)
        return [shape for shape, _ in self._pieces(whole, *joined)]

    def _step_regions(self) -> None:
        is_inner, met = self._global.inaccurate()
        known: dict[bytes, MicroSteps] = {}
        for _ in range(tuning.MAX_WIDENINGS):
            if is_inner.mean() > tuning.MAX_REGION_SHARE:
                break
            self._regions = regions_of(self._start.shape, is_inner, *met)
            new = [region for region in self._regions if region.nodes.tobytes() not in known]
            new.sort(key=lambda region: -region.nodes.size)  # so that the threads end together
            early, is_narrow = self._global.early_potential(new), np.zeros_like(is_inner)
            found = mapped(partial(self._global.micro_steps, early=early), new, self._threads)
            known.update(zip((region.nodes.tobytes() for region in new), found, strict=True))
            self._steps = [known[region.nodes.tobytes()] for region in self._regions]
            for region, steps in zip(self._regions, self._steps, strict=True):
                is_narrow[region.nodes] |= not steps.fits
            if not is_narrow.any():
                return
            if any(steps.is_outrun(self.t) for steps in found):
                break
            is_inner |= self._global.widened(is_narrow)
        raise StepFailure("the regions do not fit into their island")

    def _islands(self) -> list[Island[Shape]]:
        """The pieces at the end."""
        ahead, islands = self._ahead, []
        parts = [(np.vstack([c.last.points, *c.levels[1:]]), c.last.mesh) for c in self._steps]
        mesh, levels = ahead.shape.mesh, np.vstack([ahead.shape.points, *ahead.earlier])
        whole = reassembled(levels, mesh, self._regions, parts)
        found = self._pieces(ahead.shape, *in_inherited_order(*whole, mesh, self._regions, parts))
        for shape, rows in found:
            shape.mesh.is_ordered = True
            shape.mesh.begin_plan()
            if not stands(shape.points, shape.mesh) or shape.is_tangled:
                raise StepFailure("a region has met the rest of its island, or left the substrate")
            volume = ahead.volume if len(found) == 1 else shape.volume
            earlier = tuple(np.split(rows, len(ahead.earlier)))
            island = ahead._replace(shape=shape, volume=volume, earlier=earlier, snapshot=None)
            islands.append(island if SurfaceMacroStepper.is_wide(shape) else without_past(island))
        return islands

    def _pieces(
        self, whole: Shape, rows: Array, triangles: np.ndarray
    ) -> list[tuple[Shape, Array]]:
        """The pieces with the volume of the `whole`, each with any further rows of its nodes."""
        domain, physics = whole.mesh.domain, self._physics
        stretch_to(rows[:3], Mesh(triangles, domain), self._scheme.volume_of(self._start, whole))
        found = pieces(rows[:3], triangles, domain)
        return [(Shape(*surface, physics), rows[3:].take(used, 1)) for surface, used in found]
