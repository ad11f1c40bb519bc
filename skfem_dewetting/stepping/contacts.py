"""Finding the time of a contact inside a step."""

from collections.abc import Sequence

import numpy as np

from ..numeric.kernels import Array, greater, kernel, lesser
from .adaptive import AdaptiveScheme
from .island import Island
from .shape import Extent, S


def spans_of(shapes: Sequence[S]) -> Array:
    """The extent of each shape, as four rows."""
    return np.array([shape.extent for shape in shapes]).T.copy()


@kernel
def widen(spans: Array, k: int, extent: Extent) -> bool:
    """Let span `k` cover an extent too, and say whether it then overlaps any other along x."""
    for i in range(4):
        spans[i, k] = greater(spans[i, k], extent[i]) if i % 2 else lesser(spans[i, k], extent[i])
    west, east, count = spans[0, k], spans[1, k], 0
    for other in range(spans.shape[1]):
        count += (spans[0, other] <= east) & (west <= spans[1, other])
    return count > 1


def overlapping(spans: Array, k: int) -> list[int]:
    """The numbers of the other spans that overlap span `k`."""
    meet = (spans[::2] <= spans[1::2, k, None]) & (spans[::2, k, None] <= spans[1::2])
    return [other for other in np.flatnonzero(meet[0] & meet[1]).tolist() if other != k]


def first_touching(shapes: Sequence[S]) -> tuple[int, int] | None:
    """The numbers of the first two islands that are in contact, if any are."""
    west, east, _, _ = spans = spans_of(shapes)
    for k in np.flatnonzero(east[:-1] >= np.minimum.accumulate(west[:0:-1])[::-1]).tolist():
        for other in overlapping(spans, k):
            if other > k and shapes[k].touches(shapes[other]):
                return k, other
    return None


def ended_at_contact(
    scheme: AdaptiveScheme[S],
    island: Island[S],
    other: Island[S] | None = None,
    other_is_later: bool = True,
) -> Island[S]:
    """End an island's last step at its first contact with `other`, or else with itself.

    The time is halved down to a motion of less than the tolerance. Without a contact in the part
    of the step that `other` has reached too, the island comes back as it is.
    """

    def touches(back: float) -> bool:
        shape = scheme.shape_before(island, back)
        if other is None:
            return bool(shape.contact())
        theirs = scheme.shape_before(other, other.t - island.t + back)
        return shape.touches(theirs) if other_is_later else theirs.touches(shape)

    apart = island.gaps[0]
    met = 0.0 if other is None or other.resting else max(island.t - other.t, 0.0)
    if (met and other and other.t <= island.t - apart) or not touches(met):
        return island
    speed = max(_speed(island), _speed(other) if other else 0.0)
    while (apart - met) * speed > scheme.tol:
        back = (met + apart) / 2
        if not met < back < apart:  # the times have run out of digits
            break
        met, apart = (back, apart) if touches(back) else (met, back)
    return island._replace(
        shape=scheme.shape_before(island, met),
        age=island.age - met,
        t=island.t - met,
        gaps=(island.gaps[0] - met, *island.gaps[1:]),
        last_apart=min(island.t - apart, np.nextafter(island.t - met, 0).item()),
    )


def _speed(island: Island[S]) -> float:
    """The share of its volume that an island moved in a unit of time, in its last step."""
    if not island.gaps:
        return 0.0
    return island.shape.motion(island.earlier[0], island.shape.points) / island.gaps[0]
