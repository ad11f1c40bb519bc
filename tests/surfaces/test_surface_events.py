"""Holes, pinch-off and merging in 3D, against published times and the axisymmetric solver."""

import numpy as np
import pytest
import shapely
from helpers import PAPER, assert_area_kept_and_energy_falls, at_angle
from solids import FREE_LINE, cap, centred, circle, mapped, run

import skfem_dewetting as sd
from skfem_dewetting.stepping.adaptive import AdaptiveScheme
from skfem_dewetting.stepping.shape import StepFailure
from skfem_dewetting.surfaces import first_mesh
from skfem_dewetting.surfaces.laying import shape_of
from skfem_dewetting.surfaces.meshing.mesher import Mesher
from skfem_dewetting.surfaces.repairs import candidates
from skfem_dewetting.surfaces.repairs.surgery import Surgery
from skfem_dewetting.surfaces.shape import Physics

ROD, BOX = sd.shapes.cuboid(8, 1, 0.5), sd.shapes.cuboid(2, 1.5, 1)


def kinds(result):
    return [event.kind for event in result.events]


@pytest.mark.parametrize(
    ("film", "material", "time"),
    [(ROD, FREE_LINE, 0.369), (sd.shapes.cuboid(12, 1, 1), at_angle(135), 1.10)],
)
def test_a_rod_parts_once_in_its_middle_at_the_reference_time(film, material, time):
    result = run(film, material)
    (event,) = result.events
    assert (event.kind, event.t) == ("pinch_off", pytest.approx(time, rel=0.02))
    assert np.hypot(event.x, event.y) < 0.1
    exact = sd.equilibrium_shape(material, film.volume / 2, 3000, dimension=3)
    assert len(result.final.islands) == 2
    for island in result.final.islands:
        assert sd.manifold_distance(centred(island), exact) < 0.03 * exact.volume


def test_a_square_opens_one_hole_and_ends_as_four_equal_caps():
    result = run(sd.shapes.cuboid(6.4, 6.4, 0.1), PAPER)
    assert kinds(result) == ["hole", *["pinch_off"] * 4]
    assert [result.events[k].t for k in (0, 1)] == pytest.approx([0.033, 0.059], rel=0.1)
    exact = sd.equilibrium_shape(PAPER, 1.024, 3000, dimension=3)
    assert [island.volume for island in result.final.islands] == pytest.approx(
        [1.024] * 4, rel=0.01
    )
    for island in result.final.islands:
        assert sd.manifold_distance(centred(island), exact) < 0.02


@pytest.fixture(scope="module")
def wide():
    return sd.simulate(sd.shapes.cuboid(128, 128, 1), at_angle(130), save_at=range(1240, 1340, 4))


@pytest.mark.xdist_group("wide")
def test_a_wide_square_opens_four_holes_and_ends_as_nine_particles(wide):
    """The values are extrapolated from independent computations at two tolerances."""
    assert_area_kept_and_energy_falls(wide)
    assert kinds(wide) == ["hole"] * 4 + ["pinch_off"] * 12
    assert wide.events[0].t == pytest.approx(1260, rel=0.02)
    assert np.abs([(e.x, e.y) for e in wide.events[:4]]) == pytest.approx(16, abs=1.5)
    middle, *outer = sorted(island.volume for island in wide.final.islands)
    assert middle == pytest.approx(845, rel=0.07)
    assert np.reshape(outer, (2, 4)).mean(axis=1) == pytest.approx([1270, 2610], rel=0.03)
    # Beside a hole that opens late, a corner takes up to 3% of a side's volume.
    assert outer == pytest.approx([1270] * 4 + [2610] * 4, rel=0.05)


def test_at_half_the_tolerance_each_of_the_nine_is_closer():
    result = run(sd.shapes.cuboid(128, 128, 1), at_angle(130), tol=1.5e-4)
    assert result.events[0].t == pytest.approx(1260, rel=0.01)
    middle, *outer = sorted(island.volume for island in result.final.islands)
    assert middle == pytest.approx(845, rel=0.04)
    assert outer == pytest.approx([1270] * 4 + [2610] * 4, rel=0.025)


