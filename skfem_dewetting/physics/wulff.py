"""The Wulff shape of a surface energy."""

import numpy as np

from ..numeric.kernels import Array
from .directions import all_round
from .energies import SurfaceEnergy, evaluate
from .polyhedra import Polyhedron
from .sphere import Crystal

ALL_ROUND = np.linspace(np.pi, -np.pi, 8192, endpoint=False)


def wulff_polygon(energy: SurfaceEnergy, theta: Array = ALL_ROUND) -> tuple[Array, Array]:
    """Intersect the half-planes p·n(θ) ≤ γ(θ) for falling angles `theta`.

    The half-planes that bound the shape are those whose n/γ lies on the convex hull, so missing
    orientations drop out and no ears form.

    Returns the vertices, clockwise from the bottom, and the angles of the sides: vertex j joins
    side j to side j + 1.
    """
    from scipy.spatial import ConvexHull

    gamma = evaluate(energy, theta)
    poles = np.array([-np.sin(theta), np.cos(theta)]) / gamma
    sides = np.sort(ConvexHull(poles.T).vertices)
    theta, gamma = theta[sides], gamma[sides]
    turn = (theta - np.roll(theta, -1)) % (2 * np.pi)
    along = (np.roll(gamma, -1) - gamma * np.cos(turn)) / np.sin(turn)
    sin, cos = np.sin(theta), np.cos(theta)
    return np.array([along * cos - gamma * sin, along * sin + gamma * cos]), theta


def wulff_corners(crystal: Crystal) -> Array:
    """The corners, shaped (3, M), of a polyhedron drawn closely around a crystal's Wulff shape."""
    normals = all_round(32)
    return Polyhedron.within(normals, crystal(normals)[0]).corners
