"""The test for equilibrium: has the shape stood still for as long as it takes to relax?

Unlike a rate of change of the energy, this compares two curves a finite time apart. A step too
short to move a node cannot pass for rest, nor can a rise in energy.
"""

from ..physics.material import Material
from .island import Anchor, Island


def watched(island: Island, material: Material, close: float) -> Island:
    """Put the island to rest if it has moved by less than `close` of its area since its anchor."""
    anchor, shape = island.anchor, island.shape
    if anchor is not None:
        # PC leaves its stiffest modes flipping from step to step, so compare like with like.
        if island.age < anchor.due or (island.steps - anchor.step) % 2:
            return island
        flipping = shape.motion(island.earlier[0], shape.points) > max(close, 1e-4)
        if shape.motion(anchor.points, shape.points) < close and not flipping:
            return island.restarted()._replace(resting=True)
    due = island.age + shape.slowest_time(material) / 4
    return island._replace(anchor=Anchor(shape.points, island.steps, due))
