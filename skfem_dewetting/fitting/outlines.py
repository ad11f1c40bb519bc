"""A top view with no heights, as an image of the distance from its outline."""

from collections.abc import Sequence

import numpy as np

from ..curves.geometry.curve import Curve
from ..numeric.kernels import Array
from ..run import imaging
from ..run.kinds import film_kind
from ..surfaces.geometry.measures import triangle_normals
from ..surfaces.geometry.mesh import Mesh
from ..surfaces.geometry.surface import Surface
from .scan import Scan

_REACH = 6  # steps of the grid on either side of an outline, beyond which the image is level
_UPRIGHT = 1e-9  # of a triangle's area: with a smaller shadow it is not seen from above


class OutlineScan(Scan):
    """The image rises with the slope 1 across the outline, so a misfit is a distance."""

    quantity = "ramp across the outline"
    may_turn_back = True  # at a low angle an edge spreads before it retracts
    _fewest = 300

    def __init__(self, before: Sequence[Curve | Surface], after: Sequence[Curve | Surface]) -> None:
        if not film_kind(after).has_contacts(after):
            raise ValueError(
                'the film after covers everything, and so has no outline; give compare="heights"'
            )
        super().__init__(before, after, 0.0)

    def error(self, tol: float) -> float:
        """The pixels of a mask matter more than the run's own error."""
        return max(super().error(tol), self.steps.max() / 2)

    def seen(self, model: Array) -> np.ndarray:
        """The points near either outline."""
        reach = _REACH * self.steps.max()
        near_model, near_data = ((z > 0) & (z < 2 * reach) for z in (model, self.heights))
        return near_model | near_data

    def _may_tilt(self, before: Sequence[Curve | Surface]) -> np.ndarray:
        return np.zeros_like(self.is_walled)

    def _image(
        self, film: Sequence[Curve | Surface], axes: Sequence[Array], walls: Array, radius: float
    ) -> Array:
        reach = _REACH * self.steps.max()
        is_inside = imaging.image(film, axes, walls) > 0
        places = np.meshgrid(
            *(imaging.folded(x, *pair) for x, pair in zip(axes, walls, strict=True))
        )
        places_in_rows = np.column_stack([x.ravel() for x in places])
        segments = np.concatenate([_outline(island, walls) for island in film])
        distances = _distances(places_in_rows, segments, reach).reshape(is_inside.shape)
        return reach + np.where(is_inside, distances, -distances)


def is_mask(film: Sequence[Curve | Surface]) -> bool:
    """Whether it is made of flat slabs with upright sides, which no anneal leaves."""
    if not isinstance(film[0], Surface) or not film_kind(film).has_contacts(film):
        return False
    shares = np.concatenate(
        [_shadow_shares(island) for island in film if isinstance(island, Surface)]
    )
    return bool(np.abs(shares - shares.round()).max() < _UPRIGHT)


def _shadow_shares(island: Surface) -> Array:
    """The z of each triangle's unit normal."""
    normals = triangle_normals(island.points, np.ascontiguousarray(island.triangles.T))
    return normals[2] / np.linalg.norm(normals, axis=0)


def _outline(island: Curve | Surface, walls: Array) -> Array:
    """The two ends of each piece of its rim as seen from above. For a curve they coincide."""
    plan = island.points[:-1].T
    if isinstance(island, Surface):
        is_up = _shadow_shares(island) > _UPRIGHT
        segments = plan[Mesh(island.triangles.T[is_up]).boundary]
    else:
        segments = plan[[[plan.argmin()] * 2, [plan.argmax()] * 2]]
    on_wall = np.abs(segments[..., None] - walls) <= 1e-9 * np.ptp(plan)
    return segments[~on_wall.all(axis=1).any(axis=(1, 2))]


def _distances(places: Array, segments: Array, reach: float) -> Array:
    """From each place to the nearest segment, but no more than `reach`."""
    from scipy.spatial import cKDTree

    distances = np.full(len(places), reach)
    if not len(segments):
        return distances
    # Points along the segments, a step of the grid apart, tell which one is nearest.
    starts, sides = segments[:, 0], segments[:, 1] - segments[:, 0]
    counts = 1 + (np.linalg.norm(sides, axis=1) * _REACH / reach).astype(int)
    owners = np.repeat(np.arange(len(segments)), counts)
    shares = (np.arange(owners.size) - (counts.cumsum() - counts)[owners] + 0.5) / counts[owners]
    tree = cKDTree(starts[owners] + shares[:, None] * sides[owners])
    nearest = tree.query(places, distance_upper_bound=1.1 * reach)[1]
    is_near = nearest < owners.size
    own = owners[nearest[is_near]]
    offsets, sides = places[is_near] - starts[own], sides[own]
    along = np.sum(offsets * sides, axis=1) / np.sum(sides**2, axis=1).clip(np.finfo(float).tiny)
    distances[is_near] = np.linalg.norm(offsets - along.clip(0, 1)[:, None] * sides, axis=1)
    return distances.clip(0, reach)
