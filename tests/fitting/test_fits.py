"""Fits to exact solutions, and to much finer runs."""

from pathlib import Path

import numpy as np
import pytest
from fitting import GUESS, TRUE, between_walls, groove, noisy, retraction, ripple
from helpers import at_angle

import skfem_dewetting as sd
from skfem_dewetting.cli import main
from skfem_dewetting.run import measuring

pytestmark = pytest.mark.filterwarnings("ignore:levelled")
X = np.linspace(0, np.pi, 201)


def wave(amplitude, seed=0, share=0.01):
    return between_walls(X, noisy(1 + amplitude * np.cos(X), 0.04, seed, share))


def holds(interval, value):
    return interval[0] < value < interval[1]


@pytest.mark.parametrize("case", [groove, ripple, lambda seed: ripple(seed, 3)])
def test_an_exact_solution_gives_its_diffusivity(case):
    found = case(0)
    assert found.material.diffusivity == pytest.approx(TRUE, rel=0.02)
    assert found.material.mobility == pytest.approx(
        100 * found.material.diffusivity / measuring.thickness(found.result.states[0].islands) ** 3
    )
    assert not found.caveats and found.misfit == pytest.approx(found.noise, rel=0.15)


def test_the_interval_holds_the_truth_and_is_no_wider_than_it_must_be():
    fits = [ripple(seed) for seed in range(100)]
    intervals = np.array([found.intervals["diffusivity"] for found in fits])
    assert sum(holds(interval, TRUE) for interval in intervals) >= 85
    assert np.diff(intervals).mean() < 8 * np.std([found.material.diffusivity for found in fits])


@pytest.mark.parametrize("name", ["edge", "patch"])
def test_a_retraction_gives_the_diffusivity_and_the_angle(name):
    found = retraction(name, 1)
    assert found.material.diffusivity == pytest.approx(TRUE, rel=0.03)
    assert np.degrees(found.material.young_angle) == pytest.approx(115, abs=3)
    assert len(found.plot().axes) == (2 if name == "edge" else 5)


@pytest.mark.parametrize("guess", [1e-30, 1e9])
def test_a_round_film_in_metres_from_any_guess(guess):
    film, rate = sd.shapes.disc(2e-7, 2e-8), 3e-32
    after = sd.simulate(
        film, at_angle(70, diffusivity=rate, mobility=1e25 * rate), t_end=60, tol=1e-6
    )
    found = sd.fit(film, after.final, at_angle(70, diffusivity=guess, mobility=1e25 * guess), t=60)
    assert found.material.diffusivity / rate == pytest.approx(1, abs=0.01) and not found.caveats
    assert sd.manifold_distance(found.result.final.curve, after.final.curve) < 1e-3 * film.volume


def test_a_shift_between_the_scans_is_found():
    x = np.linspace(0, 3 * np.pi, 601)
    before, after = between_walls(x, 1 + 0.02 * np.cos(x)), 1 + 0.01 * np.cos(x - 0.3)
    found = sd.fit(before, between_walls(x, noisy(after, 0.04, 0)), GUESS, t=np.log(2))
    assert found.shift == pytest.approx([0.3], abs=0.01)
    assert found.material.diffusivity == pytest.approx(1, rel=0.02)


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_exact_cap_gives_its_angle_and_only_a_lower_bound(dimension):
    film = sd.shapes.rectangle(4, 1) if dimension == 2 else sd.shapes.cuboid(2, 1.5, 1)
    cap = sd.equilibrium_shape(at_angle(65), film.volume, 3000, dimension=dimension)
    with pytest.warns(UserWarning, match="come to rest.*lower bound"):
        found = sd.fit(film, cap, at_angle(80), t=1, vary=["diffusivity", "young_angle"])
    assert np.degrees(found.material.young_angle) == pytest.approx(65, abs=1)
    low, high = found.intervals["diffusivity"]
    assert high == np.inf and 0.1 < low < 10 and "at least" in repr(found)


def test_a_film_that_has_not_moved_gives_only_an_upper_bound():
    with pytest.warns(UserWarning, match="not moved.*upper bound"):
        found = sd.fit(wave(0.02, share=0), wave(0.02, 1), GUESS, t=1)
    low, high = found.intervals["diffusivity"]
    assert low == 0 and 1e-3 < high < 0.1


def test_a_ripple_that_is_gone_gives_only_a_lower_bound():
    with pytest.warns(UserWarning, match="lower bound"):
        assert 3 < sd.fit(wave(0.02), wave(0, 1), GUESS, t=1).intervals["diffusivity"][0] < 7


