"""Sets of normals that cover the sphere, by way of the faces of a cube."""

import numpy as np

from ..numeric.kernels import Array, inlined, lesser


def on_cube(grid: Array) -> Array:
    """The points of a square grid on each face of the cube, shaped (3, 6, m, m)."""
    u, v = np.meshgrid(grid, grid, indexing="ij")
    faces = [np.roll([sign + 0 * u, u, v], axis, axis=0) for axis in range(3) for sign in (1, -1)]
    return np.stack(faces, axis=1)


def all_round(count: int) -> Array:
    """Unit normals in all directions, `count` along each face of the cube, shaped (3, M)."""
    points = np.unique(on_cube(np.linspace(-1, 1, count + 1)).reshape(3, -1), axis=1)
    return np.ascontiguousarray(points / np.linalg.norm(points, axis=0))


@inlined
def face_of(p: tuple[float, float, float], cells: int) -> tuple[int, int, int, float, float]:
    """The face of the cube that a vector points to, the cell, and (u, v); −1 for no vector."""
    x, y, z = abs(p[0]), abs(p[1]), abs(p[2])
    axis = 0 if x >= y and x >= z else 1 if y >= z else 2
    u, v = p[(axis + 1) % 3] / abs(p[axis]), p[(axis + 2) % 3] / abs(p[axis])
    if not (abs(u) <= 1 and abs(v) <= 1):
        return -1, 0, 0, u, v
    i, j = lesser(int((u + 1) * cells / 2), cells - 1), lesser(int((v + 1) * cells / 2), cells - 1)
    return 2 * axis + (p[axis] < 0), i, j, u, v


def named(point: Array) -> str:
    """The direction of a point, for a message."""
    return f"n = ({', '.join(f'{x + 0:.3g}' for x in point / np.linalg.norm(point))})"
