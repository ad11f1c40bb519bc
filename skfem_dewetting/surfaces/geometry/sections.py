"""The cut of a surface by an upright plane."""

import numpy as np

from ...numeric.kernels import Array
from ...substrates.substrate import lifted
from .mesh import cycles
from .surface import Surface, is_laid, on_flat_substrate

_ON_PLANE = 1e-12  # of the coordinates: a node this near lies in the plane, as those of a wall do
_DENSE = 1000  # points along a cut that follows a curved substrate between its nodes


def cut(surface: Surface, start: Array, end: Array) -> list[Array]:
    """Polylines of the distance from `start` and z, with the film on their right."""
    direction = (end - start) / np.hypot(*(end - start))
    follows = bool(surface.substrate) and is_laid(surface)
    points = on_flat_substrate(surface).points if follows else surface.points
    across = np.array([-direction[1], direction[0]]) @ (points[:2] - start[:, None])
    across[np.abs(across) < _ON_PLANE * np.abs(points[:2]).max()] = 0.0
    triangles = surface.triangles.T
    if not (across > 0).any():  # so that a plane in a wall finds the film from either side
        across, triangles = -across, triangles[:, ::-1]

    # Each triangle that is cut leads from one of its edges to another.
    triangles = triangles[np.ptp((across > 0).astype(np.int8)[triangles], axis=1) > 0]
    tails, heads, count = triangles, np.roll(triangles, -1, axis=1), across.size
    is_beyond, will_be = across[tails] > 0, across[heads] > 0
    entries = (tails * count + heads)[is_beyond & ~will_be]
    exits = (heads * count + tails)[~is_beyond & will_be]
    following = dict(zip(entries.tolist(), exits.tolist(), strict=True))
    paths = []
    for first in sorted(following.keys() - following.values()):
        paths.append(path := [first])
        while path[-1] in following:
            path.append(following.pop(path[-1]))
    paths += [[*loop, loop[0]] for loop in cycles(following)]

    pieces = []
    for path in paths:
        a, b = np.divmod(path, count)
        places = points[:, b] + across[b] / (across[b] - across[a]) * (points[:, a] - points[:, b])
        places = places[:, np.append(True, np.diff(places).any(axis=0))]
        if places.shape[1] < 2:
            continue
        if surface.substrate and follows:
            steps = np.arange(0, places.shape[1] - 1 + 1e-9, 1 / (1 + _DENSE // places.shape[1]))
            dense = [np.interp(steps, np.arange(places.shape[1]), row) for row in places]
            places = lifted(surface.substrate, np.array(dense))
        pieces.append(np.array([direction @ (places[:2] - start[:, None]), places[2]]))
    return pieces
