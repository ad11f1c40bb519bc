"""Top views with no heights: fits to their outlines, and their statistics."""

import numpy as np
import pytest
import shapely
from helpers import at_angle

import skfem_dewetting as sd

pytestmark = pytest.mark.filterwarnings("ignore:.*(levelled|smoothed)")
HOLED = shapely.box(-1, -1, 21, 21) - shapely.Point(8, 9).buffer(4)


@pytest.mark.parametrize(
    ("film", "degrees", "t", "walls"),
    [
        (sd.shapes.cuboid(12, 12, 1), 50, 5, False),
        (sd.shapes.cuboid(12, 8, 1), 150, 0.3, False),
        (sd.shapes.patch(HOLED, walls=sd.Box((0, 20), (0, 20))), 90, 3, True),
    ],
    ids=["low angle", "overhang", "hole"],
)
def test_a_mask_gives_the_diffusivity_whatever_its_height(film, degrees, t, walls):
    state = sd.simulate(
        film, at_angle(degrees, diffusivity=3, mobility=300), t_end=t, tol=5e-4
    ).final
    mask = sd.Surface.from_heights(state.heights(0.1) > 0, 0.1, height=4, walls=walls)
    found = sd.fit(film, mask, at_angle(degrees, diffusivity=1e3, mobility=1e5), t=t)
    assert found.material.diffusivity == pytest.approx(3, rel=0.05)
    assert found.misfit < 0.05 and not found.caveats
    assert len(found.plot().axes) == 5


def test_the_ends_of_a_curve_give_it_too():
    film = sd.shapes.rectangle(40, 1)
    after = sd.simulate(film, at_angle(120, diffusivity=3, mobility=300), t_end=10, tol=1e-5).final
    found = sd.fit(film, after, at_angle(120), t=10, compare="outlines")
    assert found.material.diffusivity == pytest.approx(3, rel=0.03)


def test_what_has_no_outline_or_needs_heights_is_refused():
    flat = sd.Curve([np.arange(9.0), np.ones(9)], left=sd.Wall(), right=sd.Wall())
    with pytest.raises(ValueError, match="has no outline"):
        sd.fit(flat, flat, at_angle(90), t=1, compare="outlines")
    slab = sd.shapes.cuboid(4, 4, 1)
    with pytest.raises(ValueError, match="a tip measures heights"):
        sd.fit(slab, slab, at_angle(90), t=1, tip_radius=1)


def test_a_mask_has_the_statistics_of_a_state():
    y, x = np.indices((60, 120))
    discs = (np.hypot(x - 25, y - 30) < 20) | (np.hypot(x - 85, y - 30) < 10)
    state = sd.measure(sd.Surface.from_heights(discs, 2, height=5))
    assert state.particles["diameter"] == pytest.approx([80, 40], rel=0.02)
    assert state.particles["neighbour"] == pytest.approx([120, 120], rel=0.01)
    assert state.volume == pytest.approx(5 * 4 * discs.sum(), rel=0.01)
    assert state.t == 0 and np.isnan(state.energy)
    assert "islands=2" in repr(state) and state.heights(2).max() == pytest.approx(5)
    assert sd.measure(sd.shapes.rectangle(4, 2)).volume == pytest.approx(8)
