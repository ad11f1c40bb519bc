"""The test for equilibrium: has the shape stood still for as long as it takes to relax?

Unlike a rate of change of the energy, this compares two shapes a finite time apart. A step too
short to move a node cannot pass for rest, nor can a rise in energy.
"""

import math

from . import tuning
from .island import Island, Snapshot
from .model import Model
from .shape import S

_FLIPPING = 1e-4  # a motion in one step, as a share of the volume, that is not rest


def tested_for_rest(
    island: Island[S], model: Model[S], motion: float, long_step: float = math.inf
) -> Island[S]:
    """Put the island to rest if it has moved by less than the share `motion` since its snapshot.

    Two implicit steps of `long_step` relaxation times or more leave far less to do than they move,
    so `motion` then grows with the step.
    """
    snapshot, shape = island.snapshot, island.shape
    # PC leaves its stiffest modes flipping from step to step, so compare like with like.
    if snapshot and (island.age < snapshot.due or (island.steps - snapshot.step) % 2):
        return island
    slowest = model.time_scales(shape).slowest
    motion *= (1 + island.gaps[0] / (long_step * slowest)) ** 2
    if snapshot and shape.motion(snapshot.points, shape.points) < motion:
        flipping = shape.motion(island.earlier[0], shape.points) > max(motion, _FLIPPING)
        if not flipping:
            return island.restarted()._replace(resting=True)
    due = island.age + tuning.REST_WINDOW * slowest
    return island._replace(snapshot=Snapshot(shape.points, island.steps, due))
