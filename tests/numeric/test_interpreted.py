"""With the compiler switched off, as people do to debug."""

import os
import subprocess
import sys

import numpy as np
import pytest

import skfem_dewetting as sd

SCRIPT = """
import skfem_dewetting as sd

pair = [sd.Curve([[x, x, x + 1, x + 2, x + 2], [0, 3, 3, 3, 0]]) for x in (0, 2.05)]
material = sd.Material(young_angle=2.0, surface_energy=sd.energies.KFold(4, 0.02))
options = {"t_end": 0.05, "save_at": [0.05]}
sd.simulate(pair, material, tol=1e-2, **options, output="compiled")
film, material = sd.shapes.semi_ellipse(n=24), sd.Material(young_angle=2.0)
sd.simulate(film, material, dt=0.01, backend="forms", **options, output="forms")
"""


def test_both_backends_give_what_compiled_code_gives(tmp_path, monkeypatch):
    (tmp_path / "plain").mkdir()
    subprocess.run(
        [sys.executable, "-W", "error::RuntimeWarning", "-c", SCRIPT],
        cwd=tmp_path / "plain",
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        check=True,
    )
    monkeypatch.chdir(tmp_path)
    exec(SCRIPT)
    for name in ("compiled", "forms"):
        plain, compiled = sd.load(f"plain/{name}"), sd.load(name)
        assert len(plain.events) == len(compiled.events) == (name == "compiled")
        assert plain.final.energy == pytest.approx(compiled.final.energy, rel=1e-6)
        table = np.loadtxt(f"plain/{name}/history.csv", delimiter=",", skiprows=1)
        assert table[-1, 1] == plain.final.energy
