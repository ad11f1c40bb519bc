"""Making good what a repair took out or filled in, right beside it."""

from collections.abc import Callable

import numpy as np

from ..numeric.kernels import Array

_MOST = 0.1  # the share by which the film's height may change, unless all of it must change more
_WIDENINGS = 100
_MOST_STRETCH = 1.5  # of a whole island; more would make another film of it


def can_restore(left: float, volume: float) -> bool:
    """Whether a repair has left enough of a volume for a stretch to make it good."""
    return _MOST_STRETCH * left >= volume


def restored_beside(
    points: Array, cut: Array, spacing: float, volume_of: Callable[[Array], float], volume: float
) -> Array:
    """The nodes, with the film near a cut stretched upwards until it has the given volume.

    The stretch fades out within two times `spacing` if there is film enough, and else further off.
    It keeps contacts and walls in place, and the volume is linear in it.
    """
    from scipy.spatial import cKDTree

    missing, distances = volume - volume_of(points), cKDTree(cut[:-1].T).query(points[:-1].T)[0]
    part, reach = points.copy(), 2 * spacing
    for _ in range(_WIDENINGS):
        part[-1] = points[-1] * (1 - np.minimum(distances / reach, 1) ** 2) ** 2
        stretched_volume = volume_of(part)
        if stretched_volume * _MOST > abs(missing) or reach > 4 * distances.max():
            break
        reach *= 1.5
    part[-1] = points[-1] + part[-1] * (missing / stretched_volume)
    return part
