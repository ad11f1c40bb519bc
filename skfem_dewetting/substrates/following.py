"""Which edges of a film's mesh must be halved for it to follow a substrate."""

import numpy as np

from ..numeric.kernels import Array
from .substrate import Substrate, heights_under

ROUNDS = 14  # of halving
_SHARES = 0.5, 0.19, 0.77  # along an edge; uneven, so that no period hides from them all
_FEWEST = 12  # edges across a film, so that a pit does not hide between them
_SHORTEST = 0.1  # times the film's mean height; a kink would ask for no length at all


def straying(
    substrate: Substrate, points: Array, edges: np.ndarray, mean_height: float, share: float
) -> np.ndarray:
    """Whether each edge, once its ends are lifted, strays by over a `share` of the mean height."""
    places = points[:-1]
    heights, (a, b) = heights_under(substrate, places), edges.T
    lengths = np.linalg.norm(places[:, b] - places[:, a], axis=0)
    is_off = lengths > np.ptp(places, axis=1).max() / _FEWEST
    for t in _SHARES:
        between = heights_under(substrate, (1 - t) * places[:, a] + t * places[:, b])
        is_off |= np.abs(between - (1 - t) * heights[a] - t * heights[b]) > share * mean_height
    return is_off & (lengths > _SHORTEST * mean_height)
