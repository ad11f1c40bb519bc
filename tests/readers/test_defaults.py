"""Maps as a microscope gives them, with no control: read right, or refused with the remedy."""

import numpy as np
import pytest
import random_maps
from hypothesis import given, settings, strategies as st
from images import particles
from random_maps import X, Y, cap, smooth_noise

import skfem_dewetting as sd
from skfem_dewetting.cli import main
from skfem_dewetting.plotting.maps import surfaces_figure
from skfem_dewetting.readers.arguments import Arguments
from skfem_dewetting.readers.surfaces import SurfaceReading

pytestmark = [
    pytest.mark.usefixtures("in_empty_folder"),
    pytest.mark.filterwarnings("ignore::UserWarning"),
]
MOUNDS, VOLUMES = particles(12, 128)
APART = np.min(
    [np.hypot(X - x, Y - y) - r for x, y, r in ((30, 30, 9), (90, 50, 7), (50, 99, 8))], 0
)
HOLED = 6 * (APART / 2).clip(0, 1) * (1 + 0.5 * np.exp(-((APART / 3 - 1) ** 2)))
TILT = 20 + 0.03 * X - 0.02 * Y


def noise(size=0.05, seed=0, shape=X.shape):
    return np.random.default_rng(seed).normal(0, size, shape)


def read(z, **options):
    return sd.Surface.from_heights(z, 1, **options)


def volumes(z, **options):
    return sorted(island.volume for island in read(z, **options))


def shadowed(z):
    lines = np.polynomial.polynomial.polyfit(X[0], z.T, 1)
    return z - np.polynomial.polynomial.polyval(X[0], lines)


@given(
    st.floats(-0.1, 0.1),
    st.floats(-0.1, 0.1),
    st.sets(st.sampled_from(["rows", "bow", "dust", "grains"])),
    st.sampled_from([1e-9, 1]),
    st.integers(0, 99),
)
@settings(max_examples=16, deadline=None)
def test_a_tilted_film_with_holes(along, down, faults, unit, seed):
    film = HOLED * (1 + 0.04 * ("grains" in faults) * smooth_noise(np.random.default_rng(seed), 2))
    film = film + ("dust" in faults) * (cap(100, 105, 3, 30) + cap(70, 15, 4, 25))
    z = film + along * X + down * Y + noise(seed=seed) + ("bow" in faults) * 4e-4 * (X - 30) ** 2
    z += ("rows" in faults) * noise(0.4, seed + 1, (128, 1))
    (found,) = sd.Surface.from_heights(unit * z, unit, walls=True)
    assert len(found.contact_lines) == 3
    assert found.volume / unit**3 == pytest.approx(volumes(film, walls=True)[0], rel=0.04)


def test_one_hole_takes_its_tilt_from_the_top_and_a_wedge_from_its_holes():
    film = 6 * (np.hypot(X - 20, Y - 25) / 2 - 3).clip(0, 1)
    with pytest.warns(UserWarning, match="and the top of the film"):
        found = volumes(film + TILT + noise(), walls=True)
    assert found == pytest.approx(volumes(film, walls=True), rel=0.01)
    wedge = HOLED * (1 + X / 400)
    (found,) = read(wedge + TILT + noise(), walls=True)
    assert found.volume == pytest.approx(volumes(wedge, walls=True)[0], rel=0.01)


def test_crowded_low_particles_are_no_noise():
    places = [
        (x + 5 * (k % 2), y)
        for k, y in enumerate(np.arange(8, 122, 8.7))
        for x in range(8, 116, 10)
    ]
    film = sum(cap(x, y, 4.2, 5) for x, y in places)
    found = volumes(film + TILT + noise(0.15) + noise(0.3, 1, (128, 1)))
    assert found == pytest.approx(np.full(len(places), np.pi * 4.2**2 * 2.5), rel=0.06)


@pytest.mark.parametrize(
    ("z", "word"),
    [
        (shadowed(MOUNDS + noise()), "their slopes"),
        (MOUNDS + 0.8 * np.sin(X / 13) * np.cos(Y / 15) + TILT + noise(), "waves"),
        (
            MOUNDS + 0.06 * smooth_noise(np.random.default_rng(0), 2) + TILT + noise(0.02),
            "levelled",
        ),
    ],
    ids=["shadows", "waves", "rough"],
)
def test_particles_on_other_backgrounds(z, word):
    with pytest.warns(UserWarning, match=word):
        assert volumes(z) == pytest.approx(VOLUMES, rel=0.05)


@pytest.mark.parametrize(
    "film",
    [
        cap(64, 64, 58, 20),
        cap(64, 64, 50, 2),
        (2 + 0.3 * np.cos(X / 9) * np.cos(Y / 13)) * ((abs(X - 64) < 58) & (abs(Y - 64) < 58)),
        3.0 * ((abs(X - 64) < 55) & (abs(Y - 64) < 55)),
        1.0 * (np.hypot(X - 40, Y - 64) < 30) + cap(100, 64, 10, 30),
    ],
    ids=["dome", "low dome", "wavy plate", "plate", "flake beside a particle"],
)
@pytest.mark.parametrize("rows", [0, 0.3])
def test_a_large_island_is_no_background(film, rows):
    z = film + TILT + noise() + noise(rows, 1, (128, 1))
    assert volumes(z) == pytest.approx(volumes(film), rel=0.04)


