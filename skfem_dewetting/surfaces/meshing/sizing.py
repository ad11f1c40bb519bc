"""How long the edges of a surface should be.

For the island's length scale ℓ and the curvature κ, the wanted length is h = f ℓ/∜(κℓ), which gives
the least error for its nodes, and f/κ where κℓ > 1. The fineness f goes as √tol, so the error
in space goes as tol. Where an event is coming, in a valley or at a small contact line, a smaller
length stands for ℓ. A continuous film also gets the mesh that its relief would need if it were
steep.
"""

import math

import numpy as np

from ...numeric.kernels import Array, greater, kernel, lesser, uncounted
from ...substrates.spline import SubstrateSpline, upwards
from ..geometry.contact_lines import contact_loops
from ..geometry.measures import difference, dot, normals_and_tension
from ..shape import Shape
from . import tuning

_ROUNDING = 1e-9  # so that it does not make a plane concave


def fineness(tol: float) -> float:
    """f for a tolerance."""
    return min(tuning.FINENESS * math.sqrt(tol), tuning.MAX_FINENESS)


def wanted_sizes(shape: Shape, f: float, limits: Array | None = None) -> Array:
    """The wanted length of the edges at each node, within any `limits`."""
    points, mesh, scale = shape.points, shape.mesh, shape.length_scale
    normals, force = normals_and_tension(points, mesh)
    normals /= np.linalg.norm(normals, axis=0)
    is_concave = np.sum(normals * force * mesh.free, axis=0) > _ROUNDING * scale
    lengths, sums = np.empty(len(mesh.edges)), np.zeros((3, mesh.nodes))
    _add_turns(points, normals, mesh.edges, lengths, sums)
    squared_turns, squared_lengths, squared_concave_turns = sums
    # The root mean square over all directions is steadier than the greatest, and 0.6 to 1 times it.
    kappa = np.sqrt(squared_turns / squared_lengths) / 0.7

    is_valley = (np.sum(normals * shape.up, axis=0) > tuning.VALLEY_COSINE) & ~mesh.on_contact_line
    clearance = mesh.domain.planes[0].clearance(points)
    local = np.where(is_valley, clearance / shape.mean_height, 1).clip(tuning.MIN_LOCAL_SCALE, 1)
    is_neck = squared_concave_turns > tuning.SADDLE_SHARE * squared_turns
    is_neck[mesh.edges[is_concave[mesh.edges[:, 0]] | is_concave[mesh.edges[:, 1]]]] = False
    least = np.where(is_neck, tuning.MIN_NECK_SIZE, tuning.MIN_SIZE)

    radius = 1 / np.maximum(kappa * local * scale, tuning.MAX_SIZE**-4)
    sizes = scale * np.maximum(local * np.minimum(radius, np.sqrt(np.sqrt(radius))), least)
    sizes = f * math.sqrt(shape.share_of_tol) * np.minimum(sizes, _near_small_lines(shape))
    if walls := mesh.walls:
        width = min(np.ptp(walls.x), np.ptp(walls.y))
        sizes *= tuning.NARROW_BOX_FACTOR if width < 4 * scale else 1
        sizes = np.minimum(sizes, tuning.MAX_SIZE_IN_BOX * width)
    if relief := shape.relief:
        bend = np.maximum(kappa * 2 * relief.run**2 / relief.height, tuning.MAX_SIZE**-4)
        on_ripples = tuning.RIPPLE_SIZE * relief.run * bend**-0.25
        finest = tuning.MIN_RIPPLE_SIZE * math.sqrt(shape.measures.covered)
        sizes = np.minimum(sizes, f * np.maximum(on_ripples, finest))
    if spline := mesh.domain.spline:
        sizes = np.minimum(sizes, _over_substrate(shape, spline, lengths, f))
    if limits is not None:
        sizes = np.minimum(sizes, limits)
    _grade(sizes, mesh.edges, tuning.GRADATION * lengths, f * scale)
    return sizes


def _over_substrate(shape: Shape, spline: SubstrateSpline, lengths: Array, f: float) -> Array:
    """The sizes at which contact lines follow a substrate, and no crest hides under an edge."""
    points, mesh, up, scale = shape.points, shape.mesh, shape.up, shape.length_scale
    a, b = mesh.edges.T
    heights, middles = mesh.domain.heights(points), (points[:, a] + points[:, b]) / 2
    under = spline.at(middles)
    bulges = (heights[a] + heights[b]) / 2 - (middles[2] - under[0])
    room = np.maximum(heights[a], heights[b]).clip(tuning.MIN_LOCAL_SCALE * scale / 3)
    excess = np.sqrt(bulges.clip(0) / (tuning.MAX_BULGE * room))  # of each edge, times f

    on_line = np.flatnonzero(mesh.on_contact_line[a] & mesh.on_contact_line[b])
    midway = upwards(under[1:, on_line])
    turns = sum(np.linalg.norm(midway - up[:, end[on_line]], axis=0) for end in (a, b))
    excess[on_line] = turns / tuning.CONTACT_TURN

    bends = np.zeros(mesh.nodes)
    for end in (a, b):
        np.maximum.at(bends, end, excess / lengths)
    return f * scale / (bends * scale).clip(1 / tuning.MAX_SIZE**2, 1 / tuning.MIN_LOCAL_SCALE)


def _near_small_lines(shape: Shape) -> Array:
    scales = np.full(shape.mesh.nodes, np.inf)
    for loop in contact_loops(shape.points, shape.mesh):
        share = tuning.FOOTPRINT_SCALE if loop.area > 0 else tuning.HOLE_SCALE
        scale = max(share * loop.length, tuning.MIN_LOCAL_SCALE * shape.length_scale)
        if scale < shape.length_scale:
            away = np.linalg.norm(shape.points - loop.centre, axis=0)
            scales = np.minimum(scales, np.maximum(scale, tuning.DISTANCE_SCALE * away))
    return scales


def estimated_nodes(shape: Shape, f: float) -> float:
    """Roughly the nodes of a first mesh: few on the faces, and many along the edge."""
    a, b = shape.mesh.contact_edges.T
    edge = np.linalg.norm(shape.points[:, a] - shape.points[:, b], axis=0).sum()
    size = f * shape.length_scale
    on_faces = shape.area / (tuning.MAX_SIZE * size) ** 2
    return float(on_faces + edge * (20 + shape.length_scale / size) / size)


@uncounted(kernel)
def _add_turns(
    points: Array, normals: Array, edges: np.ndarray, lengths: Array, sums: Array
) -> None:
    """Measure the edges, and add to their ends the squares of turns, lengths and concave turns."""
    for k in range(edges.shape[0]):
        a, b = edges[k, 0], edges[k, 1]
        turn, edge = difference(normals, a, b), difference(points, a, b)
        lengths[k] = math.sqrt(dot(edge, edge))
        for end in range(2):
            sums[0, edges[k, end]] += dot(turn, turn)
            sums[1, edges[k, end]] += dot(edge, edge)
            sums[2, edges[k, end]] += dot(turn, turn) * (dot(turn, edge) < 0)


@uncounted(kernel)
def _grade(sizes: Array, edges: np.ndarray, steps: Array, fine: float) -> None:
    changed = True
    while changed:
        changed = False
        for sweep in range(2 * edges.shape[0]):
            k = lesser(sweep, 2 * edges.shape[0] - 1 - sweep)  # there and back
            for end in range(2):
                size = sizes[edges[k, 1 - end]]
                limit = greater(size + steps[k], lesser(size + 2 * steps[k], fine))
                if limit < sizes[edges[k, end]]:
                    sizes[edges[k, end]], changed = limit, True
