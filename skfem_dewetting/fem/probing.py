"""How fine a mesh the terms need. They are probed between the nodes, which may miss a spot.

Each element has a lattice of probes: its corners, and those of the equal parts of it.
"""

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from ..numeric.kernels import Array, greater, kernel, lesser
from .balance import Evaluator, Terms
from .frozen import AtCorners, AtPlaces, Field, FrozenFilm, NeedsGradient, ones

_SPACING = 0.5  # of the probes at most, in mean heights
_MOST_PROBES = 2_000_000  # on an island, roughly; past that they are further apart
_FINEST = 0.5  # times f and the mean height; a jump would ask for edges of no length
_ROUNDING = 1e-9  # of a term's size; with less of a range it is uniform
_SKEW = np.array([0.61, 0.53, 0.59])  # the gradient of a probe's u and v, along no likely axis


def wanted_sizes(
    terms: Terms, films: Iterable[FrozenFilm], mean_height: float, f: float
) -> Array | None:
    """At each node, the edge on which each term is linear to f² of its range; None if any will do.

    The `films` are one island at some times.
    """
    sizes = None
    for frozen in films:
        if found := misses(terms, frozen, mean_height):
            sizes = np.full(frozen.points.shape[1], np.inf) if sizes is None else sizes
            _shorten(sizes, frozen.elements, *found, f, _FINEST * f * mean_height)
    return sizes


def misses(terms: Terms, frozen: FrozenFilm, mean_height: float) -> tuple[Array, Array] | None:
    """For each element: the share of its range by which a term is not linear, and its longest edge.

    It is None if no term varies in space.
    """
    functions = [function for function in terms.functions if _may_have_spots(function)]
    if not functions:
        return None
    probes = Probes(frozen, mean_height)
    shares, varies = np.zeros(len(frozen.elements)), False
    for function in functions:
        values = probes.values(function, frozen.t)
        function.needs_nodes = values is None and "film" in function.reads
        if values is not None:
            varies |= _raise_misses(shares, values, probes.parts, len(frozen.points))
    return (shares, probes.lengths) if varies else None


def _may_have_spots(function: Evaluator) -> bool:
    """One that reads the time may read the position only while it is switched on."""
    return not function.needs_nodes and not function.reads.isdisjoint("xt")


class Probes:
    """Those of one island. Each element has its longest edge in `lengths`, and its `parts`."""

    def __init__(self, frozen: FrozenFilm, mean_height: float) -> None:
        self.frozen, self._mean_height = frozen, mean_height
        self.lengths, self.parts, self._counts = _divided(*frozen[:2], _SPACING * mean_height)
        self._x = _probes(*frozen[:2], self.parts, self._counts.sum())

    @cached_property
    def _normals(self) -> Array:
        return AtCorners(self.frozen, set()).n[..., 0].repeat(self._counts, axis=1)

    def values(self, function: Evaluator, t: float) -> Array | None:
        """None if the function has no values there, as when it solves for them on `w.film`."""
        dimension, count = self._x.shape
        shape = (dimension, count, 1) if function.fields else (dimension, count)
        frozen = self.frozen._replace(t=t)
        w = AtPlaces(frozen, self._x.reshape(shape), lambda: self._normals.reshape(shape).copy())
        field = ones((count, 1))
        if "grad" in function.reads:
            gradient = (_SKEW[:dimension, None, None] / self._mean_height).repeat(count, axis=1)
            field = Field.of(np.ones((count, 1)), gradient)
        try:
            with np.errstate(all="ignore"):
                found = function.function(*[field] * function.fields, w)
            values = np.array(found, float).ravel().repeat(1 if np.ndim(found) else count)
        except (Exception, NeedsGradient):  # if it fails on the nodes too, the run reports that
            return None
        return values if values.size == count and np.isfinite(values).all() else None


@kernel
def _divided(
    points: Array, elements: np.ndarray, spacing: float
) -> tuple[Array, np.ndarray, np.ndarray]:
    """For each element: its longest edge, the parts of each edge, and the number of probes."""
    count, corners = elements.shape
    lengths, total = np.zeros(count), 0.0
    for m in range(count):
        for k in range(2 * corners - 3):
            a, b, square = elements[m, k], elements[m, k - 1], 0.0
            for i in range(corners):
                square += (points[i, a] - points[i, b]) ** 2
            lengths[m] = greater(lengths[m], math.sqrt(square))
        total += lengths[m] if corners == 2 else lengths[m] ** 2 / 2
    spacing = greater(spacing, (total / _MOST_PROBES) ** (1 / (corners - 1)))
    parts, probes = np.empty(count, np.int64), np.empty(count, np.int64)
    for m in range(count):
        parts[m] = k = greater(math.ceil(lengths[m] / spacing), 2)
        probes[m] = k + 1 if corners == 2 else (k + 1) * (k + 2) // 2
    return lengths, parts, probes


@kernel
def _probes(points: Array, elements: np.ndarray, parts: np.ndarray, total: int) -> Array:
    """Row by row from the side between the first two corners, to the third if there is one."""
    dimension = points.shape[0]
    x = np.empty((dimension, total))
    for axis in range(dimension):
        at = 0
        for m in range(parts.size):
            k, origin = parts[m], points[axis, elements[m, 0]]
            along = (points[axis, elements[m, 1]] - origin) / k
            across = (points[axis, elements[m, -1]] - origin) / k
            for row in range(k + 1 if dimension == 3 else 1):
                for column in range(k + 1 - row):
                    x[axis, at], at = origin + column * along + row * across, at + 1
    return x


@kernel
def _raise_misses(shares: Array, values: Array, parts: np.ndarray, dimension: int) -> bool:
    """Raise the `shares` to those of a term's values at the `_probes`; say whether it varies."""
    low, high = math.inf, -math.inf
    for value in values:
        low, high = lesser(value, low), greater(value, high)
    if not _ROUNDING * greater(high, -low) < high - low < math.inf:
        return False
    at = 0
    for m in range(parts.size):
        k, origin, miss = parts[m], values[at], 0.0
        last = at + ((k + 1) * (k + 2) // 2 - 1 if dimension == 3 else 0)
        along, across = (values[at + k] - origin) / k, (values[last] - origin) / k
        for row in range(k + 1 if dimension == 3 else 1):
            for column in range(k + 1 - row):
                miss = greater(abs(values[at] - origin - column * along - row * across), miss)
                at += 1
        shares[m] = greater(shares[m], miss / (high - low))
    return True


@kernel
def _shorten(
    sizes: Array, elements: np.ndarray, shares: Array, lengths: Array, f: float, finest: float
) -> None:
    """A miss goes as the square of the length."""
    for m in range(elements.shape[0]):
        own = greater(lengths[m] * f / math.sqrt(shares[m]), finest)
        for node in elements[m]:
            sizes[node] = lesser(sizes[node], own)
