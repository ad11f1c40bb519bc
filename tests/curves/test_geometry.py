import pickle

import numpy as np
import pytest
import shapely
from helpers import curves, ellipse, shifted
from hypothesis import given, strategies as st
from skfem import Functional, MeshLine

import skfem_dewetting as sd
from skfem_dewetting.curves.geometry.crossing import outermost_crossing
from skfem_dewetting.curves.geometry.triangulation import triangulate


def test_rectangle_has_exact_measures():
    film = sd.shapes.rectangle(6, 1, 32)
    assert film.points.shape == (2, 33)
    assert (film.area, film.length, film.mesh_ratio) == pytest.approx((6, 8, 1))
    assert film.contact_points == (-3, 3)
    assert film.contact_angles == pytest.approx((np.pi / 2, np.pi / 2))


@given(st.floats(0.01, 100), st.integers(3, 200))
def test_rectangle_corners_are_nodes(width, n):
    film = sd.shapes.rectangle(width, 1, n)
    assert film.n == n
    assert film.area == pytest.approx(width, rel=1e-13)


def test_flower_and_perturbed_film_have_their_analytic_areas():
    assert sd.shapes.flower(4000).area == pytest.approx(2.25 * np.pi, rel=1e-5)
    wavy = sd.shapes.perturbed_film(40, 2, 2000, amplitude=0.5, wavelength=10)
    assert wavy.area == pytest.approx(80, rel=1e-6)
    assert wavy.points[1].max() == pytest.approx(2.5)
    assert sd.shapes.perturbed_film(seed=1) == sd.shapes.perturbed_film(seed=1)
    assert sd.shapes.perturbed_film(seed=1) != sd.shapes.perturbed_film(seed=2)


def test_curvature_is_second_order_up_to_the_contact_points():
    def error(n):
        t = np.linspace(np.pi, 0, n + 1)
        exact = 2 / (4 * np.sin(t) ** 2 + np.cos(t) ** 2) ** 1.5
        return np.abs(ellipse(n).curvature - exact).max()

    assert error(256) < 5e-3
    assert error(128) / error(256) == pytest.approx(4, rel=0.1)


@given(curves)
def test_layout_and_direction_do_not_matter(curve):
    assert sd.Curve(curve.points.T) == sd.Curve(curve.points[:, ::-1].tolist()) == curve


def test_curves_are_immutable_and_own_their_points():
    points = np.array(ellipse().points)
    curve = sd.Curve(points)
    points[1] *= 2
    for copy in (curve, pickle.loads(pickle.dumps(curve))):
        assert copy == ellipse()
        with pytest.raises(ValueError, match="read-only"):
            copy.points[1, 1] = 5
    with pytest.raises(AttributeError):
        curve.points = points


def test_curve_from_a_function_and_from_an_unsorted_mesh():
    def shape(rho):
        return -2 * np.cos(np.pi * rho), np.sin(np.pi * rho)

    mesh = MeshLine().refined(4)
    assert (np.diff(mesh.p[0]) < 0).any()
    for curve in (sd.Curve.from_function(shape, 16), sd.Curve.from_mesh(mesh, *shape(mesh.p[0]))):
        np.testing.assert_allclose(curve.points, ellipse(16).points, atol=1e-15)
    with pytest.raises(ValueError, match="17 nodes"):
        sd.Curve.from_mesh(mesh, [0, 1], [0, 0])


@given(curves)
def test_functionals_on_our_basis_agree_with_shapely(curve):
    outline = shapely.Polygon(curve.points.T)
    x, y = curve.points
    assert sd.forms.area.assemble(curve.basis, x1=x, x2=y) == pytest.approx(outline.area)
    assert curve.area == pytest.approx(outline.area)
    assert sd.forms.length.assemble(curve.basis, x1=x, x2=y) == pytest.approx(curve.length)
    assert curve.length == pytest.approx(outline.length - (x[-1] - x[0]))
    assert Functional(lambda w: w.x[0]).assemble(curve.basis) == pytest.approx(0.5)


@given(curves, st.integers(100, 400))
def test_resampling_keeps_area_and_ends(curve, n):
    resampled = curve.resampled(n)
    assert resampled.n == n
    assert resampled.area == pytest.approx(curve.area, rel=1e-13)
    assert resampled.contact_points == curve.contact_points


