"""What the reading of a map has found so far, so that it can be drawn even if it is refused."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ..numeric.kernels import Array


class HeightMap(NamedTuple):
    """Heights in rows along x, and the steps along x and y."""

    heights: Array
    steps: tuple[float, float]


@dataclass
class Findings:
    """The notes for the user, the levelled map, and what was left out of its film."""

    notes: list[str] = field(default_factory=list)
    levelled: HeightMap | None = None
    origin: tuple[float, float] = (0.0, 0.0)  # of the part that was read
    threshold: float | None = None  # the height that an island must reach
    volume: float = 0.0  # of all that stands on the substrate, as a sum of heights
    left_out: dict[str, float] = field(default_factory=dict)  # shares of that, by reason

    def leave_out(self, what: str, why: str, volume: float) -> None:
        """Note it, with its share of the volume."""
        share = self.left_out[why] = volume / self.volume
        self.notes.append(f"left out {what}, with {share:.1%} of the volume")
