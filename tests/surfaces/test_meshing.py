"""The local edits, the first mesh, and detail that is too fine for it."""

import warnings

import numpy as np
import pytest
import shapely
from helpers import assert_area_kept_and_energy_falls, at_angle
from hypothesis import given, settings, strategies as st
from solids import cap, circle, mapped

import skfem_dewetting as sd
from skfem_dewetting.run.loop import initial_film
from skfem_dewetting.run.settings import Settings
from skfem_dewetting.surfaces.geometry.measures import edge_lengths, measure
from skfem_dewetting.surfaces.geometry.surface import mesh_of
from skfem_dewetting.surfaces.meshing import mesher
from skfem_dewetting.surfaces.meshing.halfedges import EditLimits
from skfem_dewetting.surfaces.meshing.workspace import Workspace
from skfem_dewetting.surfaces.repairs import candidates, surgery

MATERIAL = at_angle(120)
SQUARE = shapely.box(-3, -3, 3, 3)


def first_mesh(film, tol=None):
    (island,) = initial_film(Settings.checked(film, MATERIAL, tol=tol)).islands
    return island.shape


def edited(surface, size, rounds, *rows, deviation=0.12):
    """The rows and the mesh after some rounds of all edits, towards a size that depends on x."""
    rows, mesh = np.vstack([surface.points, size(surface.points[0]), *rows]), mesh_of(surface)
    limits = EditLimits(shortest=0.66, quality=0.8, deviation=deviation)
    for _ in range(rounds):
        work = Workspace(rows, mesh)
        work.split_long_edges()
        work.flip_edges(limits)
        work.collapse_short_edges(limits)
        work.flip_edges(limits)
        rows, mesh = work.result()
    return rows, mesh


@settings(max_examples=15)
@given(st.floats(30, 160), st.integers(100, 1500), st.floats(0.08, 0.3), st.floats(-0.5, 0.5))
def test_edits_keep_the_volume_and_a_sound_surface_of_the_wanted_sizes(degrees, nodes, size, slope):
    film = cap(degrees, nodes)
    rows, mesh = edited(film, lambda x: size * np.exp(slope * x), 24)
    assert sd.Surface(rows[:3], mesh.triangles.T).volume == pytest.approx(film.volume, rel=1e-13)
    stretches = edge_lengths(rows[:3], mesh) / rows[3, mesh.edges].mean(axis=1)
    assert 0.55 < np.quantile(stretches, 0.05) < stretches.max() < 1.7
    assert measure(rows[:3], mesh).quality > 0.3
    assert sd.manifold_distance(sd.Surface(rows[:3], mesh.triangles.T), film) < 0.04 * film.volume


def test_the_neighbours_on_a_large_mesh_are_near_in_memory():
    mesh = first_mesh(sd.shapes.cuboid(160, 160, 1)).mesh
    assert mesh.nodes > 10_000
    # In the order of their making, a tenth of the edges would span half of all nodes.
    assert np.quantile(np.diff(mesh.edges), 0.9) < mesh.nodes / 10


def test_a_field_rides_along_with_the_nodes():
    box = sd.shapes.cuboid(2, 2, 1, size=0.2)
    rows, mesh = edited(box, lambda x: 0.2 * np.exp(x), 6, [3, -2, 1] @ box.points, deviation=1e-9)
    assert np.ptp(edge_lengths(rows[:3], mesh)) > 0.3
    np.testing.assert_allclose(rows[4], [3, -2, 1] @ rows[:3], atol=1e-7)


@pytest.mark.parametrize(
    "film",
    [
        sd.shapes.cuboid(4, 2, 1, size=2),
        sd.shapes.cuboid(60, 40, 1, size=100),
        sd.shapes.patch([(0, 0), (90, 0), (70, 25), (0, 8)], 1, size=100),
        sd.shapes.cuboid(30, 30, 1, size=0.25),
        sd.shapes.patch([(0, 0), (9, 0), (9, 2), (2, 2), (2, 6), (0, 6)], 0.5),
        sd.shapes.patch([(0, 0), (12, 0), (0, 3)], 1),
        sd.Surface([(0, 0, 0), (4, 0, 0), (0, 4, 0), (1, 1, 1)], [(0, 1, 3), (1, 2, 3), (2, 0, 3)]),
    ],
)
@pytest.mark.filterwarnings("error")
def test_the_first_mesh_keeps_a_polyhedrons_creases(film):
    mesh = first_mesh(film)
    assert sd.manifold_distance(mesh.public(), film) < 1e-3 * film.volume
    assert mesh.measures.quality > 0.2


def test_the_first_mesh_is_the_same_for_a_turned_film_in_other_units():
    film, turn = sd.shapes.cuboid(6, 3, 1), 1e-9 * np.array([[3, -4, 0], [4, 3, 0], [0, 0, 5]]) / 5
    plain, turned = first_mesh(film), first_mesh(mapped(film, turn, (7e-9, 0, 0)))
    np.testing.assert_array_equal(plain.mesh.triangles, turned.mesh.triangles)


def test_the_flat_middle_of_a_wide_film_takes_few_nodes():
    x, y, _ = first_mesh(sd.shapes.cuboid(250, 250, 1)).points
    assert np.mean(np.maximum(abs(x), abs(y)) < 100) < 0.1
    assert x.size < 25_000


