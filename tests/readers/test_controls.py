"""The arguments that settle the reading of an image, on maps whose films are known."""

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from images import particles
from PIL import Image
from scipy import ndimage
from scipy.integrate import trapezoid

import skfem_dewetting as sd
from skfem_dewetting.cli import main

pytestmark = [
    pytest.mark.usefixtures("in_empty_folder"),
    pytest.mark.filterwarnings("ignore::UserWarning"),
]
Y, X = np.indices((128, 128))
MOUNDS, VOLUMES = particles(9, 128)
CLEAR = ~ndimage.binary_dilation(MOUNDS > 0)


def volumes(z, **options):
    return sorted(island.volume for island in sd.Surface.from_heights(z, 1, **options))


def noise(size=0.05, seed=0, shape=X.shape):
    return np.random.default_rng(seed).normal(0, size, shape)


def holed(radii=(9, 7, 11, 8, 10)):
    """A film of height 5 with sloping holes, and how far each point is outside the nearest."""
    centres = (25, 30), (70, 20), (100, 70), (60, 75), (30, 105)
    apart = np.min(
        [np.hypot(X - x, Y - y) - r for (x, y), r in zip(centres, radii, strict=True)], 0
    )
    return (2.5 * apart).clip(0, 5), apart


def shadowed(z):
    """As an instrument leaves it that fits a line to each row, particles and all."""
    return z - np.polynomial.polynomial.polyval(
        X[0], np.polynomial.polynomial.polyfit(X[0], z.T, 1)
    )


