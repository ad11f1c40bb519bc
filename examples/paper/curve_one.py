"""Section 4.3: Curve I."""

from pathlib import Path

import numpy as np
from setting import ANGLES, chord_angle, material, panels, plot_angle, plot_history

import skfem_dewetting as sd


def curve_one(folder: Path) -> str:
    """Draw curve_one_shapes.png and curve_one_histories.png, and return the drifts as text."""
    film = sd.shapes.flower(500)
    figure, grid = panels(3, 4, (3.2, 2.0))
    for row, degrees in zip(grid, ANGLES, strict=True):
        result = sd.simulate(film, material(degrees), dt=1e-3, t_end=5, save_at=[0, 0.05, 0.1, 5])
        for axes, state in zip(row, result.states, strict=True):
            axes.fill(*state.curve.points, facecolor="#c5d9ef", edgecolor="#1f5fa8")
            axes.set(
                aspect="equal",
                xlim=(-3.6, 3.6),
                ylim=(0, 3.2),
                title=f"{degrees}°, $t$ = {state.t:g}",
            )
    figure.savefig(folder / "curve_one_shapes.png", dpi=80)

    figure, grid = panels(4, 4, (3.3, 2.3))
    lines = [
        "Curve I at n = 500, dt = 1e-3, 150°, to t = 5: area drift, largest energy change, "
        "chord's angle"
    ]
    for row, scheme in zip(grid, ("pc", "bdf2", "bdf3", "bdf4"), strict=True):
        result = sd.simulate(film, material(), scheme=scheme, dt=1e-3, t_end=5)
        for axes, quantity in zip(row[:3], ("energy", "area", "mesh ratio"), strict=True):
            plot_history(axes, result, quantity)
        plot_angle(row[3], sd.evolve(film, material(), scheme=scheme, dt=1e-3, t_end=5))
        for axes in row:
            axes.set_title(scheme.upper())
        lines.append(
            f"{scheme:5} {result.final.area / film.area - 1:+.2%}  "
            f"{np.diff(result.history['energy']).max():+.1e}  "
            f"{np.degrees(chord_angle(result.final.curve)):.2f}°"
        )
    figure.savefig(folder / "curve_one_histories.png", dpi=100)
    return "\n".join(lines)
