"""The height of a substrate, as users give it."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..messages.checks import MOST_POINTS, steps_of
from ..numeric.kernels import Array
from .spline import SubstrateSpline

_EVERYWHERE = np.array([[-np.inf, np.inf]] * 2)
_ROUNDING = 1e-9  # of a map's side


class Substrate:
    """A substrate of the height s(x, y). Lay a film on it with `Curve.on` or `Surface.on`.

    Parameters
    ----------
    function : callable
        s(x, y), or s(x). Curves use y = 0. A run samples it once, around the film, so it need not
        be fast or accept arrays. A kink is rounded then, with a warning.
    """

    def __init__(self, function: Callable[..., ArrayLike]) -> None:
        if not callable(function):
            raise ValueError(
                "function must be one of x and y; for a map use Substrate.from_heights"
            )
        self._function = _of_both(function)
        self._limits: Array = _EVERYWHERE
        self._spline: SubstrateSpline | None = None

    @classmethod
    def from_heights(cls, z: ArrayLike, spacing: float | tuple[float, float]) -> Substrate:
        """A measured substrate. A film must stay on it.

        Parameters
        ----------
        z : array_like, shape (rows, columns) or (columns,)
            ``z[j, i]`` is the height at x = i dx and y = j dy. One row holds for all y.
        spacing : float or (float, float)
            dx and dy, in the unit of the heights.
        """
        heights: Array
        try:
            is_too_large = np.size(z) > MOST_POINTS  # asked before any copy is made
            heights = np.ma.filled(np.ma.array([] if is_too_large else z, float, ndmin=2), np.nan)
        except (TypeError, ValueError):
            is_too_large, heights = False, np.empty(0)
        if is_too_large:
            raise ValueError(
                f"the substrate is past the limit of {MOST_POINTS:,} points; crop or bin it"
            )
        if heights.ndim != 2 or heights.shape[1] < 4 or len(heights) in (0, 2, 3):
            raise ValueError("z must be a row of 4 numbers or more, or a matrix of 4 × 4 or more")
        for row, column in np.argwhere(~np.isfinite(heights))[:1]:
            raise ValueError(
                f"the substrate is NaN or infinite in row {row}, column {column}; fill it in"
            )
        spline = SubstrateSpline.through(heights, np.array([0, 0, *steps_of(spacing)]), False)
        return _from_spline(spline)

    def __call__(self, x: ArrayLike, y: ArrayLike = 0.0) -> Array:
        """Return the height at some places."""
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        with np.errstate(all="ignore"):
            with suppress(TypeError, ValueError):
                values = np.asarray(self._function(x, y), float)
                if values.shape == x.shape:
                    return values
            return np.vectorize(self._one, otypes=[float])(x, y)

    def _one(self, x: float, y: float) -> float:
        try:
            return self._function(x, y)
        except ValueError:  # as from math.sqrt, outside its domain
            return np.nan

    def __repr__(self) -> str:
        spans = zip("xy", self._limits, strict=True)
        known = [f"{name} from {a:.6g} to {b:.6g}" for name, (a, b) in spans if np.isfinite(a)]
        return f"Substrate({', '.join(known) or 'function'})"


class SplineFunction:
    """A function that can be pickled."""

    def __init__(self, spline: SubstrateSpline) -> None:
        self._spline = spline

    def __call__(self, x: Array, y: Array) -> Array:
        return self._spline.at(np.array([np.ravel(x), np.ravel(y)], float))[0].reshape(np.shape(x))


def _from_spline(spline: SubstrateSpline) -> Substrate:
    substrate = Substrate(SplineFunction(spline))
    substrate._limits = np.vstack([spline.limits, _EVERYWHERE])[:2]
    return substrate


def _of_both(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function, if it takes x and y, and else one that leaves out y."""
    if isinstance(function, np.ufunc):
        takes_both = function.nin > 1
    else:
        try:
            takes_both = bool(inspect.signature(function).bind(0, 0))
        except (TypeError, ValueError):
            takes_both = False
    return function if takes_both else lambda x, _: function(x)


def sampled_as(spline: SubstrateSpline) -> Substrate:
    """The substrate of a run: exactly this spline."""
    substrate = _from_spline(spline)
    substrate._spline = spline
    return substrate


def spline_of(substrate: Substrate | None) -> SubstrateSpline | None:
    """The spline of a run's substrate; none for a user's, or for no substrate."""
    return substrate._spline if substrate else None


def sampled_spline(substrate: Substrate) -> SubstrateSpline:
    """That of a substrate which is known to be a run's."""
    assert substrate._spline
    return substrate._spline


def limits_of(substrate: Substrate) -> Array:
    """Where it is known, along x and along y."""
    return substrate._limits


def with_slack(limits: Array) -> Array:
    """Limits along each axis, widened by their rounding."""
    return limits + _ROUNDING * np.diff(limits) * [-1, 1]


def lifted(substrate: Substrate, points: Array) -> Array:
    """The places in space of a curve's or a surface's points, from their heights above it."""
    in_space = np.array(points)
    in_space[-1] += substrate(*points[:-1])
    return in_space


def heights_under(substrate: object, places: Array) -> Array:
    """Its height at a film's x, or x and y, if it is known at all of them."""
    if not isinstance(substrate, Substrate):
        raise ValueError(f"substrate must be a Substrate, not {substrate!r:.60}")
    known = with_slack(substrate._limits[: len(places)])
    if (places < known[:, :1]).any() or (places > known[:, 1:]).any():
        raise ValueError(f"the film runs off its map, {substrate}; move it, or give a larger map")
    heights = substrate(*places)
    for k in np.flatnonzero(~np.isfinite(heights))[:1]:
        raise ValueError(
            f"the substrate is NaN or infinite at {place_text(places[:, k])}; correct it"
        )
    return heights


def slopes_under(substrate: Substrate, points: Array) -> Array:
    """Its slope along each axis, under a curve's or a surface's points."""
    if spline := substrate._spline:
        return spline.at(points)[1:]
    places = points[:-1]
    nudges = 1e-6 * np.ptp(places, axis=1).max() * np.eye(len(places))[..., None]
    return np.array(
        [(substrate(*places + h) - substrate(*places - h)) / (2 * h.max()) for h in nudges]
    )


def place_text(place: Array) -> str:
    """A place on the substrate, for a message."""
    return ", ".join(f"{name} = {x:.6g}" for name, x in zip("xy", place, strict=False))
