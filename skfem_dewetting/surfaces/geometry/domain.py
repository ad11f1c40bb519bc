"""Where a surface lives: on a flat or a curved substrate, and between any walls."""

from typing import NamedTuple

import numpy as np

from ...numeric.kernels import Array
from ...substrates.spline import SubstrateSpline
from .box import INTERFACE, Box, Plane, planes_of


class ParentIsland(NamedTuple):
    """What a region knows of the island that it was cut from."""

    length_scale: float
    volume: float


class Domain(NamedTuple):
    """All that bounds a surface. Points are shaped (3, N), and are in space unless said."""

    walls: Box | None = None
    spline: SubstrateSpline | None = None  # none if the substrate is z = 0
    parent: ParentIsland | None = None  # of a region, which may also end on an interface

    @property
    def planes(self) -> tuple[Plane, ...]:
        """The substrate, and then any walls."""
        planes = planes_of(self.walls)
        return (planes[0]._replace(spline=self.spline), *planes[1:]) if self.spline else planes

    def in_one_plane(self, points: Array, cells: np.ndarray) -> np.ndarray:
        """For each row of nodes, the bit of a plane that holds them all: the substrate first.

        If there is none it is 0, or the interface of a region.
        """
        bits = np.full(len(cells), INTERFACE if self.parent else 0, np.int64)
        corners = points.take(cells.ravel(), axis=1)
        for plane in reversed(self.planes):
            bits[(plane.clearance(corners) == 0).reshape(cells.shape).all(axis=1)] = plane.bit
        return bits

    def heights(self, points: Array) -> Array:
        """How far each point is above the substrate, along z."""
        return points[2] - self.spline.at(points)[0] if self.spline else points[2]

    def lowered(self, points: Array) -> Array:
        """The points with their heights in place of z."""
        return np.vstack([points[:2], self.heights(points)])

    def lifted(self, points: Array) -> Array:
        """The inverse of `lowered`."""
        return self.spline.lifted(points) if self.spline else points

    def set_down(self, points: Array, nodes: np.ndarray) -> None:
        """Move some nodes along z, in place, until they are exactly on the substrate."""
        points[2, nodes] = self.spline.at(points[:, nodes])[0] if self.spline else 0.0

    def project(self, points: Array, nodes: np.ndarray, directions: Array | None = None) -> None:
        """Likewise in some directions, or else along its normal. Those on a wall stay on it."""
        if self.spline:
            near = points[:, nodes]
            up = self.spline.normals(near)
            moves = np.array(up if directions is None else directions)
            for wall in self.planes[1:]:
                moves[wall.axis, wall.clearance(near) == 0] = 0
            rises = np.sum(moves * up, axis=0)
            shares = np.divide(
                self.heights(near) * up[2], rises, np.zeros_like(rises), where=rises > 0
            )
            points[:2, nodes] -= shares * moves[:2]
        self.set_down(points, nodes)


UNBOUNDED = Domain()  # on a flat substrate, with no walls
