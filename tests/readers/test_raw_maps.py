"""Height maps with a scanner's faults, against the volumes that were put into them."""

import warnings
from pathlib import Path

import numpy as np
import pytest
from helpers import at_angle
from hypothesis import example, given, settings, strategies as st
from images import particles
from solids import run

import skfem_dewetting as sd

pytestmark = pytest.mark.usefixtures("in_empty_folder")
CLEAN, VOLUMES = particles(7, 128)
Y, X = np.indices(CLEAN.shape) / 128
NOISE = 0.04


def noise(seed=0, shape=CLEAN.shape):
    return np.random.default_rng(seed).normal(0, NOISE, shape)


def read(heights, spacing=1, **options):
    """The film, and the one warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        film = sd.Surface.from_heights(heights, spacing, **options)
    assert len(caught) <= 1
    return film, "".join(str(warning.message) for warning in caught)


def volumes(film):
    return sorted(island.volume for island in film)


def ringing(row, start, size, rows=1):
    along = (np.arange(128) - start).clip(0)
    scar = np.zeros(CLEAN.shape)
    scar[row : row + rows] = size * np.sin(along / 2) * np.exp(-along / 25)
    return scar


STREAK = np.zeros(CLEAN.shape)
STREAK[np.unravel_index(CLEAN.argmax(), CLEAN.shape)[0], 60:] = 1.5
FAULTS = {
    "offsets": (20 * noise(1, (128, 1)), "aligned"),
    "drift": (15 * np.sin(9 * Y) * Y, "aligned"),
    "jump": (8.0 * (Y > 0.55), "aligned"),
    "bow": (40 * (X - 0.3) ** 2 + 25 * (Y - 0.6) ** 2 + 9 * X * Y, "bow"),
    "scars": (ringing(3, 20, 4) + ringing(64, 10, -30) + ringing(100, 50, 9, 2), "scars in 4"),
    "streak": (STREAK, "scars in 1"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_removed_and_named(fault):
    film, note = read(CLEAN + FAULTS[fault][0] + noise() + 3 * X)
    assert volumes(film) == pytest.approx(VOLUMES, rel=0.02)
    assert FAULTS[fault][1] in note


@settings(max_examples=25, deadline=None)
@given(st.sets(st.sampled_from(list(FAULTS))), st.integers(0, 999), st.sampled_from([1e-9, 1]))
@example(set(FAULTS), 102, 1)  # two scars side by side, through an island
def test_any_mix_of_faults_leaves_the_particles(faults, seed, unit):
    clean, exact = particles(3 + seed % 14, 128, seed)
    raw = clean + noise(seed) + sum(FAULTS[name][0] for name in faults) + 100 - 5 * Y
    film, _ = read(unit * raw, unit)
    assert volumes(film) == pytest.approx(exact * unit**3, rel=0.04, abs=0)
    assert all(sd.Surface(island.points, island.triangles) == island for island in film)


@pytest.mark.parametrize("seed", range(5))
def test_a_clean_map_is_only_levelled(seed):
    raw = particles(5 + 9 * seed, 128, seed)[0] + noise(seed) + X
    (film, note), (plain, _) = read(raw), read(raw, flatten=False)
    assert note.startswith("levelled") and film == plain


def test_flatten_chooses_and_forbids():
    raw = CLEAN + noise() + FAULTS["offsets"][0] + FAULTS["bow"][0] / 50
    assert "bow" in read(raw)[1] and "bow" not in read(raw, flatten="rows")[1]
    with pytest.raises(ValueError, match="bare="):
        read(CLEAN + noise() + FAULTS["drift"][0], flatten=False)
    with pytest.raises(ValueError, match="choose from rows, bow, scars"):
        read(raw, flatten="lines")


@pytest.mark.parametrize("offsets", [0, 0.3])
@pytest.mark.parametrize(("length", "walls"), [(0.8, False), (2, True)])
def test_a_stripe_along_the_scan_lines_is_no_offset(length, walls, offsets):
    stripe = 5.0 * (np.abs(Y - 0.4) < 0.15) * (np.abs(X - 0.5) < length / 2)
    (island,), _ = read(stripe + noise() + offsets * noise(2, (128, 1)) / NOISE, walls=walls)
    assert island.volume == pytest.approx(stripe.sum(), rel=0.02)


def test_a_continuous_film_stays_as_it_is():
    ripples = 10 + np.cos(20 * Y) + X**2 + noise()
    (film,), note = read(ripples, substrate=0, walls=True)
    assert not note and np.array_equal(film.points[2], ripples.ravel())
    with pytest.raises(ValueError, match="substrate="):
        read(ripples, walls=True)
    holed = 6.0 * (np.hypot(X - 0.3, Y - 0.5) > 0.15) * (np.hypot(X - 0.75, Y - 0.3) > 0.15)
    (film,), note = read(holed + noise(), walls=True)
    assert "aligned" not in note and film.volume == pytest.approx(holed.sum(), rel=0.03)


def test_the_rows_of_a_continuous_film_are_aligned_if_asked():
    ripples = 10 + np.cos(20 * X) + noise()
    raw = ripples + 10 * noise(1, (128, 1))
    (film,), _ = read(raw, substrate=0, walls=True, flatten="rows")
    assert np.std(film.points[2] - ripples.ravel()) < 0.1


def test_a_scarred_image_runs():
    raw = (CLEAN + noise() + ringing(20, 18, 20) + FAULTS["offsets"][0])[:86]
    film, _ = read(raw)
    assert len(run(film, at_angle(60), tol=2e-3, t_end=50).final.islands) == len(film) > 1


@pytest.mark.parametrize(
    "header",
    [
        "Kanal: Z\nBreite: 256 nm\nHöhe: 0,256 µm\nWerteinheiten: m",
        "Канал: Z\nШирина: 256 nm\nВысота: 256 nm\nЕдиницы измерения: m",
        "チャンネル： Z\n幅： 256 nm\n高さ： 256 nm\n値の単位： m",
    ],
)
@pytest.mark.filterwarnings("ignore:map")
def test_gwyddions_header_is_read_in_any_language(header):
    np.savetxt("map.txt", 1e-9 * CLEAN, "%.5g", header=header, encoding="utf-8")
    assert volumes(sd.read_surface("map.txt", unit="nm")) == pytest.approx(4 * VOLUMES, rel=0.01)


@pytest.mark.parametrize(
    "labels", [("Lateral units", "Value units"), ("Unités latérales", "Unité")]
)
@pytest.mark.filterwarnings("ignore:map")
def test_gwyddions_xyz_is_read(labels):
    rows = 1e-9 * np.column_stack([128 * X.ravel() + 0.5, 128 * Y.ravel() + 0.5, CLEAN.ravel()])
    header = "Channel: Z\n{}: m\n{}: m".format(*labels)
    np.savetxt("map.xyz", rows, "%.6g", "\t", header=header, encoding="utf-8")
    assert volumes(sd.read_surface("map.xyz", unit="nm")) == pytest.approx(VOLUMES, rel=0.01)


def test_a_spacing_must_be_plausible_beside_the_heights():
    np.savetxt("map.txt", 1e-9 * CLEAN, header="Value units: m")
    with pytest.warns(UserWarning, match="took the spacing to be in nm"):
        film = sd.read_surface("map.txt", spacing=2, unit="nm")
    assert volumes(film) == pytest.approx(4 * VOLUMES, rel=0.01)
    with pytest.raises(ValueError, match=r"256 m wide .* x_unit="):
        sd.read_surface("map.txt", spacing=2)
    Path("scan.txt").write_text("height (m)\n0\n1e-9\n2e-9\n1e-9\n0\n")
    with pytest.warns(UserWarning, match="took the spacing to be in nm"):
        assert sd.read_film("scan.txt", spacing=2, unit="nm")[0].area == pytest.approx(8)


def test_a_fault_far_down_a_large_matrix_is_found():
    np.savetxt("map.txt", CLEAN)
    lines = Path("map.txt").read_text().splitlines()
    lines[100] = lines[100][:200]
    Path("map.txt").write_text("\n".join(lines))
    with pytest.raises(ValueError, match="line 101"):
        sd.read_surface("map.txt", spacing=1)


def test_a_matrix_that_is_cut_off_after_its_first_row_is_refused():
    np.savetxt("cut.txt", CLEAN[20:21] + noise()[:1])
    with pytest.raises(ValueError, match="only 1 of the three rows"):
        sd.read_surface("cut.txt", spacing=1)
