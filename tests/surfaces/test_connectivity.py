"""The compiled walks on a mesh, against slow and plain ones."""

from itertools import combinations

import numpy as np
from hypothesis import given, settings, strategies as st
from scipy.sparse import coo_array, csgraph
from solids import ellipsoid

from skfem_dewetting.surfaces.geometry.crossing import crossings
from skfem_dewetting.surfaces.geometry.mesh import Mesh, components

SEEDS = st.integers(0, 10**6)


@given(SEEDS, st.integers(1, 60), st.integers(0, 40), st.integers(2, 3))
def test_components_are_scipys(seed, count, rows, width):
    cells = np.random.default_rng(seed).integers(count, size=(rows, width))
    pairs = cells[:, :1].repeat(width), cells.ravel()
    graph = coo_array((np.ones(cells.size), pairs), shape=(count, count))
    parts, part = csgraph.connected_components(graph, directed=False)
    found = components(count, cells)
    assert (found[0], found[1].tolist()) == (parts, part.tolist())


def is_pierced(triangle, other):
    for start, end in zip(other, np.roll(other, 1, axis=0), strict=True):
        spans = np.column_stack([*(triangle[1:] - triangle[0]), start - end])
        u, v, t = np.linalg.solve(spans, start - triangle[0])
        if min(u, v, 1 - u - v, t, 1 - t) > 0:
            return True
    return False


@settings(max_examples=10)
@given(SEEDS)
def test_all_crossings_of_opposed_faces_or_contact_lines_are_found_whatever_the_tree(seed):
    surface, rng = ellipsoid(30), np.random.default_rng(seed)
    points = surface.points + rng.normal(0, 0.4, surface.points.shape)
    mesh, stale = Mesh(surface.triangles.T), Mesh(surface.triangles.T)
    crossings(rng.normal(size=points.shape), stale)
    corners = points.T[mesh.triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    is_on_line = mesh.on_contact_line[mesh.triangles].any(axis=1)
    expected = [
        mesh.triangles[[i, j]].tolist()
        for i, j in combinations(range(len(corners)), 2)
        if (normals[i] @ normals[j] < 0.25 or (is_on_line[i] and is_on_line[j]))
        and not set(mesh.triangles[i]) & set(mesh.triangles[j])
        and (is_pierced(corners[i], corners[j]) or is_pierced(corners[j], corners[i]))
    ]
    assert expected
    assert crossings(points, mesh).tolist() == crossings(points, stale).tolist() == expected
