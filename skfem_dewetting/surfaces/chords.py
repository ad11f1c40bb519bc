"""What a curved substrate adds along a contact line, whose edges are only chords of it.

Over a crest an edge is buried, and over a hollow it leaves a gap. Between the two lies a lens,
whose area A counts as positive if the edge is buried. With Young's angle θ, the surface that ends
on the substrate has less energy than the triangles, by A γ sin θ. Without that term the nodes would
leave the hollows, to save area.

The footprint lies straight below the edges, and not along the substrate's normal. On a slope that
counts a strip of the area A ν_z/n_z too much, where ν is the line's outward normal and n the
substrate's.

The forces and normals here are the derivatives of that energy and of the volume, so that short
steps lower the very energy that is measured.
"""

import math
from typing import NamedTuple

import numpy as np

from ..numeric.kernels import Array, inlined, kernel
from ..physics.material import Material, mean_gamma
from ..substrates.footprints import GAUSS, excess_area
from ..substrates.spline import SubstrateSpline, across
from .geometry.mesh import Mesh

_NUDGE = 1e-4  # of an edge, for the derivative
#: The surface's pull along the substrate and off it: σ, and γ sin θ.
Tensions = tuple[float, float]


class ChordTerms(NamedTuple):
    """What a solve lacks if it takes the substrate for its tangent planes. Both are (3, N)."""

    force: Array
    normals: Array  # ⟨n, φ⟩ on the lenses, which close the film's volume


def wetting_energy(spline: SubstrateSpline, points: Array, mesh: Mesh, material: Material) -> float:
    """The energy of the lenses, and of the area that the substrate has beyond a level one."""
    edges, tensions = mesh.contact_edges, _tensions(material)
    chords = _total_energy(spline.table[0], spline.frame, points, edges, tensions)
    return chords - material.sigma * excess_area(spline, points, mesh.boundary)


def chord_terms(
    spline: SubstrateSpline, points: Array, mesh: Mesh, material: Material
) -> ChordTerms:
    """Their terms in a solve that is frozen on some points."""
    return ChordTerms(*_terms(*spline, points, mesh.contact_edges, _tensions(material)))


def _tensions(material: Material) -> Tensions:
    """A crystal counts as isotropic here, with its mean γ."""
    return float(material.sigma), math.sqrt(max(mean_gamma(material) ** 2 - material.sigma**2, 0))


@kernel
def _energy(
    coefficients: Array, frame: Array, x: float, y: float, dx: float, dy: float, tensions: Tensions
) -> float:
    """That of the lens on the edge from (x, y) to (x + dx, y + dy)."""
    start = across(coefficients, frame, x, y)[0]
    dz, total = across(coefficients, frame, x + dx, y + dy)[0] - start, 0.0
    (sigma, lift), length = tensions, math.sqrt(dx * dx + dy * dy + dz * dz)
    for place in GAUSS:
        height, along_x, along_y = across(coefficients, frame, x + place * dx, y + place * dy)
        depth = (height - start - place * dz) / math.sqrt(1 + along_x**2 + along_y**2)
        total += depth * (sigma * (dy * along_x - dx * along_y) - lift * length) / 2
    return total


@kernel
def _total_energy(
    coefficients: Array, frame: Array, points: Array, contact_edges: np.ndarray, tensions: Tensions
) -> float:
    total = 0.0
    for k in range(contact_edges.shape[0]):
        x, y, dx, dy = _shadow(points, contact_edges[k, 0], contact_edges[k, 1])
        total += _energy(coefficients, frame, x, y, dx, dy, tensions)
    return total


@inlined
def _shadow(points: Array, a: int, b: int) -> tuple[float, float, float, float]:
    return points[0, a], points[1, a], points[0, b] - points[0, a], points[1, b] - points[1, a]


@kernel
def _terms(
    table: Array, frame: Array, points: Array, contact_edges: np.ndarray, tensions: Tensions
) -> tuple[Array, Array]:
    force, normals, coefficients = np.zeros_like(points), np.zeros_like(points), table[0]
    for k in range(contact_edges.shape[0]):
        a, b = contact_edges[k, 0], contact_edges[k, 1]
        x, y, dx, dy = _shadow(points, a, b)
        dz, nudge = points[2, b] - points[2, a], _NUDGE * math.sqrt(dx * dx + dy * dy)
        for end in range(2):
            node = contact_edges[k, end]
            # σ pulls on the true area under the edge. The solve has that of the tangent plane.
            _, along_x, along_y = across(coefficients, frame, points[0, node], points[1, node])
            half = tensions[0] / (2 * math.sqrt(1 + along_x**2 + along_y**2))
            force[0, node] -= half * (dy + dz * along_y)
            force[1, node] += half * (dx + dz * along_x)
            force[2, node] -= half * (dy * along_x - dx * along_y)
            for place in GAUSS:
                height = across(coefficients, frame, x + place * dx, y + place * dy)[0]
                excess = across(table[1], frame, x + place * dx, y + place * dy)[1]
                weight = (place if end else 1 - place) / 2
                pull = weight * tensions[0] * (1 + excess)
                gap = weight * (points[2, a] + place * dz - height)
                force[0, node] += pull * dy
                force[1, node] -= pull * dx
                normals[0, node] += gap * dy
                normals[1, node] -= gap * dx
            for axis in range(2):
                for sign in (-1, 1):
                    u, v = sign * nudge * (axis == 0), sign * nudge * (axis == 1)
                    if end:
                        energy = _energy(coefficients, frame, x, y, dx + u, dy + v, tensions)
                    else:
                        energy = _energy(
                            coefficients, frame, x + u, y + v, dx - u, dy - v, tensions
                        )
                    force[axis, node] -= sign * energy / (2 * nudge)
    return force, normals
