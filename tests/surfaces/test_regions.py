"""Macro steps and their regions, against plain steps of the whole island."""

import numpy as np
import pytest
import shapely
from helpers import at_angle
from hypothesis import given, settings, strategies as st
from scipy.sparse import csgraph, csr_matrix
from solids import circle, mapped, run

import skfem_dewetting as sd
from skfem_dewetting.run.settings import Settings
from skfem_dewetting.surfaces.fem.compiled import CompiledSurfaces
from skfem_dewetting.surfaces.fem.solver import Solver
from skfem_dewetting.surfaces.geometry.editing import compacted
from skfem_dewetting.surfaces.laying import shape_of
from skfem_dewetting.surfaces.meshing.mesher import Mesher
from skfem_dewetting.surfaces.multirate import tuning
from skfem_dewetting.surfaces.multirate.global_step import GlobalStep
from skfem_dewetting.surfaces.multirate.regions import (
    in_inherited_order,
    neighbourhood,
    reassembled,
    regions_of,
)
from skfem_dewetting.surfaces.multirate.solvers import RegionSolver, RunParts
from skfem_dewetting.surfaces.repairs import surgery
from skfem_dewetting.surfaces.shape import Physics, Shape
from skfem_dewetting.surfaces.sparse.plan import Plan

WALLS, STRIPE = sd.Box((0, 14), (0, 10)), sd.Box((0, 64))


@pytest.fixture(scope="module")
def holed():
    outline = shapely.box(0, 0, 14, 10) - circle(3) - shapely.Point(9, 5).buffer(2)
    film = sd.shapes.patch(outline, walls=WALLS)
    return sd.simulate(film, at_angle(120), t_end=0.3, tol=2e-3, save_at=[]).final.surface


def regions_round(shape, seeds, reach):
    is_seed = np.isin(np.arange(shape.mesh.nodes), np.mod(seeds, shape.mesh.nodes))
    return regions_of(shape, neighbourhood(shape, is_seed, reach))


@settings(max_examples=20)
@given(st.lists(st.integers(0, 10**4), min_size=1, max_size=30), st.floats(0, 12))
def test_a_neighbourhood_reaches_as_far_as_dijkstras_paths(holed, seeds, reach):
    shape = shape_of(holed, Physics(at_angle(120)))
    edges, nodes = shape.mesh.edges, shape.mesh.nodes
    is_seed = np.isin(np.arange(nodes), np.mod(seeds, nodes))
    lengths = np.linalg.norm(np.diff(shape.points[:, edges])[..., 0], axis=0)
    graph = csr_matrix((lengths, tuple(edges.T)), shape=(nodes, nodes))
    beside = np.unique(edges[is_seed[edges].any(axis=1)])
    distances = csgraph.dijkstra(graph, False, beside, min_only=True)
    found = neighbourhood(shape, is_seed, reach)
    assert found[distances <= reach * (1 - 1e-12)].all()
    assert not found[distances > reach * (1 + 1e-12)].any()


@settings(max_examples=20)
@given(
    st.lists(st.integers(0, 10**4), min_size=1, max_size=4),
    st.floats(0, 3),
    st.sampled_from([1e-4, 1e-2]),
)
def test_regions_fit_back_in_on_any_new_mesh(holed, seeds, reach, tol):
    shape = shape_of(holed, physics := Physics(at_angle(120)))
    regions, mesher = regions_round(shape, seeds, reach), Mesher(physics, True, tol)
    fresh = [mesher.after_cut(Shape(*region.surface, physics), np.inf)[0] for region in regions]
    for region, part in zip(regions, fresh, strict=True):
        assert np.array_equal(
            part.points[:, part.mesh.interface], shape.points[:, region.interface]
        )
    whole = reassembled(shape.points, shape.mesh, regions, [(s.points, s.mesh) for s in fresh])
    points, mesh = compacted(*whole)[0]
    surface = sd.Surface(points, mesh.triangles.T, WALLS)
    assert surface.volume == pytest.approx(holed.volume, rel=1e-4)
    assert len(surface.contact_lines) == 2


def test_an_island_keeps_a_good_order_when_regions_cut_its_separators():
    film = sd.simulate(sd.shapes.cuboid(40, 40, 1), at_angle(120), t_end=1, save_at=[])
    shape = shape_of(film.final.surface, physics := Physics(at_angle(120)))
    order, mesher = shape.mesh.plan.pattern.order, Mesher(physics, True, 1e-3)
    regions = regions_round(shape, order[[-1, -30, -60, -90]], 3)
    fresh = [mesher.after_cut(Shape(*region.surface, physics), np.inf)[0] for region in regions]
    parts = shape.mesh, regions, [(s.points, s.mesh) for s in fresh]
    mesh = compacted(*in_inherited_order(*reassembled(shape.points, *parts), *parts))[0].mesh
    assert abs(mesh.nodes - shape.mesh.nodes) > 50
    kept = Plan(mesh.nodes, mesh.edges, is_ordered=True)
    assert kept.operations < 1.2 * Plan(mesh.nodes, mesh.edges).operations


