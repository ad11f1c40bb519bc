"""3D films from height maps, against the volumes that were put into them."""

import re
import warnings
from pathlib import Path

import numpy as np
import pytest
from helpers import assert_area_kept_and_energy_falls, at_angle
from hypothesis import given, settings, strategies as st
from hypothesis.extra.numpy import arrays

import skfem_dewetting as sd
from skfem_dewetting.cli import main
from skfem_dewetting.surfaces.geometry.solids import check_apart

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
Y, X = np.indices((60, 90))


def dome(x, y, radius, height):
    return height * (1 - ((X - x) ** 2 + (Y - y) ** 2) / radius**2).clip(0)


DOMES = dome(22, 28, 15, 8), dome(65, 30, 18, 5)
CLEAN, VOLUMES = sum(DOMES), np.sum(DOMES, axis=(1, 2))
TILTED = CLEAN + 40 + 0.1 * X - 0.05 * Y + np.random.default_rng(0).normal(0, 0.05, X.shape)


def volumes(film):
    return np.array([island.volume for island in film])


def test_a_clean_map_keeps_its_volumes_and_its_places():
    with warnings.catch_warnings(action="error"):
        film = sd.Surface.from_heights(CLEAN, (2, 3))
    assert volumes(film) == pytest.approx(6 * VOLUMES, rel=2e-3)
    assert film[0].points[:, film[0].points[2].argmax()] == pytest.approx([44, 84, 8])


@settings(max_examples=10)
@given(st.integers(0, 1000), st.floats(0, 0.02), st.floats(-9, 3))
def test_a_tilted_noisy_map_is_levelled(seed, noise, exponent):
    rng, size = np.random.default_rng(seed), 10**exponent
    z = (
        CLEAN
        + rng.normal(0, 5 * noise, X.shape)
        + rng.normal(0, 0.2, 3) @ np.array([X, Y, X * 0 + 500]).swapaxes(0, 1)
    )
    film = sd.Surface.from_heights(z * size, size)
    assert volumes(film) / size**3 == pytest.approx(VOLUMES, rel=0.03)
    assert [len(island.contact_lines) for island in film] == [1, 1]


@given(
    arrays(int, (7, 7), elements=st.sampled_from([0, 0, 1, 2]), fill=st.nothing()),
    st.sampled_from([None, 0.5, 1.0]),
)
def test_any_pattern_of_points_gives_sound_islands_that_are_apart(z, level):
    z = np.pad(z, 1)
    z[1:3, 1:3] = 2
    film = sd.Surface.from_heights(z, 1, substrate=level)
    check_apart(film)
    assert max(island.points[2].max() for island in film) == 2 - (level or 0)


def test_holes_stay_and_what_the_edge_cuts_goes():
    z = np.zeros((30, 30))
    z[5:20, 5:20], z[10:14, 10:14], z[25:, :9], z[23, 23] = 2, 0, 2, 2
    with pytest.warns(UserWarning, match="1 of 3 islands, which the map's edge.*1 of 3 islands"):
        (film,) = sd.Surface.from_heights(z, 1)
    assert (film.volume, len(film.contact_lines)) == (pytest.approx(2 * 209, rel=0.01), 2)


def test_small_gaps_are_bridged_and_wide_ones_refused():
    z = TILTED.copy()
    z[20], z[30:32, 60:62] = np.nan, -9999
    with pytest.warns(UserWarning, match="bridged 94 missing"):
        assert volumes(sd.Surface.from_heights(z, 1)) == pytest.approx(VOLUMES, rel=0.02)
    z[35:45, 10:20] = np.nan
    with pytest.raises(ValueError, match=r"row 39, column 14.*too wide"):
        sd.Surface.from_heights(z, 1)


def test_a_given_substrate_cuts_the_map_and_says_what_that_costs():
    with pytest.warns(UserWarning, match="loses 75%"):
        (film,) = sd.Surface.from_heights(DOMES[0] + 7, 1, substrate=11)
    assert film.volume == pytest.approx(VOLUMES[0] / 4, rel=0.01)


def test_an_island_of_too_many_points_is_averaged():
    y, x = np.indices((700, 700)) - 330
    with pytest.warns(UserWarning, match="2 × 2"):
        (film,) = sd.Surface.from_heights((1 - (x**2 + y**2) / 320**2).clip(0), 1)
    assert film.volume == pytest.approx(np.pi * 320**2 / 2, rel=1e-3)
    assert film.points[:2].mean(axis=1) == pytest.approx([330, 330], abs=0.1)


def test_a_measured_film_runs_to_its_caps():
    material = at_angle(100, diffusivity=1e3)
    result = sd.simulate(sd.Surface.from_heights(TILTED, 1), material, tol=2e-3, save_at=[])
    assert_area_kept_and_energy_falls(result)
    assert (result.events, volumes(result.final.islands)) == ((), pytest.approx(VOLUMES, rel=0.02))


@pytest.mark.parametrize(
    ("z", "spacing", "message"),
    [
        (np.ones(9), 1, "matrix"),
        ([[1, 2], [3]], 1, "matrix"),
        (np.zeros((9, 9)), 1, "no film"),
        (np.full((9, 9), np.nan), 1, "all heights"),
        (CLEAN[:, 20:60], 1, "runs off the edge"),
        (np.random.default_rng(0).normal(size=(40, 40)), 1, "substrate="),
        (CLEAN, 0, "spacing"),
        (CLEAN, (1, 2, 3), "spacing"),
    ],
)
def test_a_map_with_no_film_is_refused(z, spacing, message):
    with pytest.raises(ValueError, match=message):
        sd.Surface.from_heights(z, spacing)


