"""From a surface energy and a diffusivity to the solver's table, with every check on the way."""

import numpy as np
from numpy.typing import ArrayLike

from ..numeric.kernels import Array, Law
from . import table as tables
from .energies import Function, Isotropic, SurfaceEnergy, evaluate
from .stabiliser import stabiliser

_ROWS = (2048, 4096, 8192, 16384)


def tabulate(energy: SurfaceEnergy, diffusivity: float | Law) -> Array:
    """Sample both into the table that `physics.table` describes."""
    if isinstance(energy, Isotropic) and not callable(diffusivity):
        constant = np.zeros((1, tables.COLUMNS))
        constant[0, [0, 6]] = 1, diffusivity
        return constant
    theta, stretch = tables.directions(_rows_needed(energy))
    gamma, slope = _positive_periodic("γ", energy, theta), evaluate(energy.derivative, theta)
    _check_slope(energy, theta, gamma, slope)
    _check_stabilisable(theta, gamma)
    law = Function(diffusivity if callable(diffusivity) else lambda _: diffusivity)
    speed = _positive_periodic("diffusivity", law, theta)
    # Limiting the slopes keeps the cubics positive where the diffusivity changes abruptly.
    speed_slope = np.clip(law.derivative(theta) * stretch, -2 * speed, 2 * speed)
    return np.hstack(
        [
            tables.cubics(gamma, slope * stretch),
            tables.lines(stabiliser(theta, gamma, slope)),
            tables.cubics(speed, speed_slope),
        ]
    )


def is_strongly_anisotropic(table: Array) -> bool:
    """Whether the stiffness γ + γ″ is negative anywhere."""
    if len(table) == 1:
        return False
    theta, stretch = tables.directions(len(table))
    gamma, slope = table[:, 0], table[:, 1] / stretch[:-1]
    stiffness = (gamma + np.roll(gamma, -1)) / 2 + (np.roll(slope, -1) - slope) / np.diff(theta)
    return bool(stiffness.min() < -1e-5 * gamma.max())


def _rows_needed(energy: SurfaceEnergy) -> int:
    """The fewest rows whose cubics give γ to nine digits, or else the most."""
    for rows in _ROWS[:-1]:
        theta, stretch = tables.directions(2 * rows)
        gamma = _positive_periodic("γ", energy, theta)
        slope = evaluate(energy.derivative, theta[::2]) * 2 * stretch[::2]
        midway = tables.cubics(gamma[::2], slope) @ 0.5 ** np.arange(4)
        if np.abs(midway / gamma[1::2] - 1).max() < 1e-9:
            return rows
    return _ROWS[-1]


def _positive_periodic(name: str, function: SurfaceEnergy, theta: Array) -> Array:
    with np.errstate(all="ignore"):
        values, turned = evaluate(function, theta), evaluate(function, theta + 2 * np.pi)
    bad = np.flatnonzero(~(np.isfinite(values) & (values > 0)))
    if bad.size:
        raise ValueError(
            f"{name} must be positive and finite, but is {values[bad[0]]:.4g} "
            f"at θ = {theta[bad[0]]:.4g}"
        )
    if not np.allclose(np.append(turned, values[0]), np.append(values, values[-1]), 1e-8, 0):
        raise ValueError(
            f"{name} is not periodic: it must repeat after 2π, with θ in radians; in 3D, "
            "give a function of the normal as energies.OfNormal(gamma)"
        )
    return values


def _check_slope(energy: SurfaceEnergy, theta: Array, gamma: Array, slope: Array) -> None:
    """By Simpson's rule, γ′ must add up to the change of γ over each row."""
    width = np.diff(theta)
    midway = evaluate(energy.derivative, theta[:-1] + width / 2)
    mismatch = np.abs((slope[:-1] + 4 * midway + slope[1:]) / 6 - np.diff(gamma) / width)
    if not mismatch.max() <= 1e-4 * gamma.max():
        raise ValueError(
            f"γ′ does not match γ near θ = {theta[np.argmax(mismatch)]:.4g}: the derivative "
            "given is wrong, or γ has a cusp there that needs smoothing (see energies.Faceted)"
        )


def _check_stabilisable(theta: Array, gamma: Array) -> None:
    ratio = np.roll(gamma[:-1], gamma.size // 2) / gamma[:-1]
    if ratio.max() >= 3 * (1 - 1e-9):
        raise ValueError(
            f"γ admits no stabiliser: 3γ(θ) > γ(θ + π) fails at θ = {theta[ratio.argmax()]:.4g}; "
            "weaken the odd part of the anisotropy"
        )


class Sampled(SurfaceEnergy):
    """What a stored run keeps of a Python function: the table that the solver used.

    As a function it gives one of the quantities of `physics.table.look_up`, by default γ.
    """

    def __init__(self, table: Array, quantity: int = 0) -> None:
        self.table, self.quantity = table, quantity

    def _read(self, theta: ArrayLike, quantity: int) -> Array:
        flat = np.ravel(np.asarray(theta, float))
        values = tables.look_up(self.table, np.array([np.cos(flat), np.sin(flat)]))
        return values[quantity].reshape(np.shape(theta))

    def __call__(self, theta: ArrayLike) -> Array:
        return self._read(theta, self.quantity)

    def derivative(self, theta: ArrayLike) -> Array:
        return self._read(theta, 1) if self.quantity == 0 else super().derivative(theta)

    def __repr__(self) -> str:
        return f"Sampled({len(self.table)} directions)"