@pytest.mark.parametrize(
    "measured",
    [
        MOUNDS + 0.1 * X - 3e-4 * (Y - 40) ** 2 + noise(1, shape=(128, 1)),
        MOUNDS + 0.8 * np.sin(X / 14) * np.cos(Y / 17),
        MOUNDS + 0.3 * ((X + 0.4 * Y) // 45),
        shadowed(MOUNDS),
    ],
    ids=["bow and rows", "waves", "terraces", "shadows"],
)
def test_the_substrate_goes_through_the_bare_points(measured):
    assert volumes(measured + noise(), bare=CLEAR) == pytest.approx(VOLUMES, rel=0.05)


@given(
    st.floats(-0.02, 0.02), st.floats(-0.02, 0.02), st.sampled_from([0, 0.5]), st.integers(0, 99)
)
@settings(max_examples=12)
def test_a_tilted_film_with_holes_and_dust_is_read_from_its_holes(along, down, rows, seed):
    film, apart = holed()
    film = film + 20 * np.exp(-((X - 100) ** 2 + (Y - 110) ** 2) / 8)
    measured = film + along * X + down * Y + noise(seed=seed) + noise(rows, seed, (128, 1))
    (found,) = sd.Surface.from_heights(measured, 1, walls=True, bare=apart < -1)
    (exact,) = sd.Surface.from_heights(film, 1, walls=True)
    assert len(found.contact_lines) == 5
    assert found.volume == pytest.approx(exact.volume, rel=0.02)


def test_a_film_that_shows_no_substrate_needs_its_thickness():
    grains = 10 * ndimage.gaussian_filter(noise(1), 3)
    with pytest.raises(ValueError, match="thickness="):
        volumes(grains + 0.05 * X + noise())
    (film,) = sd.Surface.from_heights(grains + 0.05 * X + noise(), 1, walls=True, thickness=30)
    x, _, z = film.points
    assert film.volume == pytest.approx(30 * 127**2, rel=1e-3)
    assert abs(np.polyfit(x, z, 1)[0]) < 1e-3


def test_a_crop_keeps_the_coordinates_and_may_hide_anything():
    whole = sd.Surface.from_heights(MOUNDS, (2, 3))
    spoilt = np.pad(MOUNDS, [(7, 30), (11, 0)], constant_values=np.nan)
    part = sd.Surface.from_heights(spoilt, (2, 3), crop=(22, 1e9, 20.5, 3 * 134))
    for found, exact in zip(part, whole, strict=True):
        np.testing.assert_allclose(found.points, exact.points + np.array([[22], [21], [0]]))
    (film,) = sd.Surface.from_heights(holed()[0], 0.1, walls=True, crop=(0.7, 5, 0.3, 6))
    assert (*film.walls.x, *film.walls.y) == pytest.approx((0.7, 5, 0.3, 6))
    assert len(film.contact_lines) == 1


def test_a_threshold_parts_islands_and_keeps_their_feet():
    bells = sum(4 * np.exp(-((X - x) ** 2 + (Y - 60) ** 2) / 72) for x in (50, 75))
    low = 0.5 * np.exp(-((X - 60) ** 2 + (Y - 100) ** 2) / 72)
    measured = bells + low + 0.01 * X + noise(0.01)
    assert len(volumes(measured)) == 2  # the pair as one, and the low one
    assert volumes(measured, threshold=2) == pytest.approx([4 * np.pi * 72] * 2, rel=0.06)


def test_small_islands_are_left_out_and_small_holes_filled():
    specks = MOUNDS.copy()
    specks[2:5, 2:5] = 3
    with pytest.warns(
        UserWarning, match=r"left out 1 of 10 islands under min_diameter=, with 0\.\d%"
    ):
        assert volumes(specks, min_diameter=5) == pytest.approx(VOLUMES, rel=0.01)
    film = holed((9, 2, 11, 2, 10))[0]
    for options in ({"z": film}, {"z": film > 0, "height": 5}):
        (found,) = sd.Surface.from_heights(spacing=1, walls=True, min_diameter=6, **options)
        assert len(found.contact_lines) == 3


def test_a_micrograph_with_a_data_bar():
    grey = np.where(MOUNDS > 0, 170, 80) + noise(8)
    bar = np.kron(noise(shape=(5, 32)) > 0, np.full((4, 4), 255))
    Image.fromarray(np.vstack([grey[::-1], bar]).astype(np.uint8)).save("a.png")
    with pytest.raises(ValueError, match="threshold="):
        sd.read_surface("a.png", spacing=1, height=2)
    film = sd.read_surface("a.png", spacing=1, height=2, threshold=125, crop=(0, 127, 20, 147))
    assert len(film) == 9
    assert sum(island.volume for island in film) == pytest.approx(2 * (MOUNDS > 0).sum(), rel=0.01)


def test_fit_takes_them(capsys):
    def scan(t):
        bump = 4 + np.exp(-t * (np.pi / 8) ** 4) * 0.1 * np.cos(np.pi * X[:9, :17] / 8)
        return np.pad(bump + 30 + t, [(0, 4), (0, 0)])

    np.save("before.npy", scan(0))
    np.save("after.npy", scan(20))
    Path("case.toml").write_text(
        '[film]\nfile = "before.npy"\nspacing = 1\nwalls = true\ncrop = [0, 16, 0, 8]\n'
        "thickness = 4\n[material]\nsigma = 0\n"
    )
    flags = "--spacing 1 --walls --crop 0 16 0 8 --thickness 4 --t 10"
    assert main(["fit", "case.toml", "after.npy", *flags.split()]) == 0
    found = float(re.search(r"(?i)diffusivity\s+([\d.]+)", capsys.readouterr().out)[1])
    assert found == pytest.approx(2, rel=0.1)


def test_a_third_colour_of_a_mask_is_not_lost():
    mask = 255 * (MOUNDS > 0)
    mask[2:9, 2:9] = 50
    with pytest.raises(ValueError, match=r"more colours.*threshold="):
        volumes(mask, height=1)
    assert len(volumes(mask, height=1, threshold=25)) == 10


def test_a_case_and_show_take_them(capsys):
    film, apart = holed()
    Path("lab").mkdir()
    np.save("lab/scan.npy", film + 0.02 * X + noise())
    Image.fromarray(apart[::-1] < -1).save("lab/bare.png")
    Path("lab/case.toml").write_text(
        '[film]\nfile = "scan.npy"\nspacing = 1\nwalls = true\nbare = "bare.png"\n'
        "crop = [0, 127, 0, 90]\nthreshold = 2\nmin_diameter = 3\n[material]\nsigma = 0\n"
    )
    assert main(["show", "lab/case.toml"]) == 0
    flags = "--spacing 1 --walls --bare lab/bare.png --crop 0 127 0 90 --threshold 2"
    assert main(["show", "lab/scan.npy", *flags.split(), "--min-diameter", "3"]) == 0
    first, second = (line for line in capsys.readouterr().out.splitlines() if "Island" in line)
    assert first == second
    volume = float(first.partition("volume=")[2].rstrip(")"))
    assert volume == pytest.approx(trapezoid(trapezoid(film[:91])), rel=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"crop": (5, 1, 0, 9)}, "x0 < x1"),
        ({"crop": (500, 600, 0, 9)}, "reaches from 0 to 127"),
        ({"threshold": 99}, "no island reaches"),
        ({"threshold": -1}, "must be positive"),
        ({"min_diameter": 99}, "no island is as wide"),
        ({"bare": CLEAR[1:]}, "whole map has"),
        ({"bare": MOUNDS}, "only two values"),
        ({"bare": Y == 3}, "in one place or line"),
        ({"bare": CLEAR, "thickness": 3}, "give one"),
        ({"thickness": 3, "height": 1}, "leave out thickness="),
    ],
)
def test_bad_controls_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        volumes(MOUNDS, **options)
