"""Surfaces: their geometry, their forms and their solver."""

import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from helpers import PAPER, at_angle, ellipse, powers_of_ten
from hypothesis import given, settings, strategies as st
from skfem import Functional
from skfem.helpers import dot, grad
from solids import cap, ellipsoid, mapped
from surface_speed import by_scipy

import skfem_dewetting as sd
from skfem_dewetting.surfaces.fem.problem import Accuracy, SurfaceProblem
from skfem_dewetting.surfaces.geometry.editing import compacted
from skfem_dewetting.surfaces.geometry.surface import mesh_of
from skfem_dewetting.surfaces.shape import Physics, Shape
from skfem_dewetting.surfaces.sparse import ordering, plan

BOX = sd.shapes.cuboid(4, 2, 1, size=1)
PYRAMID = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]], [[0, 1, 3], [1, 2, 3], [2, 0, 3]]


def test_a_cuboid_has_its_measures_and_is_immutable():
    assert (BOX.volume, BOX.area) == (pytest.approx(8), pytest.approx(20))
    ((x, y),) = BOX.contact_lines
    assert np.sum(x * np.roll(y, -1) - y * np.roll(x, -1)) / 2 == pytest.approx(8)
    for array in (BOX.points, BOX.triangles):
        with pytest.raises(ValueError, match="read-only"):
            array[0, 0] = 1
    assert pickle.loads(pickle.dumps(BOX)) == BOX == sd.Surface(BOX.points.T, BOX.triangles.T)


@given(st.integers(0, 2**32))
def test_flipped_triangles_are_put_right(seed):
    triangles = np.random.default_rng(seed).permuted(ellipsoid().triangles, axis=0)
    assert sd.Surface(ellipsoid().points, triangles).volume == pytest.approx(ellipsoid().volume)


def test_a_closed_solid_loses_its_base():
    solid = sd.Surface(PYRAMID[0], [*PYRAMID[1], [0, 1, 2]])
    assert solid == sd.Surface(*PYRAMID)
    assert solid.volume == pytest.approx(1 / 6)


def changed(node, place):
    points = np.array(BOX.points)
    points[:, node] = place
    return points, BOX.triangles


