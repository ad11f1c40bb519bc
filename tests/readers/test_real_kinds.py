"""Small maps of the kinds that real microscopes give: pinholes, grains, skirts and ringing."""

import re

import numpy as np
import pytest
from random_maps import X, Y, cap, covered_area, discs, smooth_noise
from scipy import ndimage

import skfem_dewetting as sd

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SEEDS = pytest.mark.parametrize("seed", range(3))


def read(z, **options):
    return sd.Surface.from_heights(z, 1, **options)


def volume(film):
    return sum(island.volume for island in film)


def first_remedy(z, **options):
    with pytest.raises(ValueError) as caught:
        read(z, **options)
    return re.search(r"\w+=(True)?", str(caught.value))[0]


def line_flattened(z):
    slopes, offsets = np.polyfit(X[0], z.T, 1)
    return z - slopes[:, None] * X - offsets[:, None]


def pits(rng, depths):
    """Funnels with no flat floor, as a tip sees pinholes."""
    places = discs(rng, 0.06, (3.5, 4.5), 4)
    return sum(
        depths() * (1 - np.hypot(X - round(x), Y - round(y)) / r).clip(0) for x, y, r in places
    ), len(places)


@SEEDS
def test_pinholes_with_one_depth_reach_the_substrate(seed):
    rng = np.random.default_rng(seed)
    cut, count = pits(rng, lambda: 8)
    z = line_flattened(8 - cut + 0.1 * smooth_noise(rng, 0.7))
    (film,) = read(z, walls=True)
    assert film.volume == pytest.approx((8 - cut).mean() * 127**2, rel=0.05)
    assert len(film.contact_lines) == pytest.approx(count, abs=2)
    assert first_remedy(z) == "walls=True"


@SEEDS
def test_pits_of_all_depths_show_no_substrate(seed):
    rng = np.random.default_rng(seed)
    depths = iter(np.tile(np.linspace(12, 3, 16), 9))
    z = 20 - pits(rng, lambda: next(depths))[0] + 0.1 * smooth_noise(rng, 0.7)
    assert first_remedy(z, walls=True) == "thickness="


@SEEDS
def test_recessed_pads_with_a_trench_round_their_floors(seed):
    rng, apart = np.random.default_rng(seed), np.hypot(X % 64 - 32, Y % 64 - 32)
    film = 6.0 * (apart > 14)
    floors = (apart <= 14) * (0.3 * smooth_noise(rng, 3) - 2 * (apart > 13))
    z = film + floors + 1e-4 * (X - 50) ** 2 + rng.normal(0, 0.15, X.shape)
    (found,) = read(z + rng.normal(0, 0.1, (128, 1)), walls=True)
    assert len(found.contact_lines) == 4
    assert found.volume == pytest.approx(film.mean() * 127**2, rel=0.06)


@SEEDS
@pytest.mark.parametrize("walls", [False, True])
def test_a_speck_on_grains_is_not_the_film(seed, walls):
    z = smooth_noise(np.random.default_rng(seed), 1.5) + cap(60, 70, 3, 14)
    assert first_remedy(z, walls=walls) == "thickness="


@SEEDS
def test_flakes_and_a_skirt_that_reaches_the_edge_do_not_cost_a_droplet(seed):
    rng = np.random.default_rng(seed)
    droplets = cap(30, 60, 24, 150) + cap(90, 40, 14, 90)
    is_low = (np.hypot(X - 25, Y - 60) < 30) | (np.hypot(X % 20 - 10, Y - 110) < 4) & (X < 120)
    film = droplets + 2 * ndimage.gaussian_filter(1.0 * is_low, 0.7)
    found = read(line_flattened(film + 0.2 * smooth_noise(rng, 0.7)))
    assert volume(found) == pytest.approx(film.sum(), rel=0.02)


@SEEDS
def test_bursts_of_ringing_are_no_islands(seed):
    rng = np.random.default_rng(seed)
    places = discs(rng, 0.15, (7, 11), 6)
    film = sum(cap(*place, 70) for place in places)
    z = film + rng.normal(0, 1, X.shape)
    for row in rng.integers(0, 128, 90):
        envelope = np.exp(-(((X[0] - rng.uniform(0, 128)) / 15) ** 2))
        z[row] += rng.uniform(5, 25) * envelope * np.sin(X[0] / 2.5 + rng.uniform(0, 7))
    found = read(z)
    assert len(found) == len(places) and volume(found) == pytest.approx(film.sum(), rel=0.03)


