"""Terms together with the rest: events, units, bad input, folders, cases and sweeps."""

import json
import pickle
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import skfem
from driven import RIGHT_ANGLE, beam, flat_film, half_ball
from helpers import ROOT, assert_same_run, at_angle, ellipse, shifted
from surface_speed import EvaporatingBackend

import skfem_dewetting as sd
from skfem_dewetting.cli import main
from skfem_dewetting.surfaces.multirate import tuning
from skfem_dewetting.terms import Deposition, Diffusivity, Electromigration, Evaporation, Potential

pytestmark = pytest.mark.usefixtures("in_empty_folder")
MATERIAL = at_angle(135)


def two_islands():
    return [sd.shapes.semi_ellipse(0.5, 0.5, 32), shifted(sd.shapes.semi_ellipse(2, 2, 32), 6)]


def test_the_volume_follows_a_source_through_pinch_offs_and_new_meshes():
    """Each island gains in proportion to its volume, so the whole does."""
    growth = skfem.LinearForm(lambda v, w: 2e-5 * w.film.volume / w.film.length * v)
    result = sd.simulate(sd.shapes.rectangle(100, 1), at_angle(160), t_end=2000, terms=[growth])
    history = result.history
    assert "pinch_off" in [event.kind for event in result.events]
    np.testing.assert_allclose(history["volume"], 100 * np.exp(2e-5 * history["t"]), 1e-6)


def test_islands_grow_into_one():
    result = sd.simulate(two_islands(), MATERIAL, t_end=30, terms=[Deposition(0.1)])
    finer = sd.simulate(two_islands(), MATERIAL, t_end=30, terms=[Deposition(0.1)], tol=1e-5)
    assert [event.kind for event in result.events] == ["merge"]
    assert sd.manifold_distance(result.final.islands, finer.final.islands) < 2e-3 * finer.final.area


def test_a_drifting_island_does_not_jump_a_spot_or_a_neighbour():
    """A half disc drifts at F/R. So the small one, at 2, reaches the large one, at 0.5."""
    small, large = two_islands()
    film, force = [small, shifted(large, 296.5)], Electromigration(1)
    events = sd.simulate(film, RIGHT_ANGLE, t_end=1000, terms=[force]).events
    assert [(e.kind, e.t) for e in events] == [("merge", pytest.approx(200, rel=2e-3))]

    spot = skfem.LinearForm(lambda v, w: 1e-2 * np.exp(-((w.x[0] - 300) ** 2) / 0.1) * w.n[1] * v)
    final = sd.simulate(small, RIGHT_ANGLE, t_end=1000, terms=[force, spot]).final
    passing = 2 * 0.5 / 2  # the time in which it passes a point
    assert final.area - small.area == pytest.approx(1e-2 * np.sqrt(0.1 * np.pi) * passing, rel=0.05)


@pytest.mark.parametrize("options", [{}, {"dt": 0.01}, {"dt": 0.01, "scheme": "bdf3"}], ids=str)
def test_a_small_island_vanishes_and_a_large_one_goes_on(options):
    result = sd.simulate(two_islands(), RIGHT_ANGLE, t_end=1, terms=Evaporation(0.5), **options)
    (event,) = result.events
    assert (event.kind, event.t, event.x) == pytest.approx(
        ("vanish", 0.25, 0), abs=0.02 if options else 1e-3
    )
    assert result.final.area == pytest.approx(np.pi / 2 * (4 - 1), rel=3e-3)


def test_an_island_that_shrinks_slowly_takes_long_steps():
    result = sd.simulate(ellipse(32), MATERIAL, t_end=100, terms=[Deposition(-0.05)])
    assert not result.final.islands and result.stats.steps < 300