TOP = int(np.flatnonzero((BOX.points.T == [0, 0, 1]).all(axis=1))[0])
TWO = np.hstack([BOX.points, BOX.points + np.array([[9], [0], [0]])])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (changed(TOP, [0, 0, -1]), rf"node {TOP} \(0, 0, -1\) is below"),
        (changed(TOP, [0, 0, np.nan]), f"node {TOP} .* NaN"),
        (changed(TOP, [0, 0, 0]), f"lowest node {TOP}"),
        (changed(TOP, [3, 0.2, 0.3]), "crosses itself at node"),
        (changed(TOP, [1, 0, 1]), "no area"),
        ((BOX.points, BOX.triangles[:, :-1]), "boundary off the substrate, at node"),
        ((BOX.points, np.hstack([BOX.triangles, BOX.triangles[:, -1:]])), "3 triangles share"),
        ((TWO, np.hstack([BOX.triangles, BOX.triangles + BOX.points.shape[1]])), "several pieces"),
        (
            ([*PYRAMID[0], [-1, -1, 0], [-2, -1, 0]], [*PYRAMID[1], [3, 4, 5]]),
            r"pinched to a point at node 3",
        ),
        ((BOX.points, BOX.triangles + 1), "count the nodes from 0"),
        ((BOX.points[:2], BOX.triangles), "shaped"),
        ((BOX.points, BOX.triangles * 1.0), "node numbers"),
        ((np.ones((3, 1_000_001)), BOX.triangles), "limit"),
    ],
)
def test_a_bad_surface_is_refused_with_its_place(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        sd.Surface(*arguments)


@pytest.mark.parametrize(
    ("film", "material", "options", "cause"),
    [
        ([BOX, ellipse()], PAPER, {}, "all surfaces or all curves"),
        ([BOX, mapped(BOX, shift=(3, 1, 0))], PAPER, {}, "overlap"),
        (BOX, at_angle(90, surface_energy=sd.energies.KFold(4, 0.02)), {}, "for curves"),
        (BOX, at_angle(90, willmore_length=0.1), {}, "for curves"),
        (BOX, PAPER, {"scheme": "sp", "dt": 1}, "for curves"),
        (BOX, PAPER, {"backend": sd.FormsBackend(([[0.5]], [1.0]))}, "quadrature is for curves"),
        (BOX, PAPER, {"tol": 1e-8}, "past the limit"),
        (sd.shapes.cuboid(20_000, 20_000, 1), PAPER, {}, "past the limit"),
    ],
)
def test_a_run_that_surfaces_cannot_make_is_refused(film, material, options, cause):
    with pytest.raises(ValueError, match=cause):
        sd.simulate(film, material, **options)


def test_users_forms_assemble_on_the_surface():
    """On the unit hemisphere, ∫ |∇z|² is 4π/3, and the conormal at its foot points down."""
    surface = cap(90, 3000)
    z = surface.basis.interpolate(surface.points[2])
    slope = Functional(lambda w: dot(grad(w.z), grad(w.z))).assemble(surface.basis, z=z)
    assert slope == pytest.approx(4 * np.pi / 3, rel=2e-3)
    assert Functional(lambda w: w.x[2]).assemble(surface.basis) == pytest.approx(np.pi, rel=2e-3)
    assert Functional(lambda w: w.n[2]).assemble(surface.contact_basis) == pytest.approx(
        -2 * np.pi, rel=2e-3
    )
    assert np.median(surface.curvature) == pytest.approx(2, rel=5e-3)


def test_the_distance_is_the_volume_of_the_difference():
    assert sd.manifold_distance(BOX, mapped(BOX, shift=(1, 0.5, 0))) == pytest.approx(2 * (8 - 4.5))
    small, large = (mapped(BOX, 1e-9 * k) for k in (1, 2))
    assert sd.manifold_distance([small], large) == pytest.approx(56e-27, rel=1e-9, abs=0)
    assert sd.manifold_distance(BOX, sd.shapes.cuboid(4, 2, 1)) < 1e-12


def problem_on(surface, dt, material):
    points = np.array(surface.points)
    return SurfaceProblem(mesh_of(surface), points, points, dt, material)


@settings(max_examples=15)
@given(st.integers(20, 400), powers_of_ten(-8, 1), st.floats(20, 160), st.sampled_from([1, 1e-9]))
def test_backends_agree_after_a_step(nodes, dt, degrees, size):
    material = at_angle(degrees, mobility=100 * size, diffusivity=size**4)
    problem = problem_on(mapped(ellipsoid(nodes), size), dt, material)
    compiled, forms = sd.CompiledBackend().solve(problem)[0], by_scipy(problem)
    np.testing.assert_allclose(compiled, forms, 0, 1e-9 * size)


def test_threads_change_no_bit(monkeypatch):
    monkeypatch.setattr(plan, "_WORK_PER_THREAD", 1)
    monkeypatch.setattr(plan, "_WORK_PER_SHARED_PANEL", 1e5)
    problem, results = problem_on(ellipsoid(1500), 1e-3, PAPER), []
    for threads in (1, 2, 5):
        problem.mesh.plan = plan.Plan(problem.mesh.nodes, problem.mesh.edges, threads)
        results.append(sd.CompiledBackend().solve(problem)[0].tobytes())
    assert len(set(results)) == 1
    np.testing.assert_allclose(sd.CompiledBackend().solve(problem)[0], by_scipy(problem), 0, 1e-9)


@pytest.mark.parametrize("size", [1, 1e-9, 1e9])
def test_single_precision_is_used_only_where_its_rounding_is_far_below_tol(size):
    material, errors = at_angle(130, mobility=100 * size, diffusivity=size**4), []
    surface = mapped(ellipsoid(3000), size)
    shape = Shape(np.array(surface.points), mesh_of(surface), Physics(material))
    for dt in 10.0 ** np.arange(-8, 4):
        problem = problem_on(surface, dt, material)
        exact = sd.CompiledBackend().solve(problem)[0]
        problem.accuracy = Accuracy(3e-4, shape.length_scale, shape.area, 2 / shape.length_scale)
        errors.append(shape.motion(exact, sd.CompiledBackend().solve(problem)[0]))
    assert min(errors[:4]) > 0 == errors[-1]
    assert max(errors) < 3e-6


def test_the_solver_runs_without_the_compiler():
    code = (
        "import skfem_dewetting as sd\n"
        "film = sd.shapes.cuboid(size=1)\n"
        "print(sd.simulate(film, sd.Material(sigma=0), dt=0.01, t_end=0.01).final.energy)"
    )
    plain = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    energy = float(subprocess.check_output([sys.executable, "-c", code], env=plain))
    assert energy == pytest.approx(sd.simulate(BOX, at_angle(90), dt=0.01, t_end=0.01).final.energy)


@pytest.mark.parametrize(
    ("film", "ratio"), [(cap(90, 3000), 1.05), (sd.shapes.cuboid(60, 1, 1, size=0.25), 1.35)]
)
def test_the_ordering_is_about_as_good_as_minimum_degree(film, ratio):
    """SuperLU's ordering is the reference, by the entries of its factor. A band suits it best."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    mesh = mesh_of(film)
    graph = sparse.coo_array((-np.ones(len(mesh.edges)), mesh.edges.T), (mesh.nodes,) * 2)
    matrix, order = (graph + graph.T + 20 * sparse.eye(mesh.nodes)).tocsc(), mesh.plan.pattern.order
    assert sorted(order) == list(range(mesh.nodes))
    ours, theirs = splu(matrix[order][:, order], "NATURAL"), splu(matrix, "MMD_AT_PLUS_A")
    assert ours.L.nnz < ratio * theirs.L.nnz


def test_reordering_the_separators_saves_work_on_a_sheet_with_holes(monkeypatch):
    from scipy.spatial import Delaunay, cKDTree

    rng = np.random.default_rng(0)
    points = np.indices((240, 240)).reshape(2, -1).T + rng.uniform(-0.3, 0.3, (240**2, 2))
    is_kept = cKDTree(rng.uniform(0, 240, (70, 2))).query(points)[0] > 11
    triangles = Delaunay(points).simplices
    mesh = compacted(points.T, triangles[is_kept[triangles].all(axis=1)])[0].mesh
    better = plan.Plan(mesh.nodes, mesh.edges)
    assert sorted(better.pattern.order) == list(range(mesh.nodes))
    monkeypatch.setattr(ordering, "reordered", lambda order, *_: order)
    assert better.operations < 0.95 * plan.Plan(mesh.nodes, mesh.edges).operations