@pytest.mark.parametrize("length", [30, 100])
def test_a_wire_of_two_scan_lines_is_no_scar(length):
    film = cap(40, 90, 10, 15) + 10.0 * (abs(Y - 30.5) < 1) * (abs(X - 63.5) < length / 2)
    found = read(film + np.random.default_rng(0).normal(0, 0.2, X.shape))
    assert len(found) == 2 and volume(found) == pytest.approx(film.sum(), rel=0.03)


@pytest.mark.parametrize("noise", [0, 0.1])
def test_a_particle_in_a_hole_is_not_all_of_the_film(noise):
    z = 20.0 * (np.hypot(X - 50, Y - 50) > 25) + cap(50, 50, 5, 12)
    z += np.random.default_rng(0).normal(0, noise, X.shape)
    assert first_remedy(z) == "walls=True"
    assert len(read(z, walls=True)) == 2


@pytest.mark.parametrize("seed", range(6))
def test_an_island_that_fills_its_frame_keeps_the_shape_of_its_top(seed):
    inside = np.minimum(60 - abs(X - 63.5), 60 - abs(Y - 63.5)).clip(0)
    film = np.tanh(inside / 3) * (10 + 4 * np.exp(-(((inside - 15) / 15) ** 2)))
    found = read(film + np.random.default_rng(seed).normal(0, 0.15, X.shape))
    assert volume(found) == pytest.approx(film.sum(), rel=0.01)


@pytest.mark.parametrize("radius", [70, 80])
@pytest.mark.parametrize("offsets", [0, 0.4])
def test_a_dome_from_wall_to_wall_is_not_taken_for_a_bow(radius, offsets):
    dome, rng = cap(64, 64, radius, 20), np.random.default_rng(0)
    z = dome + rng.normal(0, 0.05, X.shape) + rng.normal(0, offsets, (128, 1))
    try:
        assert volume(read(z, walls=True)) == pytest.approx(dome.sum(), rel=0.03)
    except ValueError:
        assert first_remedy(z, walls=True) in ("bare=", "flatten=")


def test_a_speck_on_the_grains_of_a_line_scan_is_not_the_film(tmp_path):
    x, grains = (
        np.arange(2000.0),
        ndimage.gaussian_filter1d(np.random.default_rng(0).normal(size=2000), 4),
    )
    z = 30 + grains / grains.std() + (14 - 3 * abs(x - 900)).clip(0)
    np.savetxt(path := tmp_path / "scan.txt", np.c_[x, z])
    with pytest.raises(ValueError, match=r"only a speck.*substrate="):
        sd.read_film(path, walls=True)
    assert sd.read_film(path, walls=True, substrate=0)[0].area == pytest.approx(z.sum(), rel=1e-3)


def test_a_line_scan_keeps_most_of_its_film_or_is_refused(tmp_path):
    x = np.arange(400.0)
    z = 20.0 * (abs(x - 200) > 80) + (5 - abs(x - 200)).clip(0)
    np.savetxt(path := tmp_path / "scan.txt", np.c_[x, z])
    with pytest.raises(ValueError, match="walls=True"):
        sd.read_film(path)
    assert len(sd.read_film(path, walls=True)) == 3


@pytest.mark.parametrize(("side", "radius"), [(512, 3), (1000, 9)])
def test_a_large_scan_between_walls_keeps_its_coverage(side, radius):
    y, x = np.indices((side, side))
    is_film = (np.hypot(x % 50 - 25, y % 50 - 25) < radius) | (x < side * (radius - 3) / 20)
    film = read(4.0 * is_film, walls=True)
    cells = ndimage.binary_dilation(is_film, np.ones((2, 2))).sum()  # its sides end on bare points
    assert sum(map(covered_area, film)) == pytest.approx(cells, rel=0.25 if side < 600 else 0.05)
    assert volume(film) == pytest.approx(4 * is_film.sum(), rel=0.03)
