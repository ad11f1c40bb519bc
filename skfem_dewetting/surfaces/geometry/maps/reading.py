"""From a map or a mask to the sheets of its islands."""

import numpy as np

from ..box import Box
from ..editing import Sheet
from ..slabs import slabs_on
from .heights import HeightMap, Levelling, levelled
from .islands import sheets_of
from .masks import outline_of


def islands_in(
    found: HeightMap, height: float | None, how: Levelling, notes: list[str]
) -> list[Sheet]:
    """With a `height` it is a mask, and else it is levelled."""
    x, y = (np.array(found.heights.shape[::-1]) - 1) * found.steps
    walls = Box((0, x), (0, y)) if how.has_walls else None
    if height is None:
        return sheets_of(levelled(found, how, notes), walls, notes)
    if how.level is not None or how.faults:
        raise ValueError("substrate= and flatten= are for height maps; leave them out for a mask")
    return slabs_on(outline_of(*found, how.has_walls), height, walls, notes)
