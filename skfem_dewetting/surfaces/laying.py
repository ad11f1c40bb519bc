"""From a film that `Surface.on` has laid on a curved substrate to one of flat triangles.

A laid film has heights that are linear on each triangle, so between its nodes it bends with the
substrate. A run's triangles are flat: on the same nodes they would lose volume over each crest,
and gain it over each hollow.
"""

import numpy as np

from ..substrates.substrate import spline_of
from .geometry.domain import Domain
from .geometry.measures import triangle_normals
from .geometry.mesh import Mesh
from .geometry.surface import Surface, is_laid, mesh_of
from .shape import Physics, Shape


class LaidShape(Shape):
    """A laid film, to be shown as it is. Steps start from its `straightened` shape."""

    def __init__(self, surface: Surface, physics: Physics) -> None:
        points = np.array(surface.points)
        domain = Domain(surface.walls, spline_of(physics.substrate))
        super().__init__(points, Mesh(surface.triangles.T, domain, points), physics)
        self.volume, self._surface = surface.volume, surface

    def public(self) -> Surface:
        return self._surface


def shape_of(surface: Surface, physics: Physics) -> Shape:
    """An island on the substrate of its run."""
    if is_laid(surface):
        return LaidShape(surface, physics)
    return Shape(np.array(surface.points), mesh_of(surface), physics)


def straightened(shape: Shape, physics: Physics) -> Shape:
    """Raise each node of a laid film by the mean bulge of the substrate round it."""
    if not isinstance(shape, LaidShape):
        return shape
    points, mesh = shape.points.copy(), shape.mesh
    heights = mesh.domain.heights(points)
    middles = points[:, mesh.edges].mean(axis=2)
    bulges = heights[mesh.edges].mean(axis=1) - mesh.domain.heights(middles)
    areas = np.linalg.norm(triangle_normals(points, mesh.triangles), axis=0)
    corners, sums = mesh.triangles.ravel(), areas * bulges[mesh.sides].mean(axis=1)
    rises = np.bincount(corners, sums.repeat(3)) / np.bincount(corners, areas.repeat(3))
    points[2] += rises.clip(-heights / 2, heights / 2)  # which holds the contact lines
    return Shape(points, mesh, physics, shape.volume)
