"""The setting of section 4 of Gan, Teng and Wang (arXiv:2510.16493), and plotting helpers."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import skfem_dewetting as sd

ANGLES = (60, 90, 150)


def material(degrees: float = 150) -> sd.Material:
    """The paper's material, at a given Young's angle."""
    return sd.Material(young_angle=np.radians(degrees), mobility=100)


def semi_ellipse(n: int) -> sd.Curve:
    """The paper's usual film."""
    return sd.shapes.semi_ellipse(2, 1, n)


def chord_angle(curve: sd.Curve) -> float:
    """The paper's contact angle: that of the first segment, where the library gives the tangent."""
    dx, dy = curve.points[:, 1] - curve.points[:, 0]
    return np.arctan2(dy, dx)


def panels(
    rows: int, columns: int, size: tuple[float, float] = (3.8, 2.9)
) -> tuple[Figure, np.ndarray]:
    """A figure with a grid of axes, each of the given size."""
    figure = Figure(figsize=(columns * size[0], rows * size[1]), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)


def plot_history(axes: Axes, result: sd.Result, quantity: str, label: str | None = None) -> None:
    """Draw the energy, the area or the mesh ratio over time."""
    history = result.history
    values, name = {
        "energy": (history["energy"] / history["energy"][0], "$W(t)/W(0)$"),
        "area": (history["area"] / history["area"][0] - 1, r"$\Delta A(t)/A(0)$"),
        "mesh ratio": (history["mesh_ratio"], r"$\Psi(t)$"),
    }[quantity]
    axes.plot(history["t"], values, label=label)
    axes.set(xlabel="$t$", ylabel=name)
    if label:
        axes.legend(frameon=False, fontsize="small")


def plot_angle(axes: Axes, states: Iterable[sd.State], label: str | None = None) -> None:
    """Draw the chord's angle at the left contact point over time, and Young's 150°."""
    times, angles = np.transpose([(state.t, chord_angle(state.curve)) for state in states])
    axes.plot(times, angles / np.pi, label=label)
    axes.axhline(5 / 6, color="red", linewidth=0.8)
    axes.set(xlabel="$t$", ylabel=r"$\theta_d^l(t)/\pi$, of the chord")
    if label:
        axes.legend(frameon=False, fontsize="small")
