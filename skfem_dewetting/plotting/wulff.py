"""A surface energy beside its Wulff shape."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..numeric.kernels import Law
from ..physics.crystals import CrystalEnergy
from ..physics.energies import SurfaceEnergy, evaluate
from ..physics.material import Material, as_energy
from ..physics.sampling import tabulate
from ..physics.wulff import wulff_polygon
from .crystals import crystal_figure
from .figures import BLUE, GREY, ORANGE, PALE, new_figure, tidy

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_wulff(subject: Material | SurfaceEnergy | CrystalEnergy | Law) -> Figure:
    """Draw γ(θ) with its stiffness γ + γ″, and the polar plot of γ around its Wulff shape.

    For a crystal, draw that shape in 3D, coloured by the family of each facet or else by γ.

    Parameters
    ----------
    subject : Material, SurfaceEnergy, CrystalEnergy or callable
        For a material, the substrate and the island that it cuts off are drawn too.

    Returns
    -------
    matplotlib.figure.Figure
    """
    if isinstance(subject, CrystalEnergy):
        return crystal_figure(subject, None)
    if isinstance(subject, Material):
        if isinstance(subject.surface_energy, CrystalEnergy):
            return crystal_figure(subject.surface_energy, subject.sigma)
        energy = as_energy(subject.surface_energy)
    else:
        energy = as_energy(subject)
        tabulate(energy, 1.0)  # for its checks
    theta = np.linspace(-np.pi, np.pi, 2001)
    gamma, slope = evaluate(energy, theta), evaluate(energy.derivative, theta)
    normal = np.array([-np.sin(theta), np.cos(theta)])
    tangent = np.array([np.cos(theta), np.sin(theta)])
    stiffness = gamma + np.gradient(slope, theta)

    figure = new_figure((9.0, 4.0))
    graph, plane = figure.subplots(1, 2)
    graph.plot(np.degrees(theta), gamma, color=ORANGE, label=r"$\gamma$")
    graph.plot(np.degrees(theta), stiffness, color=BLUE, linewidth=1, label=r"$\gamma + \gamma''$")
    graph.axhline(0, color=GREY, linewidth=0.6)
    graph.set(xlim=(-180, 180), xticks=range(-180, 181, 90))
    graph.legend(frameon=False, ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1))
    tidy(graph, r"tangent angle $\theta$ (°)", "")

    x, y = wulff_polygon(energy)[0]
    plane.plot(*(gamma * normal), color=ORANGE, label=r"$\gamma\,\mathbf{n}$")
    plane.fill(x, y, facecolor="none", edgecolor=BLUE, linewidth=1.5, label="Wulff shape")
    if stiffness.min() < 0:
        plane.plot(*(gamma * normal - slope * tangent), color=GREY, linewidth=0.6, label="ears")
    if isinstance(subject, Material):
        plane.fill(x, np.maximum(y, subject.sigma), facecolor=PALE, label="island", zorder=0)
        plane.axhline(subject.sigma, color="black", linewidth=0.8, label=r"$y = \sigma$")
    plane.set_aspect("equal")
    plane.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5), fontsize="small")
    tidy(plane, "$x$", "$y$")
    return figure