@pytest.mark.parametrize("backend", [sd.CompiledBackend, sd.FormsBackend])
@pytest.mark.parametrize("is_curved", [False, True])
def test_a_region_with_the_right_interface_solves_as_its_island_does(holed, backend, is_curved):
    y, x = np.mgrid[:11, :15]
    waves = sd.Substrate.from_heights(0.3 * np.cos(x / 2 + y / 3), 1)
    material = at_angle(120, surface_energy=sd.energies.Cubic(0.1))
    (film,) = Settings.checked(holed.on(waves) if is_curved else holed, material).film
    physics = Physics(material, film.substrate)
    shape, solver = shape_of(film, physics), Solver(physics, backend())
    (exact,), _ = solver.chain(shape, [shape.points], (), 0.05, 1, 0.0)
    (region,) = regions_round(shape, [shape.mesh.contact_edges[0, 0]], 3)
    interface = exact[:, region.interface], solver.potential[region.interface]
    of_region = RegionSolver(
        RunParts(physics, backend(), Mesher(physics, True, 1e-3)), lambda t: interface, 0.0
    )
    part = Shape(*region.surface, physics)
    (found,), _ = of_region.chain(part, [part.points], (), 0.05, 1, 0.0)
    assert 0 < region.interface.size < region.nodes.size / 2 < shape.mesh.nodes / 4
    assert np.abs(exact - shape.points).max() > 0.01
    assert found == pytest.approx(exact[:, region.nodes], abs=1e-9)


def necked_wire(necks, scale=1.0):
    """A stripe between two walls, which parts where it is narrow, from left to right."""
    outline = shapely.box(0, -1.5, 20 * (necks + 1), 1.5)
    for k in range(1, necks + 1):
        bites = shapely.MultiPoint([(20 * k, side * (3.4 + k / 50)) for side in (-1, 1)])
        outline -= bites.buffer(3)
    walls = sd.Box((0, 20 * (necks + 1) * scale))
    return sd.shapes.patch(shapely.transform(outline, lambda p: scale * p), scale, walls=walls)


def dented():
    """A film that opens in a dent, far from its edge."""
    y, x = np.mgrid[0:16.1:0.25, 0:50.1:0.25]
    r = np.hypot(x - 8, y - 8)
    z = np.clip(48 - x, 0, 1) - 0.9 * np.exp(-((r / 4) ** 4)) + 1.5 * np.exp(-((r - 5) ** 2))
    return sd.Surface.from_heights(z.clip(0), 0.25, substrate=0, walls=True)


@pytest.fixture
def both_ways(monkeypatch):
    """Check a run in macro steps against one in plain steps, and return it."""

    def compare(film, material, within=0.05, **options):
        plain = run(film, material, **options)
        monkeypatch.setattr(tuning, "MIN_NODES", 300)
        strode = run(film, material, **options)
        assert strode.final != plain.final
        assert [e.kind for e in strode.events] == [e.kind for e in plain.events]
        times = [[event.t for event in result.events] for result in (strode, plain)]
        assert times[0] == pytest.approx(times[1], rel=within)
        volumes = [np.sort(result.final.particles["volume"]) for result in (strode, plain)]
        assert volumes[0] == pytest.approx(volumes[1], rel=0.01)
        return strode

    return compare


def test_a_film_in_one_piece_has_its_events_in_small_regions(both_ways, monkeypatch):
    solve, solves, event_kind, repairs = CompiledSurfaces.solve, [], surgery.event_kind, []
    monkeypatch.setattr(CompiledSurfaces, "solve", lambda *a: solves.append(0) or solve(*a))
    monkeypatch.setattr(
        surgery, "event_kind", lambda *a: repairs.append(a[0].mesh) or event_kind(*a)
    )
    holes = [shapely.Point(8 * k + 4, 3.2 + k / 20).buffer(2) for k in range(8)]
    film = sd.shapes.patch(shapely.box(0, 0, 64, 12) - shapely.union_all(holes), walls=STRIPE)
    # At this tol, either way can be 10% off for necks so thin.
    result = both_ways(film, at_angle(130), within=0.1, t_end=3, tol=1e-3)
    assert sorted(event.x for event in result.events) == pytest.approx(range(4, 64, 8), abs=1)
    sizes = [mesh.nodes for mesh in repairs]
    assert max(sizes[-8:]) < min(sizes[:8]) / 3
    solves.clear()
    assert sd.simulate(film, at_angle(130), t_end=1.7, tol=1e-3).stats.solves == len(solves)


