"""How long the segments of a curve should be, and where its nodes then go.

The wanted length is h = f ℓ / ∜(κℓ), where ℓ is the island's mean height. The fineness f goes
as √tol, so the error in space goes as tol. Equal chord errors κh² would call for a square root,
but the shallow valley behind a rim decides when a film breaks, and needs more nodes than that.
"""

import math
from typing import NamedTuple

import numpy as np

from ..numeric.kernels import Array, greater, kernel, lesser
from ..physics.material import Material, is_strong
from .geometry import polyline
from .shape import Shape

FEWEST_SEGMENTS = 16
_FINENESS = 9.0  # times √tol; it makes the error in space about as large as that in time
_COARSEST = 0.25  # the fineness beyond which a rim would no longer be a rim
# A corner would ask for segments of no length. Left at this share of fℓ, it is off by less than
# the tolerance, and only until it has rounded.
_CORNER = 0.5
_GROWTH = 1.0  # times f: the most by which a segment is longer than its neighbour
_MOST_GROWTH = 0.1
# The user's own spacing is kept between these curvatures, in units of 1 / mean height. Outside
# them it goes as 1/√κ, down to the given share.
_KEPT_FROM, _KEPT_TO, _FINEST = 1 / 20, 1.0, 1 / 8
_FACETING, _COARSEST_FACETING = 27.0, 0.4  # in Willmore lengths: times √tol, and at most
_CORNERS_APART = 0.3  # in segments; two corners that are closer are noise
_TOO_LONG = 1.4  # a mesh is replaced once a segment is this many times longer than wanted,
_TOO_MANY = 1.4  # or once it has this many times the segments that it needs


class Resolution(NamedTuple):
    """The scales of a user's island, which all islands that come from it inherit."""

    spacing: float  # the mean length of a segment
    mean_height: float  # the area over the width, but no more than a tall island is thick

    @classmethod
    def of(cls, shape: Shape) -> "Resolution":
        """The resolution that a curve has."""
        measures, n = shape.measures, shape.points.shape[1] - 1
        # A quarter of the length is more than the width only if the island stands like a pillar.
        width = max(measures.east - measures.west, measures.length / 4)
        return cls(measures.length / n, measures.area / width)


class _Rule(NamedTuple):
    """What the wanted lengths of a curve's segments follow from."""

    f: float
    mean_height: float
    shortest: float
    longest: float
    growth: float  # the most by which a segment is longer than its neighbour


def fineness(tol: float | None, resolution: Resolution) -> float:
    """f for a tolerance; with none, an f so coarse that the user's spacing rules."""
    if tol is None:
        return 2 * resolution.spacing / resolution.mean_height
    return min(_FINENESS * math.sqrt(tol), _COARSEST)


def fineness_for_terms(tol: float | None) -> float:
    """f for the terms of a run, of which a user's spacing says nothing."""
    return min(_FINENESS * math.sqrt(tol or math.inf), _COARSEST)


def exceeds(shape: Shape, limits: Array) -> bool:
    """Whether a segment is too long for some lengths at the nodes."""
    return bool((2 * polyline.lengths(shape.points) > _TOO_LONG * (limits[:-1] + limits[1:])).any())


def longest_for(material: Material, tol: float | None) -> float:
    """The longest segment on which new facets of a regularised crystal can be seen to form."""
    if tol is None or not (material.willmore_length and is_strong(material)):
        return math.inf
    return min(_FACETING * math.sqrt(tol), _COARSEST_FACETING) * material.willmore_length


def most_added(shape: Shape, tol: float, cap: float) -> int:
    """A bound on the number of segments that `Division` adds for a tolerance."""
    rule = _rule(shape, fineness(tol, Resolution.of(shape)), cap)
    return math.ceil(shape.measures.length / min(rule.shortest, rule.longest))


def regraded(
    shape: Shape, resolution: Resolution, f: float, cap: float, limits: Array | None = None
) -> Array | None:
    """Fractional node numbers for a better mesh, or None if the present one will do.

    The wanted length at each node is within any `limits`.
    """
    sizes, h, worst, needed = _wanted(shape, _rule(shape, f, cap), resolution, math.inf, limits)
    if worst < _TOO_LONG and h.size < _TOO_MANY * needed:
        return None
    return places(shape.points, 2 * h / (sizes[:-1] + sizes[1:]))


def places(points: Array, counts: Array) -> Array:
    """Fractional node numbers that put `counts` new segments on each old one, and keep corners."""
    count = polyline.running_sum(counts)
    corners = polyline.corners(points)
    if corners.size:
        at_corners = count[corners]
        apart = np.diff(at_corners, prepend=0) > _CORNERS_APART
        corners = corners[apart & (np.diff(at_corners, append=count[-1]) > _CORNERS_APART)]
    # An even number keeps a node on the axis of a symmetric film.
    n = max(FEWEST_SEGMENTS, 2 * math.ceil(count[-1] / 2 - 1e-6))
    return polyline.spread(count, n, corners)


