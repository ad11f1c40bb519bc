"""What the tests of terms share."""

import numpy as np
import shapely
import skfem
from helpers import at_angle

import skfem_dewetting as sd

RIGHT_ANGLE = at_angle(90, mobility=1e6)
#: For each kind of film: its dimension in space, and the error allowed at the default tol
KINDS = {"curve": (2, 1e-3), "round": (3, 1e-3), "surface": (3, 1e-2)}
UNIT_VOLUME = {2: np.pi / 2, 3: 2 * np.pi / 3}


def half_ball(kind, n=None):
    """Of radius 1."""
    volume = UNIT_VOLUME[KINDS[kind][0]]
    if kind == "surface":
        return sd.equilibrium_shape(RIGHT_ANGLE, volume, n or 400, dimension=3)
    return sd.equilibrium_shape(RIGHT_ANGLE, volume, n or 128, axisymmetric=kind == "round")


def radii(result, dimension):
    return (result.history["volume"] / UNIT_VOLUME[dimension]) ** (1 / dimension)


def flat_film(dimension, side):
    """Of height 1 between walls, with hardly any nodes."""
    if dimension == 2:
        return sd.Curve([np.linspace(0, side, 5), np.ones(5)], left=sd.Wall(), right=sd.Wall())
    return sd.shapes.patch(shapely.box(0, 0, side, side), walls=sd.Box((0, side), (0, side)))


@skfem.LinearForm
def beam(v, w):
    return 0.1 * np.exp(-(w.x[0] ** 2)) * w.n[-1] * v
