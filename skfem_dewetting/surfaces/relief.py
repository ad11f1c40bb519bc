"""The scales of a continuous film, for which the film under its relief plays no part."""

from typing import NamedTuple

import numpy as np

from .._numeric import Array
from .geometry.mesh import Mesh

# Errors are judged by a layer of so many times the relief, but of at least this share of the film.
_LAYER, _THINNEST = 10.0, 0.001


class Relief(NamedTuple):
    """How uneven a continuous film is."""

    height: float  # from its lowest point to its highest, or the least that counts
    run: float  # the length in which its steepest slope climbs half of that
    share: float  # of the film's volume, of which `tol` is a share


def relief_of(points: Array, mesh: Mesh, mean_height: float) -> Relief:
    """Measure it."""
    height = max(float(np.ptp(points[2])), _THINNEST * mean_height / _LAYER)
    ends = points.take(mesh.edges, axis=1)
    edges = ends[..., 1] - ends[..., 0]
    slope = np.abs(edges[2] / np.linalg.norm(edges, axis=0)).max()
    widest = np.ptp(points[:2], axis=1).max()
    return Relief(
        height, height / max(2 * slope, height / widest), min(_LAYER * height / mean_height, 1)
    )
