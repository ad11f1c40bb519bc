"""Section 4.1: Cauchy tests along the paper's paths."""

from pathlib import Path

from setting import material, panels, semi_ellipse

import skfem_dewetting as sd

# For each scheme, the path τ = factor × h^power.
PATHS = {"pc": (0.05, 1), "bdf2": (0.05, 1), "bdf3": (0.01, 2 / 3), "bdf4": (0.01, 1 / 2)}


def cauchy_tests(folder: Path) -> str:
    """Draw cauchy.png, and return the errors as text."""
    figure, grid = panels(2, 2, (4.6, 3.4))
    text = []
    for axes, (scheme, (factor, power)) in zip(grid.ravel(), PATHS.items(), strict=True):
        study = sd.convergence(
            semi_ellipse,
            material(),
            scheme=scheme,
            n=[32, 64, 128, 256, 512, 1024],
            dt=lambda h, factor=factor, power=power: factor * h**power,
            times=[0.25, 0.5, 1, 2],
        )
        study.plot(axes)
        axes.set_title(scheme.upper())
        text.append(f"Cauchy test, {scheme}; fitted orders {study.fitted_orders.round(2)}\n{study}")
    figure.savefig(folder / "cauchy.png", dpi=100)
    return "\n\n".join(text)
