"""The fast backend: compiled assembly, and the block factorisation of `surfaces.sparse`."""

import math
from typing import NamedTuple, cast

import numpy as np

from ...numeric.kernels import Array, inlined, kernel, unsigned
from ...physics.material import diffusivity_of, mobility_of, relaxation_rate
from ..geometry.measures import column, cross, difference, dot, ends, half_cotangents
from ..sparse.factor import System
from ..sparse.plan import Storage
from .assembled import AssembledSurfaces
from .problem import Accuracy, SurfaceProblem
from .tension import Tension
from .terms import add_terms

_CLAMP = 1e24  # a spring this much stiffer than the surface holds to far below rounding
# Factors in single precision leave a motion of this much, and this many times more for each unit of
# Dδ/(hℓ)², where h² is the area for a node. They serve while that is a small share of `tol`.
_ROUNDING, _GROWTH, _SHARE_OF_TOL = 1e-8, 100.0, 0.01
# In a very short step, the drag across a contact line dwarfs the stiffness along it. Past this
# ratio of the two, h/(ηδ), single precision would lose that stiffness, and fling the nodes about.
_MOST_DRAG = 1e5
_INEXACT_FROM = 250  # nodes; smaller meshes would gain little, and are solved to the last digits


class _Edges(NamedTuple):
    """Minus what each edge adds to the matrix, between its two nodes."""

    ends: np.ndarray
    weights: Array  # to the force balances, if G = I
    conductances: Array  # to the mass balance
    blocks: Array  # to the force balances of a crystal: nine for each edge


class _ContactLines(NamedTuple):
    edges: np.ndarray
    slopes: Array  # of the substrate under each node
    drag: float  # 1/(ηδ)
    sigma: float


class CompiledSurfaces:
    """`CompiledBackend` for surfaces."""

    def __init__(self) -> None:
        self._storage, self._general = Storage(), AssembledSurfaces()

    def solve(self, problem: SurfaceProblem) -> tuple[Array, Array]:
        """Return X and μ."""
        mesh, fields = problem.mesh, self._fields(problem)
        if fields is None:
            self._storage.factors = None
            assembled = self._general.assemble(problem, *self._general.bases(problem))
            return self._general.solve(problem, *assembled)
        moves = mesh.free * fields[:3]
        if problem.slopes.size:
            moves[2] += mesh.on_contact_line * np.einsum("ij,ij->j", problem.slopes, moves[:2])
        moves += problem.start
        return moves, fields[3]

    def _fields(self, problem: SurfaceProblem) -> Array | None:
        """X − X̂ and μ, as cheaply as the problem allows; or None if it has no `System`."""
        mesh, storage, accuracy = problem.mesh, self._storage, problem.accuracy
        guess = problem.guessed_potential
        if guess is not None and mesh.nodes >= _INEXACT_FROM and mesh.plan.has_factors_in(storage):
            guess = np.vstack([mesh.free * (problem.frozen - problem.start), guess])
            system = system_of(problem)
            return mesh.plan.corrected(system, storage, guess) if system else None
        if not (accuracy and mesh.nodes >= _INEXACT_FROM and _single_will_do(problem, accuracy)):
            system = system_of(problem)
            return mesh.plan.solve(system, storage) if system else None
        # Near rest μ is nearly even. Solving for the rest makes the rounding fade with the move.
        offset = accuracy.mean_potential if problem.terms is None else 0.0
        if not (system := system_of(problem, offset)):
            return None
        fields = mesh.plan.solve(system, storage, accuracy.length_scale)
        fields[3] += offset
        return fields


def _single_will_do(problem: SurfaceProblem, accuracy: Accuracy) -> bool:
    spacing = math.sqrt(accuracy.area / problem.mesh.nodes)
    if spacing > _MOST_DRAG * mobility_of(problem.material) * problem.step:
        return False
    reach = problem.step * relaxation_rate(problem.material)
    stiffness = reach * problem.mesh.nodes / (accuracy.area * accuracy.length_scale**2)
    return _ROUNDING * (1 + _GROWTH * stiffness) < _SHARE_OF_TOL * accuracy.tol


