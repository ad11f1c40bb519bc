"""What the solver keeps and checks over a run: the energy, the volume, the angles and the mesh."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..curves.equilibrium import equilibria_of
from ..curves.geometry.curve import Curve
from ..numeric.kernels import Array
from ..physics.material import Material, crystal_of
from ..run.kinds import is_planar
from ..stepping.film import Event
from .figures import BLUE, GREY, ORANGE, tidy

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SIZE = (9.0, 4.6)


def draw_solver(
    figure: Figure,
    film: Sequence[Any],
    history: Mapping[str, Array],
    events: Sequence[Event],
    material: Material,
    has_terms: bool,
) -> None:
    """Draw four panels. The film is the last, whose angles at rest are marked."""
    angles: tuple[float, ...] = ()
    if not isinstance(film[0], Curve):
        angles = () if crystal_of(material) else (material.young_angle,)
    elif at_rest := [] if has_terms else equilibria_of(film, material, 1024):
        angles = at_rest[0].contact_angles[0], at_rest[-1].contact_angles[1]
    panels = list(figure.subplots(2, 2, sharex=True).flat)
    _draw_angles(panels[2], history, angles, has_terms)
    _draw_history(panels, history, events, "area" if is_planar(film) else "volume", has_terms)


def shown_rows(history: Mapping[str, Array], has_terms: bool) -> slice:
    """All, or all but t = 0 if time is to be drawn on a logarithmic scale."""
    t = history["t"]
    return slice(int(not has_terms and t.size > 2 and t[-1] > 100 * t[1]), None)


def _draw_angles(
    axes: Axes, history: Mapping[str, Array], exact: Sequence[float], has_terms: bool
) -> None:
    t, left, right = (
        history[n][shown_rows(history, has_terms)] for n in ("t", "angle_left", "angle_right")
    )
    axes.plot(t, np.degrees(left), color=BLUE, linewidth=1.3, label="left")
    axes.plot(t, np.degrees(right), color="black", linestyle=":", linewidth=1.3, label="right")
    for angle, name in zip(exact, ("equilibrium", None), strict=False):
        axes.axhline(np.degrees(angle), color=ORANGE, linestyle="--", linewidth=1, label=name)
    axes.legend(frameon=False, fontsize="small")
    tidy(axes, "$t$", "contact angle (°)")


def _draw_history(
    panels: Sequence[Axes],
    history: Mapping[str, Array],
    events: Sequence[Event],
    kept: str,
    has_terms: bool,
) -> None:
    (energy, area, _, ratio), rows = panels, shown_rows(history, has_terms)
    drift = (
        f"{kept} {'change' if has_terms else 'drift'} ${kept[0].upper()}/{kept[0].upper()}_0 - 1$"
    )
    for axes, values, label in (
        (energy, history["energy"] / history["energy"][0], "energy $W/W_0$"),
        (area, history["volume"] / history["volume"][0] - 1, drift),
        (ratio, history["mesh_ratio"], "mesh ratio"),
    ):
        axes.plot(history["t"][rows], values[rows], color=BLUE, linewidth=1.3)
        tidy(axes, "$t$" if axes is ratio else "", label)
    for axes in panels:
        for when in sorted({event.t for event in events}):
            axes.axvline(when, color=GREY, linewidth=0.5, alpha=0.4, zorder=0)
        axes.set_xscale("log" if rows.start else "linear")
    if np.abs(area.get_ylim()).max() < 1e-12:  # rounding is not worth magnifying
        area.set_ylim(-1e-12, 1e-12)
    area.ticklabel_format(axis="y", scilimits=(-2, 2), useMathText=True)
