import os
import pty
import subprocess
import sys

import numpy as np
import pytest
from helpers import assert_same_run, at_angle, ellipse, shifted
from PIL import Image

import skfem_dewetting as sd
from skfem_dewetting.cases.case import template
from skfem_dewetting.cli import main

QUICK = "[run]\nt_end = 0.1\n[output]\npicture = false\nsave_at = [0.1]\n"
FILM = '[film]\nshape = "flower"\n'
MATERIAL = "[material]\nsigma = 0\n"

pytestmark = pytest.mark.usefixtures("in_empty_folder")


def test_the_default_run_is_the_papers_semi_ellipse(tmp_path, capsys):
    assert main(["run", "-o", "out"]) == 0
    printed = capsys.readouterr()
    assert "Reached t = 5" in printed.out
    assert printed.err == ""
    assert_same_run(sd.load("out"), sd.simulate(ellipse(128), at_angle(150), t_end=5))
    assert Image.open("out/summary.png").width > 1000
    assert main(["run", "-o", "out"]) == 2
    assert "--overwrite" in capsys.readouterr().err


def test_flags_choose_the_run():
    flags = "--shape rectangle --angle 70 -n 40 --scheme bdf2 --dt 0.01 --t-end 0.03"
    assert main(["run", "-o", "out", *flags.split()]) == 0
    expected = sd.simulate(
        sd.shapes.rectangle(n=40), at_angle(70), scheme="bdf2", dt=0.01, t_end=0.03
    )
    assert_same_run(sd.load("out"), expected)


def test_a_terminal_gets_a_progress_bar(tmp_path):
    (tmp_path / "case.toml").write_text(FILM + MATERIAL + QUICK)
    reader, terminal = pty.openpty()
    command = [sys.executable, "-m", "skfem_dewetting", "run", "case.toml", "-o", "out"]
    subprocess.run(command, stderr=terminal, check=True, env=os.environ | {"TERM": "xterm"})
    os.close(terminal)
    with os.fdopen(reader, "rb", buffering=0) as screen:
        assert b"\x1b[" in screen.read(4096)


def test_init_writes_a_case_that_runs_as_windows_saves_it(tmp_path):
    assert main(["init"]) == 0
    assert main(["init"]) == 2
    case = tmp_path / "case.toml"
    text = case.read_text().replace("\n", "\r\n").replace("picture = true", "picture = false # µ")
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        case.write_bytes(text.encode(encoding))
        assert main(["run", "case.toml", "-o", encoding, "--t-end", "1e-6"]) == 0
        assert sd.load(encoding).states[0].curve == ellipse(128)


def test_a_case_says_all_that_the_api_can(tmp_path):
    (tmp_path / "study/data").mkdir(parents=True)
    np.savetxt(tmp_path / "study/data/film.txt", ellipse().points.T)
    (tmp_path / "study/case.toml").write_text(
        r"""
        [[film]]
        file = 'data\film.txt'
        [[film]]
        points = [[0, 0], [0, 1], [2, 1], [2, 0]]
        n = 20
        shift = 5
        [material]
        young_angle_rad = 2
        mobility = 10
        diffusivity = { kind = "kfold", k = 2, beta = 0.5, scale = 3 }
        [material.surface_energy]
        kind = "sum"
        terms = [{ kind = "kfold", k = 4, beta = 0.02, phase_deg = 30 }, { kind = "faceted" }]
        [run]
        t_end = 0.01
        tol = 1e-3
        remesh = false
        [output]
        save_at = [0, 0.01]
        picture = false
        animation = true
        """
    )
    assert main(["run", "study/case.toml", "-o", "out"]) == 0
    film = [ellipse(), shifted(sd.Curve([[0, 0], [0, 1], [2, 1], [2, 0]]).resampled(20), 5)]
    material = sd.Material(
        young_angle=2,
        mobility=10,
        diffusivity=lambda t: 3 * (1 + 0.5 * np.cos(2 * t)),
        surface_energy=sd.energies.KFold(4, 0.02, np.radians(30)) + sd.energies.Faceted(),
    )
    assert_same_run(
        sd.load("out"),
        sd.simulate(film, material, t_end=0.01, tol=1e-3, remesh=False, save_at=[0, 0.01]),
    )
    assert (tmp_path / "out/animation.gif").exists()
    assert not (tmp_path / "out/summary.png").exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mobility =", "mobilty =", "'material.mobilty'; did you mean 'mobility'?"),
        ("[material]", "[materials]", "did you mean 'material'?"),
        ("shape =", "shap =", "did you mean 'shape'?"),
        ("kind =", "knid =", "did you mean 'kind'?"),
        ('"semi_ellipse"', '"semi-elipse"', "did you mean 'semi_ellipse'?"),
        ("young_angle_deg = 150.0", "young_angle = 150", "use young_angle_deg or young_angle_rad"),
        ("young_angle_deg = 150.0", "young_angle_deg = 200", "between 0 and 180"),
        ("young_angle_deg = 150.0", "young_angle_deg = \"__import__('os')\"", "must be a number"),
        ("b = 1.0", "n = 12.5", "film.n must be a whole number"),
        ("t_end = 5.0", "t_end = true", "run.t_end must be a number"),
        ("t_end = 5.0", "t_end = 5,5", "use a decimal point"),
        ("# tol = 1e-4", 'scheme = "bdf5"', "run.scheme 'bdf5'; did you mean"),
        ("a = 2.0", "a = -2", "film: a must be positive"),
        ('"isotropic"', '"kfold"', "material.surface_energy.k is missing"),
        ('shape = "semi_ellipse"', r'file = "data\top.csv"', "single quotes"),
        ('shape = "semi_ellipse"', r'file = "C:\Users\a.csv"', "single quotes"),
    ],
)
def test_a_mistake_in_a_case_gets_one_line(old, new, message, tmp_path, capsys):
    (tmp_path / "case.toml").write_text(template().replace(old, new, 1))
    assert main(["run", "case.toml", "-o", "out"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not (tmp_path / "out").exists()


def test_a_failed_run_is_kept_and_can_be_allowed_more_steps(capsys):
    assert main(["run", "-o", "out", "--max-steps", "5", "--t-end", "1e-3"]) == 1
    assert "max_steps" in capsys.readouterr().err
    assert sd.load("out").stop_reason == "failed"
    assert main(["resume", "out", "--max-steps", "500"]) == 0
    assert sd.load("out").final == sd.simulate(ellipse(128), at_angle(150), t_end=1e-3).final


def test_warnings_are_one_line(tmp_path, capsys):
    (tmp_path / "case.toml").write_text(FILM + MATERIAL + "mobility = 1e-9\n" + QUICK)
    assert main(["run", "case.toml", "-o", "out"]) == 0
    (line,) = capsys.readouterr().err.splitlines()
    assert "pinned" in line


def test_sweep_prints_a_table_and_skips_what_is_done(tmp_path, capsys):
    (tmp_path / "case.toml").write_text(FILM + MATERIAL + QUICK + "[sweep]\nfilm.n = [50, 60]\n")
    for done in (0, 2):
        assert main(["sweep", "case.toml", "-o", "out", "--workers", "1"]) == 0
        assert f"2 cases, {done} of them finished earlier, 0 failed" in capsys.readouterr().out


def test_a_name_that_the_console_cannot_encode_is_no_error(tmp_path):
    command = [sys.executable, "-m", "skfem_dewetting", "run", "-o", "薄膜", "--t-end", "1e-6"]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert rb"\u8584\u819c" in printed
    assert (tmp_path / "薄膜/summary.png").exists()
