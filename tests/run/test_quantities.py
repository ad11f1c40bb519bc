"""Coverage, holes, neighbours, sections and blunt tips, against exact shapes."""

import pickle
import shutil

import numpy as np
import pytest
import shapely
from helpers import ROOT, at_angle, shifted
from hypothesis import given, settings, strategies as st
from scipy import ndimage
from scipy.integrate import trapezoid

import skfem_dewetting as sd

pytestmark = pytest.mark.usefixtures("in_empty_folder")
BOX = sd.Box((0, 20), (0, 10))
SLOPE = sd.Substrate(lambda x, y: 0.75 * x + 5)  # its area is 1.25 times that seen from above


def state(*islands):
    return sd.State(0, islands, 0, 0)


def disc(x, y, radius):
    return shapely.Point(x, y).buffer(radius, quad_segs=32)


def patches(*polygons, walls=BOX):
    inside = shapely.box(*np.transpose([walls.x, walls.y]).ravel())
    return [sd.shapes.patch(polygon & inside, 0.5, walls=walls) for polygon in polygons]


def cap(degrees, radius=1.0, kind="surface"):
    """Of a sphere, or of a circle, with that radius."""
    angle, material = np.radians(degrees), at_angle(degrees)
    c = np.cos(angle)
    if kind == "planar":
        return sd.equilibrium_shape(material, radius**2 * (angle - np.sin(angle) * c), 400)
    volume = np.pi / 3 * radius**3 * (2 - 3 * c + c**3)
    if kind == "round":
        return sd.equilibrium_shape(material, volume=volume, n=400, axisymmetric=True)
    return sd.equilibrium_shape(material, volume, 4000, dimension=3)


HOLES = disc(0, 0, 3), disc(6, 5, 2), disc(12, 10, 2.5), disc(15, 4, 3)
HOLED = patches(shapely.box(0, 0, 20, 10) - shapely.union_all(HOLES), disc(15, 4, 1))


def test_holes_are_completed_by_their_images_and_lose_what_stands_in_them():
    holes = state(*HOLED).holes
    assert holes["area"] == pytest.approx(np.pi * np.array([9 / 4, 4, 6.25 / 2, 8]), rel=1e-3)
    assert holes["radius"] == pytest.approx([3, 2, 2.5, 8**0.5], rel=1e-3)
    assert holes["at_wall"].tolist() == [True, False, True, False]
    assert holes["x"] == pytest.approx([4 / np.pi, 6, 12, 15], rel=1e-3)
    assert holes["y"] == pytest.approx([4 / np.pi, 5, 10 - 10 / 3 / np.pi, 4], rel=1e-3)
    assert state(*HOLED).coverage == pytest.approx(1 - holes["area"].sum() / 200, rel=1e-9)
    laid = state(*(island.on(SLOPE) for island in HOLED))
    assert laid.holes["area"] == pytest.approx(1.25 * holes["area"], rel=1e-6)
    assert laid.coverage == pytest.approx(state(*HOLED).coverage)


def test_particles_at_walls_and_trenches_are_no_holes():
    film = patches(disc(0, 0, 3), disc(6, 10, 2), shapely.box(10, 0, 12, 10), disc(16, 5, 2))
    assert state(*film).holes["area"].size == state().holes["area"].size == state().coverage == 0
    frame = sd.shapes.patch(shapely.box(0, 0, 8, 8) - disc(3, 4, 2))
    assert state(frame).holes["radius"] == pytest.approx([2], rel=1e-3)


def test_the_holes_of_curves_are_their_gaps():
    edge = sd.Curve([[9, 9, 12], [0, 1, 1]], right=sd.Wall())
    film = shifted(sd.shapes.rectangle(2, 1), 3), edge
    assert state(*film).holes["area"].tolist() == [5] and state(*film).holes["radius"] == 2.5
    assert state(*(c.on(SLOPE) for c in film)).holes["area"] == pytest.approx([6.25])
    ring, rest = sd.shapes.ring(2, 3), sd.shapes.hole(5, 9)
    holes = state(ring, rest).holes
    assert holes["area"] == pytest.approx(np.pi * np.array([4, 16]))
    assert (holes["x"].tolist(), holes["radius"][0]) == ([0, 4], pytest.approx(2))
    assert state(ring, rest).coverage == pytest.approx(61 / 81)


