"""Surface energies γ(θ).

θ is the angle of the tangent, 0 on a flat top, and the outward normal is (−sin θ, cos θ).
γ is relative to a reference energy, the same one that scales σ. Angles are in radians.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..messages.checks import finite, positive, whole
from ..numeric.kernels import Array, Law

__all__ = [
    "Faceted",
    "Function",
    "Isotropic",
    "KFold",
    "Riemannian",
    "Sum",
    "SurfaceEnergy",
    "Tabulated",
]

_MOST_FOLDS = 1000  # the solver's table has some sixteen rows for each by then
_MOST_TERMS = 100


class SurfaceEnergy(ABC):
    """The base of all surface energies. Define ``__call__``, and `derivative` if you know it.

    Energies add with ``+``.
    """

    @abstractmethod
    def __call__(self, theta: ArrayLike) -> Array:
        """Return γ at an array of angles."""

    def derivative(self, theta: ArrayLike) -> Array:
        """Return γ′ at an array of angles; by default from fourth-order differences."""
        theta, step = np.asarray(theta, float), 2.0**-13
        near = evaluate(self, theta + step) - evaluate(self, theta - step)
        far = evaluate(self, theta + 2 * step) - evaluate(self, theta - 2 * step)
        return (8 * near - far) / (12 * step)

    def __add__(self, other: SurfaceEnergy) -> Sum:
        return Sum((self, other))


@dataclass(frozen=True)
class Isotropic(SurfaceEnergy):
    """γ = 1."""

    def __call__(self, theta: ArrayLike) -> Array:
        return np.ones(np.shape(theta))

    def derivative(self, theta: ArrayLike) -> Array:
        return np.zeros(np.shape(theta))


@dataclass(frozen=True)
class KFold(SurfaceEnergy):
    """γ = 1 + β cos(k(θ − phase)).

    Parameters
    ----------
    k : int
        The order of the symmetry, even or odd.
    beta : float
        The strength. Above 1/(k² − 1) the anisotropy is strong.
    phase : float
        The tilt of the crystal.
    """

    k: int
    beta: float
    phase: float = 0.0

    def __post_init__(self) -> None:
        store(self, k=whole("k", self.k, 1, _MOST_FOLDS), phase=finite("phase", self.phase))
        store(self, beta=finite("beta", self.beta))
        if abs(self.beta) >= 1:
            raise ValueError(f"beta = {self.beta} leaves γ not positive; keep |beta| below 1")

    def __call__(self, theta: ArrayLike) -> Array:
        return 1 + self.beta * np.cos(self.k * (np.asarray(theta) - self.phase))

    def derivative(self, theta: ArrayLike) -> Array:
        return -self.beta * self.k * np.sin(self.k * (np.asarray(theta) - self.phase))


@dataclass(frozen=True)
class Riemannian(SurfaceEnergy):
    """γ = √(nᵀGn), whose Wulff shape is an ellipse.

    Parameters
    ----------
    metric : array_like, shape (2, 2)
        G, symmetric and positive definite.
    """

    metric: Any

    def __post_init__(self) -> None:
        store(self, metric=checked_metric(self.metric, 2))

    def __call__(self, theta: ArrayLike) -> Array:
        (a, b), (_, d) = self.metric
        sin, cos = np.sin(theta), np.cos(theta)
        return np.sqrt(a * sin**2 - 2 * b * sin * cos + d * cos**2)

    def derivative(self, theta: ArrayLike) -> Array:
        (a, b), (_, d) = self.metric
        double = 2 * np.asarray(theta)
        return ((a - d) / 2 * np.sin(double) - b * np.cos(double)) / self(theta)


@dataclass(frozen=True)
class Faceted(SurfaceEnergy):
    """An energy with smoothed cusps, whose Wulff shape is a rounded regular polygon.

    γ is proportional to the sum of √(ε² + (1 − ε²) sin²(θ − θⱼ)) over the directions θⱼ of the
    facets, and is 1 on a facet. The anisotropy is weak for every ε.

    Parameters
    ----------
    k : int
        The number of facets, even and at least 4.
    smoothing : float
        ε, from 0.001 (sharp) to 1 (isotropic).
    phase : float
        The tangent angle of one facet.
    """

    k: int = 4
    smoothing: float = 0.1
    phase: float = 0.0

    def __post_init__(self) -> None:
        store(self, k=whole("k", self.k, 4, _MOST_FOLDS), phase=finite("phase", self.phase))
        store(self, smoothing=positive("smoothing", self.smoothing))
        if self.k % 2:
            raise ValueError(f"facets come in opposite pairs, so k must be even, not {self.k}")
        if not 1e-3 <= self.smoothing <= 1:
            raise ValueError(f"smoothing must be from 0.001 to 1, not {self.smoothing}")

    def _terms(self, theta: ArrayLike) -> tuple[Array, Array]:
        offsets = np.subtract.outer(theta, self.phase + np.arange(self.k // 2) * 2 * np.pi / self.k)
        square = self.smoothing**2
        return offsets, np.sqrt(square + (1 - square) * np.sin(offsets) ** 2)

    def __call__(self, theta: ArrayLike) -> Array:
        return self._terms(theta)[1].sum(axis=-1) / self._terms(self.phase)[1].sum()

    def derivative(self, theta: ArrayLike) -> Array:
        offsets, terms = self._terms(theta)
        slopes = (1 - self.smoothing**2) * np.sin(2 * offsets) / (2 * terms)
        return slopes.sum(axis=-1) / self._terms(self.phase)[1].sum()


@dataclass(frozen=True)
class Tabulated(SurfaceEnergy):
    """Measured values of γ, joined by a periodic cubic spline.

    Parameters
    ----------
    angles, values : array_like
        θ and γ(θ), at four or more angles in any order.
    period : float
        The period of γ: 2π, or 2π/k if the table covers one sector of a k-fold crystal.
    """

    angles: Any
    values: Any
    period: float = 2 * np.pi

    def __post_init__(self) -> None:
        angles = checked_numbers("angles", self.angles)
        values = checked_numbers("values", self.values)
        if angles.ndim != 1 or angles.shape != values.shape or angles.size < 4:
            raise ValueError("angles and values must be two lists of the same length, at least 4")
        folds = 2 * np.pi / positive("period", self.period)
        if abs(folds - round(folds)) > 1e-9 * folds:
            raise ValueError(f"period must be 2π divided by a whole number, not {self.period}")
        order = np.argsort(angles)
        angles, values = angles[order], values[order]
        if np.ptp(angles) > self.period * (1 + 1e-6):
            raise ValueError("the angles span more than one period; are they in radians?")
        if np.diff(angles).min() == 0:
            raise ValueError("an angle is repeated in the table; give each one once")
        if np.ptp(angles) > self.period * (1 - 1e-6):
            if abs(values[-1] - values[0]) > 1e-9 * abs(values[0]):
                raise ValueError("γ is not periodic: the table's two ends differ; drop one of them")
            angles, values = angles[:-1], values[:-1]
        store(self, angles=tuple(angles.tolist()), values=tuple(values.tolist()))
        _check_no_gap(angles, values, self.period)

    @cached_property
    def _spline(self) -> Any:
        from scipy.interpolate import CubicSpline

        angles = (*self.angles, self.angles[0] + self.period)
        return CubicSpline(angles, (*self.values, self.values[0]), bc_type="periodic")

    def __call__(self, theta: ArrayLike) -> Array:
        return self._spline(theta)

    def derivative(self, theta: ArrayLike) -> Array:
        return self._spline(theta, 1)


@dataclass(frozen=True)
class Function(SurfaceEnergy):
    """Your own γ. It is sampled once, so it need not be fast or accept arrays.

    Parameters
    ----------
    gamma : callable
        γ(θ): positive, smooth and 2π-periodic.
    slope : callable, optional
        γ′(θ). Without it, finite differences are used.
    """

    gamma: Law
    slope: Law | None = None

    def __post_init__(self) -> None:
        if not callable(self.gamma) or not (self.slope is None or callable(self.slope)):
            raise ValueError("gamma and slope must be functions of the angle θ")

    def __call__(self, theta: ArrayLike) -> Array:
        return evaluate(self.gamma, theta)

    def derivative(self, theta: ArrayLike) -> Array:
        return super().derivative(theta) if self.slope is None else evaluate(self.slope, theta)


@dataclass(frozen=True)
class Sum(SurfaceEnergy):
    """The sum of several energies.

    Parameters
    ----------
    terms : sequence of SurfaceEnergy
    """

    terms: tuple[SurfaceEnergy, ...]

    def __post_init__(self) -> None:
        store(self, terms=tuple(self.terms))
        if not self.terms or not all(isinstance(term, SurfaceEnergy) for term in self.terms):
            raise ValueError("a Sum needs one or more surface energies as its terms")
        whole("the number of terms", len(self.terms), 1, _MOST_TERMS)

    def __call__(self, theta: ArrayLike) -> Array:
        return np.sum([evaluate(term, theta) for term in self.terms], axis=0)

    def derivative(self, theta: ArrayLike) -> Array:
        return np.sum([evaluate(term.derivative, theta) for term in self.terms], axis=0)


def evaluate(function: Law, theta: ArrayLike) -> Array:
    """Call a user's function of θ on an array, one angle at a time if it takes only that."""
    theta = np.asarray(theta, float)
    try:
        return np.broadcast_to(np.asarray(function(theta), float), theta.shape).copy()
    except (TypeError, ValueError):
        return np.vectorize(function, otypes=[float])(theta)


