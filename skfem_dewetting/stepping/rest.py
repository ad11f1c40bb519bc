"""The test for equilibrium: has the shape stood still for as long as it takes to relax?

Unlike a rate of change of the energy, this compares two shapes a finite time apart. A step too
short to move a node cannot pass for rest, nor can a rise in energy.
"""

import math

from .island import Anchor, Island
from .model import Model, S

_WATCH = 0.25  # of the slowest relaxation time
_FLIPPING = 1e-4  # a motion in one step, as a share of the volume, that is not rest


def watched(
    island: Island[S], model: Model[S], close: float, long_step: float = math.inf
) -> Island[S]:
    """Put the island to rest if it has moved by less than the share `close` since its anchor.

    Two implicit steps of `long_step` relaxation times or more leave far less to do than they move,
    so `close` then grows with the step.
    """
    anchor, shape = island.anchor, island.shape
    # PC leaves its stiffest modes flipping from step to step, so compare like with like.
    if anchor and (island.age < anchor.due or (island.steps - anchor.step) % 2):
        return island
    slowest = model.time_scales(shape).slowest
    close *= (1 + island.gaps[0] / (long_step * slowest)) ** 2
    if anchor and shape.motion(anchor.points, shape.points) < close:
        flipping = shape.motion(island.earlier[0], shape.points) > max(close, _FLIPPING)
        if not flipping:
            return island.restarted()._replace(resting=True)
    return island._replace(anchor=Anchor(shape.points, island.steps, island.age + _WATCH * slowest))
