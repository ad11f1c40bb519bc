"""The bare regions that a film of surfaces encloses, by itself or with its mirror images."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...numeric.kernels import Array
from ...substrates.substrate import Substrate, slopes_under
from .surface import Surface, mesh_of

_SAMPLES = 200  # along a side of a hole, for the mean slope of a curved substrate


def holes(film: Sequence[Surface], _walls: Array) -> list[tuple[float, ...]]:
    """The rows of `State.holes`. A particle inside a hole takes its footprint out of it."""
    import shapely

    found, footprints = [], []
    for island in film:
        for line, ring, area in mesh_of(island).enclosures(island.points):
            polygon = shapely.make_valid(shapely.Polygon(ring.T))
            if area < 0:
                found.append((polygon, line.copies))
            else:
                footprints.append(polygon)
    tree, rows = shapely.STRtree(footprints), []
    for polygon, copies in found:
        inner = [footprints[k] for k in tree.query(polygon) if footprints[k].area < polygon.area]
        bare = polygon.difference(shapely.union_all(inner))
        area = bare.area * _stretch(film[0].substrate, bare)
        rows.append(
            (*bare.centroid.coords[0], area, math.sqrt(copies * area / math.pi), copies > 1)
        )
    return sorted(rows)


def _stretch(substrate: Substrate | None, region: Any) -> float:
    """The area of the substrate in a region, over that seen from above."""
    import shapely

    if not substrate:
        return 1.0
    shares = (np.arange(_SAMPLES) + 0.5) / _SAMPLES
    west, south, east, north = region.bounds
    grid = np.meshgrid(west + (east - west) * shares, south + (north - south) * shares)
    inside: Array = np.array(grid)[:, shapely.contains_xy(region, *grid)]
    places = np.column_stack([inside, region.representative_point().coords[0]])
    slopes = slopes_under(substrate, np.vstack([places, np.zeros(places.shape[1])]))
    return float(np.sqrt(1 + np.sum(slopes**2, axis=0)).mean())
