"""What the layouts' formats share: limits, the choice of a layer, and the result."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from ..units import POWERS

MOST_CORNERS, MOST_SHAPES = 1_000_000, 20_000


class Drawing(NamedTuple):
    """What is covered, as one Shapely geometry, and the unit that the file states."""

    covered: Any
    unit: str


def in_known_unit(covered: Any, metres: float) -> Drawing:
    """A drawing whose unit is so many metres: as it is if that has a name, and else in µm."""
    import shapely

    for unit, power in POWERS.items():
        if math.isclose(metres, 10.0**power):
            return Drawing(covered, unit)
    return Drawing(shapely.transform(covered, lambda xy: xy * (metres / 1e-6)), "µm")


def check_size(shapes: float, corners: float = 0) -> None:
    """Refuse a layout that is too large, before its arrays are multiplied out."""
    if shapes > MOST_SHAPES or corners > MOST_CORNERS:
        raise ValueError(
            f"with its arrays it has {shapes:,.0f} shapes, and is past the limit of "
            f"{MOST_SHAPES:,} shapes or {MOST_CORNERS:,} corners; give one cell= or layer=, or "
            "save a part of it"
        )


def chosen_layers(layers: Iterable[str], wanted: str | None) -> list[str]:
    """The only layer, or those that `wanted` names: a number alone stands for all its datatypes."""
    layers = sorted(layers, key=lambda name: (len(name), name))
    if not layers:
        raise ValueError("it holds no outline with an area; draw the film as closed polygons")
    key = (wanted or "").casefold()
    found = [name for name in layers if key in (name.casefold(), name.partition("/")[0])]
    if found or (wanted is None and len(layers) == 1):
        return found or layers
    listed = ", ".join(layers[:20]) + ", …" * (len(layers) > 20)
    fault = f"it has {len(layers)} layers" if wanted is None else f"nothing is on layer {wanted}"
    raise ValueError(f"{fault}; give layer= as one of {listed}")
