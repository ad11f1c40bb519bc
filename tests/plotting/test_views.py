"""Pictures of states and runs show the film where it is, at one scale."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
import shapely
from helpers import at_angle
from PIL import Image

import skfem_dewetting as sd
from skfem_dewetting.cli import main

pytestmark = pytest.mark.usefixtures("in_empty_folder")
TIMES = [0, 0.01, 0.1]
WAVES = sd.Substrate(lambda x, y: 0.3 * np.cos(x))


@pytest.fixture(autouse=True)
def closing():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def result():
    outline = shapely.box(0, 0, 12, 8) - shapely.Point(4, 3).buffer(2)
    film = sd.shapes.patch(outline, 0.5, walls=sd.Box((0, 12), (0, 8)))
    return sd.simulate(film, at_angle(120), t_end=0.1, tol=3e-3, save_at=TIMES[1:])


def is_film(pixels):
    """Wherever a picture is not grey."""
    return np.ptp(np.asarray(pixels, int)[..., :3], axis=-1) > 10


def test_a_row_has_one_scale_and_shows_the_coverage(result):
    panels = result.plot(TIMES, unit="nm").axes
    assert [axes.get_title() for axes in panels] == ["$t$ = 0", "$t$ = 0.01", "$t$ = 0.1"]
    images = [axes.images[0].get_array() for axes in panels]
    assert is_film(images[2]).mean() == pytest.approx(result.final.coverage, rel=5e-3)
    rows, columns = np.nonzero(~is_film(images[0]))
    assert (columns.mean() / 75, rows.mean() / 75) == pytest.approx((4, 3), abs=0.02)
    assert np.abs(images[0][-1, -1] - images[2][-1, -1].astype(int)).max() < 3  # as high as before
    (bar,) = panels[-1].child_axes
    assert bar.get_ylim() == (0, result.final.particles["height"].max())
    assert (bar.get_ylabel(), panels[0].artists[0].txt_label.get_text()) == ("height (nm)", "2 nm")


@pytest.mark.parametrize("view", ["top", "side", "3d"])
@pytest.mark.parametrize(
    "film",
    [
        sd.shapes.edge(6, 1),
        sd.shapes.hole(2, 6).on(WAVES),
        sd.shapes.disc(3),
        sd.shapes.cuboid(4, 3, 1).on(WAVES),
    ],
)
def test_every_kind_of_film_has_every_view_on_a_users_axes(film, view):
    figure, (other, own) = plt.subplots(1, 2)
    assert sd.State(1, (film,), 0, 0).plot(view, own, unit="$m") is own and not other.has_data()
    figure.canvas.draw()
    assert own.get_aspect() == 1 and is_film(figure.canvas.buffer_rgba()).mean() > 0.003


def test_times_are_those_that_were_saved_or_it_says_so(result):
    assert result.plot(0.0101, "side").axes[0].get_title() == "$t$ = 0.01"
    for options, message in (
        ({"times": 0.02}, "nearest, at 0.01, .*save_at"),
        ({"times": [5]}, "ends at t = 0.1"),
        ({"times": "soon"}, "one or more times"),
        ({"view": "Top view"}, "top"),
        ({"times": TIMES, "view": "solver"}, "give it alone"),
        ({"times": TIMES, "ax": plt.subplots(2)[1]}, "each of the 3 times"),
        ({"unit": 1e-9}, "name of the unit"),
    ):
        with pytest.raises(ValueError, match=message):
            result.plot(**options)
    rested = sd.simulate(sd.shapes.rectangle(), at_angle(90), save_at=[])
    assert len(rested.plot([0, np.inf]).axes) == 2


def test_the_summary_is_of_the_film_and_the_solver_has_its_own(result):
    panels = {axes.get_ylabel(): axes for axes in result.plot().axes}
    assert panels["coverage (%)"].lines[0].get_ydata()[-1] == 100 * result.history["coverage"][-1]
    assert "mesh ratio" not in panels
    assert "mesh ratio" in [axes.get_ylabel() for axes in result.plot(view="solver").axes]
    edge = sd.simulate(sd.shapes.edge(30, 1), at_angle(120), t_end=10)
    panels = {axes.get_ylabel(): axes for axes in edge.plot(unit="µm").axes}
    assert panels["retraction (µm)"].lines[0].get_ydata()[-1] == edge.history["x_left"][-1]


def test_an_animation_takes_the_same(result):
    with Image.open(result.animate("run.gif", times=TIMES, view="top", unit="nm")) as gif:
        assert gif.n_frames == 3 and is_film(gif.convert("RGB")).mean() > 0.3


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.pdf", b"%PDF"), ("a.svg", b"<?xm")]
)
def test_the_command_draws_a_folder(result, name, start, tmp_path):
    result.write("run")
    command = ["plot", "run", "--times", "0", "0.1", "--view", "3d", "--unit", "nm", "-o", name]
    assert main(command) == 0
    assert (tmp_path / name).read_bytes().startswith(start)
    assert (tmp_path / name).stat().st_size < 1e6
    assert main(command) == main(["plot", "run", "-o", "a.doc"]) == 2
