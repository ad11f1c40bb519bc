"""An island that is far thinner than most of the film does not take the mesh."""

import numpy as np
import pytest
import shapely
from helpers import at_angle

import skfem_dewetting as sd


def nodes(state):
    return [island.points.shape[1] for island in state.islands]


def test_a_film_with_a_slow_contact_line_is_etched_away_on_few_nodes():
    slow, etch = at_angle(90, mobility=0.1), [sd.terms.Deposition(-0.1)]
    options = {"t_end": 30, "terms": etch, "save_at": []}
    result = sd.simulate(sd.shapes.disc(2, 1), slow, tol=1e-3, **options)
    solid = sd.simulate(sd.shapes.patch(shapely.Point(0, 0).buffer(2)), slow, **options)
    assert solid.history["segments"].max() < 10_000
    assert solid.events[-1].kind == "vanish"
    assert solid.events[-1].t == pytest.approx(result.events[-1].t, rel=0.01)


def test_a_flake_beside_a_drop_gets_a_coarser_mesh_and_still_its_cap():
    flake = sd.shapes.patch(shapely.Point(20, 0).buffer(1), 0.02)
    material = at_angle(60, mobility=1e4)
    alone = sd.simulate(flake, material, t_end=1e-9).final
    beside = sd.simulate([sd.shapes.cuboid(4, 4, 2), flake], material, save_at=[1e-9])
    assert nodes(beside.states[0])[1] < nodes(alone)[0] / 4
    exact = sd.equilibrium_shape(material, flake.volume, dimension=3)
    assert beside.final.islands[1].area == pytest.approx(exact.area, rel=0.01)


def test_many_equal_particles_keep_the_mesh_that_each_has_alone():
    film = [sd.shapes.patch(shapely.box(x, 0, x + 2, 2)) for x in np.arange(24) * 4.0]
    one, many = (sd.simulate(own, at_angle(90), t_end=1e-3).final for own in (film[0], film))
    assert nodes(many)[0] == nodes(one)[0]