PATCH = np.hstack([MOUNDS, -5.0 * (abs(Y[:, :40] - 64) < 40) * (abs(X[:, :40] - 20) < 15)])
STOPPED = np.pad(MOUNDS + TILT + noise(), [(0, 60), (0, 0)])
WHOLE = {"crop": (0, 127, 0, 127)}


@pytest.mark.parametrize(
    ("z", "remedy"),
    [
        (PATCH + noise(shape=PATCH.shape), WHOLE),
        (STOPPED, WHOLE),
        (STOPPED - 30 * (STOPPED != 0), WHOLE),
        (MOUNDS + 0.5 * ((X + 0.4 * Y) // 45) + noise(), {"bare": MOUNDS == 0}),
    ],
    ids=["dark patch", "stopped below", "stopped above", "terraces"],
)
@pytest.mark.parametrize("walls", [False, True])
def test_a_refusal_names_the_control_that_settles_it(z, remedy, walls):
    if not (walls and z.shape == PATCH.shape):  # between walls the patch is a hole like any other
        with pytest.raises(ValueError, match=f"{next(iter(remedy))}="):
            read(z, walls=walls)
    assert volumes(z, walls=walls, **remedy) == pytest.approx(VOLUMES, rel=0.08)


def test_a_film_that_is_mostly_lost_in_the_noise_is_refused():
    z = cap(20, 20, 6, 3) + 0.23 * ((X % 16 > 7) & (Y % 16 > 7) & (Y > 40)) + noise()
    with pytest.raises(ValueError, match=r"threshold=|bare="):
        read(z)


def test_seeded_mixtures_of_faults():
    outcomes = [random_maps.outcome(random_maps.sample(seed)) for seed in range(24)]
    assert outcomes.count("right") >= 22 and set(outcomes) <= {"right", "settled"}


@pytest.mark.parametrize(
    "seed",
    [4388, 4833, 4767, 129, 737],
    ids=["waves", "low waves", "bow", "scar to the edge", "scar from it"],
)
def test_a_map_that_invites_a_wrong_reading(seed):
    assert random_maps.outcome(random_maps.sample(seed)) in ("right", "settled")


@pytest.mark.parametrize(
    "seed",
    [296, 6385, 8544, 11147, 11313],
    ids=["terraces", "waves", "drift", "shadows on grains", "waves under grains"],
)
def test_a_map_that_two_backgrounds_fit(seed):
    assert random_maps.outcome(random_maps.sample(seed)) in ("right", "settled")


def test_waves_that_both_the_holes_and_the_top_show_are_removed():
    assert random_maps.outcome(random_maps.sample(218)) == "right"


@pytest.mark.parametrize("slope", [0.4, -1.7])
def test_steps_go_on_under_the_particles_between_marked_points(slope):
    z = MOUNDS + 1.5 * ((X + slope * Y) // 37) + TILT + noise()
    found = volumes(z, bare=MOUNDS == 0)
    assert found[-12:] == pytest.approx(VOLUMES, rel=0.04)
    assert sum(found[:-12]) < 0.01 * min(VOLUMES)  # a crumb of a step, at a foot


@pytest.mark.parametrize("seed", [5205, 5490, 5828])
def test_a_surface_through_a_few_marked_holes_does_not_dive_far_from_them(seed):
    case = random_maps.sample(seed)
    found = sd.Surface.from_heights(case.measured, 10, walls=True, bare=case.film == 0)
    assert random_maps.is_right(found, case)


def test_a_map_of_many_columns_is_read_from_some():
    clean, exact = particles(150, 500)
    z = clean + 0.01 * np.arange(500) + noise(shape=clean.shape) + noise(0.3, 1, (500, 1))
    assert volumes(z) == pytest.approx(exact, rel=0.03)


def test_show_draws_each_stage_and_says_what_is_left_out(capsys, tmp_path):
    cut = cap(0, 64, 6, 8) * (MOUNDS == 0)
    np.save(path := tmp_path / "map.npy", MOUNDS + cut + TILT + noise())
    reading = SurfaceReading(path, Arguments.of({"spacing": 1}))
    reading.complete()
    share = cut.sum() / (cut + MOUNDS).sum()
    assert reading.findings.left_out["cut by the edge"] == pytest.approx(share, rel=0.05)
    raw, levelled, histogram, film = surfaces_figure(
        reading.raw, reading.findings, reading.film, "nm"
    ).axes[:4]
    assert np.ptp(raw.images[0].get_array() - levelled.images[0].get_array() - TILT) < 0.05
    assert histogram.lines[1].get_xdata()[0] == pytest.approx(6 * 0.05, rel=0.1)
    assert levelled.collections and "% cut by the edge" in film.texts[0].get_text()

    np.save("steps.npy", MOUNDS + 0.5 * ((X + 0.4 * Y) // 45) + noise())
    assert main(["show", "steps.npy", "--spacing", "1"]) == 2
    assert "bare=" in capsys.readouterr().err.replace("--bare", "bare=")
    assert (tmp_path / "steps.png").exists()
