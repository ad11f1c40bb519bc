"""The slivers between the edges of a contact line and a curved substrate.

Over a hollow an edge leaves a gap, and over a crest it is buried. The surface that goes on to the
substrate, less what it covers there, costs sin θ for each unit of that gap's area. Without that
term the nodes would leave the hollows, to save the area.
"""

import math

import numpy as np

from ..numeric.kernels import Array
from ..substrates.ground import Ground
from .geometry.measures import upwards
from .geometry.mesh import Mesh

_NUDGE = 1e-4  # of an edge, for the derivative


def sliver_energy(ground: Ground, points: Array, mesh: Mesh, sigma: float) -> float:
    """That of all edges of the contact lines."""
    return float(_energies(ground, points[:2, mesh.rim.T], sigma).sum())


def sliver_force(ground: Ground, points: Array, mesh: Mesh, sigma: float) -> Array:
    """Minus its gradient by the x and y of each node."""
    ends, force = points[:2, mesh.rim.T], np.zeros_like(points)
    nudges = _NUDGE * np.linalg.norm(ends[:, 1] - ends[:, 0], axis=0)
    moves = np.eye(4).reshape(2, 2, 4, 1, 1) * np.array([[1], [-1]]) * nudges
    ahead, behind = _energies(ground, ends[:, :, None, None] + moves, sigma).swapaxes(0, 1)
    pulls = ((behind - ahead) / (2 * nudges)).reshape(2, 2, -1)
    for end in range(2):
        force[:2, mesh.rim[:, end]] += pulls[:, end]
    return force


def _energies(ground: Ground, ends: Array, sigma: float) -> Array:
    """For the x and y of both ends of some edges, shaped (2, 2, …)."""
    places = ends.reshape(2, -1)
    values = ground.at(places)
    true, up = (
        rows.reshape(3, *ends.shape[1:])
        for rows in (np.vstack([places, values[0]]), upwards(values[1:]))
    )
    edges, turns = true[:, 1] - true[:, 0], up[:, 1] - up[:, 0]
    buried = np.sqrt(np.sum(edges * edges, axis=0)) * np.sum(edges * turns, axis=0) / 12
    return -math.sqrt(max(1 - sigma**2, 0)) * buried
