"""The bodies that curves stand for, to be drawn as surfaces are."""

import numpy as np

from ..curves.geometry.curve import Curve, sheared_points
from ..curves.geometry.ends import outline
from ..run.imaging import grid_triangles
from ..substrates.substrate import Substrate, limits_of
from ..surfaces.geometry.box import Box
from ..surfaces.geometry.surface import Surface, trusted_surface

_SECTORS, _MOST_RINGS = 96, 400


def body_of(curve: Curve, depth: float) -> Surface:
    """A body of revolution, or a ridge of some depth between two walls."""
    points, own = outline(sheared_points(curve)), curve.substrate
    count = points.shape[1]
    x, z = points[
        :, np.unique([0, 1, *range(0, count, 1 + count // _MOST_RINGS), count - 2, count - 1])
    ]
    substrate = own and Substrate(
        lambda x, y: own(np.clip(np.hypot(x, y) if curve.axisymmetric else x, *limits_of(own)[0]))
    )
    if curve.axisymmetric:
        angle = np.linspace(0, 2 * np.pi, _SECTORS, endpoint=False)[:, None]
        nodes = np.array([x * np.cos(angle), x * np.sin(angle), z + 0 * angle]).reshape(3, -1)
        triangles = grid_triangles(_SECTORS + 1, x.size) % nodes.shape[1]
        return trusted_surface(nodes, triangles, None, substrate)
    nodes = np.array([np.tile(x, 2), np.repeat([0, depth], x.size), np.tile(z, 2)])
    return trusted_surface(nodes, grid_triangles(2, x.size), Box(y=(0, depth)), substrate)