@pytest.mark.xdist_group("wide")
def test_a_quarter_of_it_between_walls_does_the_same(wide):
    corner = sd.Box((0, np.inf), (0, np.inf))
    result = run(sd.shapes.patch(shapely.box(-64, -64, 64, 64), walls=corner), at_angle(130))
    assert kinds(result) == ["hole"] + ["pinch_off"] * 4
    whole = np.array([event.t for event in wide.events])
    means = [whole[:4].mean(), *[whole[4:8].mean()] * 2, *[whole[8:].mean()] * 2]
    assert [event.t for event in result.events] == pytest.approx(means, rel=0.03)
    middle, *outer = sorted(island.volume for island in result.final.islands) * np.array(
        [4, 2, 2, 1]
    )
    assert middle == pytest.approx(845, rel=0.07)
    assert outer == pytest.approx([1270, 1270, 2610], rel=0.03)


@pytest.mark.xdist_group("wide")
def test_a_summit_far_from_the_opening_holes_knows_nothing_of_them(wide):
    """In 100 units of time diffusion reaches some 3 thicknesses, and the corners are 35 away."""
    states = [state for state in wide.states if state.t < 1340]
    summits = [max(island.points[2].max() for island in state.islands) for state in states]
    assert states[0].t < wide.events[0].t < wide.events[3].t < states[-1].t
    assert np.ptp(summits) < 0.02 * summits[0]  # it grows as ⁴√t or slower


def test_a_disc_opens_when_the_axisymmetric_one_does():
    (exact,) = sd.simulate(sd.shapes.disc(20, 1), PAPER, t_end=80, tol=1e-5).events
    result = run(sd.shapes.patch(circle(20), 1), PAPER, t_end=80)
    (event,) = result.events
    assert (event.kind, event.t) == ("hole", pytest.approx(exact.t, rel=0.03))
    assert len(result.final.surface.contact_lines) == 2


@pytest.mark.parametrize(("inner", "outer", "degrees"), [(0.7, 6, 60), (0.7, 6, 90), (1.5, 5, 140)])
def test_a_hole_closes_when_the_axisymmetric_one_does(inner, outer, degrees):
    exact = sd.simulate(sd.shapes.ring(inner, outer, 1), at_angle(degrees), tol=1e-6).events[0].t
    result = run(
        sd.shapes.patch(circle(outer) - circle(inner), 1), at_angle(degrees), t_end=2 * exact
    )
    (event,) = result.events
    assert (event.kind, event.t) == ("merge", pytest.approx(exact, rel=0.03))
    assert len(result.final.surface.contact_lines) == 1


@pytest.mark.parametrize(
    ("island", "gap", "degrees"),
    [
        (BOX, 0.1, 40),
        (cap(90), 0.2, 50),
        (sd.shapes.cuboid(1, 3, 2), 0.3, 110),
        (sd.shapes.cuboid(1, 3, 2), 0.2, 150),
    ],
)
def test_two_islands_merge_in_one_event(island, gap, degrees):
    shift = np.ptp(island.points[0]) + gap
    result = run([island, mapped(island, shift=(shift, 0, 0))], at_angle(degrees), tol=1e-3)
    (event,) = result.events
    assert (event.kind, event.x) == ("merge", pytest.approx(shift / 2, abs=0.1))
    exact = sd.equilibrium_shape(at_angle(degrees), 2 * island.volume, 3000, dimension=3)
    assert sd.manifold_distance(centred(result.final.surface), exact) < 0.08 * exact.volume


def test_the_arms_of_one_island_meet_and_the_hole_between_them_closes():
    hook = circle(3) - circle(1.5) - shapely.box(0, -0.08, 4, 0.08)
    result = run(sd.shapes.patch(hook, 1), at_angle(50), tol=1e-3)
    assert kinds(result) == ["merge", "merge"]
    assert result.events[0].x > 1.5 > abs(result.events[1].x)


