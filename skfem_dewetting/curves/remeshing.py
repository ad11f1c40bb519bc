"""Changing an island's nodes between steps, without a restart."""

from collections.abc import Callable
from functools import partial

from .._numeric import Array
from ..physics.material import Material, is_strong, relaxation_rate
from ..stepping.island import Island, Shape
from . import grading
from .geometry import polyline
from .geometry.resampling import transfer

_INTERVAL = 6  # steps between looks at the mesh
# Under strong anisotropy, a segment with a missing orientation shrinks to nothing. Even without
# remeshing, its node must move elsewhere once it is this much shorter than the mean.
_COLLAPSED = 1e-4


def tended(island: Island, material: Material, remesh: bool, ceiling: float) -> Island:
    """Give the island new nodes if it needs them and its energy stays under `ceiling`."""
    measures, n = island.shape.measures, island.shape.points.shape[1] - 1
    if is_strong(material) and measures.shortest < _COLLAPSED * measures.length / n:
        places = grading.uncollapsed(island.shape.points, _COLLAPSED * measures.length / n)
        island = _moved(island, material, ceiling, partial(polyline.at, places=places))
    if not remesh or island.steps % _INTERVAL or _is_young(island, material):
        return island
    points = island.shape.points
    wanted = grading.wanted_lengths(points, island.resolution)
    if grading.fits(points, wanted):
        return island
    return _moved(
        island, material, ceiling, partial(transfer, places=grading.places(points, wanted))
    )


def _is_young(island: Island, material: Material) -> bool:
    """Corners and noise at the scale of the mesh smooth out too soon to be worth resolving."""
    measures = island.shape.measures
    spacing = min(island.resolution.spacing, measures.longest)
    return (
        island.age < 100 * spacing**4 / relaxation_rate(material)
        and measures.shortest > spacing / 100
    )


def _moved(
    island: Island, material: Material, ceiling: float, new_nodes: Callable[[Array], Array]
) -> Island:
    """Move the earlier curves to the same new nodes too, so that the scheme keeps its order."""

    def move(curve: Array) -> Array:
        return polyline.with_area(new_nodes(curve), polyline.area(curve))

    shape = Shape.of(move(island.shape.points), material)
    if shape.energy > ceiling or shape.degeneracy() or shape.contact():
        return island
    return island._replace(shape=shape, earlier=tuple(map(move, island.earlier)), anchor=None)