def test_a_wrong_model_is_called_so():
    film = sd.shapes.rectangle(20, 1)
    crystal = at_angle(120, surface_energy=sd.energies.Faceted(4, 0.05))
    with pytest.warns(UserWarning, match="does not describe the data"):
        assert sd.fit(film, sd.simulate(film, crystal, t_end=5).final, at_angle(120), t=5).caveats


def test_a_continuous_film_does_not_show_the_angle():
    with pytest.warns(UserWarning, match="do not show Young's angle"):
        found = sd.fit(wave(0.02), wave(0.01, 1), GUESS, t=1, vary=("diffusivity", "young_angle"))
    assert found.intervals["young_angle"] == (0, np.pi)


@pytest.mark.usefixtures("in_empty_folder")
def test_the_command_fits_a_case_to_a_file(capsys):
    Path("case.toml").write_text(
        '[film]\nshape = "rectangle"\nwidth = 200\nheight = 10\n'
        "[material]\nyoung_angle_deg = 80\ndiffusivity = 700\nmobility = 70\n[run]\nt_end = 100"
    )
    assert main(["run", "case.toml", "-o", "run"]) == 0
    assert main(["image", "run", "-o", "after.txt", "--unit", "nm"]) == 0
    capsys.readouterr()
    assert main(["fit", "case.toml", "after.txt", "--t", "200"]) == 0
    assert float(capsys.readouterr().out.split()[1]) == pytest.approx(350, rel=0.01)
    assert Path("after_fit.png").stat().st_size > 1000


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"vary": ["mobility"]}, "choose from"),
        ({"vary": []}, "must name"),
        ({"t": 0}, "positive"),
        ({"after": sd.shapes.cuboid()}, "both be curves"),
    ],
)
def test_bad_arguments_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        sd.fit(**{"before": wave(0.02), "after": wave(0.01), "material": GUESS, "t": 1} | change)


def test_a_film_on_a_substrate_below_zero_is_fitted():
    sunken = sd.Substrate(lambda x: 0.2 * np.cos(x) - 5)
    film = sd.shapes.rectangle(12, 1).on(sunken)
    after = sd.simulate(film, at_angle(120, diffusivity=2, mobility=200), t_end=1, tol=1e-5).final
    found = sd.fit(film, after, at_angle(120), t=1)
    assert found.material.diffusivity == pytest.approx(2, rel=0.03)


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("degrees", [0.06, 1])
def test_a_tilt_between_the_scans_is_no_decay(dimension, degrees):
    x = np.linspace(0, 600, 401 if dimension == 2 else 41)
    ripple = np.cos(3 * np.pi * x / 600) + (0 if dimension == 2 else 0 * x[:9, None])
    tilt = np.tan(np.radians(degrees)) * (x + (0 if dimension == 2 else x[:9, None]))
    first, second = 30 + 0.5 * ripple, noisy(30 + 0.5 / np.e * ripple + tilt, 0.5, 0)
    films = [
        between_walls(x, z)
        if dimension == 2
        else sd.Surface.from_heights(z, 15, substrate=0, walls=True)
        for z in (first, second)
    ]
    found = sd.fit(*films, GUESS, t=(200 / np.pi) ** 4 / TRUE)
    assert found.material.diffusivity == pytest.approx(TRUE, rel=0.04) and not found.caveats


def test_a_blunt_tip_is_allowed_for():
    film, material = sd.shapes.rectangle(200, 10), at_angle(70, diffusivity=1e4 * TRUE)
    state = sd.simulate(film, material, t_end=2, tol=1e-6).final
    (x,), z = state.grid(0.5, x=(-130, 130)), state.heights(0.5, 20, x=(-130, 130))
    is_film = np.convolve(z > 0, [1, 1, 1], "same") > 0
    after = sd.Curve([x[is_film], z[is_film]])
    found = sd.fit(film, after, material, t=2, tip_radius=20)
    assert found.material.diffusivity == pytest.approx(1e4 * TRUE, rel=0.01) and not found.caveats
    with pytest.warns(UserWarning, match="does not describe"):
        assert sd.fit(film, after, material, t=2).material.diffusivity < 0.95e4 * TRUE


def test_films_in_different_units_are_refused(capsys, in_empty_folder):
    Path("case.toml").write_text('film = {shape = "rectangle"}\nmaterial.sigma = 0')
    Path("after.txt").write_text("x (m),height (m)\n-3e-9,0\n-2e-9,1e-9\n2e-9,1e-9\n3e-9,0\n")
    assert main(["fit", "case.toml", "after.txt", "--t", "1"]) == 2
    assert "different units" in (error := capsys.readouterr().err) and "--unit" in error
