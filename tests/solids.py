"""Surfaces for tests."""

import numpy as np
import shapely
from helpers import assert_area_kept_and_energy_falls, at_angle

import skfem_dewetting as sd

FREE_LINE = at_angle(90, mobility=1e6)


def run(film, material, **options):
    result = sd.simulate(film, material, **{"save_at": [], "max_steps": 1500} | options)
    assert_area_kept_and_energy_falls(result)
    for island in result.final.islands:
        assert sd.Surface(island.points, island.triangles, island.walls) == island
    return result


def cap(degrees=90, nodes=200, volume=2 * np.pi / 3):
    return sd.equilibrium_shape(at_angle(degrees), volume, nodes, dimension=3)


def mapped(surface, matrix=1, shift=(0, 0, 0)):
    points = np.dot(matrix, surface.points) + np.reshape(shift, (3, 1))
    return sd.Surface(points, surface.triangles)


def ellipsoid(nodes=150):
    return mapped(cap(90, nodes), np.diag([1.4, 1, 0.8]))


def rippled(degree, amplitude, nodes):
    """A unit hemisphere with the harmonic Re (x + iy)^degree on its radius."""
    surface = cap(90, nodes)
    x, y, _ = surface.points
    return sd.Surface(
        surface.points * (1 + amplitude * ((x + 1j * y) ** degree).real), surface.triangles
    )


def ripple_of(surface, degree):
    """The size of that harmonic, by least squares."""
    radius = np.linalg.norm(surface.points, axis=0)
    x, y, _ = surface.points / radius
    basis = np.array([np.ones_like(x), ((x + 1j * y) ** degree).real]).T
    return np.linalg.lstsq(basis, radius, rcond=None)[0][1]


def revolved(curve, sectors=96):
    """The surface of an axisymmetric curve that starts on the axis."""
    (r, z), angle = curve.points[:, 1:], np.arange(sectors) * 2 * np.pi / sectors
    contact_loops = np.array(
        [np.outer(r, np.cos(angle)), np.outer(r, np.sin(angle)), np.outer(z, angle * 0 + 1)]
    )
    points = np.column_stack([[0, 0, curve.points[1, 0]], contact_loops.reshape(3, -1)])
    node = 1 + np.arange(r.size * sectors).reshape(-1, sectors)
    turned = np.roll(node, 1, axis=1)
    blocks = (
        (0 * node[:1], node[:1], turned[:1]),
        (node[:-1], node[1:], turned[1:]),
        (node[:-1], turned[1:], turned[:-1]),
    )
    return sd.Surface(points, np.hstack([np.reshape(block, (3, -1)) for block in blocks]))


def contact_radius(surface):
    (line,) = surface.contact_lines
    return np.sqrt(shapely.Polygon(line.T).area / np.pi)


def circle(radius):
    return shapely.Point(0, 0).buffer(radius, quad_segs=32)


def centred(surface):
    middle = shapely.Polygon(surface.contact_lines[0].T).centroid
    return mapped(surface, shift=(-middle.x, -middle.y, 0))