def test_a_run_in_metres_is_the_same():
    def run(unit):
        material = at_angle(135, diffusivity=unit**4, mobility=100 * unit)
        terms = [
            Deposition(0.05 * unit, (1, 2)),
            Evaporation(0.1 * unit**2, 0.5 / unit),
            Electromigration(0.1 / unit**2),
            Diffusivity(lambda w: 1 + np.exp(-((w.x[0] / unit) ** 2))),
        ]
        film = sd.Curve(sd.shapes.rectangle().points * unit)
        return sd.simulate(film, material, t_end=3, terms=terms).final.curve.points / unit

    np.testing.assert_allclose(run(2.0**-30), run(1), 0, 1e-8)


def test_a_wide_island_keeps_its_macro_steps(monkeypatch):
    source = skfem.LinearForm(lambda v, w: 0.1 * np.exp(-(w.x[0] ** 2) / 9) * v)
    film, terms = sd.shapes.cuboid(40, 3, 1), [source, Electromigration(0.02)]
    options = {"t_end": 12, "terms": terms, "tol": 1e-3, "save_at": []}
    plain = sd.simulate(film, at_angle(150), **options)
    monkeypatch.setattr(tuning, "MIN_NODES", 0)
    macro = sd.simulate(film, at_angle(150), **options)
    assert macro.stats != plain.stats
    gains = [result.final.volume - film.volume for result in (macro, plain)]
    assert gains[0] == pytest.approx(gains[1], rel=0.01)
    times = [[event.t for event in result.events] for result in (macro, plain)]
    assert len(times[0]) == 2 and times[0] == pytest.approx(times[1], rel=0.05)


def test_a_term_that_fails_past_a_contact_does_not_stop_the_run():
    root = Potential(lambda w: np.where(w.x[1] < 0, np.nan, 0))
    result = sd.simulate(sd.shapes.rectangle(100, 1), at_angle(160), t_end=2000, terms=[root])
    assert "pinch_off" in [event.kind for event in result.events]


def test_terms_join_those_of_a_subclass_that_says_so():
    backend = EvaporatingBackend(0.1)
    options = {"t_end": 1, "terms": [Evaporation(0.05)], "backend": backend, "tol": 1e-3}
    with pytest.raises(ValueError, match="solves for terms"):
        sd.simulate(half_ball("curve", 32), RIGHT_ANGLE, **options)
    backend.features = ["terms"]
    result = sd.simulate(half_ball("curve", 32), RIGHT_ANGLE, **options)
    assert result.final.area == pytest.approx(np.pi / 2 * (1 - 2 * 0.15), rel=3e-3)


def late_nan(v, w):
    return np.where((w.t > 0.5) & (w.x[0] > 0.9), np.nan, 0.0) * v


def late_error(w):
    return 1 / int(w.t < 0.5)


@pytest.mark.parametrize("kind", ["curve", "surface"])
@pytest.mark.parametrize(
    ("term", "message", "t"),
    [
        (skfem.LinearForm(late_nan), r"t = 0\.5\d*, near x = (0\.9|1).*late_nan\) gave NaN", 0.48),
        (Potential(late_error), r"t = 0\.5.*island round x.*late_error\) raised ZeroDiv", 0.48),
        (Potential(lambda w: w.x), r"t = 0, .*gave the shape \(\d, \d+\), not \(\d+,\)", 0),
        (skfem.LinearForm(lambda v, w: w.n * v), "gave the shape", 0),
        (skfem.LinearForm(lambda v, w: w.x[0]), "not linear in v", 0),
        (skfem.BilinearForm(lambda u, v, w: u * u * v), "not linear in u", 0),
        (skfem.LinearForm(lambda v, w: w.speed * v), "raised AttributeError.*speed", 0),
        (Potential(lambda w: None), "gave None", 0),
        (Diffusivity(lambda w: w.x[0]), "near x = -.*factor -.*not a positive", 0),
    ],
)
def test_a_failing_term_is_named_and_the_run_is_kept(kind, term, message, t):
    with pytest.raises(sd.SimulationError, match=message) as caught:
        sd.simulate(half_ball(kind), RIGHT_ANGLE, t_end=1, terms=[Deposition(0), term], tol=1e-3)
    assert "terms[1]" in str(caught.value)
    assert t <= caught.value.result.final.t <= t + 0.03