def system_of(problem: SurfaceProblem, offset: float = 0.0) -> System | None:
    """The forms in closed form. The mass balance is negated, which makes the matrix symmetric.

    It is None if that is not so with the terms, or if they are not positive. Without terms, the
    fourth unknown may be μ less an `offset`.
    """
    mesh, frozen, material, step = problem.mesh, problem.frozen, problem.material, problem.step
    tension = Tension.on(frozen, mesh, material)
    weights, blocks = tension.weights, tension.blocks
    force = tension.pull(problem.start)
    force += problem.force
    if diffusivity_of(material) or problem.factor is not None:
        spread = step * problem.diffusion
        conductances = _conductances(frozen, mesh.triangles, mesh.sides, weights.size, spread)
    else:
        conductances = weights * (step * cast(float, material.diffusivity))
    slopes = problem.slopes
    normals = tension.normals + problem.chord_normals if slopes.size else tension.normals
    edges = _Edges(mesh.edges, weights, conductances, blocks)
    drag = 1 / (mobility_of(material) * step)
    lines = _ContactLines(mesh.contact_edges, slopes, drag, material.sigma)
    diagonal, load = _nodal(frozen, normals, force, offset, edges, lines)
    if problem.terms is not None:
        cells = mesh.triangles, mesh.sides
        if not add_terms(problem.terms, step, cells, conductances, diagonal, load):
            return None
    if slopes.size:
        if not blocks.size:
            blocks = np.outer(weights, np.eye(3)).ravel()
        _tilt(slopes, mesh.on_contact_line, mesh.edges, mesh.plan.place, diagonal, blocks, load)
    axes, held = mesh.held
    diagonal[16 * held + 5 * axes] = _CLAMP
    interface = mesh.interface
    if interface.size:
        diagonal[16 * interface + 15] *= _CLAMP
        load[4 * interface + 3] = diagonal[16 * interface + 15] * (
            problem.interface_potential - offset
        )
    return System(diagonal, weights, conductances, blocks, load)


@kernel
def _conductances(
    points: Array, triangles: np.ndarray, sides: np.ndarray, edges: int, spread: Array
) -> Array:
    """Minus the stiffness of each edge, with a weight for each triangle."""
    total = np.zeros(edges)
    for k in range(triangles.shape[0]):
        halves = half_cotangents(points, triangles[k, 0], triangles[k, 1], triangles[k, 2])
        for side in range(3):
            total[sides[k, side]] += spread[k] * halves[side]
    return total


@kernel
def _tilt(
    slopes: Array,
    on_contact_line: np.ndarray,
    edges: np.ndarray,
    place: np.ndarray,
    diagonal: Array,
    blocks: Array,
    load: Array,
) -> None:
    """On the contact lines, make the third unknown the height above the tangent plane."""
    for node in range(on_contact_line.size):
        for i in range(2 * on_contact_line[node]):
            slope, at = slopes[i, node], 16 * node
            load[4 * node + i] += slope * load[4 * node + 2]
            for j in range(4):
                diagonal[at + 4 * i + j] += slope * diagonal[at + 8 + j]
            for j in range(4):
                diagonal[at + 4 * j + i] += slope * diagonal[at + 4 * j + 2]
    for k in range(edges.shape[0]):
        for end in range(2):
            node, other = edges[k, end], edges[k, 1 - end]
            own, rest = (3, 1) if place[node] < place[other] else (1, 3)  # the strides in the block
            for i in range(2 * on_contact_line[node]):
                for j in range(3):
                    at = 9 * k + rest * j
                    blocks[at + own * i] += slopes[i, node] * blocks[at + own * 2]


@inlined
def _up(slopes: Array, node: int) -> tuple[float, float, float]:
    if not slopes.size:
        return 0.0, 0.0, 1.0
    scale = 1 / math.sqrt(1 + slopes[0, node] ** 2 + slopes[1, node] ** 2)
    return -slopes[0, node] * scale, -slopes[1, node] * scale, scale


@kernel
def _nodal(
    frozen: Array, normals: Array, force: Array, offset: float, terms: _Edges, lines: _ContactLines
) -> tuple[Array, Array]:
    """The 4 × 4 block on the diagonal for each node, and its load."""
    edges, weights, conductances, blocks = terms
    contact_edges, slopes, drag, sigma = lines
    nodes = frozen.shape[1]
    diagonal, load, sums = np.zeros(16 * nodes), np.empty(4 * nodes), np.zeros(2 * nodes)
    for k in range(edges.shape[0]):
        weight, conductance = 0.0 if blocks.size else weights[k], conductances[k]
        for end in ends(edges, k):
            sums[unsigned(2 * end)] += weight
            sums[unsigned(2 * end + 1)] -= conductance
            for i in range(3 if blocks.size else 0):
                for j in range(3):
                    diagonal[unsigned(16 * end + 4 * i + j)] += blocks[unsigned(9 * k + 3 * i + j)]
    for node in range(nodes):
        at, normal = unsigned(16 * node), column(normals, node)
        diagonal[at + 15], load[4 * node + 3] = sums[2 * node + 1], 0.0
        for i in range(3):
            diagonal[unsigned(at + 5 * i)] += sums[2 * node]
            load[unsigned(4 * node + i)] = force[i, node] + offset * normal[i]
            diagonal[unsigned(at + 4 * i + 3)] = diagonal[unsigned(at + 12 + i)] = -normal[i]
    for k in range(contact_edges.shape[0]):
        a, b = contact_edges[k, 0], contact_edges[k, 1]
        edge = difference(frozen, a, b)
        weight = drag / (2 * math.sqrt(dot(edge, edge)))
        for end in range(2):
            node = contact_edges[k, end]
            nu = cross(edge, _up(slopes, node))  # ν times the length
            for i in range(3):
                load[4 * node + i] += sigma / 2 * nu[i]
                for j in range(3):
                    diagonal[16 * node + 4 * i + j] += weight * nu[i] * nu[j]
    return diagonal, load
