"""Sections 4.1 and 4.2: errors at equilibrium, Table 1, and the equilibrium shapes."""

from itertools import pairwise
from pathlib import Path

import numpy as np
from setting import ANGLES, chord_angle, material, panels, semi_ellipse

import skfem_dewetting as sd

# Table 1 of Gan, Teng and Wang. For each scheme: its order k, the factor of its path
# τ = factor × h^(2/k), the meshes that give the printed steps, and the printed errors.
TABLE_1 = {
    "pc": (2, 0.05, [20, 40, 80, 160, 320], [1.81e-2, 4.37e-3, 1.05e-3, 2.52e-4, 6.37e-5]),
    "bdf2": (2, 0.05, [20, 40, 80, 160, 320], [2.42e-2, 6.55e-3, 1.71e-3, 4.32e-4, 9.81e-5]),
    "bdf3": (3, 0.025, [27, 64, 125, 343, 729], [1.04e-2, 1.83e-3, 4.73e-4, 5.78e-5, 1.31e-5]),
    "bdf4": (4, 0.0125, [16, 64, 100, 400, 625], [2.93e-2, 1.63e-3, 6.09e-4, 3.02e-5, 1.25e-5]),
}


def study(scheme: str, order: int, factor: float, n: list[int]) -> sd.Convergence:
    """Errors against the cap whose area is π, that of the smooth semi-ellipse."""
    return sd.convergence(
        semi_ellipse,
        material(),
        scheme=scheme,
        n=n,
        dt=lambda h: factor * h ** (2 / order),
        area=np.pi,
    )


def error(curve: sd.Curve) -> float:
    """The distance from that same cap."""
    return sd.manifold_distance(curve, sd.equilibrium_shape(material(), np.pi, 20_000))


def at_papers_stop(scheme: str, n: int, dt: float) -> sd.State:
    """The state at which the paper's test, (Wᵐ − Wᵐ⁺¹)/τ ≤ 1e-12, ends a run."""
    states = sd.evolve(semi_ellipse(n), material(), scheme=scheme, dt=dt, t_end=100)
    return next(new for old, new in pairwise(states) if (old.energy - new.energy) / dt <= 1e-12)


def space_error(n: int) -> float:
    """The error with no time error at all: that of the equal-sided cap with the polygon's area."""
    start = sd.equilibrium_shape(material(), semi_ellipse(n).area, n)
    return error(sd.simulate(start, material(), remesh=False).final.curve)


def table_1(folder: Path) -> str:
    """Draw equilibrium_errors.png, and return Table 1 as text."""
    studies = {"zjb": study("zjb", 1, 1, [20, 40, 80, 160])}
    lines = [f"Equilibrium errors, zjb with dt = h²\n{studies['zjb']}", "", "Table 1"]
    lines.append(
        "scheme     n      dt  published   at rest  ratio  order  space error  "
        "by the paper's stop test: t, error, ratio"
    )
    for scheme, (order, factor, n, published) in TABLE_1.items():
        ours = studies[scheme] = study(scheme, order, factor, n)
        orders = ["", *(f"{value:.2f}" for value in ours.orders[:, 0])]
        for row in zip(n, ours.dt, ours.errors[:, 0], published, orders, strict=True):
            count, dt, at_rest, theirs, observed = row
            stopped = at_papers_stop(scheme, count, dt)
            early = error(stopped.curve)
            lines.append(
                f"{scheme:6}{count:6}  1/{1 / dt:<4.0f}   {theirs:.2e}  {at_rest:.2e}  "
                f"{at_rest / theirs:.3f}  {observed:>5}     {space_error(count):.2e}  "
                f"{stopped.t:5.2f}  {early:.2e}  {early / theirs:.3f}"
            )
        lines.append(f"{scheme:6} fitted order {ours.fitted_orders[0]:.2f}")

    figure, grid = panels(1, 3, (4.2, 3.4))
    for axes, scheme in zip(grid[0], ("zjb", "pc", "bdf2"), strict=True):
        studies[scheme].plot(axes)
        axes.set_title(scheme.upper())
    figure.savefig(folder / "equilibrium_errors.png", dpi=100)
    return "\n".join(lines)


def equilibrium_shapes(folder: Path) -> str:
    """Draw equilibria.png, with close-ups of the right contact point, and return the errors."""
    figure, (whole, close) = panels(2, 3, (4.2, 3.0))
    lines = ["Equilibria at n = 128, dt = 0.01: distance, contact point error, chord's angle"]
    for degrees, *both in zip(ANGLES, whole, close, strict=True):
        exact = sd.equilibrium_shape(material(degrees), np.pi, 8000)
        contact = exact.contact_points[1]
        for axes in both:
            axes.plot(*exact.points, color="black", label="exact")
            axes.set(aspect="equal", xlabel="$x$", ylabel="$y$")
        for scheme in ("bdf2", "bdf3", "bdf4"):
            curve = sd.simulate(
                semi_ellipse(128), material(degrees), scheme=scheme, dt=0.01
            ).final.curve
            both[0].plot(*curve.points, "--", linewidth=1, label=scheme.upper())
            both[1].plot(*curve.points, "o--", linewidth=1, markersize=3)
            angle = np.degrees(chord_angle(curve))
            lines.append(
                f"{degrees:4}° {scheme}  {sd.manifold_distance(curve, exact):.2e}  "
                f"{curve.contact_points[1] - contact:+.2e}  {angle:.2f}°"
            )
        both[0].set(title=f"{degrees}°", xlim=(-2.1, 2.1), ylim=(0, 2.1))
        both[1].set(xlim=(contact - 0.04, contact + 0.04), ylim=(0, 0.04))
    whole[0].legend(frameon=False, ncols=2, fontsize="small")
    figure.savefig(folder / "equilibria.png", dpi=100)
    return "\n".join(lines)
