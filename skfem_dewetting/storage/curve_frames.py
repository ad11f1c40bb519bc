"""A film of curves as a mesh for ParaView."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..curves.equilibrium import chemical_potential
from ..curves.geometry import polyline
from ..curves.geometry.curve import Curve, section, sheared_points, trusted_curve
from ..curves.geometry.ends import Ends
from ..curves.geometry.triangulation import triangulate
from ..numeric.kernels import Array
from ..physics.material import Material
from .vtu import SMOOTH

_CELLS = {2: "line", 3: "triangle", 4: "quad"}
_SECTORS = 64


class _Part(NamedTuple):
    points: Array
    cells: np.ndarray
    fields: dict[str, Array]


def frame_of(islands: Sequence[Curve], material: Material) -> Any:
    """The surface as lines, and the film as triangles or as a surface of revolution."""
    import meshio

    curves = [_curve_part(curve, material) for curve in islands]
    bodies = list(map(_revolved_part if islands[0].axisymmetric else _filled_part, islands, curves))
    offsets = np.cumsum([0, *(len(part.points) for part in (*curves, *bodies))])
    cells = [part.cells + k for part, k in zip((*curves, *bodies), offsets, strict=False)]
    blocks = cells[: len(islands)], cells[len(islands) :]

    def numbered(counts: Iterable[int]) -> np.ndarray:
        return np.repeat(np.arange(len(islands), dtype=np.int32), list(counts))

    fields = {
        name: np.concatenate([part.fields[name] for part in (*curves, *bodies)])
        for name in curves[0].fields
    }
    sizes = np.diff(offsets).reshape(2, -1)
    return meshio.Mesh(
        np.vstack([part.points for part in (*curves, *bodies)]),
        [(_CELLS[block[0].shape[1]], np.vstack(block).astype(np.int32)) for block in blocks],
        point_data=fields | {"island": np.concatenate(list(map(numbered, sizes)))},
        cell_data={"island": [numbered(map(len, block)) for block in blocks]},
        info=SMOOTH if islands[0].axisymmetric else None,
    )


def _in_space(vectors: Array) -> Array:
    return np.pad(vectors.T, ((0, 0), (0, 1)))


def _curve_part(curve: Curve, material: Material) -> _Part:
    fields = {
        "curvature": curve.curvature,
        "chemical_potential": chemical_potential(curve, material),
        "normal": _in_space(polyline.normals(curve.points)),
    }
    if curve.substrate:
        fields["thickness"] = sheared_points(curve)[1]
    return _Part(_in_space(curve.points), np.arange(curve.n)[:, None] + [0, 1], fields)


def _filled_part(curve: Curve, line: _Part) -> _Part:
    """Triangles, since ParaView misfills concave polygons.

    They have nodes of their own, on which the surface's fields are NaN. ParaView would otherwise
    spread those through the film.
    """
    points = section(curve)
    blank = {
        name: np.broadcast_to(np.nan, (points.shape[1], *f.shape[1:]))
        for name, f in line.fields.items()
    }
    return _Part(_in_space(points), triangulate(points, not curve.substrate), blank)


def _revolved_part(curve: Curve, line: _Part) -> _Part:
    """Quadrangles around the y axis, on as many of the nodes as the eye needs."""
    length = polyline.arc_length(curve.points)
    bend = polyline.running_sum(np.append(np.abs(polyline.turning(curve.points)), 0))
    need = (length / length[-1] + bend / (2 * np.pi)) * _SECTORS
    rings = np.unique([0, *np.flatnonzero(np.diff(np.floor(need))) + 1, curve.n])
    angle = np.linspace(0, 2 * np.pi, _SECTORS, endpoint=False)

    def around(values: Array) -> Array:
        values = np.repeat(values[rings], _SECTORS, axis=0)
        if values.ndim == 2:
            values[:, 0], values[:, 2] = (
                np.tile([np.cos(angle), np.sin(angle)], rings.size) * values[:, 0]
            )
        return values

    node = np.arange(rings.size * _SECTORS).reshape(-1, _SECTORS)
    turned = np.roll(node, -1, axis=1)
    quads = np.stack([node[:-1], turned[:-1], turned[1:], node[1:]], axis=-1).reshape(-1, 4)
    return _Part(around(line.points), quads, {name: around(f) for name, f in line.fields.items()})


def islands_in_frame(mesh: Any, ends: Ends) -> tuple[Curve, ...]:
    """The inverse of `mesh_of`, bit for bit."""
    surface = slice(mesh.cells_dict["line"].max() + 1)
    starts = np.flatnonzero(np.diff(mesh.point_data["island"][surface])) + 1
    x, y, _ = mesh.points.T
    sheared = np.array([x, mesh.point_data.get("thickness", y)])[:, surface]
    parts = [part.copy() for part in np.split(sheared, starts, axis=1)]
    return tuple(trusted_curve(points, ends.of_island(points)) for points in parts)
