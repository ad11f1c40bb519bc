"""The one model of what lies under a film: a smooth surface, and an offset or a line in each row.

The surface is a sum of products of modes along x and along y: Legendre's polynomials up to the
third, and then cosines. A background is kept as the amplitudes of the modes along x in each row.
"""

from typing import NamedTuple

import numpy as np

from ..numeric.kernels import Array

PLANE, BOW, WAVES = 1, 3, 11  # the highest mode of a surface
NO_ROWS, OFFSETS, LINES = 0, 1, 2  # the modes that each row has of its own
_POINTS, _COLUMNS = 50_000, 80  # enough to stand for a map, and the fewest that stand for a row
_SPREAD = 0.04  # the least variance of the points that tell a row's slope, in a row of length 2


class Model(NamedTuple):
    """What a background is free to do."""

    degree: int
    row_terms: int

    @property
    def terms(self) -> np.ndarray:
        """The modes along x and y in each term of the surface that no row has of its own."""
        modes = np.indices((self.degree + 1,) * 2).reshape(2, -1)
        order = np.hypot(*modes) if self.degree == WAVES else modes.sum(axis=0)
        return modes[:, (order <= self.degree) & (modes[0] >= self.row_terms)]


class Sample(NamedTuple):
    """Some columns of a map, and the modes at those columns and at the rows."""

    heights: Array
    columns: np.ndarray
    along: Array
    down: Array

    @staticmethod
    def of(heights: Array) -> "Sample":
        """They lie unevenly, since a regular pick could miss all the gaps in a regular pattern."""
        rows, count = heights.shape
        taken = min(count, max(_POINTS // rows, _COLUMNS))
        edges = np.linspace(0, count, taken + 1).round().astype(int)
        columns = np.random.default_rng(0).integers(edges[:-1], edges[1:])
        columns[[0, -1]] = 0, count - 1
        return Sample(heights.take(columns, axis=1), columns, _modes(count)[columns], _modes(rows))

    def above(self, background: Array) -> Array:
        """The heights over it."""
        return self.heights - background @ self.along.T

    def surface(self, terms: np.ndarray, amplitudes: Array) -> Array:
        """The background that is a sum of such terms."""
        return (self.down[:, terms[1]] * amplitudes) @ np.eye(WAVES + 1)[terms[0]]


def _modes(count: int) -> Array:
    x = np.linspace(-1, 1, count)
    cosines = np.cos(np.pi / 2 * np.outer(x + 1, np.arange(BOW - 1, WAVES - 1)))
    return np.hstack([np.polynomial.legendre.legvander(x, BOW), cosines])


def on_all_columns(background: Array, count: int) -> Array:
    """Its heights."""
    return background @ _modes(count).T


def of_offsets(offsets: Array | float) -> Array:
    """The background that is level along each row."""
    return np.multiply.outer(offsets, np.eye(WAVES + 1)[0])


def fitted(
    sample: Sample,
    model: Model,
    weights: tuple[Array, Array | None],
    is_pinned: np.ndarray,
    start: Array,
) -> Array:
    """The background by least squares, with weights for the bare points and for any level top.

    The top lies parallel to it, at a height that is fitted too. A row that is not pinned keeps its
    place in `start` between those that are.
    """
    own, (x, y), top = model.row_terms, model.terms, weights[1]
    kept = start * (np.arange(WAVES + 1) < own)
    above = sample.above(start)
    level = 0.0 if top is None else float(np.average(above, weights=top))
    matrices, loads = _row_equations(sample.above(kept), sample.along, model, weights, level)

    # Each row's own terms are eliminated, which leaves a small system for the surface.
    totals = matrices[:, 0, 0].clip(np.finfo(float).tiny)
    is_wide = matrices[:, 1, 1] / totals - (matrices[:, 0, 1] / totals) ** 2 > _SPREAD
    is_free = np.array([matrices[:, 0, 0] > 0, is_wide]).T[:, :own]
    pairs = is_free[:, :, None] & is_free[:, None]
    inverses = pairs * np.linalg.inv(np.where(pairs, matrices[:, :own, :own], np.eye(own)))
    coupling = matrices[:, :, :own] @ inverses
    reduced = matrices - coupling @ matrices[:, :own]
    reduced_loads = loads - (coupling @ loads[:, :own, None])[..., 0]
    modes = np.append(x, model.degree + 1)
    down = np.column_stack([sample.down[:, y], np.ones(len(above))])
    matrix = np.empty((modes.size,) * 2)
    for mode in np.unique(modes):
        matrix[modes == mode] = down[:, modes == mode].T @ (reduced[:, mode, modes] * down)
    # What the points leave open stays small beside the film, and the more so the finer it is.
    stiffness = np.where(np.maximum(x, y) > BOW, np.hypot(x, y) ** 4, 1e-2 * (x + y > 1) + 1e-12)
    matrix += np.diag(np.append(stiffness, 1e-2)) / (100 * above.var() + np.finfo(float).tiny)
    matrix += 1e-12 * np.diag(np.diag(matrix))  # points in one line leave the tilt open
    solution = np.linalg.solve(matrix, np.sum(reduced_loads[:, modes] * down, axis=0))
    background = kept + sample.surface(model.terms, solution[:-1])

    shared = (down * solution) @ np.eye(model.degree + 2)[modes]
    left = loads[:, :own, None] - matrices[:, :own] @ shared[..., None]
    rows = np.arange(len(above))
    for k, values in enumerate((inverses @ left)[..., 0].T):
        if (known := is_pinned & is_free[:, k]).any():
            background[:, k] += np.interp(rows, rows[known], values[known])
    return background


def _row_equations(
    heights: Array, along: Array, model: Model, weights: tuple[Array, Array | None], level: float
) -> tuple[Array, Array]:
    """The normal equations of each row, in its modes and in the top's height beyond `level`."""
    size = model.degree + 2
    matrices, loads = np.zeros((len(heights), size, size)), np.zeros((len(heights), size))
    for is_top, own in enumerate(weights):
        if own is not None:
            basis = np.column_stack([along[:, : size - 1], np.full(len(along), is_top)])
            products = (basis[:, :, None] * basis[:, None]).reshape(-1, size**2)
            matrices += (own @ products).reshape(-1, size, size)
            loads += (own * (heights - is_top * level)) @ basis
    return matrices, loads
