"""The measured film as an image, and how far another image is from it."""

from collections.abc import Sequence

import numpy as np

from ..curves.geometry.curve import Curve
from ..numeric.kernels import Array
from ..run import imaging, measuring
from ..run.kinds import film_kind
from ..surfaces.geometry.surface import Surface
from ..topography.baseline import jitter

_MOST_POINTS = 20_000, 300  # along a side: of a profile, and of a map
_ROUGH_POINTS = 1000, 100  # likewise, for the first look at each step
_SHIFT = 0.08  # of a side: the most by which two scans may be apart, once their middles meet
_MESH_ERROR = 10.0  # times tol and the relief: how far off the heights of a run may be
_CLIFF = 2.5  # a steeper slope is the side of an overhang, of which a probe sees nothing


class Scan:
    """The heights after the anneal, on the grid on which they were measured."""

    quantity = "height"
    may_turn_back = False  # whether the image may move away from the data before it comes near
    _fewest = 32  # points along a side

    def __init__(
        self, before: Sequence[Curve | Surface], after: Sequence[Curve | Surface], tip_radius: float
    ) -> None:
        kind, self._tip_radius = film_kind(after), tip_radius
        self.walls, own = kind.walls(before), kind.walls(after)
        #: What to add to the places of the data to get those of the model, before any fit.
        self.offset = _offset(before, after, self.walls, own)
        self.may_shift = not (before[0].substrate or getattr(before[0], "axisymmetric", False))
        self.offset *= self.may_shift
        self.is_walled = (np.isfinite(self.walls) & np.isfinite(own)).any(axis=1)
        self.is_continuous = not kind.has_contacts(after)
        wanted = measuring.field(before) - self.offset[:, None]
        at_wall = np.isfinite(own)
        self.axes = _grid(after, np.where(at_wall, own, wanted), at_wall, self._fewest)
        self.steps = np.array([x[1] - x[0] for x in self.axes])
        self.heights = self._image(after, self.axes, own, 0.0)
        places = np.meshgrid(*(x - x.mean() for x in self.axes))
        self.tilts = np.array(places) * self._may_tilt(before).reshape(-1, *[1] * len(places))
        self.start = self.of(before, self.offset)
        self.relief = max(np.ptp(self.heights), np.ptp(self.start))
        self._rough = _Rough(self)

    def error(self, tol: float) -> float:
        """How far off a run's image may be."""
        return _MESH_ERROR * tol * self.relief

    def _may_tilt(self, before: Sequence[Curve | Surface]) -> np.ndarray:
        """With a wall, a film may have too little substrate to have been levelled by."""
        return np.logical_and(self.is_walled, not getattr(before[0], "axisymmetric", False))

    def _image(
        self, film: Sequence[Curve | Surface], axes: Sequence[Array], walls: Array, radius: float
    ) -> Array:
        return imaging.image(film, axes, walls, radius)

    def of(self, film: Sequence[Curve | Surface], shift: Array) -> Array:
        """The image of a model's film on the same grid."""
        axes = [x + by for x, by in zip(self.axes, shift, strict=True)]
        return self._image(film, axes, self.walls, self._tip_radius)

    def roughly(self, film: Sequence[Curve | Surface]) -> tuple[float, Array, Array]:
        """On fewer points: the least mean square misfit, its shift, and the image with none."""
        model = self._image(film, self._rough.axes, self.walls, self._tip_radius)
        cost, shift, image = self._rough.best(model)
        return cost, self.offset + shift, image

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