def slab(change):
    z = np.pad(np.ones((80, 80)), 2)
    change(z[2:-2, 2:-2])
    return sd.Surface.from_heights(z, 0.05)


def set_to(value, *where):
    return lambda: slab(lambda z: z.__setitem__(where, value))


DETAILS = {
    "pinhole": (lambda: sd.shapes.patch(SQUARE - circle(0.03), 1), ["merge"]),
    "finer pinhole": (lambda: sd.shapes.patch(SQUARE - circle(0.002), 1), ["merge"]),
    "slit": (lambda: sd.shapes.patch(SQUARE - shapely.box(-2, 0, 2, 0.01), 1), ["merge"]),
    "open slit": (lambda: sd.shapes.patch(SQUARE - shapely.box(0, 0, 4, 0.01), 1), []),
    "whisker": (lambda: sd.shapes.patch(SQUARE | shapely.box(0, 0, 6, 0.02), 1), []),
    "spike": (set_to(4, 30, 40), []),
    "fin": (set_to(2, 30, slice(10, 70)), []),
    "empty pixel": (set_to(0, 30, 40), ["merge"]),
}


@pytest.mark.parametrize("name", DETAILS)
def test_fine_detail_is_smoothed_away_with_one_warning(name):
    make, kinds = DETAILS[name]
    film = make()
    with pytest.warns(UserWarning, match="smoothed away detail.* at x = ") as caught:
        result = sd.simulate(film, MATERIAL, t_end=0.05, save_at=[], max_steps=100)
    assert len(caught) == 1
    assert [(event.kind, event.t) for event in result.events] == [(kind, 0) for kind in kinds]
    assert len(result.final.surface.contact_lines) == 1
    assert_area_kept_and_energy_falls(result)


def test_a_pinhole_changes_the_film_by_no_more_than_its_own_volume_and_the_tolerance():
    plain = sd.simulate(sd.shapes.patch(SQUARE, 1), MATERIAL, t_end=0.3).final
    with pytest.warns(UserWarning, match="smoothed"):
        holed = sd.simulate(DETAILS["pinhole"][0](), MATERIAL, t_end=0.3).final
    assert sd.manifold_distance(plain.islands, holed.islands) < 0.01 * plain.volume


@pytest.mark.parametrize("noise", [0.02, 0.1])
@pytest.mark.filterwarnings("ignore:smoothed")
def test_a_rough_map_runs_as_the_smooth_one_does(noise):
    rough = np.random.default_rng(0).normal(1, noise, (80, 80))
    films = slab(lambda z: z.__imul__(rough / rough.mean())), slab(lambda z: None)
    a, b = (sd.simulate(film, MATERIAL, t_end=0.05, save_at=[]) for film in films)
    assert sd.manifold_distance(a.final.islands, b.final.islands) < 0.02 * b.final.volume
    assert a.stats.solves < 2 * b.stats.solves


@pytest.mark.filterwarnings("error")
def test_a_small_hole_that_the_mesh_can_resolve_closes_as_a_merge():
    result = sd.simulate(sd.shapes.patch(SQUARE - circle(0.1), 1), MATERIAL, t_end=1e-3)
    (event,) = result.events
    assert (event.kind, event.t > 0) == ("merge", True)


def test_events_at_the_start_are_stored_and_not_told_again(tmp_path):
    with pytest.warns(UserWarning, match="smoothed"):
        sd.simulate(DETAILS["pinhole"][0](), MATERIAL, t_end=0, output=tmp_path)
    with warnings.catch_warnings(action="error"):
        assert [event.kind for event in sd.resume(tmp_path, t_end=1e-4).events] == ["merge"]


def test_a_mesh_that_cannot_be_made_names_the_place_and_spares_the_folder(tmp_path, monkeypatch):
    (tmp_path / "run.json").write_text("an earlier run")
    monkeypatch.setattr(surgery, "candidate_repairs", lambda *_: ())
    film = mapped(DETAILS["finer pinhole"][0](), shift=(20.5, 7.5, 0))
    with pytest.raises(ValueError, match=r"cannot be meshed.* x = 20\.\d+, y = 7\.\d+"):
        sd.simulate(film, MATERIAL, output=tmp_path, overwrite=True)
    assert (tmp_path / "run.json").read_text() == "an earlier run"


def test_a_mesh_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(mesher, "MAX_NODES", 500)
    with pytest.raises(ValueError, match=r"finest at x = .*past the limit"):
        sd.simulate(sd.shapes.cuboid(20, 20, 1, size=2), MATERIAL)


def test_a_repair_is_made_good_beside_it():
    film = sd.shapes.cuboid(20, 20, 1, size=0.5)
    surface = candidates.RawSurface(np.array(film.points), mesh_of(film))
    points, _ = candidates.restored(surface, np.array([[3.0], [0], [1]]), film.volume + 0.2)
    assert sd.Surface(points, film.triangles).volume == pytest.approx(400.2, rel=1e-14)
    x, y, _ = film.points[:, points[2] != film.points[2]]
    assert np.hypot(x - 3, y).max() < 3