@pytest.fixture
def crowded_rim():
    """A ring round a hole of radius 4, whose thin lip has swept up nodes; and a surgery for it."""
    count, turn = 40, np.radians(np.linspace(-50, 90, 8))
    lip = [4 - 0.08 * np.cos(turn), 0.08 * (np.sin(turn) - np.sin(turn[0]))]
    r, z = np.hstack([lip, [[4.5, 5.5, 7, 9, 11, 13, 14], [0.2, 0.4, 1, 2, 3, 2, 0]]])
    rings = r[:, None] * np.exp(2j * np.pi * np.arange(count) / count)
    points = np.array([rings.real.ravel(), rings.imag.ravel(), z.repeat(count)])
    points[:, 4 * count] += 0.9 * (points[:, 3 * count] - points[:, 4 * count])
    a = np.arange((r.size - 1) * count).reshape(-1, count)
    b = np.roll(a, -1, axis=1)
    triangles = np.hstack([[a, a + count, b], [b, a + count, b + count]]).reshape(3, -1)
    physics = Physics(at_angle(130))
    surgery = Surgery(1.0, physics, Mesher(physics, True, 3e-4))
    return shape_of(sd.Surface(points, triangles), physics), surgery


def test_a_short_edge_on_the_rim_of_a_hole_does_not_shut_it(crowded_rim):
    shape, surgery = crowded_rim
    repaired = surgery.in_one(shape)
    assert shape.contact() and not repaired.contact()
    assert (surgery.events, repaired.mesh.hole_count) == ([], 1)
    assert repaired.energy == pytest.approx(shape.energy, rel=1e-3)


def test_a_repair_that_would_change_the_film_itself_is_refused(crowded_rim, monkeypatch):
    shape, surgery = crowded_rim
    sound = candidates._sound_repairs
    monkeypatch.setattr(
        candidates, "_sound_repairs", lambda *a: (r for r in sound(*a) if r.zone.sum() > 2)
    )
    with pytest.raises(StepFailure, match=r"could not be repaired.*a smaller tol"):
        surgery.in_one(shape)


def test_a_spreading_island_takes_in_a_speck_in_its_way():
    speck = mapped(cap(30, 60, 1e-6), shift=(1.6, 0, 0))
    result = run([cap(90), speck], at_angle(30), tol=1e-3)
    assert (kinds(result), len(result.final.islands)) == (["merge"], 1)


def test_a_particle_at_rest_costs_nothing():
    speck = mapped(cap(90, 60, 1e-6), shift=(0, 3, 0))
    times = [0.1, 0.2, 0.3]
    states = run([ROD, speck], FREE_LINE, tol=3e-3, t_end=0.3, save_at=times).states
    specks = [min(state.islands, key=lambda island: island.volume) for state in states]
    assert specks[0] == specks[-1] != speck


@pytest.mark.parametrize("start", [0.05, 0.055])  # both leave a scar whose edges slide together
def test_a_fixed_step_scheme_is_carried_through_a_pinch_off(start):
    film = run(ROD, FREE_LINE, t_end=start).final.surface  # with its edges rounded
    result = sd.simulate(film, FREE_LINE, scheme="bdf2", dt=2e-3, t_end=0.4, save_at=[])
    (event,) = result.events
    assert (start + event.t, len(result.final.islands)) == (pytest.approx(0.369, rel=0.03), 2)


@pytest.mark.parametrize("start", [0.05, 0.11])
def test_a_mesh_that_is_kept_goes_through_a_pinch_off(start):
    film = run(ROD, FREE_LINE, t_end=start).final.surface
    (event,) = run(film, FREE_LINE, remesh=False, t_end=0.45).events
    assert start + event.t == pytest.approx(0.369, rel=0.03)


def test_events_are_the_same_in_metres():
    small = at_angle(90, mobility=1e6 * 1e-8, diffusivity=1e-32)
    (plain,) = run(ROD, FREE_LINE, t_end=0.45).events
    (scaled,) = run(mapped(ROD, 1e-8, (0, 5e-8, 0)), small, t_end=0.45).events
    assert (scaled.t, scaled.y) == pytest.approx((plain.t, 5e-8), rel=0.01, abs=0)


@pytest.mark.parametrize("walls", [None, sd.Box((0, 9), (0, 9))])
def test_a_pillar_that_lifts_off_is_set_down(walls):
    pillar = sd.shapes.patch(shapely.box(-0.5, -0.5, 0.5, 0.5), 5, walls=walls)
    result = run(pillar, at_angle(160), tol=1e-3)
    assert {event.kind for event in result.events} == {"lift_off"}
    height = np.ptp(cap(160, 2000, 5).points[2])
    assert result.final.surface.points[2].max() == pytest.approx(height, rel=0.02)


