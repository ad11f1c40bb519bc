"""The scales of a continuous film, for which the film under its relief plays no part."""

from typing import NamedTuple

import numpy as np

from ..numeric.kernels import Array
from ..stepping.shape import LAYER, THINNEST_LAYER
from .geometry.mesh import Mesh


class Relief(NamedTuple):
    """How uneven a continuous film is."""

    height: float  # from its lowest point to its highest, or the least that counts
    run: float  # the length in which its steepest slope climbs half of that
    share: float  # of the film's volume, of which `tol` is a share


def relief_of(points: Array, mesh: Mesh, mean_height: float) -> Relief:
    """Measure it."""
    height = max(float(np.ptp(points[2])), THINNEST_LAYER * mean_height / LAYER)
    ends = points.take(mesh.edges, axis=1)
    edges = ends[..., 1] - ends[..., 0]
    slope = np.abs(edges[2] / np.linalg.norm(edges, axis=0)).max()
    widest = np.ptp(points[:2], axis=1).max()
    return Relief(
        height, height / max(2 * slope, height / widest), min(LAYER * height / mean_height, 1)
    )