class _Rough:
    """Some of a scan's points, to be compared with an image at all shifts at once."""

    def __init__(self, scan: Scan) -> None:
        from scipy.fft import next_fast_len, rfftn

        stride = 1 + max(scan.heights.shape) // _ROUGH_POINTS[len(scan.axes) - 1]
        data = scan.heights[(slice(None, None, stride),) * len(scan.axes)]
        steps = stride * scan.steps
        reach = np.array([int(_SHIFT * n) * scan.may_shift for n in data.shape[::-1]])
        parts = zip(scan.axes, scan.offset, steps, reach, data.shape[::-1], strict=True)
        self.axes = [x[0] + by + step * np.arange(-k, n + k) for x, by, step, k, n in parts]
        self._wide = [next_fast_len(x.size, True) for x in self.axes[::-1]]
        self._level, self._variance = data.mean(), data.var()
        # The mean square misfit is a correlation of these with the image and with its square.
        terms = rfftn([2 * (self._level - data), np.ones_like(data)], self._wide)
        self._terms = terms.conj() / data.size
        # A continuous film has no substrate to level it by, so its mean plane is no misfit.
        tilts = scan.tilts[:, *(slice(None, None, stride),) * len(scan.axes)]
        tilts = [tilt - tilt.mean() for tilt in tilts if scan.is_continuous and tilt.any()]
        planes = [tilt / tilt.std() for tilt in tilts] + [np.ones_like(data)] * scan.is_continuous
        self._planes = [
            (rfftn(z, self._wide).conj() / z.size, np.mean(z * (data - self._level)))
            for z in planes
        ]
        moves = np.indices(2 * reach[::-1] + 1).reshape(len(reach), -1)
        self._places, moves = tuple(moves), moves[::-1].T - reach
        self._shifts = moves * steps
        # Of shifts that are as good, as along a stripe, the least is taken.
        self._penalties = 1e-9 * scan.relief**2 * np.sum(moves**2, axis=1)
        self._middle = tuple(slice(k, k + n) for k, n in zip(reach[::-1], data.shape, strict=True))

    def best(self, model: Array) -> tuple[float, Array, Array]:
        """For an image on `axes`: the least misfit, its shift, and the part with no shift."""
        from scipy.fft import irfftn, rfftn

        relief = model - self._level
        spectra = rfftn(np.array([relief, relief**2]), self._wide)
        costs = (
            irfftn((spectra * self._terms).sum(axis=0), self._wide)[self._places] + self._variance
        )
        for plane, own in self._planes:
            costs -= (irfftn(spectra[0] * plane, self._wide)[self._places] - own) ** 2
        best = np.argmin(costs + self._penalties)
        return float(costs[best]), self._shifts[best], model[self._middle]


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
        shared = np.isfinite(walls[axis]) & np.isfinite(own[axis])
        if shared.any():
            offset[axis] = walls[axis, shared][0] - own[axis, shared][0]
        elif not np.isfinite([walls[axis], own[axis]]).any():
            first, second = (
                np.average(found[name], weights=found["volume"])
                for found in map(measuring.particles, (before, after))
            )
            offset[axis] = first - second
    return offset


def _inner_places(island: Curve | Surface) -> Array:
    """The x, or x and y, of the nodes that are off the substrate."""
    places, heights = island.points[:-1], island.points[-1]
    return places[:, heights > (island.substrate(*places) if island.substrate else 0)]


def _grid(
    after: Sequence[Curve | Surface], wanted: Array, at_wall: np.ndarray, fewest: int
) -> list[Array]:
    """Axes through the film's inner nodes, at their spacing, over it and the `wanted` limits."""
    inner = np.hstack([_inner_places(island) for island in after])
    axes, extent = [], measuring.field(after)
    for x, own, other, is_held in zip(inner, extent, wanted, at_wall, strict=True):
        low, high = min(own[0], other[0]), max(own[1], other[1])
        low, high = np.where(is_held, own, (low, high) + (high - low) * np.array([-0.03, 0.03]))
        gaps = np.diff(np.sort(x))
        gaps = gaps[gaps > 1e-6 * (high - low)]
        step = min(np.median(gaps) if gaps.size else np.inf, (high - low) / fewest)
        step *= np.ceil((high - low) / step / _MOST_POINTS[len(inner) - 1])
        first, last = np.ceil((low - x[0]) / step - 1e-6), np.floor((high - x[0]) / step + 1e-6)
        axes.append((x[0] + step * np.arange(first, last + 1)).clip(low, high))
    return axes
