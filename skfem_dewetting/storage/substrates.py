"""The substrate as a mesh for ParaView, which shows it beside the frames."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..run import measuring
from ..substrates.substrate import slopes_under
from ..surfaces.geometry.measures import upwards
from .paraview import SMOOTH

_POINTS = 400, 160  # along a side of a curved one: under curves, and under surfaces
_SECTORS = 96


def substrate_mesh(initial: Sequence[Any], latest: Sequence[Any]) -> Any:
    """Quadrangles under two states of a film; none for curves on a flat substrate."""
    import meshio

    substrate, limits = initial[0].substrate, measuring.stage([initial, latest])
    if len(limits) == 1 and not substrate:
        return None
    count = _POINTS[len(limits) - 1] if substrate else 2
    axes = [np.linspace(low, high, count) for low, high in limits]
    if len(axes) == 2:
        x, y = np.meshgrid(*axes)
        points = x, y, substrate(x, y) if substrate else 0 * x
    elif initial[0].axisymmetric:
        r, angle = np.meshgrid(axes[0], np.linspace(0, 2 * np.pi, _SECTORS + 1))
        points = r * np.cos(angle), substrate(r), r * np.sin(angle)
    else:  # its section
        top = substrate(x := axes[0])
        points = (
            np.array([x, x]),
            np.array([0 * x + top.min() - np.ptp(x) / 20, top]),
            np.zeros((2, count)),
        )
    node = np.arange(points[0].size, dtype=np.int32).reshape(points[0].shape)
    quads = np.stack([node[:-1, :-1], node[:-1, 1:], node[1:, 1:], node[1:, :-1]], axis=-1)
    mesh = meshio.Mesh(np.reshape(points, (3, -1)).T, {"quad": quads.reshape(-1, 4)})
    if len(axes) == 2 and substrate:
        normals = upwards(slopes_under(substrate, np.array(mesh.points.T)))
        mesh.point_data, mesh.info = {"normal": normals.T}, SMOOTH
    return mesh
