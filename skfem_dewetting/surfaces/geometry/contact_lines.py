"""The loops, directions and angles of a surface's contact lines, and the normals that suit them."""

import math
import sys
from typing import NamedTuple

import numpy as np

from ...numeric.kernels import Array
from ...substrates.spline import VERTICAL, upwards
from .box import INTERFACE, SUBSTRATE, planes_of
from .measures import edge_lengths, normals_and_tension, potential, triangle_normals
from .mesh import Mesh


def outward(points: Array, mesh: Mesh) -> Array:
    """⟨ν, φ⟩ along the contact lines, for their outward normal ν in the substrate: (3, N)."""
    nodes, found = mesh.contact_chains[1], np.zeros_like(points)
    found[:, nodes] = _tangents(points, mesh)
    return np.cross(found, mesh.domain.planes[0].normals(points), axis=0)


class ContactLoop(NamedTuple):
    """A contact line that is closed, by itself or by its images in the walls."""

    nodes: np.ndarray
    copies: int
    centre: Array
    length: float
    area: float  # as seen from above: positive round a footprint, and negative round a hole


def contact_loops(points: Array, mesh: Mesh) -> list[ContactLoop]:
    """All such lines."""
    found = []
    for line in mesh.lines:
        copies = line.copies
        if line.plane == SUBSTRATE and copies:
            path = points[:, line.nodes if line.ends else np.append(line.nodes, line.nodes[0])]
            centre = path[:, 1:].mean(axis=1, keepdims=True)
            for wall in planes_of(mesh.walls):
                if line.ends & wall.bit:
                    centre[wall.axis] = wall.level
            x, y, _ = path - centre
            length = np.linalg.norm(np.diff(path), axis=0).sum()
            area = x[:-1] @ y[1:] - x[1:] @ y[:-1]
            found.append(
                ContactLoop(line.nodes, copies, centre, copies * length, copies * area / 2)
            )
    return found


def open_turns(points: Array, mesh: Mesh) -> float:
    """The turning number of the contact lines that end on an interface; a footprint's is 1.

    As in Hopf's proof, a chord from one end and then to the other turns as the tangent does. Unlike
    that, it overlooks the tiny loop of a line that has just crossed itself.
    """
    total = 0.0
    for line in mesh.contact_lines:
        if line.ends & INTERFACE:
            z = points[0, line.nodes] + 1j * points[1, line.nodes]
            chords = [*(z[1:] - z[0]), *(z[-1] - z[1:-1])]
            for wall in planes_of(mesh.walls)[1:]:  # a line meets its image at right angles
                first, last = mesh.fixed[line.nodes[[0, -1]]] & wall.bit > 0
                inward = wall.side * 1j**wall.axis
                chords = [inward] * int(first) + chords + [-inward] * int(last)
            total += np.angle(np.divide(chords[1:], chords[:-1])).sum()
    return total / math.tau


def _tangents(points: Array, mesh: Mesh) -> Array:
    """Half the chord through the neighbours of each node of the contact lines."""
    before, _, after = points.take(mesh.contact_chains, 1).swapaxes(0, 1)
    return (after - before) / 2


class ContactAngles(NamedTuple):
    """Arrays with an entry for each node of the contact lines."""

    nodes: np.ndarray
    cosines: Array  # of the contact angles
    lengths: Array  # of the line that each node stands for
    out: Array  # the line's unit normal in the substrate
    up: Array  # the substrate's own; only one if that is flat


def contact_angles_of(points: Array, mesh: Mesh, slopes: Array | None = None) -> ContactAngles:
    """The angles come from the surface's pull along the substrate, which is what σ balances.

    A triangle's own slope would be off by half of the surface's turn across it.
    """
    normals, force = normals_and_tension(points, mesh)
    on_line, values = mesh.contact_chains[1], potential(normals, force, mesh)
    pull = force.take(on_line, 1) + values.take(on_line) * normals.take(on_line, 1)
    up = VERTICAL if slopes is None else upwards(slopes[:, on_line])
    x, y, z = _tangents(points, mesh)
    out = np.array([y * up[2] - z * up[1], z * up[0] - x * up[2], x * up[1] - y * up[0]])
    if mesh.walls:  # which bear the rest
        out[:2] *= mesh.free[:2].take(on_line, 1)
    lengths = np.maximum(np.sqrt((out * out).sum(axis=0)), sys.float_info.min)
    out /= lengths
    return ContactAngles(on_line, -(pull * out).sum(axis=0) / lengths, lengths, out, up)


def unit_normals(points: Array, mesh: Mesh, slopes: Array | None = None) -> Array:
    """At each node: at the contact angle on a contact line, and along a wall that is a mirror.

    Elsewhere the triangles have Max's weights, which are exact on a sphere however uneven the mesh.
    """
    lengths = edge_lengths(points, mesh)
    squares = ((lengths / lengths.mean()) ** 2).take(mesh.sides)  # opposite each corner
    weights = squares / (squares[:, 0] * squares[:, 1] * squares[:, 2])[:, None]
    shares = ((row[:, None] * weights).ravel() for row in triangle_normals(points, mesh.triangles))
    normals = np.array([np.bincount(mesh.triangles.ravel(), row) for row in shares])
    if mesh.walls and not mesh.walls.groove_angle:
        along = normals * mesh.free
        normals = np.where(along.any(axis=0), along, normals)
    on_line, cosines, _, out, up = contact_angles_of(points, mesh, slopes)
    cosines = cosines.clip(-1, 1)
    normals[:, on_line] = cosines * up + np.sqrt(1 - cosines**2) * out
    return normals / np.linalg.norm(normals, axis=0)