def test_necks_part_as_in_plain_steps(both_ways):
    result = both_ways(necked_wire(4), at_angle(130), within=0.02, t_end=2)
    assert [round(event.x) for event in result.events] == [20, 40, 60, 80]
    # The state at each event is saved, though no macro step ends there.
    pieces = {state.t: len(state.islands) for state in result.states}
    assert [pieces[event.t] for event in result.events] == [2, 3, 4, 5]
    for state in result.states:
        assert state.volume == pytest.approx(result.final.volume, rel=1e-12)
        assert all(sd.Surface(s.points, s.triangles, s.walls) == s for s in state.islands)


def test_a_hole_opens_in_a_region_that_had_no_contact_line(both_ways):
    result = both_ways(dented(), at_angle(100), t_end=1, tol=1e-3)
    assert {event.kind for event in result.events} == {"hole"}


def test_a_hole_runs_along_its_valley_as_fast_as_in_plain_steps(monkeypatch):
    def fall_of_energy():  # while the two tips of a quarter square's first hole are on their way
        result = run(quarter, at_angle(130), t_end=1480, save_at=[1330])
        (hole,) = result.events
        energies = np.interp([hole.t + 40, hole.t + 120], *map(result.history.get, ("t", "energy")))
        assert type(hole.t) is float
        return energies[0] - energies[1]

    quarter = sd.shapes.patch(shapely.box(0, 0, 175, 175), walls=sd.Box((0, np.inf), (0, np.inf)))
    monkeypatch.setattr(tuning, "MIN_NODES", np.inf)
    plain, micro_steps, tries = fall_of_energy(), GlobalStep.micro_steps, []

    def noted(step, region, early):
        tries.append((step.ahead.t, micro_steps(step, region, early)))
        return tries[-1][1]

    monkeypatch.setattr(tuning, "MIN_NODES", 300)
    monkeypatch.setattr(GlobalStep, "micro_steps", noted)
    assert fall_of_energy() == pytest.approx(plain, rel=0.05)
    # The macro step from 1330 is far too long for the hole, and is given up with no wider region.
    (end,) = [end for end, steps in tries if steps.is_outrun(end)]
    assert sum(t == end and steps.is_repaired for t, steps in tries) == 1


def test_a_foot_that_parts_under_a_bridge_is_no_event(both_ways):
    result = both_ways(necked_wire(2), at_angle(165), t_end=1)
    assert [event.kind for event in result.events] == ["pinch_off"] * 2


def test_a_wide_island_meets_another(both_ways):
    film = [sd.shapes.cuboid(30, 2, 1), mapped(sd.shapes.cuboid(2, 2, 1), shift=(0, 2.5, 0))]
    result = both_ways(film, at_angle(40), t_end=1, tol=1e-3)
    assert [event.kind for event in result.events] == ["merge"]


def test_the_arms_of_a_wide_island_meet(both_ways):
    hook = circle(9) - circle(7) - shapely.box(0, -0.25, 10, 0.25)
    result = both_ways(sd.shapes.patch(hook), at_angle(40), t_end=1, tol=1e-3)
    assert [event.kind for event in result.events] == ["merge"]


def test_macro_steps_are_the_same_in_metres_and_resume_exactly(monkeypatch, tmp_path):
    monkeypatch.setattr(tuning, "MIN_NODES", 300)
    film, options = necked_wire(3, 1e-8), {"tol": 1e-3, "t_end": 1.2, "save_at": [1.2]}
    material = at_angle(130, mobility=100 * 1e-8, diffusivity=1e-32)
    whole = sd.simulate(film, material, **options)
    plain = sd.simulate(necked_wire(3), at_angle(130), **options)
    assert len(whole.events) == 3
    assert [e.t for e in whole.events] == pytest.approx([e.t for e in plain.events], rel=0.02)
    step = int(np.argmax(whole.history["islands"] > 1))
    with pytest.raises(sd.SimulationError):
        sd.simulate(film, material, max_steps=step, output=tmp_path, **options)
    resumed = sd.resume(tmp_path, max_steps=1000)
    assert (resumed.final, resumed.events, resumed.stats) == (
        whole.final,
        whole.events,
        whole.stats,
    )
