"""Section 4.2: energy, area, mesh ratio and contact angle over time."""

from pathlib import Path

from setting import ANGLES, material, panels, plot_angle, plot_history, semi_ellipse

import skfem_dewetting as sd

MESHES = {f"$h$ = 1/{n}": {"n": n} for n in (64, 128, 256, 512)}
STEPS = {rf"$\tau$ = 0.01/{k}": {"dt": 0.01 / k} for k in (1, 2, 4, 8)}
WETTING = {rf"$\theta_i$ = {degrees}°": {"degrees": degrees} for degrees in (*ANGLES[:2], 120, 150)}


def run(
    scheme: str, t_end: float, n: int = 128, dt: float = 0.01, degrees: float = 150
) -> sd.Result:
    """A run at the paper's settings, but for those given."""
    return sd.simulate(semi_ellipse(n), material(degrees), scheme=scheme, dt=dt, t_end=t_end)


def histories(folder: Path) -> str:
    """Draw energy_area_*.png and mesh_angle_*.png, and return the final values as text."""
    lines = ["Semi-ellipse at n = 128, 150°: area drift and mesh ratio at t = 40"]
    for scheme in ("pc", "bdf2"):
        figure, (energy, area) = panels(2, 3)
        for column, family in enumerate((MESHES, STEPS, WETTING)):
            for label, options in family.items():
                result = run(scheme, 3, **options)
                plot_history(energy[column], result, "energy", label)
                plot_history(area[column], result, "area")
        figure.suptitle(scheme.upper())
        figure.savefig(folder / f"energy_area_{scheme}.png", dpi=100)

        figure, ((ratio, angle),) = panels(1, 2, (4.6, 3.2))
        for label, options in STEPS.items():
            result = run(scheme, 40, **options)
            plot_history(ratio, result, "mesh ratio", label)
            drift = result.final.area / result.history["area"][0] - 1
            evenness = result.final.curve.mesh_ratio
            lines.append(f"{scheme:5} dt = {options['dt']:<8} {drift:+.2e}  {evenness:.4f}")
        for label, options in MESHES.items():
            film = semi_ellipse(options["n"])
            plot_angle(angle, sd.evolve(film, material(), scheme=scheme, dt=0.01, t_end=5), label)
        angle.set_ylim(0.79, 0.84)
        figure.suptitle(scheme.upper())
        figure.savefig(folder / f"mesh_angle_{scheme}.png", dpi=100)
    return "\n".join(lines)
