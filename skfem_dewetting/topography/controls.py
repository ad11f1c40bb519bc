"""What a user has said of a map, checked in one way for files and for arrays."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..messages.checks import finite, positive

Crop = tuple[float, float, float, float]


class Controls(NamedTuple):
    """`read_surface` describes each. Lengths are in the unit of the result."""

    level: float | None = None  # of the substrate
    faults: frozenset[str] | None = None  # to be removed
    has_walls: bool = False
    crop: Crop | None = None
    threshold: float | None = None
    min_diameter: float | None = None
    bare: np.ndarray | None = None
    thickness: float | None = None
    unit: str = ""  # for messages, after a space

    def check(self, shape: tuple[int, ...], is_mask: bool) -> None:
        """Refuse those that contradict each other, or do not suit a map of this shape."""
        floors = {"substrate=": self.level, "bare=": self.bare, "thickness=": self.thickness}
        given = [name for name, value in floors.items() if value is not None]
        if is_mask and (given or self.faults):
            names = " and ".join(given + ["flatten="] * bool(self.faults))
            raise ValueError(f"a mask has no heights, so leave out {names}, or else height=")
        if len(given) > 1:
            raise ValueError(f"{' and '.join(given)} each say where the substrate is; give one")
        if self.threshold is not None and not is_mask:
            positive("threshold, a height above the substrate,", self.threshold)
        if self.bare is not None and self.bare.shape != shape:
            raise ValueError(
                f"bare= has the shape {self.bare.shape}, but the whole map has {shape}; it needs a "
                "value for each point, also with crop="
            )

    def window(self, shape: tuple[int, ...], steps: tuple[float, float]) -> tuple[slice, slice]:
        """The rows and the columns within `crop`."""
        if self.crop is None:
            return slice(0, shape[0]), slice(0, shape[1])
        x0, x1, y0, y1 = np.divide(self.crop, np.repeat(steps, 2))
        rows, columns = (
            slice(int(np.clip(np.ceil(low - 1e-6), 0, n)), int(np.clip(high + 1 + 1e-6, 0, n)))
            for low, high, n in ((y0, y1, shape[0]), (x0, x1, shape[1]))
        )
        if min(rows.stop - rows.start, columns.stop - columns.start) < 3:
            x, y = (np.array(shape[::-1]) - 1) * steps
            raise ValueError(
                f"crop= leaves under 3 × 3 points; the map reaches from 0 to {x:.6g}{self.unit} "
                f"along x, and to {y:.6g}{self.unit} along y"
            )
        return rows, columns


def checked_crop(name: str, given: Any) -> Crop:
    """Two pairs of limits that rise."""
    if isinstance(given, list | tuple | np.ndarray) and len(given) == 4:
        x0, x1, y0, y1 = (finite(f"each limit of {name}", limit) for limit in given)
        if x0 < x1 and y0 < y1:
            return x0, x1, y0, y1
    raise ValueError(f"{name} must be (x0, x1, y0, y1) with x0 < x1 and y0 < y1, not {given!r}")


def checked_bare(name: str, given: Any) -> np.ndarray:
    """True where the higher of at most two values is."""
    mask = np.asarray(given)
    if mask.dtype.kind not in "biuf" or mask.ndim != 2 or not mask.size:
        raise ValueError(
            f"{name} must be a matrix that is True on bare substrate, not {given!r:.60}"
        )
    is_bare = mask == mask.max()
    if not (mask.max() > 0 and (is_bare | (mask == mask.min())).all()):
        raise ValueError(
            f"{name} must mark some points, and have only two values, as True and False"
        )
    return is_bare


CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "crop": checked_crop,
    "threshold": finite,
    "min_diameter": positive,
    "bare": checked_bare,
    "thickness": positive,
}


def checked_controls(**given: object) -> dict[str, Any]:
    """Those of the `CHECKS` that are given."""
    return {name: CHECKS[name](name, value) for name, value in given.items() if value is not None}