def test_resampling_keeps_corners_and_follows_bends():
    rectangle = sd.shapes.rectangle(6, 1, 3)
    assert sd.manifold_distance(rectangle.resampled(50), rectangle) < 1e-14
    circle = sd.shapes.semi_ellipse(1, 1, 32).resampled(500)
    assert np.ptp(np.hypot(*circle.points[:, 20:-20])) < 1e-3
    assert ellipse(200).resampled(100).mesh_ratio < 1.01


def test_refining_a_coarse_scan_invents_no_steps_or_feet():
    scan = sd.Curve([[0, 47, 97, 147, 195], [0, 17.5, 20, 18, 0]])
    fine = scan.resampled(400)
    dx, dy = np.diff(fine.points)
    assert np.abs(np.diff(np.arctan2(dy, dx))).max() < 0.1  # the scan turns by 0.3 at a node
    assert fine.contact_angles[0] > np.arctan2(17.5, 47)  # steeper than the first chord


@given(curves)
def test_a_far_finer_mesh_does_not_fold(curve):
    fine = curve.resampled(20_000)
    assert sd.manifold_distance(fine, curve) < 0.05 * curve.area


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        ([[0, 1, 2, 3], [0, np.nan, 1, 0]], "NaN"),
        ([[0, 1, 2], [0, 1, 0]], "too few"),
        ([[0, 1, 1, 2, 3], [0, 1, 1, 1, 0]], "repeated"),
        ([[0, 1, 2, 3], [0, 1, 1, 1e-3]], "off the substrate"),
        ([[0, 1, 2, 3], [0, 1, -1, 0]], "below the substrate"),
        ([[0, 1, 2, 3, 4], [0, 1, 0, 1, 0]], "touches the substrate"),
        ([[0, 3, 1, 4], [0, 1, 1, 0]], "crosses itself"),
        ([[0, 1, -1, 0], [0, 1, 1, 0]], "coincide"),
        (np.zeros((3, 5)), "shape"),
        ("film.csv", "real numbers"),
    ],
)
@pytest.mark.parametrize("size", [1e-9, 1])
def test_bad_points_name_the_cause(points, cause, size):
    with pytest.raises(ValueError, match=cause):
        sd.Curve(points if isinstance(points, str) else np.multiply(points, size))


@pytest.mark.parametrize(("n", "cause"), [(10**12, "limit"), (2, "at least 3"), (8.5, "whole")])
def test_bad_counts_are_refused_at_once(n, cause):
    with pytest.raises(ValueError, match=cause):
        sd.shapes.flower(n)


def test_manifold_distance_of_overhangs_and_of_several_islands():
    block = sd.shapes.rectangle(2, 1, 8)
    tee = sd.Curve([(-1, 0), (-1, 1), (-2, 1), (-2, 2), (2, 2), (2, 1), (1, 1), (1, 0)])
    assert sd.manifold_distance(block, tee) == pytest.approx(4)
    assert sd.manifold_distance(block, shifted(block, 0.25)) == pytest.approx(0.5)
    assert sd.manifold_distance([block, shifted(block, 5)], block) == pytest.approx(2)


@given(st.integers(0, 2**32), st.integers(3, 300), st.floats(0.01, 1))
def test_crossing_search_agrees_with_shapely(seed, n, wiggle):
    heading = np.cumsum(np.random.default_rng(seed).normal(0, wiggle, n + 1))
    points = np.cumsum([np.cos(heading), np.sin(heading)], axis=1)
    assert (outermost_crossing(points)[0] < 0) == shapely.LineString(points.T).is_simple


@given(curves, st.sampled_from([None, 2500]))
def test_triangles_fill_the_island_once(curve, n):
    curve = curve.resampled(n) if n else curve
    (ax, bx, cx), (ay, by, cy) = curve.points[:, triangulate(curve.points).T]
    areas = ((bx - ax) * (cy - ay) - (by - ay) * (cx - ax)) / 2
    assert areas.min() > -1e-14
    assert areas.sum() == pytest.approx(curve.area, rel=1e-12)
