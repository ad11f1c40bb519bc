"""The measured film as an image, and how far another image is from it."""

from collections.abc import Sequence

import numpy as np

from ..curves.geometry.curve import Curve
from ..numeric.kernels import Array
from ..run import measuring
from ..run.kinds import kind_of
from ..substrates.levelling import jitter
from ..surfaces.geometry.surface import Surface

_MOST_POINTS, _FEWEST = (20_000, 300), 32  # along a side: of a profile, and of a map
_ROUGH_POINTS = 1000, 100  # likewise, for the first look at each step
_SHIFT = 0.08  # of a side: the most by which two scans may be apart, once their middles meet
_CLIFF = 2.5  # a steeper slope is the side of an overhang, of which a probe sees nothing


class Scan:
    """The heights after the anneal, on the grid on which they were measured."""

    def __init__(self, before: Sequence[Curve | Surface], after: Sequence[Curve | Surface]) -> None:
        kind = kind_of(after)
        self.walls, own = kind.walls(before), kind.walls(after)
        #: What to add to the places of the data to get those of the model, before any fit.
        self.offset = _offset(before, after, self.walls, own)
        self.may_shift = not (before[0].substrate or getattr(before[0], "axisymmetric", False))
        self.offset *= self.may_shift
        self.is_walled = (np.isfinite(self.walls) & np.isfinite(own)).any(axis=1)
        self.is_continuous = not kind.has_contacts(after)
        wanted = measuring.field(before) - self.offset[:, None]
        self.axes = _grid(after, np.where(np.isfinite(own), own, wanted), np.isfinite(own))
        self.steps = np.array([x[1] - x[0] for x in self.axes])
        self.heights = measuring.image(after, self.axes, own)
        self.start = self.of(before, self.offset)
        self.relief = max(np.ptp(self.heights), np.ptp(self.start))
        self._stride = 1 + max(self.heights.shape) // _ROUGH_POINTS[len(self.axes) - 1]

    def of(self, film: Sequence[Curve | Surface], shift: Array) -> Array:
        """The image of a model's film on the same grid."""
        axes = [x + by for x, by in zip(self.axes, shift, strict=True)]
        return measuring.image(film, axes, self.walls)

    def roughly(self, film: Sequence[Curve | Surface]) -> tuple[float, Array, Array]:
        """On fewer points: the least mean square misfit, its shift, and the image with none."""
        from scipy.fft import irfftn, next_fast_len, rfftn

        some = (slice(None, None, self._stride),) * len(self.axes)
        data, steps = self.heights[some], self._stride * self.steps
        reach = np.array([int(_SHIFT * n) * self.may_shift for n in data.shape[::-1]])
        parts = zip(self.axes, self.offset, steps, reach, data.shape[::-1], strict=True)
        axes = [x[0] + by + step * np.arange(-k, n + k) for x, by, step, k, n in parts]
        model = measuring.image(film, axes, self.walls)
        wide, level = [next_fast_len(n, True) for n in model.shape], data.mean()
        shifts = tuple(slice(2 * k + 1) for k in reach[::-1])
        spectra = [
            rfftn(a, wide)
            for a in (model - level, (model - level) ** 2, data - level, 1 + 0 * data)
        ]
        costs = irfftn(spectra[1] * spectra[3].conj() - 2 * spectra[0] * spectra[2].conj(), wide)
        costs = costs[shifts] / data.size + data.var()
        # Of shifts that are as good, as along a stripe, the least is taken.
        moves = np.indices(costs.shape)[::-1].reshape(len(reach), -1).T - reach
        best = np.argmin(costs.ravel() + 1e-9 * self.relief**2 * np.sum(moves**2, axis=1))
        middle = tuple(slice(k, k + n) for k, n in zip(reach[::-1], data.shape, strict=True))
        return float(costs.flat[best]), self.offset + moves[best] * steps, model[middle]

    def seen(self, model: Array) -> np.ndarray:
        """The points that count: where either image has film, and neither has a cliff."""
        is_seen = (model > 0) | (self.heights > 0)
        for axis, step in enumerate(self.steps[::-1]):
            rises = [np.abs(np.diff(z, axis=axis)) for z in (model, self.heights)]
            is_cliff = np.maximum(*rises) > max(_CLIFF * step, self.relief / 10)
            for ends in ((0, 1), (1, 0)):
                is_seen &= ~np.pad(
                    is_cliff, [ends if k == axis else (0, 0) for k in range(model.ndim)]
                )
        return is_seen


def noise_of(values: Array, where: np.ndarray) -> float:
    """The scatter from point to point along the rows, in part of an image."""
    has_three = where[..., 2:] & where[..., 1:-1] & where[..., :-2]
    return jitter(np.where(where, values, np.nan)) if has_three.any() else 0.0


def _offset(
    before: Sequence[Curve | Surface], after: Sequence[Curve | Surface], walls: Array, own: Array
) -> Array:
    """From wall to wall if both films have one, and from centroid to centroid if neither has."""
    offset = np.zeros(len(walls))
    for axis, name in enumerate("xy"[: len(walls)]):
        if (shared := np.isfinite(walls[axis]) & np.isfinite(own[axis])).any():
            offset[axis] = walls[axis, shared][0] - own[axis, shared][0]
        elif not np.isfinite([walls[axis], own[axis]]).any():
            first, second = (
                np.average(found[name], weights=found["volume"])
                for found in map(measuring.particles, (before, after))
            )
            offset[axis] = first - second
    return offset


def _grid(after: Sequence[Curve | Surface], wanted: Array, at_wall: np.ndarray) -> list[Array]:
    """Axes through the film's inner nodes, at their spacing, over it and the `wanted` limits."""
    inner = np.hstack([island.points[:-1, island.points[-1] > 0] for island in after])
    axes, extent = [], measuring.field(after)
    for x, own, other, is_held in zip(inner, extent, wanted, at_wall, strict=True):
        low, high = min(own[0], other[0]), max(own[1], other[1])
        low, high = np.where(is_held, own, (low, high) + (high - low) * np.array([-0.03, 0.03]))
        gaps = np.diff(np.sort(x))
        gaps = gaps[gaps > 1e-6 * (high - low)]
        step = min(np.median(gaps) if gaps.size else np.inf, (high - low) / _FEWEST)
        step *= np.ceil((high - low) / step / _MOST_POINTS[len(inner) - 1])
        first, last = np.ceil((low - x[0]) / step - 1e-6), np.floor((high - x[0]) / step + 1e-6)
        axes.append((x[0] + step * np.arange(first, last + 1)).clip(low, high))
    return axes
