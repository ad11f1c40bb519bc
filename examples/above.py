"""What the examples in 3D share: a picture of a state from above."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

import skfem_dewetting as sd

BLUES = LinearSegmentedColormap.from_list("film", ["#123366", "#cce3fa"])


def draw_from_above(axes: Axes, state: sd.State, x: tuple, y: tuple, flat: bool = False) -> None:
    """Draw the islands within some limits, lit from the upper left; `flat` suits facets."""
    for island in state.islands:
        a, b, c = island.points[:, island.triangles].swapaxes(0, 1)
        faces = np.cross(b - a, c - a, axis=0)
        at_nodes = np.array([np.bincount(island.triangles.ravel(), np.tile(n, 3)) for n in faces])
        upwards = np.argsort((a + b + c)[2])
        normals = faces[:, upwards] if flat else at_nodes
        light = np.array([-0.45, 0.45, 0.77]) @ (normals / np.linalg.norm(normals, axis=0))
        style = {"shading": "flat" if flat else "gouraud", "cmap": BLUES, "vmin": -0.3, "vmax": 1}
        axes.tripcolor(*island.points[:2], island.triangles.T[upwards], light, **style)
    axes.set(aspect="equal", xlim=x, ylim=y, xticks=[], yticks=[], facecolor="#ececec")
    axes.set_title(f"$t$ = {state.t:g}", fontsize="medium")
    axes.spines[:].set_visible(False)
