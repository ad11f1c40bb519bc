"""Up to version 7, a wall had no energy but that of its groove, even beside a tilted crystal.

Such a run is shown with the energy that it recorded, and goes on with today's.
"""

import copy
from dataclasses import replace
from typing import Any

from ..curves.shape import Shape as CurveShape
from ..physics.material import flat_torque
from ..run.checkpoint import Checkpoint
from ..run.settings import Settings
from ..surfaces.geometry.measures import groove, walls_pull
from ..surfaces.shape import Shape as SurfaceShape


def as_recorded(checkpoint: Checkpoint, settings: Settings) -> Checkpoint:
    """A curve's energy is stored with it, but a surface's has been measured anew."""

    def recorded(shape: Any) -> Any:
        if not (isinstance(shape, SurfaceShape) and any(flat_torque(settings.material))):
            return shape
        shape = copy.copy(shape)
        shape.energy -= walls_pull(shape.points, shape.mesh, settings.material)[0]
        shape.energy += groove(shape.points, shape.mesh)[0]
        return shape

    shapes = tuple(map(recorded, checkpoint.film.shapes))
    return replace(checkpoint, film=checkpoint.film._replace(shapes=shapes))


def with_todays_energy(checkpoint: Checkpoint, settings: Settings) -> Checkpoint:
    """The checkpoint to go on from. One of a later version stays the same to the bit."""
    if not any(flat_torque(settings.material)):
        return checkpoint

    def measured(shape: Any) -> Any:
        fresh: Any
        if isinstance(shape, CurveShape):
            fresh = CurveShape.of(shape.points, settings.material, None, shape.ends)
        else:
            fresh = SurfaceShape(shape.points, shape.mesh, shape._physics)
        is_same = abs(fresh.energy - shape.energy) <= 1e-12 * abs(shape.energy)
        return shape if is_same else fresh

    film = checkpoint.film
    shapes = tuple(map(measured, film.shapes))
    islands = tuple(island._replace(shape=measured(island.shape)) for island in film.islands)
    return replace(checkpoint, film=film._replace(shapes=shapes, islands=islands))
