"""The mesh of an island's section."""

import numpy as np
import pytest
import skfem
from helpers import at_angle, curves
from hypothesis import given, settings
from skfem.models.poisson import laplace

import skfem_dewetting as sd


def least_angle(mesh):
    corners = (mesh.p[0] + 1j * mesh.p[1])[mesh.t]
    turns = (np.roll(corners, 1, 0) - corners) / (np.roll(corners, -1, 0) - corners)
    return np.abs(np.angle(turns, deg=True)).min()


def assert_fills(mesh, curve, error=1e-12):
    np.testing.assert_array_equal(mesh.p[:, : curve.n + 1], curve.points)
    assert skfem.Basis(mesh, skfem.ElementTriP1()).dx.sum() == pytest.approx(curve.area, rel=error)
    named = np.concatenate(list(mesh.boundaries.values()))
    np.testing.assert_array_equal(np.sort(named), np.sort(mesh.boundary_facets()))
    edges = np.diff(mesh.p[:, mesh.facets[:, mesh.boundaries["surface"]]], axis=1)
    assert np.hypot(*edges).sum() == pytest.approx(curve.length)


@given(curves)
@settings(max_examples=20)
def test_it_fills_any_island_with_well_shaped_triangles(curve):
    mesh = curve.bulk_mesh()
    assert_fills(mesh, curve)
    outline = curve.points[0] + 1j * curve.points[1]
    corners = np.angle((np.roll(outline, 1) - outline) / (np.roll(outline, -1) - outline), deg=True)
    assert least_angle(mesh) > min(10, np.abs(corners).min() / 3)
    assert mesh.boundaries.keys() == {"surface", "substrate"}


@pytest.mark.parametrize(
    "curve",
    [
        sd.shapes.rectangle(200, 1, 8),
        sd.shapes.flower(),
        sd.equilibrium_shape(at_angle(175), 1, 128),
        sd.Curve(sd.shapes.semi_ellipse().points * 1e-9 + [[1e-6], [0]]),
    ],
    ids=["coarse", "petals", "overhang", "in metres"],
)
def test_hard_islands(curve):
    mesh = curve.bulk_mesh()
    assert_fills(mesh, curve, 1e-9)
    assert least_angle(mesh) > 15


def test_a_size_bounds_the_edges_and_the_walls_have_names():
    x = np.linspace(0, 3, 4)
    curve = sd.Curve([x, 2 + 0 * x], left=sd.Wall(), right=sd.Wall())
    mesh = curve.bulk_mesh(0.2)
    assert_fills(mesh, curve)
    assert 0.1 < np.hypot(*np.diff(mesh.p[:, mesh.facets], axis=1)).max() <= 0.2
    basis = skfem.Basis(mesh, skfem.ElementTriP1())
    voltage = basis.zeros()
    voltage[basis.get_dofs("right")] = 3
    fixed = basis.get_dofs({"left", "right"})
    voltage = skfem.solve(*skfem.condense(laplace.assemble(basis), x=voltage, D=fixed))
    np.testing.assert_allclose(voltage, mesh.p[0], 0, 1e-12)


def test_it_follows_a_substrate():
    curve = sd.shapes.edge(20).on(sd.Substrate(lambda x: 0.4 * np.sin(x)))
    mesh = curve.bulk_mesh(0.3)
    assert_fills(mesh, curve, 1e-3)
    x, y = mesh.p[:, mesh.facets[:, mesh.boundaries["substrate"]].ravel()]
    np.testing.assert_allclose(y, 0.4 * np.sin(x), 0, 1e-12)


@pytest.mark.parametrize(("size", "message"), [(0, "positive"), (1e-9, "past the limit")])
def test_a_bad_size_is_refused(size, message):
    with pytest.raises(ValueError, match=message):
        sd.shapes.rectangle().bulk_mesh(size)
