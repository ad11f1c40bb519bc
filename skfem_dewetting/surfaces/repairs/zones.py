"""How much of a surface belongs to a contact: all around it that the mesh cannot tell apart."""

from collections.abc import Iterator

import numpy as np

from ...numeric.kernels import Array
from ..geometry.box import Plane
from ..geometry.contact_lines import outward
from ..geometry.editing import RawSurface
from ..geometry.measures import mean_lengths, normals_and_tension
from ..geometry.mesh import components
from ..geometry.narrows import OPPOSED
from . import tuning

_ROUNDING = 1e-12  # of a cosine; a contact line's normal lies in the substrate


class Zones:
    """The zones of one surface."""

    def __init__(self, surface: RawSurface, length_scale: float, least: float = 0.0) -> None:
        """Edges count as at least `least` long."""
        points, mesh = self._points, self._mesh = surface
        self.spacing = mean_lengths(points, mesh).clip(least)
        normals = normals_and_tension(points, mesh)[0]
        normals[:, mesh.on_contact_line] = outward(points, mesh)[:, mesh.on_contact_line]
        normals[:2] *= mesh.free[:2]
        normals[2, mesh.interface] = 0
        self._normals = normals / np.linalg.norm(normals, axis=0).clip(np.finfo(float).tiny)
        self._reach = np.minimum(self.spacing, length_scale / 3)

    def floor(self, plane: Plane) -> Array:
        """The distance within which a node is as good as on a plane."""
        is_facing = np.sum(plane.normals(self._points) * self._normals, axis=0) < -_ROUNDING
        return np.where(is_facing, tuning.CRACK_WIDTH / 2, tuning.FOIL_HEIGHT) * self._reach

    def on_plane(self, plane: Plane, seed: int, growth: float) -> np.ndarray:
        """The zone around a node that has reached a plane. A `growth` over 1 gives a larger one."""
        z, on_line = plane.clearance(self._points), self._mesh.fixed & plane.bit > 0
        zone = self._spread(np.array([seed]), (z < growth * self.floor(plane)) & ~on_line)
        is_low = z < growth * tuning.RIDGE_HEIGHT * self._reach
        ring = self._beside(zone) & is_low
        beyond = self._beside(ring & ~on_line) & on_line
        return zone | (ring & (on_line | self._beside(beyond))) | beyond

    def strips(self, plane: Plane, seeds: np.ndarray) -> Iterator[np.ndarray]:
        """Ever wider zones round some seeds that all but lie in a plane, beside a line in it.

        Elsewhere the surface has newly met the plane, and the crack round that must go too.
        """
        z, is_off = plane.clearance(self._points), self._mesh.fixed & plane.bit == 0
        count = 0
        for share in tuning.STRIP_HEIGHTS:
            is_low = is_off & (z < share * self._reach)
            zone = self._spread(seeds[is_low[seeds]], is_low)
            if zone.sum() > count and not is_off[self._beside(zone)].all():
                count = zone.sum()
                yield zone

    def between_faces(self, seeds: np.ndarray, growth: float) -> np.ndarray:
        """The zone around nodes that have met, with the crack or the neck that they are part of."""
        from scipy.spatial import cKDTree

        points, normals = self._points.T, self._normals.T
        spacing = min(self.spacing[seeds].mean(), 3 * self._reach[seeds].mean())
        tree = cKDTree(points)
        a, b = tree.query_pairs(1.2 * spacing, output_type="ndarray").T
        gaps = np.abs(np.sum((points[a] - points[b]) * (normals[a] - normals[b]), axis=1)) / 2
        is_shut = np.sum(normals[a] * normals[b], axis=1) < OPPOSED
        is_shut &= gaps < tuning.CRACK_WIDTH * np.minimum(self._reach[a], self._reach[b])
        pairs = np.c_[a, b][is_shut]
        zone = self._spread(seeds, np.isin(np.arange(len(points)), pairs))
        distances = cKDTree(points[zone]).query(points, distance_upper_bound=growth * spacing)[0]
        return self._spread(seeds, distances <= (growth - 1) * spacing)

    def _spread(self, seeds: np.ndarray, allowed: np.ndarray) -> np.ndarray:
        """The seeds, and the allowed nodes that are joined to them through others."""
        allowed, edges = allowed.copy(), self._mesh.edges
        allowed[seeds] = True
        part = components(allowed.size, edges[allowed[edges].all(axis=1)])[1]
        return np.isin(part, part[seeds])

    def _beside(self, zone: np.ndarray) -> np.ndarray:
        edges = self._mesh.edges
        return np.bincount(edges[zone[edges].any(axis=1)].ravel(), minlength=zone.size) > 0
