"""The Wulff shape of a crystal in 3D."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..numeric.kernels import Array
from ..physics.crystals import CrystalEnergy, positive_values
from ..physics.directions import all_round
from ..physics.facets import Facets, faces_of
from ..physics.lattices import label
from ..physics.polyhedra import Polyhedron
from .figures import new_figure
from .solids import LIGHT, VIEW

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.typing import ColorType

_PLANES = 24  # along a face of the cube, for a smooth energy
_MOST_NAMED = 20  # families in the legend


def crystal_figure(energy: CrystalEnergy, sigma: float | None) -> Figure:
    """The free crystal, and if there is a `sigma` the island that the substrate leaves of it."""
    figure = new_figure((5.5 if sigma is None else 9.0, 4.0))
    panels = figure.subplots(1, 1 + (sigma is not None), squeeze=False, sharex=True, sharey=True)[0]
    faces = _by_family(figure, energy) if isinstance(energy, Facets) else _by_energy(figure, energy)
    edges = "#333333" if isinstance(energy, Facets) else "face"
    _draw(panels[0], faces, edges, "Wulff shape")
    if sigma is not None:
        cut = [(normal, _above(corners, sigma), colour) for normal, corners, colour in faces]
        points = np.hstack([corners for _, corners, _ in cut])
        (west, south), (east, north) = points[:2].min(axis=1) - 0.1, points[:2].max(axis=1) + 0.1
        floor = VIEW[:2] @ [[west, east, east, west], [south, south, north, north], [sigma] * 4]
        panels[1].fill(*floor, facecolor="#ececec", edgecolor="#bbbbbb", linewidth=0.6)
        _draw(panels[1], cut, edges, f"Island at σ = {sigma:.3g}")
    return figure


def _by_family(figure: Figure, crystal: Facets) -> list[tuple[Array, Array, ColorType]]:
    from matplotlib import colormaps
    from matplotlib.patches import Patch

    shares = list(crystal.fractions.items())
    ranked = sorted(range(len(shares)), key=lambda family: -shares[family][1])
    palette = colormaps["tab20"]((2 * np.arange(20)) % 20 + np.arange(20) // 10)
    colours = {family: palette[rank % 20] for rank, family in enumerate(ranked)}
    handles = []
    for family in ranked[:_MOST_NAMED]:
        indices, share = shares[family]
        text = f"{{{label(indices)}}}  {f'{100 * share:.1f}%' if share else 'absent'}"
        handles.append(Patch(facecolor=colours[family] if share else "none", label=text))
    figure.legend(handles=handles, loc="outside right center", frameon=False, fontsize="small")
    return [(normal, corners, colours[family]) for family, normal, corners in faces_of(crystal)]


def _by_energy(figure: Figure, energy: CrystalEnergy) -> list[tuple[Array, Array, ColorType]]:
    from matplotlib.cm import ScalarMappable

    normals = all_round(_PLANES)
    gamma, scale = positive_values(energy, normals), ScalarMappable(cmap="viridis")
    colours, shape = scale.to_rgba(gamma), Polyhedron.within(normals, gamma)
    figure.colorbar(scale, ax=figure.axes, label=r"$\gamma$", shrink=0.7)
    return [(n, shape.face(k, n), colours[k]) for k, n in enumerate(normals.T) if n @ VIEW[2] > 0]


def _above(corners: Array, level: float) -> Array:
    """The part of a convex polygon from a height up."""
    kept = []
    for a, b in zip(corners.T, np.roll(corners.T, -1, axis=0), strict=True):
        if a[2] >= level:
            kept.append(a)
        if (a[2] >= level) != (b[2] >= level):
            kept.append(a + (b - a) * (level - a[2]) / (b[2] - a[2]))
    return np.reshape(kept, (-1, 3)).T


def _draw(axes: Axes, faces: list[tuple[Array, Array, ColorType]], edges: str, title: str) -> None:
    """The shape is convex, so the faces that look at the viewer hide nothing of each other."""
    from matplotlib.collections import PolyCollection

    seen = [face for face in faces if face[0] @ VIEW[2] > 0 and face[1].shape[1] > 2]
    polygons = [(VIEW[:2] @ corners).T for _, corners, _ in seen]
    lit = [colour[:3] * (0.75 + 0.25 * LIGHT @ VIEW @ normal) for normal, _, colour in seen]
    axes.add_collection(PolyCollection(polygons, facecolors=lit, edgecolors=edges, linewidths=0.4))
    axes.set(aspect="equal", title=title)
    axes.autoscale_view()
    axes.set_axis_off()
