"""Error against wall time for every scheme, on the compiled backend, with no remeshing."""

import numpy as np
from matplotlib.figure import Figure
from timing import OUTPUT, PAPER, best_of

import skfem_dewetting as sd

FILMS = {
    "Curve I": (sd.shapes.flower(1000), 1.0),
    "6 × 1 rectangle": (sd.shapes.rectangle(6, 1, 1024), 2.0),
    "semi-ellipse": (sd.shapes.semi_ellipse(2, 1, 1024), 2.0),
}
PUBLISHED = ("zjb", "pc", "bdf2", "bdf3", "bdf4")
TARGET = 1e-3
PATIENCE = 8.0  # seconds; a scheme gets no finer step after a run this long


def measure(film: sd.Curve, t_end: float, scheme: str, reference: sd.Curve) -> np.ndarray:
    """Rows of seconds, error and solves, from coarse to fine."""
    adaptive = scheme == "adaptive"
    if adaptive:
        settings = [{"tol": tol} for tol in (3e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5)]
    else:
        settings = [{"dt": t_end / (25 * 2**k)} for k in range(15)]
    rows = []
    for options in settings:
        run = {"t_end": t_end, "scheme": scheme, "remesh": False, **options}
        try:
            seconds, result = best_of(7 if adaptive else 1, sd.simulate, film, PAPER, **run)
        except sd.SimulationError:  # the step is too long for this film
            continue
        error = sd.manifold_distance(result.final.islands, reference)
        rows.append((seconds, error, result.stats.solves))
        if not adaptive and (seconds > PATIENCE or error < TARGET / 4):
            break
    return np.array(rows)


def time_to_target(rows: np.ndarray) -> tuple[float, bool]:
    """The time from which the error stays under the target, and whether it was reached at all.

    An error that only passes through zero as the step changes does not count.
    """
    seconds, errors, _ = np.log(rows.T)
    above = np.flatnonzero(errors > np.log(TARGET))
    if not above.size or above[-1] == len(rows) - 1:
        return rows[-1 if above.size else 0, 0], not above.size
    pair = [above[-1] + 1, above[-1]]
    return float(np.exp(np.interp(np.log(TARGET), errors[pair], seconds[pair]))), True


def main() -> None:
    figure = Figure(figsize=(11, 3.8), layout="constrained")
    for axes, (name, (film, t_end)) in zip(
        figure.subplots(1, 3, sharey=True), FILMS.items(), strict=True
    ):
        reference = sd.simulate(film, PAPER, t_end=t_end, tol=1e-8, remesh=False).final.curve
        print(f"{name}: time to an error of {TARGET:g}")
        base = None
        for scheme in ("adaptive", *PUBLISHED, "sp", "sp2"):
            rows = measure(film, t_end, scheme, reference)
            seconds, reached = time_to_target(rows)
            base = base or seconds
            print(
                f"  {scheme:9}{' ' if reached else '>'}{seconds:8.3f} s {seconds / base:7.1f}×"
                f"   finest run: error {rows[-1, 1]:.1e}"
            )
            if scheme == "adaptive":
                print(f"  {'':9} default tol: error {rows[3, 1]:.1e} in {rows[3, 2]:.0f} solves")
            style = {"color": "black", "linewidth": 2} if scheme == "adaptive" else {"linewidth": 1}
            axes.loglog(rows[:, 0], rows[:, 1], "o-", markersize=3, label=scheme, **style)
        axes.axhline(TARGET, color="grey", linestyle=":")
        axes.set(title=name, xlabel="wall time (s)")
    figure.axes[0].set_ylabel("manifold distance")
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside right center", frameon=False
    )
    OUTPUT.mkdir(parents=True, exist_ok=True)
    figure.savefig(OUTPUT / "work_precision.png", dpi=100)


if __name__ == "__main__":
    main()
