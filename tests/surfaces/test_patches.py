"""Slabs over any outline."""

import numpy as np
import pytest
import shapely
from hypothesis import given, strategies as st
from solids import circle

import skfem_dewetting as sd

ELL = [(0, 0), (4, 0), (4, 1), (1, 1), (1, 3), (0, 3)]


@given(st.integers(0, 10_000), st.floats(-9, 3))
def test_a_patch_covers_exactly_its_outline(seed, exponent):
    rng, size = np.random.default_rng(seed), 10**exponent
    corners = rng.uniform(1, 5, 9) * np.exp(2j * np.pi * (np.arange(9) + rng.random(9) * 0.9) / 9)
    hole = shapely.box(*rng.uniform(-0.5, -0.1, 2), *rng.uniform(0.1, 0.5, 2))
    outline = shapely.Polygon(np.c_[corners.real, corners.imag], [hole.exterior])
    outline = shapely.transform(outline, lambda xy: (xy + 40) * size)
    film = sd.shapes.patch(outline, size)
    assert film.volume / size == pytest.approx(outline.area, rel=1e-7, abs=0)
    assert film.area == pytest.approx(outline.area + outline.length * size, rel=1e-7, abs=0)
    assert len(film.contact_lines) == 2


@pytest.mark.parametrize("corners", [ELL, ELL[::-1], [*ELL, ELL[0]], np.transpose(ELL)])
def test_corners_may_come_in_any_usual_form(corners):
    assert sd.shapes.patch(corners, 0.5).volume == pytest.approx(3)


def test_a_narrow_slit_stays_open():
    film = sd.shapes.patch(shapely.box(0, 0, 4, 4) - shapely.box(1.9, 0.7, 1.91, 5), 1)
    assert film.volume == pytest.approx(16 - 0.033)


@pytest.mark.parametrize(
    ("outline", "message"),
    [
        ([(0, 0), (1, 1), (1, 0), (0, 1)], "in order"),
        ([(0, 0), (1, 1)], "three or more"),
        ("square", "three or more"),
        ([(0, 0), (1, np.nan), (1, 0)], "NaN"),
        (circle(1) | shapely.box(3, 0, 4, 1), "a patch of each"),
        (shapely.LineString([(0, 0), (1, 1)]), "one polygon"),
        (shapely.box(0, 0, 2, 2) - shapely.Polygon([(0, 1), (1, 0.5), (1, 1.5)]), "touches"),
    ],
)
def test_a_bad_outline_is_refused(outline, message):
    with pytest.raises(ValueError, match=message):
        sd.shapes.patch(outline, 1)
