"""What many tests share."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st
from random_films import random_curve

import skfem_dewetting as sd
from skfem_dewetting.curves.equilibrium import equilibria_of
from skfem_dewetting.curves.fem.compiled import CompiledCurves
from skfem_dewetting.curves.model import CurveModel
from skfem_dewetting.curves.remeshing import Mesher

ROOT = Path(__file__).parent.parent
FIXED = ["zjb", "pc", "bdf2", "bdf3", "bdf4", "sp"]
PAPER = sd.Material(young_angle=5 * np.pi / 6, mobility=100)

curves = st.integers(0, 2**32).map(lambda seed: random_curve(np.random.default_rng(seed)))
powers_of_ten = lambda low, high: st.floats(low, high).map(lambda power: 10.0**power)  # noqa: E731


def at_angle(degrees, mobility=100, **constants):
    """With the paper's mobility, for which the reference values hold."""
    return sd.Material(young_angle=np.radians(degrees), mobility=mobility, **constants)


def model_of(material, backend=None):
    """What the schemes step with, on the user's mesh."""
    return CurveModel(material, backend or CompiledCurves(), Mesher(material, False, None))


def ellipse(n=64):
    return sd.shapes.semi_ellipse(2, 1, n)


def shifted(curve, dx):
    return sd.Curve(curve.points + np.array([[dx], [0]]))


def mirrored(curve):
    return sd.Curve(curve.points * np.array([[-1], [1]]))


def distance_from_equilibrium(result):
    """As a share of the area, each island against the exact shape of its own area."""
    islands = result.final.islands
    exact = equilibria_of(islands, result.material, 8000)
    return max(sd.manifold_distance(a, b) / a.volume for a, b in zip(islands, exact, strict=True))


def assert_area_kept_and_energy_falls(result):
    history = result.history
    assert np.abs(history["volume"] / history["volume"][0] - 1).max() < 1e-12
    assert np.diff(history["energy"]).max() < 1e-12 * abs(history["energy"][0])
    assert np.diff(history["t"]).min() > 0


def assert_same_run(a, b):
    assert (a.stop_reason, a.stats, a.events) == (b.stop_reason, b.stats, b.events)
    assert a.final == b.final
    assert list(a.states) == list(b.states)
    assert a.history.keys() == b.history.keys()
    for name, column in a.history.items():
        np.testing.assert_array_equal(column, b.history[name], strict=True)


def assert_backends_agree(film, material, dt):
    """On the first linear problem of a run."""

    class Both:
        features = sd.FormsBackend().features

        def solve(self, problem):
            forms, compiled = sd.FormsBackend().solve(problem), sd.CompiledBackend().solve(problem)
            np.testing.assert_allclose(compiled[0], forms[0], 0, 1e-9)
            raise ZeroDivisionError("one solve is enough")

    with pytest.raises(ZeroDivisionError, match="enough"):
        sd.simulate(film, material, dt=dt, t_end=dt, remesh=False, backend=Both())