class Division(NamedTuple):
    """How to divide the segments of a polygon, which keeps its shape exactly.

    The pieces grow geometrically from both ends of a segment, where its corners are.
    """

    parts: np.ndarray  # for each segment
    ends: Array  # the wanted length of a piece at each node
    lengths: Array
    rising: Array  # the fractional number of pieces that grow from the segment's start
    total: Array
    growth: float

    @classmethod
    def of(cls, shape: Shape, f: float, cap: float) -> "Division":
        """Plan the division that gives a polygon the fineness `f`."""
        rule = _rule(shape, f, cap)
        growth, no_spacing = rule.growth, Resolution(math.inf, rule.mean_height)
        ends, h, _, _ = _wanted(shape, rule, no_spacing, rule.mean_height, None)
        peak = (ends[:-1] + ends[1:] + growth * h) / 2
        rising = np.log(peak / ends[:-1]) / growth
        total = rising + np.log(peak / ends[1:]) / growth
        return cls(np.maximum(np.rint(total), 1).astype(int), ends, h, rising, total, growth)

    def applied(self, points: Array) -> Array:
        """The polygon with its segments divided."""
        parts, ends, h, rising, total, growth = self
        j = np.repeat(np.arange(parts.size), parts)
        piece = np.arange(j.size) - (np.cumsum(parts) - parts)[j]
        count = piece * (total / parts)[j]
        from_start = ends[j] * np.expm1(growth * count)
        from_end = ends[j + 1] * np.expm1(growth * (total[j] - count))
        share = np.where(count <= rising[j], from_start, growth * h[j] - from_end) / (growth * h[j])
        inner = points[:, j] + np.where(piece, share, 0) * (points[:, j + 1] - points[:, j])
        return np.concatenate([inner, points[:, -1:]], axis=1)


def _rule(shape: Shape, f: float, cap: float) -> _Rule:
    length = shape.measures.length
    mean_height = shape.reference_volume / length
    growth = min(_GROWTH * f, _MOST_GROWTH)
    longest = min(length / FEWEST_SEGMENTS, cap)
    return _Rule(f, mean_height, _CORNER * f * mean_height, longest, growth)


def _wanted(
    shape: Shape, rule: _Rule, own: Resolution, corner_reach: float, limits: Array | None
) -> tuple[Array, Array, float, float]:
    """`_sizes`. On a substrate, segments must follow the curve both in space and sheared."""
    arguments = rule[:], own[:], corner_reach, limits  # plain tuples, which Numba takes sooner
    sheared = _sizes(shape.points, *arguments)
    if not shape.ends.substrate:
        return sheared
    sizes, h, _, _ = _sizes(shape.in_space, *arguments)
    sizes = np.minimum(sizes, sheared[0])
    ratios = 2 * h / (sizes[:-1] + sizes[1:])
    return sizes, h, ratios.max(), ratios.sum()


@kernel
def _sizes(
    points: Array,
    rule: tuple[float, ...],
    own: tuple[float, ...],
    corner_reach: float,
    limits: Array | None,
) -> tuple[Array, Array, float, float]:
    """The wanted length at each node, the segments' lengths, the worst ratio of the two, and
    the number of segments wanted.

    A turn counts as spread over its two segments, but over no more than `corner_reach`.
    """
    f, mean_height, shortest, longest, growth = rule
    spacing, initial_height = own
    n = points.shape[1] - 1
    x, y = points[0], points[1]
    sizes, h = np.empty(n + 1), np.empty(n)
    for j in range(n):
        h[j] = math.sqrt((x[j + 1] - x[j]) ** 2 + (y[j + 1] - y[j]) ** 2)
    for j in range(n - 1):
        turn_x = (x[j + 2] - x[j + 1]) / h[j + 1] - (x[j + 1] - x[j]) / h[j]
        turn_y = (y[j + 2] - y[j + 1]) / h[j + 1] - (y[j + 1] - y[j]) / h[j]
        span = lesser((h[j] + h[j + 1]) / 2, corner_reach)
        root = math.sqrt(span / math.sqrt(turn_x * turn_x + turn_y * turn_y))  # of the radius
        by_tol = greater(f * mean_height * math.sqrt(root / math.sqrt(mean_height)), shortest)
        relative = root / math.sqrt(initial_height)
        by_user = greater(lesser(relative * _KEPT_TO**0.5, 1.0), relative * _KEPT_FROM**0.5)
        sizes[j + 1] = lesser(lesser(by_tol, spacing * greater(by_user, _FINEST)), longest)
    sizes[0], sizes[n] = sizes[1], sizes[n - 1]
    if corner_reach < math.inf:  # an end that is not at its angle of rest is a corner too
        sizes[0] = sizes[n] = lesser(f * mean_height, longest)
    if limits is not None:
        for j in range(n + 1):
            sizes[j] = lesser(sizes[j], limits[j])

    for j in range(n):
        sizes[j + 1] = lesser(sizes[j + 1], sizes[j] + growth * h[j])
    worst = needed = 0.0
    for j in range(n - 1, -1, -1):
        sizes[j] = lesser(sizes[j], sizes[j + 1] + growth * h[j])
        ratio = 2 * h[j] / (sizes[j] + sizes[j + 1])
        worst, needed = greater(worst, ratio), needed + ratio
    return sizes, h, worst, needed


def uncollapsed(points: Array, least: float) -> Array:
    """Fractional node numbers that move a node from each tiny segment into a long one."""
    h = polyline.lengths(points)
    spare = np.unique(np.maximum(np.flatnonzero(h < least), 1))
    middles = np.argsort(h)[-spare.size :] + 0.5
    return np.sort(np.concatenate([np.delete(np.arange(h.size + 1), spare), middles]))