def test_neighbours_include_mirror_images():
    film = patches(disc(0, 0, 2), disc(3, 4, 1), disc(10, 10, 2), disc(18.5, 5, 1))
    assert state(*film).particles["neighbour"] == pytest.approx([5, 5, np.hypot(7, 6), 3], rel=1e-6)
    assert state(film[0]).particles["neighbour"] == pytest.approx([20])
    stripes = [shifted(sd.shapes.rectangle(1, 1), x) for x in (0, 3, 10)]
    assert state(*stripes).particles["neighbour"] == pytest.approx([3, 3, 7])
    assert state(stripes[0]).particles["neighbour"] == np.inf


@pytest.mark.parametrize(
    ("film", "options"),
    [
        (sd.shapes.rectangle(100, 1), {}),
        (sd.shapes.edge(50, 1), {}),
        (sd.shapes.disc(20), {}),
        (sd.shapes.hole(3, 30), {"t_end": 100}),
        (sd.Curve([[0, 20], [1, 1]], left=sd.Wall(0.4), right=sd.Wall(0.4)), {}),
        (HOLED, {"t_end": 0.3, "tol": 3e-3}),
    ],
)
def test_the_history_has_the_coverage_and_the_holes_of_the_states(film, options):
    result = sd.simulate(film, at_angle(150), output="run", **options)
    history = result.history
    for run in (result, sd.load("run"), pickle.loads(pickle.dumps(result))):
        for saved in [*run.states[:: 1 + len(run.states) // 12], run.final]:
            row = np.flatnonzero(history["t"] == saved.t)[0]
            assert history["coverage"][row] == pytest.approx(saved.coverage, rel=1e-9)
            assert history["holes"][row] == saved.holes["area"].size


def test_the_coverage_of_a_free_film_is_a_share_of_its_first_extent():
    *_, last = sd.evolve(sd.shapes.rectangle(8, 1), at_angle(90))
    assert last.coverage == pytest.approx(np.sqrt(64 / np.pi) / 8, rel=1e-3)


def test_an_older_folder_has_no_coverage_in_its_history_but_in_its_states():
    shutil.copytree(ROOT / "tests/data/run_v4", "old")
    old = sd.load("old")
    assert np.isnan(old.history["coverage"]).all() and np.isnan(old.history["holes"]).all()
    assert 0 < old.final.coverage < 1.1 and old.plot().axes


@pytest.mark.parametrize("kind", ["surface", "round"])
@given(st.floats(0, 2 * np.pi), st.floats(0, 0.8), st.sampled_from([60, 140]))
@settings(max_examples=8, deadline=None)
def test_a_section_of_a_cap_is_a_circle(kind, turn, miss, degrees):
    along, across = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    start = miss * across - 2 * along
    (s, z), *others = state(cap(degrees, kind=kind)).section(start, start + along / 3)
    centre = -np.cos(np.radians(degrees))
    assert not others and z[0] == z[-1] == 0 and s[0] < s[-1]
    assert np.hypot(s - 2, z - centre) == pytest.approx(np.sqrt(1 - miss**2), rel=4e-3)


def test_a_section_goes_through_holes_and_along_walls():
    def covered(start, end, film=HOLED):
        return np.array([piece[0, [0, -1]] for piece in state(*film).section(start, end)]).ravel()

    assert covered((0, 0), (1, 0)) == pytest.approx([3, 20])
    assert covered((20, 10), (0, 10)) == pytest.approx([0, 5.5, 10.5, 20])
    assert covered((15, 0), (15, 9)) == pytest.approx([0, 1, 3, 5, 7, 10], abs=1e-9)
    assert covered((0, 30), (1, 30)).size == 0
    ring = [sd.shapes.ring(2, 3)]
    assert covered((0, 0), (0, 1), ring) == pytest.approx([-3, -2, 2, 3])
    assert covered((0, 2.4), (1, 2.4), ring) == pytest.approx([-1.8, 1.8])
    waves = sd.Substrate(lambda x, y: np.sin(x))
    ((s, z),) = state(HOLED[0].on(waves)).section((0, 0), (1, 0))
    assert (z - np.sin(s))[s > 3.01] == pytest.approx(0.5)


def test_a_ridge_is_cut_aslant_and_along():
    ridge = state(sd.shapes.rectangle(6, 1))
    ((s, z),) = ridge.section((4, 0), (1, 4))
    assert trapezoid(z, s) == pytest.approx(10) and s[0] == pytest.approx(5 / 3)
    assert ridge.section((1, 0), (1, 7))[0].tolist() == [[0, 7], [1, 1]]
    with pytest.raises(ValueError, match="two different points"):
        ridge.section((1, 0), (1, 0))
    with pytest.raises(ValueError, match=r"a point \(x, y\)"):
        ridge.section(1, 2)


@pytest.mark.parametrize("kind", ["planar", "round", "surface"])
@pytest.mark.parametrize(("degrees", "tip"), [(50, 0.5), (140, 0.1), (140, 2.0)])
def test_a_tip_sees_a_cap_with_its_own_radius_added(kind, degrees, tip):
    seen, limits = state(cap(degrees, kind=kind)), {"x": (0, 4)}
    limits |= {"y": (-1, 4)} if kind == "surface" else {}
    r = np.linalg.norm(np.meshgrid(*seen.grid(0.03, **limits)), axis=0)
    exact = (np.sqrt(((1 + tip) ** 2 - r**2).clip(0)) - np.cos(np.radians(degrees)) - tip).clip(0)
    is_top = r < 0.97 * (1 + tip)
    heights = seen.heights(0.03, tip, **limits)
    assert np.abs(heights - exact)[is_top].max() < 5e-3 * exact.max()
    assert not heights[r > 1 + tip].any()


def test_a_tip_rounds_a_coarse_box_and_bridges_a_narrow_hole():
    box = state(sd.shapes.cuboid(4, 2, 3))
    x, y = np.meshgrid(*box.grid(0.1, x=(-4, 4), y=(-3, 3)))
    apart = np.hypot((abs(x) - 2).clip(0), (abs(y) - 1).clip(0))
    exact = np.where(apart < 0.95, 2.05 + np.sqrt((0.95**2 - apart**2).clip(0)), 0)
    assert box.heights(0.1, 0.95, x=(-4, 4), y=(-3, 3)) == pytest.approx(exact, abs=1e-9)
    middle = state(*HOLED).heights(1, tip_radius=10)[5, 6]
    assert middle == pytest.approx(0.5 - 10 + np.sqrt(96), rel=2e-3)
    with pytest.raises(ValueError, match="tip_radius must be 0 or more"):
        box.heights(0.1, -1)


@pytest.mark.parametrize("film", [HOLED[0], sd.shapes.edge(8, 0.5)])
def test_a_tip_feels_a_curved_substrate_too(film):
    seen, step = state(film.on(sd.Substrate(lambda x, y: np.cos(3 * x) / 2))), 0.025
    fine, offsets = seen.heights(step), step * np.indices([41] * (film.points.shape[0] - 1)) - 0.5
    squares = 0.25 - np.sum(offsets**2, axis=0)
    dome = np.sqrt(squares.clip(0)) - 0.5
    sampled = ndimage.grey_dilation(fine[:160], footprint=squares >= 0, structure=dome)
    limits = {name: axis[[0, -1]] for name, axis in zip("xy", seen.grid(step), strict=False)}
    off = (seen.heights(step, 0.5, **limits)[:160] - sampled)[20:140]
    assert np.abs(off).mean() < 5e-3 and np.abs(fine[:160] - sampled).mean() > 0.05


def test_a_sweep_completes_and_weighs_particles_that_walls_cut():
    def case(*films):
        return {"film": list(films), "material": {"sigma": 0}}

    half = {"points": [[0, 1], [2, 1], [2, 0]], "left": "wall"}
    whole = {"shape": "rectangle", "width": 9, "height": 1, "shift": 20}
    table = sd.sweep(case(half, whole), {"material.mobility": [100]}, workers=1)
    small, large = np.sqrt(8 * np.array([4, 9]) / np.pi)
    assert table["mean_diameter"] == pytest.approx([(small + 2 * large) / 3], rel=1e-3)
    assert table["std_diameter"] == pytest.approx([(large - small) * 2**0.5 / 3], rel=1e-2)
    flat = {"points": [[0, 1], [2, 1]], "left": "wall", "right": "wall"}
    table = sd.sweep(case(flat), {"material.mobility": [100]}, workers=1)
    assert (table["mean_diameter"], table["coverage"]) == ([None], [1])


def test_a_quarter_of_a_particle_has_the_diameter_of_the_whole():
    film = patches(disc(0, 0, 2), disc(6, 10, 2), shapely.box(10, 0, 12, 10), disc(16, 5, 2))
    found = state(*film).particles
    assert found["share"].tolist() == [0.25, 0.5, 0, 1]
    assert found["diameter"] == pytest.approx([4, 4, np.nan, 4], rel=1e-3, nan_ok=True)


def test_half_a_ridge_is_as_wide_as_the_whole_and_an_axis_cuts_nothing():
    half = state(sd.shapes.edge(3, 1)).particles
    assert (half["diameter"], half["share"]) == (pytest.approx(6), 0.5)
    whole = state(sd.shapes.disc(3, 1)).particles
    assert (whole["diameter"], whole["share"]) == (pytest.approx(6), 1)
    assert state(sd.shapes.hole(1, 5)).particles["share"] == 0


def cap_footprint(volume, degrees):
    cos = np.cos(np.radians(degrees))
    radius = (3 * volume / np.pi / (2 - 3 * cos + cos**3)) ** (1 / 3)
    return np.pi * radius**2 * (1 - cos**2)


@pytest.mark.parametrize("degrees", [155, 163, 170])
def test_a_small_footprint_is_right_to_three_per_cent(degrees):
    for film in (sd.shapes.cuboid(2, 2, 1), sd.shapes.disc(1.5, 1)):
        found = sd.simulate(film, at_angle(degrees), save_at=[]).final.particles
        assert found["footprint"] == pytest.approx(cap_footprint(film.volume, degrees), rel=0.03)


@pytest.mark.filterwarnings("error")
def test_a_footprint_that_the_mesh_cannot_resolve_is_nan():
    good, bad = (sd.simulate(sd.shapes.rectangle(2, 1), at_angle(a)).final for a in (170, 178))
    assert good.particles["footprint"] == pytest.approx(0.2773, rel=0.01)
    assert np.isnan(bad.particles["footprint"])
    assert bad.particles["diameter"] == pytest.approx(np.sqrt(8 / np.pi), rel=1e-3)
    coarse = sd.simulate(sd.shapes.cuboid(2, 2, 1), at_angle(165), tol=3e-3).final
    assert np.isnan(coarse.particles["footprint"])


@pytest.mark.parametrize("kind", [{}, {"dimension": 3}])
@pytest.mark.parametrize("tip_radius", [0.3, 5])
def test_an_image_holds_all_of_a_widened_particle(kind, tip_radius):
    seen = state(sd.equilibrium_shape(at_angle(90), np.pi / 2 * (4 / 3) ** len(kind), **kind))
    heights, (x, *_) = seen.heights(0.02, tip_radius), seen.grid(0.02, tip_radius=tip_radius)
    profile = np.atleast_2d(heights).max(axis=0)
    # The tip's centre is then 1 + r from that of the half ball, and r above the substrate.
    assert np.ptp(x[profile > 0]) == pytest.approx(2 * np.sqrt(1 + 2 * tip_radius), abs=0.05)
    assert profile[0] == profile[-1] == 0
