"""From a user's substrate to the spline of a run, with every check on the way."""

import warnings
from collections.abc import Sequence

import numpy as np

from ..numeric.kernels import Array
from .spline import SubstrateSpline
from .substrate import Substrate, heights_under, limits_of, place_text, sampled_as, spline_of

_MARGINS = 1, 0.5, 0.25, 0.12, 0.06, 0.03  # shares of the wanted one, for a function that ends
_FEWEST, _MOST = 32, (2**18, 1024)  # cells along a side; at most, for curves and for surfaces
# Times the film's mean height: the coarsest and the finest spacing, an error that shows a kink, and
# one that is none for curves and for surfaces.
_COARSEST, _FINEST, _KINKED, _EXACT = 2.0, 1 / 32, 1e-4, (1e-7, 3e-5)
_RADIUS = 0.25  # likewise: to which a kink is rounded, as is any bend under half of it
_SMOOTH = 10.0  # the fall of the error, on cells half as wide, that shows a smooth function
_STEEPEST = 6.0  # a slope of 80°


class _Unusable(ValueError):
    """The substrate has a jump or a NaN."""


def sampled(
    substrate: Substrate, extent: Array, margins: Array, mean_height: float, is_round: bool = False
) -> Substrate:
    """The substrate for a film of some extent, with margins on each side into which it may move."""
    spline = spline_of(substrate)
    if spline and len(spline.limits) == len(extent):
        return substrate
    known = limits_of(substrate)[: len(extent)]
    for share in _MARGINS:
        limits = np.clip(extent + share * margins * [-1, 1], known[:, :1], known[:, 1:])
        try:
            return sampled_as(_spline(substrate, limits, mean_height, is_round))
        except _Unusable as error:
            failure = str(error)
    raise ValueError(failure)


def _spline(
    substrate: Substrate, limits: Array, mean_height: float, is_round: bool
) -> SubstrateSpline:
    """On the coarsest grid whose spline gives the next finer one."""
    sides, most, exact = np.ptp(limits, axis=1), _MOST[len(limits) - 1], _EXACT[len(limits) - 1]
    cells = np.ceil(sides / (_COARSEST * mean_height)).clip(_FEWEST, most // 2).astype(int)
    heights, steepest = _heights(substrate, limits, cells)
    errors = np.zeros(1)
    while True:
        earlier = errors.max()
        coarse, before = SubstrateSpline.through(heights, _frame(limits, cells), is_round), steepest
        cells *= 2
        heights, steepest = _heights(substrate, limits, cells)
        errors = np.abs(coarse.at(_places(limits, cells))[0] - heights.ravel()) / mean_height
        is_last = 2 * cells.max() > most or (sides / cells).max() < _FINEST * mean_height
        if errors.max() < exact or is_last:
            break
    where = place_text(_places(limits, cells)[:, errors.argmax()])
    if steepest > _STEEPEST or (errors.max() > 50 * _KINKED and steepest > 1.8 * before):
        raise _Unusable(
            f"the substrate has a jump or a side steeper than 80° near {where}; give it a slope"
        )
    steps = sides / cells
    bends = (np.abs(np.diff(heights, 2, axis=1 - k)).max() / h**2 for k, h in enumerate(steps))
    # That is the error of the coarser spline. At a kink it only halves as the cells do.
    error = errors.max() / (_SMOOTH if earlier > _SMOOTH * errors.max() else 1)
    if error < _KINKED and max(bends) * _RADIUS * mean_height < 2:
        return (
            coarse
            if errors.max() < exact
            else SubstrateSpline.through(heights, _frame(limits, cells), is_round)
        )
    radius = max(_RADIUS * mean_height, 2 * steps.max())
    warnings.warn(
        f"the substrate has a kink or a sharp bend, as near {where}; it is rounded to a radius of "
        f"{radius:.3g}",
        stacklevel=6,
    )
    return SubstrateSpline.through(
        _rounded(heights, radius / steps), _frame(limits, cells), is_round
    )


def _frame(limits: Array, cells: np.ndarray) -> Array:
    first, steps = limits[:, 0], np.ptp(limits, axis=1) / cells
    return np.array([first[0], first[-1], steps[0], steps[-1]])


def _places(limits: Array, cells: np.ndarray) -> Array:
    axes = [np.linspace(a, b, count + 1) for (a, b), count in zip(limits, cells, strict=True)]
    return np.reshape(np.meshgrid(*axes), (len(axes), -1))


def _heights(substrate: Substrate, limits: Array, cells: np.ndarray) -> tuple[Array, float]:
    """In rows along x, and their steepest slope."""
    try:
        heights = heights_under(substrate, _places(limits, cells)).reshape(-1, cells[0] + 1)
    except ValueError as error:
        raise _Unusable(error) from None
    steps = enumerate(np.ptp(limits, axis=1) / cells)
    return heights, max(np.abs(np.diff(heights, axis=1 - k)).max() / h for k, h in steps)


def _rounded(heights: Array, widths: Sequence[float] | Array) -> Array:
    """Blurred by a Gaussian of some widths in points. A slope goes straight on past the edges."""
    from scipy.ndimage import gaussian_filter1d

    for axis, width in zip((1, 0), widths, strict=False):
        reach = int(4 * width) + 1
        more = [(reach, reach) if k == axis else (0, 0) for k in range(2)]
        wider = gaussian_filter1d(np.pad(heights, more, "reflect", reflect_type="odd"), width, axis)
        heights = wider.take(np.arange(reach, wider.shape[axis] - reach), axis)
    return heights