def text_of(rows, separator="\t", decimal="."):
    lines = (separator.join(x if isinstance(x, str) else f"{x:.6g}" for x in row) for row in rows)
    return "\n".join(lines).replace(".", decimal)


WITH_AXES = [["", *(10 * X[0])], *np.c_[10 * Y[:, 0], TILTED]]
FILES = {
    "gwyddion": (
        "# Channel: Height\n# Width: 0.90 µm\n# Height: 600 nm\n# Value units: m\n"
        + text_of(TILTED[::-1] * 1e-9),
        {"unit": "nm"},
    ),
    "falling y": (text_of([WITH_AXES[0], *WITH_AXES[:0:-1]], ","), {}),
    "falling x": (text_of([[row[0], *row[:0:-1]] for row in WITH_AXES], ","), {}),
    "trailing minus": (re.sub(r"-(\S+)", r"\1-", text_of((TILTED - 9).round(3))), {"spacing": 10}),
    "brackets": (
        re.sub(r"-(\S+)", r"(\1)", text_of((TILTED - 9).round(3) - 1e-4)),
        {"spacing": 10},
    ),
    "amplitudes": (
        "X Amplitude: 900 nm\nY Amplitude: 600 nm\nZ Amplitude: 9 nm\n" + text_of(TILTED),
        {},
    ),
    "one line": (
        "Image Width : 90\nImage Height : 60\nReal Width : 900 nm\nReal Height : 600 nm\n"
        "Z Unit : nm\n" + text_of([TILTED.ravel()], " "),
        {},
    ),
    "a unit for each axis": (
        "X Unit:\tMicroMeter\nY Unit:\tNanoMeter\nZ Unit:\tNanoMeter\n\nX\tY\tZ\n"
        + text_of(np.c_[X.ravel() / 100, 10 * Y.ravel(), TILTED.ravel()]),
        {},
    ),
    "bare": (text_of(TILTED, " "), {"spacing": 10}),
    "german": (text_of(TILTED, ";", ","), {"spacing": 0.01, "x_unit": "um", "z_unit": "nm"}),
    "step": ("Pixel size: 10 nm\nHeights in nm\n" + text_of(TILTED, ","), {}),
    "axes": (text_of(WITH_AXES, ","), {}),
    "named axes": ("y/x" + text_of(WITH_AXES), {}),
    "numbered": (text_of([["", *X[0]], *np.c_[Y[:, 0], TILTED]], ","), {"spacing": 10}),
    "rows": (
        "x (µm),y (µm),z (nm)\n"
        + text_of(np.c_[X.ravel() / 100, Y.ravel() / 100, TILTED.ravel()], ","),
        {},
    ),
    "named rows": (
        "Phase,Height (nm),Y (nm),X (µm)\n"
        + text_of(np.c_[X.ravel(), TILTED.ravel(), 10 * Y.ravel(), X.ravel() / 100], ","),
        {},
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_the_usual_exports_give_one_film(name, tmp_path):
    text, arguments = FILES[name]
    (tmp_path / "map.txt").write_text(text, encoding="utf-8")
    film = sd.read_surface(tmp_path / "map.txt", **arguments)
    exact = sd.Surface.from_heights(TILTED, 10)
    assert sd.manifold_distance(film, exact) < 1e-3 * volumes(exact).sum()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (text_of(TILTED), "spacing="),
        (FILES["numbered"][0], "spacing="),
        ("Width: 1 µm\nHeight: 1 µm\n" + text_of(TILTED), "z_unit="),
        (text_of(TILTED)[:-500], "line 60"),
        (text_of([*TILTED, ["Phase"], *TILTED]), "line 61"),
        ("about " + text_of(TILTED), "line 1: it starts with text"),
        (text_of([*TILTED[:-1], ["about 1", *TILTED[-1, 1:]]]), "line 60: it starts with text"),
        (FILES["rows"][0].replace("\n0.02,", "\nNaN,", 1), "line 4: it has no x"),
    ],
    ids=range(8),
)
def test_a_file_that_leaves_something_open_is_refused(text, message, tmp_path):
    (tmp_path / "map.txt").write_text(text, encoding="utf-8")
    with pytest.raises(ValueError, match=message):
        sd.read_surface(tmp_path / "map.txt")


def test_heights_in_another_unit_than_the_spacing_are_noticed(tmp_path):
    np.save(tmp_path / "map.npy", CLEAN * 1e-9)
    with pytest.warns(UserWarning, match="no units are given"):
        sd.read_surface(tmp_path / "map.npy", spacing=10)


@pytest.mark.usefixtures("in_empty_folder")
def test_show_and_cases_tell_a_map_from_a_scan(capsys):
    np.save("map.npy", TILTED)
    Path("map.txt").write_text(FILES["gwyddion"][0], encoding="utf-8")
    Path("rows.csv").write_text(FILES["named rows"][0], encoding="utf-8")
    Path("case.toml").write_text('[material]\nsigma = 0\n[film]\nfile = "map.npy"\nspacing = 2')
    for arguments in (["map.npy", "--spacing", "2"], ["map.txt"], ["rows.csv"], ["case.toml"]):
        assert main(["show", *arguments]) == 0
        assert capsys.readouterr().out.count("Surface(") == 2
    assert main(["show", "map.npy", "--spacing", "2", "--substrate", "99", "-o", "raw.png"]) == 2
    assert Path("raw.png").exists()
