"""Flat islands meet edge to edge, with nearly the same normals."""

from functools import partial

import numpy as np
import pytest
import shapely
from box_accuracy import drawn_out
from helpers import at_angle
from random_boxes import random_film
from random_checks import outcome, overlaps
from random_patches import random_patch
from random_stripes import outcome as stripe_outcome
from solids import mapped

import skfem_dewetting as sd


@pytest.mark.parametrize("degrees", [10, 20, 35])
def test_stripes_merge_when_their_sections_do(degrees):
    slab = sd.shapes.rectangle(3, 1, 12)
    film = [sd.Curve(slab.points + np.array([[x], [0]])) for x in (0, 4.2)]
    (exact,) = sd.simulate(film, at_angle(degrees), tol=1e-5).events
    result = sd.simulate(
        [drawn_out(curve, 2) for curve in film], at_angle(degrees), t_end=0.2, tol=3e-5
    )
    assert result.events[0].kind == "merge"
    assert result.events[0].t == pytest.approx(exact.t, rel=0.02)
    assert len(result.final.islands) == 1


def test_the_arms_of_one_island_merge():
    fork = shapely.box(0, 0, 9, 7) - shapely.box(2, 2, 10, 5)
    result = sd.simulate(sd.shapes.patch(fork), at_angle(15))
    assert not any(map(overlaps, result.states))
    exact = sd.equilibrium_shape(at_angle(15), fork.area, dimension=3)
    assert result.final.area == pytest.approx(exact.area, rel=0.01)


def test_growing_islands_close_their_film():
    box, places = sd.Box((0, 10), (0, 5)), shapely.points([(2.4, 2.5), (7.5, 2.6)])
    film = [sd.shapes.patch(disc, 0.5, walls=box) for disc in shapely.buffer(places, 1.2)]
    result = sd.simulate(film, at_angle(25), t_end=30, terms=[sd.terms.Deposition(0.1)], tol=1e-3)
    assert (len(result.final.islands), result.final.coverage) == (1, pytest.approx(1))
    assert result.history["coverage"].max() < 1.001


def test_a_flat_island_that_overlaps_itself_is_refused():
    ridge = sd.equilibrium_shape(at_angle(10), 1, 600, dimension=3)
    x, y, z = ridge.points / np.abs(ridge.points[0]).max()
    turn, radius = 1.1 * np.pi * x, 4 + y
    with pytest.raises(ValueError, match="crosses itself"):
        sd.Surface([radius * np.sin(turn), radius * np.cos(turn), z], ridge.triangles)


def test_the_check_of_the_benchmarks_sees_an_overlap():
    island = sd.equilibrium_shape(at_angle(10), 1, 200, dimension=3)
    for shift, is_overlap in ((1, True), (9, False)):
        film = island, mapped(island, np.eye(3), (shift, 0, 0))
        assert overlaps(sd.State(0, film, 0, 0)) == is_overlap


@pytest.mark.filterwarnings("ignore:smoothed away")
@pytest.mark.parametrize(
    "check",
    [
        partial(outcome, partial(random_patch, reach=5)),
        partial(outcome, random_film),
        stripe_outcome,
    ],
)
def test_a_growing_random_film_passes_the_checks_of_the_benchmarks(check):
    assert check(4).faults == []
