"""The substrate as a mesh for ParaView, which shows it beside the frames."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..curves.geometry.curve import Curve
from ..physics.material import Material, is_sharp
from ..run import measuring
from ..run.kinds import is_planar
from ..substrates.spline import upwards
from ..substrates.substrate import slopes_under
from ..surfaces.geometry.surface import Surface
from .vtu import COLOURED, SMOOTH

if TYPE_CHECKING:
    from meshio import Mesh

_POINTS = 400, 160  # along a side of a curved one: under curves, and under surfaces
_SECTORS = 96


def substrate_mesh(
    initial: Sequence[Curve | Surface], latest: Sequence[Curve | Surface], material: Material
) -> Mesh | None:
    """Quadrangles under two states of a film; none for a planar film on a flat substrate.

    ParaView shades by normals only if all parts have them, so they are active just when the
    film's are.
    """
    substrate = initial[0].substrate
    if is_planar(initial) and not substrate:
        return None
    limits = measuring.stage([initial, latest])
    count = _POINTS[len(limits) - 1] if substrate else 2
    places = np.array(np.meshgrid(*(np.linspace(low, high, count) for low, high in limits)))
    points = np.array([*places, substrate(*places) if substrate else 0 * places[0]])
    if is_planar(initial):  # its section
        x, top = points
        floor = np.full(count, top.min() - np.ptp(x) / 20)
        mesh = _quadrangles(np.array([[x, x], [floor, top], np.zeros((2, count))]))
        mesh.cell_data, mesh.info = {"substrate": [np.ones(count - 1, np.uint8)]}, COLOURED
        return mesh
    nodes = points.reshape(len(points), -1)
    normals = upwards(slopes_under(substrate, nodes) if substrate else 0 * nodes[:-1])
    if len(limits) == 1:  # turned about the y axis
        angle = np.linspace(0, 2 * np.pi, _SECTORS + 1)[:, None]
        points, normals = (
            np.array([r * np.cos(angle), y + 0 * angle, -r * np.sin(angle)])
            for r, y in (points, normals)
        )
    mesh = _quadrangles(points)
    mesh.point_data = {"normal": normals.reshape(3, -1).T}
    mesh.info = None if len(limits) == 2 and is_sharp(material) else SMOOTH
    return mesh


def _quadrangles(points: np.ndarray) -> Mesh:
    import meshio

    node = np.arange(points[0].size, dtype=np.int32).reshape(points[0].shape)
    quads = np.stack([node[:-1, :-1], node[:-1, 1:], node[1:, 1:], node[1:, :-1]], axis=-1)
    return meshio.Mesh(points.reshape(3, -1).T, {"quad": quads.reshape(-1, 4)})