def test_a_failed_run_goes_on_with_the_term_mended():
    with pytest.raises(sd.SimulationError) as caught:
        sd.simulate(ellipse(), MATERIAL, t_end=1, terms=[Potential(late_error)], output="run")
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    assert sd.resume("run", terms=[Potential(lambda w: 0)]).final.t == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"t_end": None}, "needs t_end"),
        ({"scheme": "sp", "dt": 0.1}, "takes no terms"),
        ({"scheme": "sp2", "dt": 0.1}, "takes no terms"),
        ({"terms": [lambda v, w: v]}, "is no term"),
        ({"terms": [Deposition]}, "is no term"),
        ({"terms": [sd.forms.area]}, "is no term"),
        ({"terms": [Electromigration((1, 0, 0))]}, "2 components"),
        ({"terms": [Deposition(1, (1, 1))], "film": sd.shapes.disc()}, "not along the axis"),
        ({"terms": [Electromigration(1)], "film": sd.shapes.disc()}, "not along the axis"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    usual = {"film": ellipse(), "material": MATERIAL, "t_end": 1, "terms": [beam]}
    with pytest.raises(ValueError, match=message):
        sd.simulate(**usual | options)


@pytest.mark.parametrize(
    ("make", "arguments", "message"),
    [
        (Deposition, [np.nan], "rate must be a finite"),
        (Deposition, [1, (0, 0)], "cannot be zero"),
        (Deposition, [1, 0.5], "vector of 2 or 3"),
        (Evaporation, [-1], "raise ambient"),
        (Electromigration, [("a", 1)], "each component of force"),
        (Potential, [3], "takes a function"),
        (Diffusivity, [beam], "takes a function"),
    ],
)
def test_bad_terms_are_refused(make, arguments, message):
    with pytest.raises(ValueError, match=message):
        make(*arguments)


@pytest.mark.parametrize("film", [two_islands(), sd.shapes.cuboid(2, 1, 1)], ids=["2D", "3D"])
def test_a_stopped_run_resumes_to_the_bit(film):
    pulsed = skfem.LinearForm(lambda v, w: 0.1 * np.cos(w.t + w.x[0]) * v)
    terms = [Evaporation(0.1), pulsed, Electromigration(0.1)]
    options = {"t_end": 1.5, "terms": terms, "tol": 1e-3, "save_at": [0.2, 1.5]}
    whole = sd.simulate(film, MATERIAL, **options)
    with pytest.raises(sd.SimulationError):
        sd.simulate(film, MATERIAL, output="run", max_steps=60, **options)
    for given, message in (((), r"cannot hold: LinearForm"), ([pulsed, Deposition(1)], "change")):
        with pytest.raises(ValueError, match=message):
            sd.resume("run", max_steps=10**6, terms=given)
    shutil.copytree("run", "copy")
    for folder, given in (("run", terms), ("copy", [pulsed])):
        resumed = sd.resume(folder, max_steps=10**6, terms=given)
        assert resumed.final == whole.final and resumed.stats == whole.stats
    assert_same_run(pickle.loads(pickle.dumps(whole)), whole)


@pytest.mark.parametrize("kind", ["curve", "surface"])
def test_a_film_that_has_vanished_is_stored_and_drawn(kind):
    film = half_ball(kind).on(sd.Substrate(lambda x: 0.1 * x))
    options = {"t_end": 2, "terms": [Deposition(-1)], "tol": 1e-3, "save_at": [0, 0.5, 2]}
    result = sd.simulate(film, RIGHT_ANGLE, output="run", **options)
    assert_same_run(sd.load("run"), sd.simulate(film, RIGHT_ANGLE, **options))
    assert sd.resume("run", t_end=3).states[-1] == sd.State(3, (), 0, 0)
    assert result.final.particles["volume"].size == 0
    assert all(np.isfinite(column).all() for column in result.history.values())
    assert result.plot().axes and result.animate("run.gif").stat().st_size > 1000
    with pytest.raises(ValueError, match="vanished"):
        result.final.heights(0.1)


@pytest.mark.skipif(not shutil.which("pvpython"), reason="ParaView (python3-paraview) is absent")
def test_paraview_opens_the_frame_of_a_vanished_film():
    terms = [Deposition(-1)]
    sd.simulate(flat_film(2, 5), RIGHT_ANGLE, t_end=2, terms=terms, save_at=[0, 2], output="run")
    Path("count.py").write_text(
        "from paraview import simple\n"
        "series = simple.OpenDataFile('run/run.pvd')\n"
        "for t in series.TimestepValues:\n"
        "    series.UpdatePipeline(t)\n"
        "    print(series.GetDataInformation().GetNumberOfCells())\n"
    )
    done = subprocess.run(["pvpython", "count.py"], text=True, capture_output=True, check=True)
    first, *_, last = map(int, done.stdout.split())
    assert first > 0 and last == 0 and "ERR" not in done.stderr


CASE = """
film = { shape = "semi_ellipse", a = 1, b = 1, n = 64 }
material = { young_angle_deg = 90, mobility = 1e6 }
run = { t_end = 1 }
[[terms]]
kind = "evaporation"
rate = 0.25
[[terms]]
kind = "electromigration"
force = [0.1, 0]
[sweep]
terms.0.rate = [0.1, 0.25, 1]
"""


def test_a_case_file_runs_resumes_and_sweeps(capsys):
    Path("case.toml").write_text(CASE)
    assert main(["run", "case.toml", "-o", "run"]) == 0
    assert sd.load("run").final.area == pytest.approx(np.pi / 4, rel=2e-3)  # of a polygon
    assert main(["resume", "run", "--t-end", "3"]) == 0
    assert "vanish events: 1" in capsys.readouterr().out
    assert main(["resume", "run", "--equilibrium"]) == 2
    assert main(["image", "run", "-o", "scan.txt", "--unit", "nm"]) == 2
    assert main(["fit", "case.toml", "scan.csv", "--t", "1"]) == 2
    assert "has terms" in capsys.readouterr().err
    for skipped in (0, 3):
        table = sd.sweep("case.toml", output="sweep", workers=1)
        assert [row["particles"] for row in table] == [1, 1, 0] and table.skipped == skipped
    assert table.rows[0]["mean_diameter"] == pytest.approx(2 * 0.8**0.5, rel=1e-3)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"kind": "depositon"}, "did you mean 'deposition'"),
        ([{"kind": "evaporation"}], "terms.0.rate is missing"),
        ([{"kind": "deposition", "rate": 1, "force": 1}], "unknown key 'terms.0.force'"),
        ([{"kind": "evaporation", "rate": -1}], "terms.0: rate must not"),
    ],
)
def test_bad_terms_of_a_case_are_named(terms, message):
    case = {"film": {"shape": "rectangle"}, "material": {"sigma": 0}, "terms": terms}
    with pytest.raises(ValueError, match=message):
        sd.sweep(case, {"run.t_end": [1]})


def test_a_sweep_tells_functions_apart_and_never_skips_them():
    def case(rate):
        term = skfem.LinearForm(lambda v, w: rate * v)
        return {"film": half_ball("curve"), "material": RIGHT_ANGLE, "t_end": 1, "terms": [term]}

    for _ in range(2):
        table = sd.sweep(case, {"rate": [0.5, 1]}, output="sweep", workers=1)
        assert [row["mean_diameter"] for row in table] == pytest.approx([3, 4], rel=1e-3)
        assert table.skipped == 0


def test_format_version_7_still_opens_and_goes_on():
    stored = shutil.copytree(ROOT / "tests/data/run_v7", Path("run"))
    assert json.loads((stored / "run.json").read_text())["format_version"] == 7
    result = sd.load(stored)
    assert result.final.area == pytest.approx(result.states[0].area - np.pi * 0.2 * 0.5, rel=1e-3)
    result = sd.resume(stored, t_end=1, terms=[Potential(lambda w: 0)])
    assert result.final.area == pytest.approx(result.states[0].area - np.pi * 0.2, rel=1e-3)