def _check_no_gap(angles: Array, values: Array, period: float) -> None:
    """Across a wide gap a spline is a guess, and overshoots the values that it was given."""
    span, step = np.ptp(angles), np.diff(angles).max()
    if period - span <= max(2.5 * step, period / 5):
        return
    # A table may give both ends of a period, or stop a step short of the second.
    closes = abs(values[-1] - values[0]) <= 1e-9 * abs(values[0])
    reach = span if closes else span + np.diff(angles)[-1]
    folds = 2 * np.pi / reach
    if abs(folds - round(folds)) < 1e-6 * folds:
        degrees = f"{360 / round(folds):.12g}"
        remedy = (
            f"if that is one period of the crystal, give period=np.radians({degrees}), or "
            f"period_deg = {degrees} in a case"
        )
    else:
        remedy = "complete one period of the crystal by its symmetry, and give that as the period"
    raise ValueError(
        f"the table of γ covers only {np.degrees(span):.4g}° of its period of "
        f"{np.degrees(period):.4g}°, so γ is not known elsewhere; {remedy}"
    )


def checked_metric(metric: object, size: int) -> tuple[tuple[float, ...], ...]:
    """The rows of a symmetric, positive definite matrix."""
    g = checked_numbers("metric", metric)
    symmetric = g.shape == (size, size) and np.abs(g - g.T).max() <= 1e-12 * np.abs(g).max()
    if not symmetric or np.linalg.eigvalsh(g)[0] <= 0:
        hint = "; for 3D use Ellipsoidal" * (size == 2 and g.shape == (3, 3))
        raise ValueError(
            f"metric must be a symmetric, positive definite {size}×{size} matrix{hint}"
        )
    return tuple(map(tuple, g.tolist()))


def checked_numbers(name: str, values: object) -> Array:
    """An array of finite numbers."""
    try:
        array = np.array(values, float)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must be an array of numbers") from None
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite")
    return array


def store(energy: object, **values: object) -> None:
    """Set fields of a frozen energy."""
    for name, value in values.items():
        object.__setattr__(energy, name, value)
