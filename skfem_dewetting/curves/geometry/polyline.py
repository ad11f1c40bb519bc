"""Plain NumPy operations on a chain of points, shaped (2, n + 1)."""

import numpy as np

from ...numeric.kernels import Array

# A node at which the curve turns by more than this (radians) is a corner, not a bend.
CORNER = 0.7


def segments(points: Array) -> Array:
    """The vectors from each node to the next."""
    return points[:, 1:] - points[:, :-1]


def lengths(points: Array) -> Array:
    """The length of each segment."""
    dx, dy = segments(points)
    return np.sqrt(dx * dx + dy * dy)


def arc_length(points: Array) -> Array:
    """The distance of each node from the first, along the chain."""
    return running_sum(lengths(points))


def running_sum(per_segment: Array) -> Array:
    """Add up a quantity from the first node to each node."""
    return np.concatenate([[0.0], np.cumsum(per_segment)])


def area(points: Array) -> float:
    """The area between the chain and the substrate; negative if it runs right to left."""
    x, y = points
    return float(np.sum((x[1:] - x[:-1]) * (y[1:] + y[:-1])) / 2)


def volume(points: Array, axisymmetric: bool) -> float:
    """What the motion conserves: the area, or the volume that it sweeps around x = 0."""
    return 2 * np.pi * _moment(*points) if axisymmetric else area(points)


def chord_gaps(points: Array) -> float:
    """The area between the chords and arcs through their ends."""
    h = lengths(points)
    return float(np.abs(turning(points)) @ (h[:-1] * h[1:]) / 12)


def perpendicular(vectors: Array) -> Array:
    """Turn vectors a quarter turn anticlockwise: a tangent becomes the outward normal."""
    return np.array([-vectors[1], vectors[0]])


def turning(points: Array) -> Array:
    """The angle by which the chain turns at each inner node, positive where it is convex."""
    dx, dy = segments(points)
    return np.arctan2(dy[:-1] * dx[1:] - dx[:-1] * dy[1:], dx[:-1] * dx[1:] + dy[:-1] * dy[1:])


def normals(points: Array) -> Array:
    """The unit outward normal at each node: the length-weighted mean of its segments'."""
    chords = np.empty_like(points)
    chords[:, 1:-1] = points[:, 2:] - points[:, :-2]
    chords[:, [0, -1]] = points[:, [1, -1]] - points[:, [0, -2]]
    return perpendicular(chords) / np.hypot(*chords)


def potential(points: Array, tension: Array, axisymmetric: bool) -> Array:
    """The nodal μ whose normal force best balances a `tension` vector on each segment.

    This is the least-squares solution of ⟨μ n, ω⟩ = ⟨tension, ∂ₛω⟩ with lumping; with the unit
    tangent as tension, μ is the curvature. At a contact point that balance also holds the pull
    of the substrate, so the value there is extrapolated from inside, as it is at a wall.
    """
    weighted_normal = perpendicular(points[:, 2:] - points[:, :-2]) / 2
    force = tension[:, :-1] - tension[:, 1:]
    inner = np.sum(force * weighted_normal, axis=0) / np.sum(weighted_normal**2, axis=0)
    if axisymmetric:
        hoop = -tension[1] / (points[0, 1:] + points[0, :-1])
        inner += hoop[1:] + hoop[:-1]
    h = lengths(points)
    left = inner[0] + (inner[0] - inner[1]) * min(h[0] / h[1], 2)
    right = inner[-1] + (inner[-1] - inner[-2]) * min(h[-1] / h[-2], 2)
    return np.concatenate([[left], inner, [right]])


def spread(measure: Array, n: int, pinned: np.ndarray) -> Array:
    """Choose n + 1 places at equal steps of a `measure` that grows from 0 along the nodes.

    The places are fractional node numbers. The `pinned` nodes are among them, provided that
    there are segments enough for that.
    """
    last = measure.size - 1
    if not 0 < pinned.size < n:
        levels = np.arange(n + 1) / n * measure[-1]
        return np.interp(levels, measure, np.arange(last + 1.0))
    breaks = np.unique(np.concatenate([[0, last], pinned])).astype(int)
    share = np.diff(measure[breaks]) * n / (measure[-1] - measure[0])
    counts = np.maximum(1, np.rint(share)).astype(int)
    while (surplus := counts.sum() - n) != 0:
        if surplus > 0:
            counts[np.argmax(np.where(counts > 1, counts - share, -np.inf))] -= 1
        else:
            counts[np.argmin(counts - share)] += 1
    marks = np.concatenate([[0], np.cumsum(counts)])
    levels = np.interp(np.arange(n + 1), marks, measure[breaks])
    return np.interp(levels, measure, np.arange(last + 1))


def at(values: Array, places: Array) -> Array:
    """Interpolate rows of nodal values linearly at fractional node numbers."""
    nodes = np.arange(values.shape[-1])
    return np.array([np.interp(places, nodes, row) for row in values])


def corners(points: Array) -> np.ndarray:
    """The numbers of the nodes at which the chain has a corner."""
    dx, dy = segments(points)
    h = np.sqrt(dx * dx + dy * dy)
    return np.flatnonzero(dx[:-1] * dx[1:] + dy[:-1] * dy[1:] < np.cos(CORNER) * h[:-1] * h[1:]) + 1


def centroid_x(points: Array) -> float:
    """The x of the centroid of the region under the chain."""
    return float(points[0, 0] + _moment(points[0] - points[0, 0], points[1]) / area(points))


def _moment(x: Array, y: Array) -> float:
    """∫ x y dx."""
    return float(np.diff(x) @ (x[:-1] * (2 * y[:-1] + y[1:]) + x[1:] * (y[:-1] + 2 * y[1:])) / 6)


def above_substrate(points: Array, first: int, last: int) -> Array:
    """Cut out a run of nodes above y = 0, ended where the chain meets the substrate."""
    piece = points[:, max(first - 1, 0) : last + 2].copy()
    for end, inner in ((0, 1), (-1, -2)):
        if piece[1, end] <= 0:  # else the run goes on to the end of the chain
            share = piece[1, end] / (piece[1, end] - piece[1, inner])
            piece[:, end] = piece[0, end] + share * (piece[0, inner] - piece[0, end]), 0
    return piece
