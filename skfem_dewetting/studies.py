"""Convergence studies: errors and observed orders along a path of meshes and steps."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from .curves.equilibrium import equilibria_of
from .curves.geometry.curve import Curve, as_islands
from .messages.checks import positive, segment_count
from .messages.text import aligned
from .numeric.kernels import Array
from .physics.material import Material
from .plotting.figures import GREY, new_figure, tidy
from .references import manifold_distance
from .run.settings import Settings
from .simulation import simulate

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Convergence:
    """The outcome of `convergence`. Print it for a table.

    Attributes
    ----------
    n : ndarray of int
        The number of segments in each row. A Cauchy error belongs to the coarser of its two runs.
    dt : ndarray or None
        The step in each row; None for the adaptive scheme.
    times : tuple of float or None
        The time of each column; None for the one column of errors at equilibrium.
    errors : ndarray, shape (rows, columns)
        Manifold distances.
    """

    n: np.ndarray
    dt: Array | None
    times: tuple[float, ...] | None
    errors: Array

    @property
    def _size(self) -> tuple[str, Array]:
        """What the orders refer to: the step if it changes, else h."""
        if self.dt is not None and (self.dt.size == 1 or np.ptp(self.dt) > 0):
            return "dt", self.dt
        return "h", 1 / self.n

    @property
    def orders(self) -> Array:
        """The order between each row and the next, in dt if that changes, else in h = 1/n."""
        return np.diff(np.log(self.errors), axis=0) / np.diff(np.log(self._size[1]))[:, None]

    @property
    def fitted_orders(self) -> Array:
        """The least-squares order over all rows, for each column."""
        if len(self.n) < 2:
            raise ValueError("an order needs at least two rows of errors; give more meshes")
        return np.polyfit(np.log(self._size[1]), np.log(self.errors), 1)[0]

    def _labels(self) -> list[str]:
        return ["equilibrium"] if self.times is None else [f"t = {t:g}" for t in self.times]

    def __str__(self) -> str:
        table = [["n", "dt", *(cell for label in self._labels() for cell in (label, "order"))]]
        for k, n in enumerate(self.n):
            row = [str(n), "adaptive" if self.dt is None else f"{self.dt[k]:.3e}"]
            for j, error in enumerate(self.errors[k]):
                row += [f"{error:.3e}", f"{self.orders[k - 1, j]:.2f}" if k else ""]
            table.append(row)
        return aligned(table)

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(str(self))

    def plot(self, axes: Axes | None = None) -> Figure:
        """Draw the errors on log-log axes, with a slope of the nearest whole order.

        Parameters
        ----------
        axes : matplotlib.axes.Axes, optional
            Where to draw; by default in a new figure.

        Returns
        -------
        matplotlib.figure.Figure
        """
        axes = axes or new_figure((5.0, 4.0)).subplots()
        name, size = self._size
        for errors, label in zip(self.errors.T, self._labels(), strict=True):
            axes.loglog(size, errors, "o-", markersize=4, label=label)
        if len(size) > 1:
            order = round(float(self.fitted_orders.mean()))
            guide = self.errors[-1].min() / 2 * (size / size[-1]) ** order
            axes.loglog(size, guide, "--", color=GREY, linewidth=1, label=f"order {order}")
        axes.set_xticks(size, [f"{value:.2g}" for value in size], fontsize="small")
        axes.set_xticks([], minor=True)
        axes.legend(frameon=False, fontsize="small")
        tidy(axes, name, "manifold distance")
        figure: Any = axes.figure
        return figure


def convergence(
    film: Curve | Iterable[Curve] | Callable[[int], Curve | Iterable[Curve]],
    material: Material,
    *,
    n: Sequence[int],
    dt: Callable[[float], float] | None = None,
    times: Iterable[float] | None = None,
    area: float | None = None,
    **options: object,
) -> Convergence:
    """Measure how a scheme converges along a path τ(h), with h = 1/n.

    Parameters
    ----------
    film : callable, Curve or sequence of Curve
        A function that makes the film with n segments, or a film whose islands are resampled.
    material : Material
    n : sequence of int
        Growing numbers of segments.
    dt : callable, optional
        The path: the step as a function of h. Leave it out for the adaptive scheme.
    times : sequence of float, optional
        Compare each run with the next finer one at these times (Cauchy errors). Without them,
        compare each run's equilibrium with the exact one, their centroids aligned.
    area : float, optional
        The area (or volume) of the exact equilibrium; by default that of each run's initial film.
    **options
        Passed to `simulate`, such as ``scheme``. ``remesh`` is off unless it is given, since
        the study is of the meshes `n`.

    Returns
    -------
    Convergence
    """
    counts = [segment_count(count) for count in n] if isinstance(n, Iterable) else []
    if len(counts) < 2 or any(a >= b for a, b in pairwise(counts)):
        raise ValueError(f"n must list two or more growing numbers of segments, not {n!r}")
    if not (dt is None or callable(dt)):
        raise ValueError("dt must be the path, a function of h such as lambda h: 0.05 * h")
    if taken := {"t_end", "save_at", "output"} & options.keys():
        raise ValueError(f"a study sets {taken.pop()} itself; choose its times with times=")
    options = {"remesh": False} | options
    steps = [dt(1 / count) if dt else None for count in counts]
    if callable(film):
        films = [film(count) for count in counts]
    else:
        islands = as_islands(film)
        films = [[island.resampled(count) for island in islands] for count in counts]
    runs = list(zip(films, steps, strict=True))
    material = Settings.checked(films[-1], material, remesh=False).material  # one mobility for all

    if times is None:
        errors = [[_equilibrium_error(*run, material, area, options)] for run in runs]
        moments = None
    else:
        moments = tuple(sorted({positive("each of the times", t) for t in times}))
        if not moments:
            raise ValueError("times is empty; leave it out for the errors at equilibrium")
        snapshots = [_snapshots(*run, material, moments, options) for run in runs]
        errors = [
            list(map(manifold_distance, coarse, fine)) for coarse, fine in pairwise(snapshots)
        ]
    rows = len(errors)
    return Convergence(
        np.array(counts[:rows]), np.array(steps[:rows]) if dt else None, moments, np.array(errors)
    )


def _snapshots(
    film: Any,
    dt: float | None,
    material: Material,
    times: tuple[float, ...],
    options: dict[str, Any],
) -> list[tuple[Curve, ...]]:
    result = simulate(film, material, dt=dt, t_end=times[-1], save_at=times, **options)
    return [state.islands for state in result.states if state.t in times]


def _equilibrium_error(
    film: Any, dt: float | None, material: Material, area: float | None, options: dict[str, Any]
) -> float:
    result = simulate(film, material, dt=dt, save_at=[0], **options)
    islands = result.final.islands
    total = result.states[0].volume if area is None else positive("area", area)
    n = max(20_000, 20 * max(island.n for island in islands))
    exact = equilibria_of(islands, material, n, total / result.final.volume)
    if len(exact) < len(islands):
        raise ValueError("this film has no exact equilibrium to compare with; give times=")
    return manifold_distance(islands, exact)
