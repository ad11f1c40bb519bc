"""Surfaces on a curved substrate in version 4, which held each node by its height above that.

Such a surface is a laid one, as `Surface.on` makes it. It is shown as it was stored, and the run
goes on from its straightened triangles.
"""

from dataclasses import replace
from typing import Any

from ..numeric.kernels import Array
from ..run.checkpoint import Checkpoint
from ..run.settings import Settings
from ..stepping.island import Island
from ..surfaces.geometry.surface import Surface, trusted_surface
from ..surfaces.laying import LaidShape, straightened
from ..surfaces.shape import physics_of


def upgraded(checkpoint: Checkpoint, settings: Settings, energy: float | None = None) -> Checkpoint:
    """A checkpoint from a folder or a pickle, with its surfaces in space.

    The `energy` of the film is the one that the run recorded; a pickled shape knows its own.
    """
    film, first = checkpoint.film, settings.film[0]
    is_curved = isinstance(first, Surface) and first.substrate
    if not (is_curved and film.islands and _is_old(film.islands[0].shape)):
        return checkpoint
    physics = physics_of(settings.film, settings.material)

    def laid(shape: Any, heights: Array | None = None) -> LaidShape:
        if heights is None and isinstance(shape, LaidShape):
            return shape
        points = shape.points if heights is None else heights
        surface = trusted_surface(points, shape.mesh.triangles, first.walls, first.substrate)
        return LaidShape(surface, physics)

    def in_space(island: Island[Any]) -> Island[Any]:
        earlier = (straightened(laid(island.shape, old), physics).points for old in island.earlier)
        shape = straightened(laid(island.shape), physics)
        return island._replace(shape=shape, earlier=tuple(earlier), snapshot=None)

    shown = tuple(map(laid, film.shapes))
    recorded = sum(shape.energy for shape in film.shapes) if energy is None else energy
    excess = (recorded - sum(shape.energy for shape in shown)) / sum(shape.area for shape in shown)
    for shape in shown:
        shape.energy += excess * shape.area
    islands = tuple(map(in_space, film.islands))
    return replace(checkpoint, film=film._replace(shapes=shown, islands=islands))


def _is_old(shape: Any) -> bool:
    """No run steps a laid shape any more, and only an old pickle has one off its substrate."""
    return isinstance(shape, LaidShape) or not shape.mesh.domain.spline
