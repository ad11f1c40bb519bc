"""Islands as closed solids, for the volumes that they share."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...numeric.kernels import Array
from .closing import closed
from .surface import Surface, on_flat_substrate


def distance(a: Sequence[Surface], b: Sequence[Surface]) -> float:
    """The volume that exactly one of two films fills."""
    first, second = _solids(a, b)
    return (
        float(first.volume() + second.volume() - 2 * (first ^ second).volume()) * _frame(a)[1] ** 3
    )


def check_apart(film: Sequence[Surface]) -> None:
    """Refuse islands that overlap."""
    low, high = (
        np.array([f(island.points[:2], axis=1) for island in film]) for f in (np.min, np.max)
    )
    for a in range(len(film)):
        near = ((low[a] <= high) & (low <= high[a])).all(axis=1)
        for b in np.flatnonzero(near[:a]).tolist():
            first, second = _solids([film[a]], [film[b]])
            if first.min_gap(second, 1e-6) < 1e-9:
                raise ValueError(
                    f"islands {b} and {a} touch or overlap; move them apart or join them"
                )


def _frame(film: Sequence[Surface]) -> tuple[Array, float]:
    """An origin on the substrate and a unit of length, near the film's own."""
    return film[0].points[:, :1] * [[1], [1], [0]], film[0].volume ** (1 / 3)


def _solids(*films: Sequence[Surface]) -> list[Any]:
    import manifold3d as manifold

    origin, unit = _frame(films[0])

    def solid(surface: Surface) -> Any:
        points, mesh = on_flat_substrate(surface)
        points, faces = closed(points, mesh)
        points, triangles = (points - origin) / unit, np.vstack([mesh.triangles, faces])
        return manifold.Manifold(manifold.Mesh64(points.T.copy(), triangles.astype(np.uint64)))

    return [
        manifold.Manifold.batch_boolean(list(map(solid, f)), manifold.OpType.Add) for f in films
    ]