@pytest.mark.parametrize("fails_in", ["_meshed", "step"])
def test_one_bad_island_does_not_cost_the_rest(fails_in, monkeypatch, tmp_path):
    owner = {"_meshed": first_mesh, "step": AdaptiveScheme}[fails_in]
    sound = getattr(owner, fails_in)

    def failing(*arguments):
        shape = arguments[0] if fails_in == "_meshed" else arguments[1].shape
        if shape.extent[0] > 5:
            raise StepFailure("it is stuck")
        return sound(*arguments)

    monkeypatch.setattr(owner, fails_in, failing)
    box, options = sd.shapes.cuboid(2, 2, 1), {"tol": 3e-3, "save_at": []}
    with pytest.warns(UserWarning, match="island at x = 9.* stays as it was .*it is stuck"):
        sd.simulate([box, mapped(box, 0.3, (9, 0, 0))], FREE_LINE, output=tmp_path, **options)
    result = sd.load(tmp_path)
    assert [event.kind for event in result.events] == ["stall"]
    heights = [island.points[2].max() for island in result.final.islands]
    assert heights == pytest.approx([(6 / np.pi) ** (1 / 3), 0.3], rel=0.03)
    with pytest.raises((ValueError, sd.SimulationError), match="it is stuck"):
        sd.simulate([box, mapped(box, 1, (9, 0, 0))], FREE_LINE, **options)


@pytest.mark.parametrize("seed", range(4))
def test_random_wires_with_holes_come_to_rest(seed):
    rng = np.random.default_rng(seed)
    wire = shapely.LineString(rng.uniform(-9, 9, (4, 2))).buffer(0.6, quad_segs=3)
    outline = (wire | wire.representative_point().buffer(2.5)) - wire.representative_point().buffer(
        1
    )
    result = run(sd.shapes.patch(outline, 1), at_angle(rng.uniform(30, 160)), tol=2e-3)
    assert result.stop_reason == "equilibrium"
    assert all(len(island.contact_lines) == 1 for island in result.final.islands)


def test_a_run_stopped_around_its_pinch_off_resumes_exactly(tmp_path):
    options = {"tol": 2e-3, "t_end": 0.6, "save_at": [0.6]}
    whole = sd.simulate(ROD, FREE_LINE, **options)
    step = int(np.argmax(whole.history["islands"]))
    with pytest.raises(sd.SimulationError):
        sd.simulate(ROD, FREE_LINE, max_steps=step - 1, output=tmp_path, **options)
    for most in (step, step + 3):
        with pytest.raises(sd.SimulationError):
            sd.resume(tmp_path, max_steps=most)
    resumed = sd.resume(tmp_path, max_steps=1000)
    assert (resumed.final, resumed.events) == (whole.final, whole.events)
    (event,) = whole.events
    exported = (tmp_path / "events.csv").read_text().split()
    assert exported == ["t,kind,x,y", f"{event.t},pinch_off,{event.x},{event.y}"]


@pytest.mark.filterwarnings("ignore:smoothed away")
def test_the_new_mesh_of_a_neighbour_does_not_raise_the_energy_at_a_repair():
    from scipy import ndimage

    rng = np.random.default_rng(76)
    material = at_angle(rng.uniform(10, 165))
    count, pixel = int(rng.uniform(8, 20)), rng.uniform(0.3, 1.5)
    hills = ndimage.gaussian_filter(rng.standard_normal((count, count)), rng.uniform(0.5, 2))
    z = (1 + rng.uniform(0.3, 1.2) * hills / hills.std()).clip(0)
    film = sd.Surface.from_heights(z, pixel, substrate=0, walls=True)
    assert_area_kept_and_energy_falls(sd.simulate(film, material, t_end=0.1, save_at=[]))


@pytest.mark.parametrize(("height", "degrees"), [(6.77, 158.9), (8.96, 173.5), (5.93, 173.8)])
def test_a_pillar_that_falls_onto_its_own_stump_ends_as_one_ball(height, degrees):
    film = sd.shapes.cuboid(1, 1, height)
    result = sd.simulate(film, sd.Material(young_angle=np.radians(degrees)), save_at=[])
    assert result.final.particles["diameter"] == pytest.approx(
        [(6 * height / np.pi) ** (1 / 3)], rel=0.01
    )
